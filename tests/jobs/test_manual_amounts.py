"""A manual integration reaches every job that measures peaks, and wins over their own fits."""

import pickle

import numpy as np
import pytest

import peakwise
from peakwise import Run
from peakwise.chromatography import editing
from peakwise.chromatography.manual import RunEdits
from peakwise.chromatography.runs import integrate_trace
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.traces import prepare_trace
from peakwise.model.edited_run import with_edits
from tests.hplc import gap_min, one_channel, peak, run_of, saved

RT = {"a": 3.0, "b": 3.0 + gap_min(0.9), "d": 6.0}
LEVELS = (2, 8, 20)
DETECTORS = {"one channel": one_channel, "diode array": lambda run: run}


def mixture(detector, seed=99, **amounts):
    trace = run_of([peak(name, RT[name], 100.0 * c) for name, c in amounts.items()], seed)
    return Run((DETECTORS[detector](trace),), name="sample")


def edited(run, edit, *arguments, channel=None):
    """The run with one edit, and the peaks that the analyst then sees."""
    settings = PeakSettings(channel=channel)
    integration, record = integrate_trace(run, prepare_trace(run, settings), settings)
    record = record.after(integration, edit(integration, *arguments), "an edit", "")
    return with_edits(run, RunEdits().including(record).to_bytes()), record.measured(integration).peaks


@pytest.fixture(scope="module", params=DETECTORS)
def detector(request):
    return request.param


