"""What a job passes over, or takes in place of what was written, is said."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peakwise
from tests.traces import write_trace

FORCED = [{"kind": "baseline", "start_min": 2.93, "end_min": 3.2}]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for level in (1, 2):
        write_trace(tmp_path / "day1" / f"{level}.csv", 100 * level)
    write("day1/standards.csv", "file,compound,concentration", "1.csv,x,1", "2.csv,x,2")


def write(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def said(result):
    return " ".join(result.notes)


def quantified(*lines, **options):
    calibration = peakwise.calibrate("day1/standards.csv")
    return peakwise.quantify(["day1/1.csv", "day1/2.csv"], calibration, samples=write("s.csv", *lines), **options)


def test_an_event_for_one_injection_fits_only_one(tmp_path):
    write_trace(tmp_path / "day2" / "1.csv")
    with pytest.raises(peakwise.SettingError, match=r"day1.1\.csv.*day2.1\.csv"):
        peakwise.integrate(["day1", "day2"], events=[{**FORCED[0], "file": "1.csv"}])
    misspelt = peakwise.calibrate("day1/standards.csv", events=[{**FORCED[0], "file": "3.csv"}])
    assert "events for 3.csv were not used" in said(misspelt)


def test_a_job_names_the_settings_of_an_answer_that_it_lacks():
    made = peakwise.integrate("day1/2.csv", events=FORCED, blank="day1/1.csv")
    assert 'without the "events", "blank"' in said(peakwise.quantify(made, peakwise.calibrate("day1/standards.csv")))
    answer = made.answers[0]
    assert 'without the "blank"' in said(peakwise.compare(answer, answer, events=FORCED))
    assert "Integrated again" not in said(peakwise.compare(answer, answer, events=FORCED, blank="day1/1.csv"))
    assert "Integrated again" not in said(peakwise.integrate(answer))


def test_standards_found_elsewhere_are_noted():
    assert "found by their names" not in said(peakwise.calibrate("day1/standards.csv"))
    copied = write("day1/copied.csv", "file,compound,concentration", r"D:\day0\1.csv,x,1")
    assert 'found by their names, among "day1' in said(peakwise.calibrate(copied))
    with peakwise.Project("p") as project:
        project.add("day1")
        project.add("day1/standards.csv", folder="day2")
        assert 'among "day1/*"' in said(project.run("calibrate", standards="day2/standards.csv"))
        assert "found by their names" not in said(project.run("calibrate", standards="day1/standards.csv"))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("file,compound,Concentration (mg/L),unit", "1.csv,x,1,mM"), "by the heading"),
        (("file,compound,concentration,Actual conc", "1.csv,x,1,1.04"), "a second concentration"),
        (("file,compound,concentration", "1.csv,x,1", "1.csv,x,2"), "already in line 2"),
    ],
)
def test_standards_that_contradict_themselves_are_refused(lines, cause):
    with pytest.raises(peakwise.InputError, match=cause):
        peakwise.calibrate(write("day1/s.csv", *lines))


def test_what_a_sheet_of_samples_overrules_or_leaves_over_is_noted():
    result = quantified("file,稀释倍数", "1,10", "2,10", "3,10", dilution=5)
    assert result["concentration"] == pytest.approx([10, 20], rel=0.01)
    assert '"dilution" was not used' in said(result)
    assert 'rows of the sheet of samples: "3"' in said(result)
    assert '"Dilution factor: 10" above the header' in said(quantified("Dilution factor:,10", "file,id", "1,a", "2,b"))


def test_data_of_the_wrong_kind_gets_one_sentence():
    with pytest.raises(peakwise.InputError, match=r"^an array of numbers[^\n]*$"):
        peakwise.integrate(np.ones((50, 2)))
    with peakwise.Project("p") as project, pytest.raises(peakwise.SettingError, match="items of the project"):
        project.run("calibrate", standards=pd.DataFrame({"file": ["1.csv"]}))
