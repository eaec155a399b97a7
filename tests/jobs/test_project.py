import json

import pytest

import peakwise
from tests.traces import write_trace


@pytest.fixture
def day(tmp_path):
    folder = tmp_path / "day"
    for number, area in enumerate((200, 400, 800), 1):
        write_trace(folder / "runs" / f"std{number}.csv", area, number)
    write_trace(folder / "runs" / "unknown.csv", 500)
    rows = "".join(f"runs\\std{n}.csv,caffeine,{c},mg/L,3\n" for n, c in ((1, 2), (2, 4), (3, 8)))
    (folder / "standards.csv").write_text("file,compound,concentration,unit,rt_min\n" + rows)
    (folder / "tall.toml").write_text("[integrate]\nmin_height = 1e6\n")
    return folder


def test_a_folder_is_added_by_kind_and_a_bad_file_costs_no_other(day, location):
    (day / "broken.csv").write_text("time,signal\n0,1\n1,2\n0.5,3\n2,1\n")
    with peakwise.Project(location) as project:
        added = project.add(day, details={"group": "control"})
        assert "broken.csv" in added.failures[0]
        kinds = {row["path"]: row["kind"] for row in project.items(search="control")}
    assert kinds["day/standards.csv"] == "sheet"
    assert kinds["day/tall.toml"] == "method"
    assert list(kinds.values()).count("run") == 4


def test_jobs_give_the_same_numbers_as_on_files(day, location):
    with peakwise.Project(location) as project:
        project.add(day)
        inside = project.run("integrate", files="day/runs/unknown.csv")
        assert len(project.run("integrate", files="day/runs/unknown.csv", method="day/tall.toml")) == 0
    with peakwise.Project(location, create=False) as project:
        stored = project.result("results/integrate unknown")
        assert not project.verify().failures
    outside = peakwise.integrate(day / "runs" / "unknown.csv")
    assert inside["area"] == stored["area"] == outside["area"]
    assert stored["file"] == ["day/runs/unknown.csv"]
    assert stored.provenance.inputs[0].sha256 == outside.provenance.inputs[0].sha256


def test_a_calibration_is_kept_and_used(day, tmp_path):
    with peakwise.Project(tmp_path / "project") as project:
        project.add(day)
        project.run("calibrate", standards="day/standards.csv")
        (calibration,) = project.items(kind="calibration")["id"]
        found = project.run("quantify", files=["day/runs/unknown.csv"], calibration=calibration)
    assert found["concentration"] == [pytest.approx(5, rel=0.01)]


def test_a_sheet_cannot_name_a_file_outside_the_project(day, tmp_path):
    sheet = tmp_path / "outside.csv"
    sheet.write_text(f"file,compound,concentration,unit,rt_min\n{day / 'runs' / 'std1.csv'},a,1,mM,3\n")
    with peakwise.Project(tmp_path / "project") as project:
        project.add(sheet)
        with pytest.raises(peakwise.InputError, match="not in the project"):
            project.run("calibrate", standards="outside.csv")


def test_the_command_adds_lists_exports_and_verifies(day, location, tmp_path, cli):
    assert cli("project", "list", location).status == 1
    assert cli("project", "add", location, day / "runs", "--detail", "group=std").status == 0
    listed = json.loads(cli("project", "list", location, "--search", "std2", "--json").out)["tables"]["items"]
    assert [(row["path"], row["group"]) for row in listed] == [("runs/std2.csv", "std")]
    assert cli("project", "export", location, tmp_path / "out").status == 0
    assert (tmp_path / "out/items/runs/std2.csv").read_bytes() == (day / "runs/std2.csv").read_bytes()
    assert "new or empty" in cli("project", "export", location, tmp_path / "out").err
    assert "is sound" in cli("project", "verify", location).out


def test_a_job_does_not_drive_a_real_instrument(tmp_path):
    (tmp_path / "vials.csv").write_text("vial,sample\n1,a\n")
    with peakwise.Project(tmp_path / "project") as project:
        project.add(tmp_path / "vials.csv")
        with pytest.raises(peakwise.SettingError, match="Instrument page"):
            project.run("acquire", sequence="vials.csv", folder="runs", driver="other")
