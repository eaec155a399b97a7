import csv
import json

import numpy as np
import pytest

import peakwise
from peakwise import Chromatogram, InputError
from tests.hplc import gap_min, one_channel, peak, run_of, saved

RT = {"a": 3.0, "b": 3.0 + gap_min(0.3), "d": 6.0}
AREA = 100.0  # For a concentration of 1.
LEVELS = (2, 8, 20)


def mixture(amounts, slower=1.0, others=(), seed=99, **detector):
    return run_of(
        [*(peak(name, RT[name] * slower, AREA * c) for name, c in amounts.items()), *others], seed, **detector
    )


def sheet_of(folder, mixes, channels=lambda run: run):
    rows = []
    for number, amounts in enumerate(mixes):
        file = saved(folder / f"standard_{number}.csv", channels(mixture(amounts, seed=number)))
        rows += [
            {"file": str(file), "compound": name, "concentration": c, "unit": "mg/L", "rt_min": RT[name]}
            for name, c in amounts.items()
        ]
    return rows


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    return sheet_of(tmp_path_factory.mktemp("eight"), [{"a": c, "d": c} for c in LEVELS] + [{"b": c} for c in LEVELS])


@pytest.fixture(scope="module")
def calibration(sheet):
    return peakwise.calibrate(sheet)


@pytest.fixture(scope="module")
def plain_sheet(tmp_path_factory):
    return sheet_of(tmp_path_factory.mktemp("one"), [{"a": c, "d": 10} for c in LEVELS], one_channel)


def by_compound(result, column="concentration"):
    return {row["compound"]: row[column] for row in result if row[column] is not None}


def test_overlapped_compounds_are_quantified_despite_a_shift_and_a_stranger(calibration):
    amounts = {"a": 15, "b": 3, "d": 6}
    result = peakwise.quantify(mixture(amounts, 1.04, [peak("e", RT["d"] * 1.04 + gap_min(0.4), 900)]), calibration)
    assert by_compound(result) == pytest.approx(amounts, rel=0.02)
    assert all(row["low"] < row["concentration"] < row["high"] and row["resolved"] for row in result)


def test_two_calibrated_compounds_that_elute_together_are_told_apart(calibration):
    result = peakwise.quantify(run_of([peak("a", 3.03, 1000), peak("b", 3.03, 500)]), calibration)
    assert by_compound(result) == pytest.approx({"a": 10, "b": 5}, rel=0.02)


def test_a_stranger_at_the_right_time_is_not_counted(calibration):
    result = peakwise.quantify(mixture({"a": 5}, others=[peak("e", RT["d"], 900)]), calibration)
    assert by_compound(result, "flags") == {"a": "", "b": "not found", "d": "not found"}
    assert any("retention of d" in note for note in result.notes)


@pytest.mark.parametrize(
    ("amount", "detector", "flag", "within"),
    [
        (60, {}, "above range", 0.01),
        (1, {}, "below range", 0.03),
        (0.2, {}, "below quantitation limit", 0.3),
        (19, {"saturation": 170}, "saturated", 0.02),
    ],
)
def test_a_flagged_result_still_has_its_number(calibration, amount, detector, flag, within):
    result = peakwise.quantify(mixture({"d": amount}, **detector), calibration)
    assert by_compound(result, "flags")["d"] == flag
    assert by_compound(result)["d"] == pytest.approx(amount, rel=within)


def test_a_diode_array_sample_is_read_with_a_calibration_on_eight_wavelengths(calibration):
    nm = np.arange(200, 400, 2)
    result = peakwise.quantify(run_of([peak("d", 6, 700, nm)], wavelengths_nm=nm), calibration)
    assert by_compound(result)["d"] == pytest.approx(7, rel=0.02)


@pytest.mark.parametrize("resolution", [0.6, 1.0])
def test_on_one_channel_a_neighbour_is_fitted_away(plain_sheet, resolution):
    sample = one_channel(mixture({"a": 10}, others=[peak("a", 3 + gap_min(resolution), 400)]))
    assert by_compound(peakwise.quantify(sample, peakwise.calibrate(plain_sheet))) == pytest.approx({"a": 10}, rel=0.03)


def test_an_internal_standard_cancels_a_short_injection(plain_sheet):
    calibration = peakwise.calibrate(plain_sheet, internal_standard="d")
    short = one_channel(mixture({"a": 0.7 * 12, "d": 0.7 * 10}))
    assert peakwise.quantify(short, calibration)["concentration"] == pytest.approx([12], rel=0.01)
    assert peakwise.quantify(short, calibration, internal_concentration=5)["concentration"] == pytest.approx(
        [6], rel=0.01
    )
    assert peakwise.quantify(one_channel(mixture({"a": 5})), calibration)["flags"] == ["internal standard not found"]


