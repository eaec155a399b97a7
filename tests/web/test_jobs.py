import csv
import io
import threading

import numpy as np
import pytest

from peakwise import progress
from peakwise.jobs.catalog import find_job
from peakwise.jobs.demo import prepare_demo
from peakwise.jobs.job import Job
from peakwise.model.figure import Figure, Layer
from peakwise.model.table import Column, Table
from peakwise.web.figures import MAX_POINTS, figure_data
from peakwise.web.tables import table_page
from tests.web.client import four_peaks, trace_csv

RUN = trace_csv(*four_peaks())


def test_the_workbench_exports_what_the_command_line_writes(api, cli_rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_bytes(RUN)
    result = api.run("integrate", {"baseline": "valley"}, files=[api.add("run.csv", RUN)["id"]])
    exported = api.send("GET", f"results/{result}/export").content.decode("utf-8-sig")
    assert list(csv.DictReader(io.StringIO(exported))) == cli_rows("integrate", "run.csv", "--baseline", "valley")
    assert api.send("GET", f"results/{result}/export?format=xlsx").content[:2] == b"PK"
    assert "Peak integration" in api.send("GET", f"results/{result}/report").text


def test_a_result_remembers_its_request_and_links_rows_to_figures(api):
    ids = [api.add(f"day/{name}.csv", trace_csv(*four_peaks(seed)))["id"] for seed, name in enumerate("ab")]
    result = api.run("integrate", files=ids)
    described = api.get(f"results/{result}")
    assert described["item"]["summary"]["request"] == {"files": ids}
    number = [figure["about"] for figure in described["figures"]].index({"file": "day/b.csv"})
    marks, rows = api.get(f"results/{result}/figures/{number}")["marks"], api.rows(result)
    assert [(rows[mark["row"]]["file"], rows[mark["row"]]["rt_min"]) for mark in marks] == [
        (row["file"], row["rt_min"]) for row in api.rows(result, file="day/b.csv")
    ]
    assert len(marks) == 4
    sheet = api.post(f"results/{result}/sheets", path="peaks")
    assert sheet["summary"]["rows"] == 8


def test_a_bad_setting_is_named_and_nothing_is_kept(api, store):
    run = api.add("run.csv", RUN)["id"]
    task = api.finished(api.post("tasks", job="integrate", inputs={"files": run}, settings={"noise": "1,000"}))
    assert task["state"] == "failed"
    assert 'setting "noise"' in task["error"]
    assert store.count("result") == 0


@pytest.mark.parametrize("reports_again", [True, False])
def test_a_job_shows_its_progress_and_a_cancelled_one_leaves_nothing(api, store, monkeypatch, reports_again):
    reached, released, real = threading.Event(), threading.Event(), find_job("integrate")

    def slow(files):
        result = real.function(files)
        progress.advance(1, 3, "waiting")
        reached.set()
        released.wait(30)
        if reports_again:
            progress.advance(2, 3)
            raise AssertionError("the cancel went unheard")
        return result

    monkeypatch.setattr("peakwise.services.project.running.find_job", lambda _: Job("integrate", slow, real.inputs))
    task = api.post("tasks", job="integrate", inputs={"files": api.add("run.csv", RUN)["id"]})
    assert reached.wait(30)
    assert [(each["done"], each["total"], each["label"]) for each in api.get("tasks")] == [(1, 3, "waiting")]
    assert api.send("DELETE", f"tasks/{task['id']}").json()["state"] == "cancelling"
    released.set()
    assert api.finished(task)["state"] == "cancelled"
    assert (store.count("result"), api.get("tasks")) == (0, [])


def test_a_form_shows_a_jobs_own_settings_before_those_it_inherits(api):
    job = api.get("jobs/library add")
    assert job["common"][0] == "compound"
    assert "shoulders" in job["settings"]["properties"].keys() - set(job["common"])


def test_a_library_grows_by_revisions_and_can_be_browsed(api, store):
    run = api.add("run.csv", RUN)["id"]
    for name, at in (("first", 2), ("last", 7)):
        api.run("library add", {"compound": name, "rt_min": at}, library="mine.json", source=run)
    (library,) = store.items("library")
    assert library.revision == 2
    assert [row["compound"] for row in api.rows(library.id, "entries")] == ["first", "last"]
    api.run("library remove", library=library.id, compounds=["first"])
    assert [row["compound"] for row in api.rows(library.id, "entries")] == ["last"]


def test_the_demo_can_be_added_twice_without_doubling(api, store):
    assert "integration" in api.get("demo")
    for _ in range(2):
        assert api.finished(api.post("demo", areas=["integration"]))["error"] == ""
        examples = [item.details["example"] for item in store.items("result")]
        assert len(examples) == len(set(examples)) > 0
    assert "integration" not in api.get("demo")


def test_a_table_sorts_numbers_as_numbers_and_keeps_empty_cells_last():
    table = Table("t", "T", (Column("name"), Column("area")), {"name": list("aBcd"), "area": [10.0, None, 9.0, 100.0]})

    def order(**query):
        return [row.index for row in table_page(table, **query).rows]

    assert order(sort="area") == [2, 0, 3, 1]
    assert order(sort="area", descending=True) == [3, 0, 2, 1]
    assert order(sort="name", descending=True) == [3, 2, 1, 0]
    assert order(search="10") == [0, 3]
    assert order(sort="area", limit=2, around=1) == [3, 1]


def test_a_long_figure_is_thinned_to_the_zoom_and_keeps_its_breaks():
    x = np.linspace(0, 100, 200_001)
    y = np.where(np.abs(x - 50) < 1, np.nan, np.sin(x))
    figure, empty = Figure("", "", "", [Layer("line", x, y)]), Table("t", "T", (), {})
    whole, zoomed = (figure_data(figure, empty, *zoom).layers[0] for zoom in ((None, None), (10, 10.5)))
    assert len(whole.x) < MAX_POINTS + 10
    assert whole.x[whole.y.index(None) - 1] == pytest.approx(49, abs=0.001)
    assert sum(10 <= each <= 10.5 for each in zoomed.x) == 1001


def test_the_weakest_ion_of_a_result_is_drawn_on_demand(api, tmp_path):
    list(prepare_demo(tmp_path / "demo", ["lcms"]))
    result = api.run("features", files=api.add("digest.mzML", (tmp_path / "demo/lcms/digest.mzML").read_bytes())["id"])
    table = api.get(f"results/{result}")["tables"][0]
    page = api.get(f"results/{result}/tables/{table['name']}", sort="intensity", limit=1)
    ion = api.rows(result, table["name"], sort="intensity", limit=1)[0]
    rows = f"results/{result}/tables/{table['name']}/rows"
    trace = api.get(f"{rows}/{page['rows'][0]['index']}/figures")[-1]["layers"][0]
    inside = [(y, x) for x, y in zip(trace["x"], trace["y"], strict=True) if ion["start_min"] <= x <= ion["end_min"]]
    assert max(inside)[1] == pytest.approx(ion["rt_min"], abs=0.05)
    assert max(inside)[0] > 0
    assert "no row" in api.refusal("GET", f"{rows}/{table['rows']}/figures", 404)
