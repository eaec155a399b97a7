"""A short way to call the workbench's API, and the runs that its tests use."""

import numpy as np

PEAKS = ((2.0, 600.0), (4.0, 900.0), (4.25, 300.0), (7.0, 450.0))  # time and area; the middle two are fused
SIGMA_MIN = 0.06


def four_peaks(seed=0, points=1500):
    time = np.linspace(0, 9, points)
    signal = np.random.default_rng(seed).normal(0, 0.02, points)
    for at, area in PEAKS:
        signal += area / (60 * SIGMA_MIN * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((time - at) / SIGMA_MIN) ** 2)
    return time, signal


def trace_csv(time, signal):
    return ("time_min,signal\n" + "".join(f"{t:.6f},{y:.4f}\n" for t, y in zip(time, signal, strict=True))).encode()


class Api:
    def __init__(self, client):
        self.client = client

    def send(self, method, path, status=None, **options):
        response = self.client.request(method, f"/api/v1/{path}", **options)
        assert response.is_success if status is None else response.status_code == status, response.text
        return response

    def get(self, path, **query):
        return self.send("GET", path, params=query).json()

    def post(self, path, /, **body):
        return self.send("POST", path, json=body).json()

    def refusal(self, method, path, status, /, **body):
        return self.send(method, path, status, json=body or None).json()["detail"]

    def upload(self, files, **form):
        return self.send("POST", "uploads", files=[("files", each) for each in files.items()], data=form).json()

    def add(self, path, content):
        answer = self.upload({path: content})
        assert not answer["failures"]
        return answer["items"][0]

    def finished(self, task):
        while task["state"] in ("waiting", "running", "cancelling"):
            task = self.get(f"tasks/{task['id']}", wait_s=20)
        return task

    def run(self, job, settings=None, **inputs):
        """Run a job that must succeed, and give its result's id."""
        task = self.finished(self.post("tasks", job=job, inputs=inputs, settings=settings or {}))
        assert task["state"] == "done", task["error"]
        return task["result"]

    def rows(self, result, table="peaks", **query):
        page = self.get(f"results/{result}/tables/{table}", **query)
        names = [column["name"] for column in page["columns"]]
        return [dict(zip(names, row["values"], strict=True)) for row in page["rows"]]


class Sequence:
    """A sequence under review. `shown` is the last answer about it."""

    def __init__(self, api, item_id):
        self.api, self.path = api, f"reviews/{item_id}"
        self.shown = api.get(self.path)

    @classmethod
    def of(cls, api, items, **more):
        task = api.finished(api.post("reviews", items=items, **more))
        assert task["state"] == "done", task["error"]
        return cls(api, task["result"])

    def change(self, action, **more):
        self.shown = self.api.post(f"{self.path}/changes", state=self.shown["state"], change={"action": action, **more})

    def levels(self, *texts):
        name = self.shown["compounds"][0]["name"] if self.shown["compounds"] else ""
        cells = [{"row": row, "column": "level", "compound": name, "text": text} for row, text in enumerate(texts)]
        self.change("cells", cells=cells)

    def column(self, name):
        return [each[name] for each in self.shown["injections"]]

    def amounts(self):
        return [float(cells[0]["text"]) for cells in self.column("cells")]

    def injection(self, row, **query):
        return self.api.get(f"{self.path}/injections/{row}", **query)

    def kept(self, table="concentrations"):
        """A table of the job's own result for it."""
        task = self.api.finished(self.api.post(f"{self.path}/results", state=self.shown["state"]))
        assert task["state"] == "done", task["error"]
        return self.api.rows(task["result"], table)
