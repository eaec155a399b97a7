"""Files written by the first release, which every later one must open. Never regenerate them: add a folder."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import peakwise
from tests.stored.samples import mixture

V1 = Path(__file__).with_name("v1")


def test_method():
    result = peakwise.integrate(mixture(3, 5), method=V1 / "method.toml")
    assert result["rt_min"] == [pytest.approx(2, abs=0.01)]
    assert result["height"] == [pytest.approx(50, rel=0.01)]


def test_calibration():
    result = peakwise.quantify(mixture(3, 5), calibration=V1 / "calibration.json")
    assert dict(zip(result["compound"], result["concentration"], strict=True)) == pytest.approx(
        {"alpha": 3, "beta": 5}, rel=0.01
    )


def test_library():
    assert peakwise.identify(mixture(3, 5), library=V1 / "library.json")["compound"] == ["alpha", "beta"]


def test_model_of_a_table():
    sample = peakwise.FeatureTable([[90, 150, np.nan, 100, 120, 80]], features=[f"f{n}" for n in range(6)])
    result = peakwise.classify(sample, V1 / "table.model")
    assert result["probability"] == pytest.approx([0.949661948004, 0.050338051996], abs=1e-9)
    assert result["membership_p"] == pytest.approx([1 / 7, 1 / 7])


def test_model_of_runs():
    result = peakwise.classify(mixture(2, 6), V1 / "runs.model")
    assert dict(zip(result["group"], result["probability"], strict=True))["more beta"] > 0.8
    assert any("may measure some differently" in note for note in result.notes)


def test_project(tmp_path):
    with peakwise.Project(shutil.copytree(V1 / "project", tmp_path / "project"), create=False) as project:
        assert not project.verify().failures
        assert project.history()["action"] == ["added", "added"]
        assert project.items(search="control")["path"] == ["day 1/run.csv"]
        stored = project.result("results/integrate run")
        assert stored["area"] == pytest.approx(project.run("integrate", files="day 1/run.csv")["area"], rel=0.01)
    stored.report(tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_journal_of_a_watch(tmp_path):
    shutil.copy(V1 / "peaks.csv.watched", tmp_path)
    (tmp_path / "in").mkdir()
    assert list(peakwise.watch(tmp_path / "in", output=tmp_path / "peaks.csv", once=True)) == []
    assert len((tmp_path / "peaks.csv").read_bytes().splitlines()) == 3


def test_json_export_keeps_its_keys(tmp_path):
    peakwise.integrate(mixture(3, 5)).save(tmp_path / "now.json")
    then, now = (json.loads(path.read_bytes()) for path in (V1 / "export.json", tmp_path / "now.json"))
    assert now.keys() >= then.keys()
    assert now["provenance"].keys() >= then["provenance"].keys()
    assert now["tables"]["peaks"][0].keys() >= then["tables"]["peaks"][0].keys()


def test_a_watch_that_goes_on_says_that_two_releases_made_its_rows(tmp_path):
    shutil.copy(V1 / "peaks.csv.watched", tmp_path)
    (tmp_path / "in").mkdir()
    for number in (1, 2):
        peakwise.convert(mixture(number, 5), tmp_path / "in" / f"new_{number}.csv")
    results = peakwise.watch(tmp_path / "in", output=tmp_path / "peaks.csv", settle_s=0, once=True)
    notes = [note for result in results for note in result.notes]
    assert sum(f"rows from Peakwise 1.0.0 and {peakwise.__version__}" in note for note in notes) == 1


def test_new_columns_follow_those_that_a_spreadsheet_knows_by_place():
    standards = [{"file": mixture(level, 0), "compound": "alpha", "concentration": level} for level in (1, 2, 4)]
    names = " ".join(column.name for column in peakwise.calibrate(standards).table("curves").columns)
    assert names.startswith(
        "compound rt_min unit levels lowest highest fit weights slope intercept k b r_squared detection_limit "
        "quantitation_limit "
    )
