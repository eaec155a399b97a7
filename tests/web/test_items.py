import io
import zipfile

import pytest

from peakwise.formats.method import parse_method
from tests.web.client import four_peaks, trace_csv

RUN = trace_csv(*four_peaks())


def test_a_folder_is_sorted_into_kinds_and_a_bad_file_costs_only_itself(api):
    answer = api.upload(
        {
            "день 1/проба.csv": RUN,
            "день 1/standards.csv": b"file;compound;concentration\nrun.csv;a;1,5\n",
            "день 1/db.fasta": b">P1 one\nMKWVTFISLL\n",
            "день 1/method.toml": b"[integrate]\nshoulders = true\n",
            "день 1/notes.bin": b"\0\1\2" * 50,
        }
    )
    kinds = {item["name"]: item["kind"] for item in answer["items"]}
    assert kinds == {"проба.csv": "run", "standards.csv": "sheet", "db.fasta": "fasta", "method.toml": "method"}
    assert [failure.replace("\\", "/").split(":")[0] for failure in answer["failures"]] == ["день 1/notes.bin"]
    assert api.get("project")["counts"] == dict.fromkeys(kinds.values(), 1)


def test_an_original_comes_back_byte_for_byte(api):
    item = api.add("проба #1; 5%.csv", RUN)
    response = api.send("GET", f"items/{item['id']}/content")
    assert response.content == RUN
    assert response.headers["content-disposition"].startswith("attachment; filename*=utf-8''%D0%BF")


def test_a_vendors_folder_is_one_run(api, data):
    folder = data / "examples" / "hplc" / "blue.raw"
    files = {f"blue.raw/{path.name}": path.read_bytes() for path in folder.iterdir()}
    (item,) = api.upload(files)["items"]
    assert api.get(f"runs/{item['id']}")["channels"]
    with zipfile.ZipFile(io.BytesIO(api.send("GET", f"items/{item['id']}/content").content)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files


def test_a_raw_signal_file_does_not_make_a_folder_of_exports_one_run(api, data):
    raw = next((data / "formats").glob("*.ch"))
    items = api.upload({f"day/{raw.name}": raw.read_bytes(), "day/export.csv": RUN})["items"]
    assert {item["name"] for item in items} == {raw.name, "export.csv"}


def test_details_are_searched_and_every_change_is_in_the_history(api):
    first, _ = api.add("a.csv", RUN), api.add("b.csv", RUN)
    path = f"items/{first['id']}"
    api.client.cookies.set("peakwise_author", "%D0%9E%D0%A2%D0%9A")
    api.send("PATCH", path, json={"revision": 1, "details": {"group": "Control"}, "path": "old/a.csv"})
    assert [(leaf["path"], leaf["group"]) for leaf in api.get("tree", search="control")] == [("old/a.csv", "Control")]
    assert "changed by someone else" in api.refusal("PATCH", path, 409, revision=1, details={"group": "ill"})
    api.send("PATCH", path, json={"revision": 2, "removed": True})
    assert api.get("items", kind="run")["total"] == 1
    assert "removed" in api.finished(api.post("tasks", job="integrate", inputs={"files": first["id"]}))["error"]
    api.send("PATCH", path, json={"revision": 3, "removed": False})
    history = api.get("history", item=first["id"], offset=1, limit=2)
    assert history["total"] == 4
    assert [(each["action"], each["author"]) for each in history["changes"]] == [
        ("removed", "ОТК"),
        ("renamed, details changed", "ОТК"),
    ]
    assert api.post("verification") == {"problems": []}


def test_a_sheet_keeps_its_text_and_two_editors_conflict(api):
    rows = [["=1+1", '<b>α</b>, "β"', "1.50"], ["", "", ""]]
    item = api.post("sheets", path="sheets/mine", columns=["file", "compound", "concentration (mg/L)"], rows=rows)
    sheet = api.get(f"sheets/{item['id']}")
    assert (item["path"], sheet["columns"][2], sheet["rows"]) == ("sheets/mine.csv", "concentration (mg/L)", rows[:1])
    change = {"revision": 1, "columns": ["file", "group"], "rows": [["a.csv", "ill"]]}
    api.send("PUT", f"sheets/{item['id']}", json=change)
    api.refusal("PUT", f"sheets/{item['id']}", 409, **change | {"rows": [["a.csv", "well"]]})
    assert api.get(f"sheets/{item['id']}")["rows"] == [["a.csv", "ill"]]


@pytest.mark.parametrize(
    ("columns", "rows", "cause"),
    [
        (["a", "b"], [["", ""]], "no rows"),
        (["a", ""], [["x", "y"]], "needs a name"),
        (["a", "a"], [["x", "y"]], "two columns"),
    ],
)
def test_a_sheet_that_could_not_be_read_again_is_not_saved(api, store, columns, rows, cause):
    assert cause in api.refusal("POST", "sheets", 422, path="bad", columns=columns, rows=rows)
    assert store.count() == 0


def test_decimal_commas_keep_their_value_when_a_sheet_is_edited(api):
    item = api.add("standards.csv", b"compound;concentration\n1,2;2,250\n1,3;10\n")
    assert api.get(f"sheets/{item['id']}")["rows"] == [["1,2", "2.25"], ["1,3", "10"]]


def test_a_method_holds_several_jobs_and_is_the_file_that_the_command_line_takes(api):
    events = [{"kind": "off", "start_min": 0, "end_min": 3}]
    item = api.post("methods", path="assay", job="integrate", settings={"shoulders": True, "events": events})
    path = f"methods/{item['id']}"
    assert api.get(f"{path}/settings", job="compare") == {"shoulders": True, "events": events}
    api.send("PATCH", path, json={"revision": 1, "job": "compare", "settings": {"events": events}})
    sections = parse_method(api.get(path)["text"])
    assert sections == {"integrate": {"shoulders": True, "events": events}, "compare": {"shoulders": False}}
    assert "shoulders" in api.refusal("PUT", path, 422, revision=2, text="[integrate]\nsholders = true\n")
    assert "integrate" in api.refusal("PUT", path, 422, revision=2, text="[integrat]\n")
    task = api.finished(
        api.post("tasks", job="integrate", inputs={"files": api.add("a.csv", RUN)["id"]}, method=item["id"])
    )
    assert min(row["rt_min"] for row in api.rows(task["result"])) > 3


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("items/99", 404),
        ("runs/99999999999999999999", 404),
        ("items/x", 422),
        ("tasks/x", 404),
        ("jobs/x", 404),
        ("sheets/1", 422),
        ("results/1", 422),
    ],
)
def test_a_wrong_address_gets_a_sentence(api, path, status):
    api.add("a.csv", RUN)
    assert isinstance(api.refusal("GET", path, status), str)


def test_every_route_is_versioned_described_and_typed(api):
    for path, operations in api.get("openapi.json")["paths"].items():
        assert path.startswith("/api/v1/")
        for operation in operations.values():
            assert operation["description"], path
            content = next(answer for code, answer in operation["responses"].items() if code.startswith("2"))["content"]
            assert "application/octet-stream" in content or content["application/json"]["schema"], path