def test_volumes_and_dilutions(plain_sheet, tmp_path):
    # One stock of 40, diluted twice, at three volumes.
    rows = [
        row | {"concentration": 40, "dilution": 2, "volume_ul": row["concentration"] / 2} for row in plain_sheet[::2]
    ]
    calibration, sample = peakwise.calibrate(rows), saved(tmp_path / "s.csv", one_channel(mixture({"a": 10})))
    assert peakwise.quantify(sample, calibration, volume_ul=5)["concentration"] == pytest.approx([20], rel=0.01)
    listed = peakwise.quantify(sample, calibration, samples=[{"file": "s.csv", "volume_ul": 10, "dilution": 3}])
    assert listed["concentration"] == pytest.approx([30], rel=0.01)
    with pytest.raises(InputError, match="several injected volumes"):
        peakwise.quantify(sample, calibration)
    with pytest.raises(InputError, match="no row for it"):
        peakwise.quantify(sample, calibration, samples=[{"file": "other.csv", "dilution": 3}])


def test_samples_are_treated_as_the_standards_were(sheet, tmp_path):
    calibration = peakwise.calibrate([row for row in sheet if row["compound"] == "d"], channel="260", resolve=False)
    calibration.save(tmp_path / "c.json")
    sample = mixture({"d": 6})
    result = peakwise.quantify(sample, tmp_path / "c.json")
    assert result["area"] == peakwise.integrate(sample, channel="260")["area"]
    assert result["concentration"] == pytest.approx([6], rel=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rt_min": 4.5}, "a has no peak within .* of 4.5 min"),
        ({"unit": "mM"}, 'in "mM" here but in "mg/L"'),
        ({"concentration": -1}, "more than 0"),
        ({"concentration": ""}, "needs a number"),
        ({"file": "missing.csv"}, "no such file"),
        ({"compound": ""}, "needs a name"),
    ],
)
def test_a_bad_row_is_named(plain_sheet, change, words):
    with pytest.raises(InputError, match=f"row 3: .*{words}"):
        peakwise.calibrate([*plain_sheet[:2], plain_sheet[2] | change, *plain_sheet[3:]])


def test_too_few_levels_and_a_wrong_vial_are_named(plain_sheet, sheet):
    with pytest.raises(InputError, match=r"row 1: .*needs three standards"):
        peakwise.calibrate(plain_sheet[:4], fit="intercept")
    with pytest.raises(InputError, match=r"row 3: .*another substance"):
        peakwise.calibrate([sheet[0], sheet[2], sheet[-1] | {"compound": "a"}])


def test_another_signal_unit_is_refused(calibration):
    run = mixture({"d": 5})
    with pytest.raises(InputError, match="is in AU, but"):
        peakwise.quantify(
            Chromatogram(run.time_min, run.signal / 1000, wavelengths_nm=run.wavelengths_nm, unit="AU"), calibration
        )


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: saved.pop("analytes"),
        lambda saved: saved["analytes"][0]["curve"].update(slope=0),
        lambda saved: saved["wavelengths_nm"].pop(),
        lambda saved: saved["settings"].update(fit="cubic"),
    ],
)
def test_a_damaged_calibration_is_refused(calibration, tmp_path, damage):
    calibration.save(path := tmp_path / "c.json")
    damage(content := json.loads(path.read_text(encoding="utf-8")))
    path.write_text(json.dumps(content), encoding="utf-8")
    with pytest.raises(InputError, match=r"c\.json.*damaged"):
        peakwise.quantify(mixture({"d": 5}), path)


@pytest.mark.parametrize("name", ["caffeine", "lactose", "overlap"])
def test_real_samples_are_within_eight_percent(data, cli, cli_rows, tmp_path, name):
    folder = data / "quantify" / name
    with (folder / "truth.csv").open(encoding="utf-8") as file:
        truth = {
            (str(folder / row["file"]), row["compound"]): float(row["concentration"]) for row in csv.DictReader(file)
        }
    blank = [word for path in folder.glob("blank.*") for word in ("--blank", path)]
    assert cli("calibrate", folder / "standards.csv", *blank, "-o", tmp_path / "c.json").status == 0
    rows = cli_rows("quantify", *sorted({file for file, _ in truth}), "--calibration", tmp_path / "c.json", *blank)
    found = {(row["file"], row["compound"]): float(row["concentration"]) for row in rows}
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=0.08)