@pytest.fixture(scope="module")
def sheet(detector, tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("standards"), []
    for seed, (names, level) in enumerate((names, level) for names in ("ad", "b") for level in LEVELS):
        run = mixture(detector, seed, **dict.fromkeys(names, level))
        file = str(saved(folder / f"{names}_{level}.csv", run.chromatograms[0]))
        rows += [{"file": file, "compound": n, "concentration": level, "unit": "mg/L", "rt_min": RT[n]} for n in names]
    return rows


@pytest.fixture(scope="module")
def calibration(sheet):
    return peakwise.calibrate(sheet)


def amounts(run, calibration):
    return peakwise.quantify(run, calibration).answers[0]


@pytest.mark.parametrize("share", [-0.1, 0.2])
def test_an_edited_baseline_changes_the_concentration(detector, calibration, share):
    run = mixture(detector, a=10, d=10)
    before = amounts(run, calibration)
    sample, peaks = edited(run, editing.shift_baseline, 2, share * before["d"].peak.substance.height / 4)
    result = peakwise.quantify(sample, calibration)
    rows = {row["compound"]: row for row in result}
    assert rows["d"]["area"] == peaks[1].area
    assert rows["d"]["concentration"] == pytest.approx(calibration.answers[0]["d"].predict(peaks[1].area))
    assert np.sign(share) * (10 - rows["d"]["concentration"]) > 0.5
    assert (rows["d"]["flags"], rows["a"]["flags"]) == ("manual", "")
    assert rows["a"]["concentration"] == pytest.approx(before["a"].concentration, rel=1e-3)
    assert any("edited by hand" in note for note in result.notes)


def test_a_drawn_split_is_not_resolved_again(detector, calibration):
    run = mixture(detector, a=10, b=10)
    assert amounts(run, calibration)["a"].peak.substance.resolved
    sample, peaks = edited(run, editing.move_limit, 1, "end", 3.14)
    after = amounts(sample, calibration)
    assert [after[name].peak.area for name in "ab"] == [each.area for each in peaks]
    assert all("manual" in after[name].flags for name in "ab")
    assert any("not resolved for a, b" in note for note in after.notes) == (detector == "diode array")


@pytest.mark.parametrize("edit", [(editing.move_limit, 1, "start", 2.7), (editing.shift_baseline, 1, 0.05)])
def test_a_slight_edit_of_a_fused_group_has_a_slight_effect(detector, calibration, edit):
    run = mixture(detector, a=20, b=3)
    before, after = amounts(run, calibration), amounts(edited(run, *edit)[0], calibration)
    assert [after[name].concentration for name in "ab"] == pytest.approx(
        [before[name].concentration for name in "ab"], rel=0.015
    )
    assert "manual" in after["a"].flags


def test_merged_peaks_stay_one(detector, calibration):
    sample, (merged,) = edited(mixture(detector, a=12, b=9), editing.merge_peaks, 1)
    after = amounts(sample, calibration)
    assert after["a"].peak.area == merged.area
    assert after["b"].flags == ("not found", "manual")


def test_compounds_that_elute_together_share_the_drawn_area(tmp_path):
    times, rows = {"a": 3.0, "b": 3.0 + gap_min(0.3)}, []
    for name, rt_min in times.items():
        file = saved(tmp_path / f"{name}.csv", run_of([peak(name, rt_min, 1000.0)]))
        rows.append({"file": str(file), "compound": name, "concentration": 10})
    run = Run((run_of([peak("a", times["a"], 600.0), peak("b", times["b"], 900.0)]),), name="sample")
    sample, (drawn,) = edited(run, editing.shift_baseline, 1, 3.0)
    a, b = amounts(sample, peakwise.calibrate(rows))
    assert a.peak.area + b.peak.area == pytest.approx(drawn.area, rel=1e-3)
    assert b.concentration / a.concentration == pytest.approx(1.5, rel=0.02)
    assert a.concentration < 5.5
    assert "manual" in a.flags


@pytest.mark.parametrize(("number", "gone"), [(1, "a"), (2, "b"), (3, "d")])
def test_a_deleted_peak_is_not_found_again(detector, calibration, number, gone):
    sample, _ = edited(mixture(detector, a=10, b=10, d=10), editing.delete_peak, number)
    after = amounts(sample, calibration)
    assert after[gone].flags == ("not found", "manual")
    assert [each.compound for each in after if each.concentration is None] == [gone]


def test_identify_and_the_library_use_the_drawn_area(detector, sheet):
    run = mixture(detector, d=10)
    library = peakwise.library_add(None, run, compound="d", concentration=10)
    whole = peakwise.identify(run, library).answers[0].identities[0].substance
    sample, (drawn,) = edited(run, editing.shift_baseline, 1, whole.height / 20)
    share = drawn.area / whole.area
    assert share < 0.9

    (row,) = peakwise.identify(sample, library)
    assert (row["compound"], row["area"], row["flags"]) == ("d", drawn.area, "manual")
    assert row["concentration"] == pytest.approx(10 * share, rel=0.02)

    entry = peakwise.library_add(None, sample, compound="d", concentration=10).answers[0].library["d"]
    plain = library.answers[0].library["d"]
    assert (entry.manual, plain.manual) == (True, False)
    assert entry.area_per_amount == pytest.approx(share * plain.area_per_amount, rel=0.02)
    assert entry.spectrum == pytest.approx(plain.spectrum, abs=0.01)


def test_compare_uses_the_drawn_area(detector):
    run = mixture(detector, a=10, d=10)
    sample, peaks = edited(run, editing.shift_baseline, 2, 5.0)
    first, second = peakwise.compare(run, sample).answers[0].peaks
    assert (first.area_ratio, first.flags) == (pytest.approx(1), ())
    assert (second.area_b, second.flags) == (peaks[1].area, ("manual",))
    assert second.area_ratio < 0.95

    fewer, _ = edited(run, editing.delete_peak, 2)
    lone = peakwise.compare(run, fewer).answers[0].peaks[1]
    assert (lone.status, lone.flags) == ("only in A", ("signal in both", "deleted in the other run"))


def test_answers_are_small_typed_objects(detector, calibration, sheet):
    run, line = mixture(detector, a=5, b=12), calibration.answers[0]["A"]
    library = peakwise.library_add(None, sheet)
    assert line.predict(np.array([each.response for each in line.points])) == pytest.approx(LEVELS, rel=0.02)
    low, high = amounts(run, calibration)["b"].interval
    assert low < amounts(run, calibration)["b"].concentration < high
    with pytest.raises(KeyError, match='"a", "d", "b"'):
        calibration.answers[0]["c"]
    others = peakwise.quantify(run, calibration), peakwise.identify(run, library), peakwise.compare(run, run)
    for result in (calibration, library, *others):
        (answer,) = result.answers
        assert repr(pickle.loads(pickle.dumps(answer))) == repr(answer)
        assert len(repr(answer)) < 100


def test_the_report_shows_the_line_behind_a_concentration(detector, calibration, tmp_path):
    result = peakwise.quantify(mixture(detector, d=7), calibration, dilution=3)
    amount = result.answers[0]["d"]
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in (f"{amount.analyte.slope:.5g} × concentration", "R² ", "LOQ ", f"peak area {amount.peak.area:.6g}"):
        assert text in page
    (figure,) = (each for each in result.figures if each.title == "d: calibration line")
    assert figure.layers[-1].x[0] == pytest.approx(7, rel=0.02)


def test_an_edited_standard_changes_the_line_and_is_saved_as_manual(detector, sheet, calibration, tmp_path):
    top = next(row["file"] for row in sheet if row["concentration"] == LEVELS[-1])
    standard, peaks = edited(peakwise.read(top), editing.shift_baseline, 2, 10.0)
    redone = peakwise.calibrate([row | {"file": standard} if row["file"] == top else row for row in sheet])
    (row,) = (row for row in redone.table("standards") if row["flags"])
    assert (row["compound"], row["area"], row["flags"]) == ("d", peaks[1].area, "manual")

    redone.save(tmp_path / "calibration.json")
    run = mixture(detector, a=10, d=10)
    before, after = amounts(run, calibration), amounts(run, tmp_path / "calibration.json")
    assert after["d"].concentration > 1.02 * before["d"].concentration
    assert (after["d"].flags, after["a"].flags) == (("manual standard",), ())


def test_a_sheet_of_samples_may_hold_the_runs(detector, calibration):
    first, second = (mixture(detector, seed, d=10) for seed in (1, 2))
    samples = [{"file": second, "dilution": 5}, {"file": first, "dilution": 2}]
    result = peakwise.quantify([first, second], calibration, samples=samples)
    assert [each["d"].concentration for each in result.answers] == pytest.approx([20, 50], rel=0.01)
