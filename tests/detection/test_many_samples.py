"""Sequences, the overview, figures, and the choice of signal."""

import numpy as np
import pytest

import peakwise
from peakwise import Channel, Chromatogram, InputError, Run, SettingError
from peakwise.formats.export import write_csv
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.report.views.rows import row_figures
from peakwise.simulation.targets import as_scans, gaussian_peak

TIME = np.arange(400) / 100
PEAK = gaussian_peak(TIME, 2, 0.08)
TARGETS = [{"target": name, "mz": 100 + n, "rt_min": 2, "width_min": 0.08} for n, name in enumerate(["a", "file"])]


def scans(seed, *heights):
    return as_scans(TIME, np.random.default_rng(seed).poisson(20 + PEAK * np.pad(heights, (0, 6 - len(heights)))))


@pytest.fixture
def day(tmp_path):
    rows = [
        ("b1", "blank", "", 0, 0),
        ("std", "standard", "", 900, 900),
        ("b2", "blank", "carry-over", 300, 300),
        ("s1", "sample", "", 200, 0),
        ("s2", "sample", "", 0, 0),
        ("qc", "qc", "", 200, 200),
        ("b3", "Solvent", "", 0, 0),
    ]
    for seed, (name, _, _, *heights) in enumerate(rows):
        write_mzml(tmp_path / f"{name}.mzML", scans(seed, *heights))
    write_csv(tmp_path / "day.csv", ["file", "type", "excluded"], [[f"{row[0]}.mzML", *row[1:3]] for row in rows])
    return tmp_path / "day.csv"


def test_a_sequence_gives_samples_and_blanks_and_one_overview(day):
    result = peakwise.detect(day, blank=day, targets=TARGETS)
    overview = result.table("overview")
    assert [name[-7:] for name in overview["file"]] == ["s1.mzML", "s2.mzML", "qc.mzML"]
    assert overview["a"] == ["detected", "not detected", "detected"]
    assert overview["file (target)"] == ["not detected", "not detected", "detected"]
    assert result.summary[0] == "Targets were detected in 2 of 3 samples: a (2), file (target) (1)."
    assert f"at most {max(overview['verified_rate']):.2g} per target" in result.summary[-1]
    assert result.notes == ["Excluded in the sequence: b2.mzML."]
    roles = [each.role for each in result.provenance.inputs]
    assert (roles.count("blank"), roles.count("sequence")) == (2, 1)
    assert result.figures[0].y_ticks == ["qc.mzML", "s2.mzML", "s1.mzML"]


def test_the_command_takes_the_blanks_from_a_sequence(day, cli_rows):
    write_csv(day.with_name("targets.csv"), list(TARGETS[0]), [list(each.values()) for each in TARGETS])
    rows = cli_rows("detect", day.with_name("s1.mzML"), "--blank", day, "--targets", day.with_name("targets.csv"))
    assert [row["verdict"] for row in rows] == ["detected", "not detected"]


def test_a_sequence_needs_no_other_blank(day, cli_rows):
    targets = day.with_name("targets.csv")
    write_csv(targets, list(TARGETS[0]), [list(each.values()) for each in TARGETS])
    rows = cli_rows("detect", day, "--targets", targets)
    assert rows == cli_rows("detect", day, "--blank", day, "--targets", targets)
    assert [row["detected"] for row in rows] == ["true", "false", "false", "false", "true", "true"]
    with pytest.raises(SettingError, match='needs a "blank"'):
        peakwise.detect(day.with_name("s1.mzML"), blank=None, targets=TARGETS)


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_sequence_names_its_samples_and_may_exclude_one_target(day, in_memory):
    rows = [
        ("b1", "blank", "", ""),
        ("b2", "blank", "", "a: carry-over"),
        ("s1", "sample", "Apple", ""),
        ("qc", "sample", "Pear", "A: air bubble"),
    ]
    run = peakwise.read if in_memory else str
    sheet = [
        {"file": run(day.with_name(f"{name}.mzML")), "type": kind, "sample": sample, "excluded": reason}
        for name, kind, sample, reason in rows
    ]
    result = peakwise.detect(sheet, blank=None, targets=TARGETS)
    assert result["verdict"] == ["detected", "not detected", "excluded", "detected"]
    assert (result["flags"][2], result["area"][2], result["detected"][2]) == ("air bubble", None, None)
    assert result.table("overview")["sample"] == ["Apple", "Pear"] == result.figures[0].y_ticks[::-1]
    assert result.answers[0].noise.blanks == 1
    assert "Excluded in the sequence: a (1)." in result.summary


def test_a_sequence_without_blanks_is_refused(day):
    with pytest.raises(InputError, match='no row of the type "blank"'):
        peakwise.detect(day, blank=[{"file": day.with_name("s1.mzML"), "type": "sample"}], targets=TARGETS)


def test_a_blank_is_tested_against_the_others():
    dirty = scans(0, 200)
    result = peakwise.detect(dirty, blank=[dirty, scans(1, 0)], targets=TARGETS)
    assert result["detected"] == [True, False]
    assert [each.name for each in result.tables] == ["targets", "qualifiers"]


def test_a_long_list_draws_forty_targets_and_any_other_on_demand():
    others = [{"target": f"t{n}", "mz": 103, "rt_min": 0.5 + n / 40, "width_min": 0.08} for n in range(120)]
    result = peakwise.detect([scans(0, 200), scans(1, 0)], blank=scans(2, 0), targets=[*others, *TARGETS])
    assert [column.name for column in result.table("overview").columns[4:]] == ["a"]
    drawn = [each.about["target"] for each in result.figures[1:]]
    assert (len(drawn), drawn[39]) == (80, "a")
    undrawn = next(each["target"] for each in others if each["target"] not in drawn)
    assert [each.about["target"] for each in row_figures(result.answers[0], {"target": undrawn})] == [undrawn]


def detector_run(seed, height, *names):
    random = np.random.default_rng(seed)
    pressure = Chromatogram(TIME, random.normal(200, 1, TIME.size), [Channel("Pressure", "bar")])
    signals = [Chromatogram(TIME, random.normal(height * PEAK[:, 0], 0.1), [Channel(name, "pA")]) for name in names]
    return Run((pressure, *signals))


def test_the_only_detector_is_meant_and_not_the_pump():
    targets = [{"target": "a", "rt_min": 2, "width_min": 0.08}]
    (found,) = peakwise.detect(detector_run(0, 1, "FID"), blank=detector_run(1, 0, "FID"), targets=targets).answers
    assert (found.targets[0].verdict, found.unit) == ("detected", "pA")


def test_a_name_that_fits_two_signals_is_explained():
    sample, blank = (detector_run(n, 1 - n, "FID front", "FID back") for n in (0, 1))
    targets = [{"target": name, "channel": name, "rt_min": 2, "width_min": 0.08} for name in ("FID", "back")]
    result = peakwise.detect(sample, blank=blank, targets=targets)
    assert result["verdict"] == ["not measured", "detected"]
    assert any('"FID" could be any of' in note for note in result.notes)
