"""Sequences on the virtual chromatograph, judged by what was put in the vials and by gradient theory."""

import math
import shutil

import numpy as np
import pytest

import peakwise
from peakwise import progress
from peakwise.errors import InputError, SettingError
from peakwise.instrument import virtual
from peakwise.instrument.mixture import read_mixture
from peakwise.instrument.settings import AcquireSettings
from peakwise.jobs.demo import instrument as demo

ONE = [{"vial": "1"}]
SHORT = {"gradient": [{"time_min": 0, "b_pct": 50}], "run_min": 2, "equilibration_min": 0.2, "speed": 1e6}
DYE = {"compound": "dye", "log_kw": 2.0, "s": 4.0}


def dye(**mg_l):
    return [{"vial": vial, "concentration": amount, **DYE} for vial, amount in mg_l.items()]


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder / "instrument", demo.prepare(folder)[0].run(folder)


def test_standards_and_unknowns_run_through_to_concentrations_within_2_percent(day):
    folder, result = day
    assert result.failures == []
    assert result["sample"] == ["unknown A"] * 4 + ["unknown B"] * 4
    assert result["compound"] == list(demo.COMPOUNDS) * 2
    assert result["concentration"] == pytest.approx(np.ravel(list(demo.UNKNOWNS_MG_L.values())), rel=0.02)
    assert "simulated" in (folder / "acquire.html").read_text(encoding="utf-8")


def test_the_saved_files_give_the_same_concentrations_again(day):
    folder, result = day
    unknown = folder / "day/runs/004_unknown_A.csv"
    for calibration in (
        folder / "day/results/calibration.json",
        peakwise.calibrate(folder / "day/results/standards.csv"),
    ):
        assert peakwise.quantify(unknown, calibration)["concentration"] == pytest.approx(result["concentration"][:4])


def test_the_demos_method_file_states_the_defaults(day):
    from peakwise.jobs.settings import resolve

    assert resolve(AcquireSettings, None, day[0] / "method.toml", {}).program() == AcquireSettings().program()


def test_a_steeper_gradient_moves_the_peaks_as_theory_says(tmp_path):
    solutes = [(1.8, 4.0), (2.6, 5.0), (6.0, 12.0)]
    mixture = [{"compound": f"s {s}", "concentration": 20, "log_kw": log_kw, "s": s} for log_kw, s in solutes]
    t0, dwell = 0.65 * math.pi * 1.05**2 * 100 / 300, 150 / 300
    found = {}
    for minutes in (5, 15):
        gradient = [{"time_min": 0, "b_pct": 5}, {"time_min": minutes, "b_pct": 95}]
        result = peakwise.acquire(ONE, tmp_path, mixture=mixture, gradient=gradient, wavelengths_nm=[254], speed=1e6)
        found[minutes], expected = result.table("peaks"), []
        for log_kw, s in solutes:
            k0, b = 10 ** (log_kw - 0.05 * s), t0 * 0.9 * s / minutes
            expected.append(t0 / b * math.log10(math.log(10) * b * (k0 - dwell / t0) + 1) + t0 + dwell)
        assert found[minutes]["rt_min"] == pytest.approx(sorted(expected), rel=0.001)
    assert max(found[5]["width_min"]) < max(found[15]["width_min"])
    assert sum(found[5]["area"]) == pytest.approx(sum(found[15]["area"]), rel=0.02)


def test_the_scanned_wavelengths_end_up_on_one_time_grid(tmp_path):
    peakwise.acquire(ONE, tmp_path, mixture=dye(**{"1": 200}), **SHORT)
    trace = peakwise.read(tmp_path / "runs/001_vial_1.csv").chromatograms[0]
    near = trace.signal[:, 0] > 0.01 * trace.signal[:, 0].max()
    centres_s = 60 * trace.time_min[near] @ trace.signal[near, :7] / trace.signal[near, :7].sum(axis=0)
    assert len(trace.channels) == 8
    assert np.ptp(centres_s) < virtual.STEP_S / 4  # as read, they are up to six steps apart


def test_samples_before_the_standards_volumes_dilutions_and_an_earlier_calibration(tmp_path):
    sequence = [
        {"vial": "u", "sample": "early", "volume_ul": 2, "dilution": 10},
        {"vial": "a"},
        {"vial": "b", "volume_ul": 3, "dilution": 2},
        {"vial": "empty", "sample": "blank"},
    ]
    standards = [{"vial": vial, "compound": "dye", "concentration": mg_l} for vial, mg_l in (("A", 10), ("B", 80))]
    mixture = dye(a=10, b=40, u=25)
    result = peakwise.acquire(sequence, tmp_path, mixture=mixture, standards=standards, **SHORT)
    assert result["concentration"] == [pytest.approx(250, rel=0.02), None]
    assert "Vial empty is not in the mixture, so it held only solvent." in result.notes
    kept = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}

    later = peakwise.acquire(
        [{"vial": "u"}], tmp_path, mixture=mixture, calibration=tmp_path / "results/calibration.json", **SHORT
    )
    assert later["concentration"] == pytest.approx([25], rel=0.02)
    assert later["file"] == ["runs/005_vial_u.csv"]
    assert (tmp_path / "results_2/concentrations.csv").exists()
    assert {file: file.read_bytes() for file in kept} == kept


def test_each_run_is_processed_while_the_next_is_still_going(tmp_path):
    def listen(done, total, label):
        if (tmp_path / "results/peaks.csv").exists():
            raise progress.Cancelled

    with pytest.raises(progress.Cancelled), progress.listening(listen):
        peakwise.acquire(ONE * 500, tmp_path, mixture=dye(**{"1": 5}), **SHORT | {"speed": 300})
    assert not list(tmp_path.rglob("*.partial"))


def test_a_failed_calibration_does_not_stop_the_instrument(tmp_path):
    standards = [{"vial": "a", "compound": "dye", "concentration": 5, "rt_min": 0.4}]
    result = peakwise.acquire(
        [{"vial": "a"}, {"vial": "b"}], tmp_path, mixture=dye(a=5, b=5), standards=standards, **SHORT
    )
    assert result["status"] == ["done", "done"]
    assert result.failures[0].startswith("No calibration was made: dye has no peak")
    assert (tmp_path / "results/standards.csv").exists()


def test_the_methods_other_sections_shape_the_processing(tmp_path):
    method = {"acquire": SHORT, "integrate": {"end_min": 1.0}}
    assert peakwise.acquire(ONE, tmp_path, mixture=dye(**{"1": 5}), method=method)["peaks"] == [0]


def test_too_much_flow_stops_the_sequence_before_any_sample_is_spent(day, tmp_path, cli):
    shutil.copy(day[0] / "sequence.csv", tmp_path)
    ended = cli("acquire", tmp_path / "sequence.csv", tmp_path / "day", "--flow-ul-min", 2000, "--speed", 1e6)
    assert ended.status == 1
    assert "before the injection, above the limit of 400 bar" in ended.err
    assert not list((tmp_path / "day/runs").iterdir())


def test_a_compound_that_stays_on_the_column_is_named(tmp_path):
    result = peakwise.acquire(ONE, tmp_path, mixture=[{"concentration": 5, **DYE, "log_kw": 5}], **SHORT)
    assert any(note.startswith("Still on the column when the run ended: dye.") for note in result.notes)


@pytest.mark.parametrize("speed", [1, 30])
def test_readings_come_at_the_pace_of_the_clock(monkeypatch, speed):
    now = [0.0]
    clock = type("Clock", (), {"monotonic": lambda: now[0], "sleep": lambda s: now.__setitem__(0, now[0] + s)})
    monkeypatch.setattr(virtual, "time", clock)
    settings = AcquireSettings(speed=speed)
    instrument = virtual.VirtualChromatograph([], settings)
    instrument.start(settings.program())
    readings = []
    while now[0] < 4:
        readings += instrument.read()
    assert 60 * readings[-1].time_min == pytest.approx(speed * now[0], abs=0.35)
    assert [each.wavelength_nm for each in readings[:8]] == list(settings.wavelengths_nm)
    assert np.diff([60 * each.time_min for each in readings]) == pytest.approx(virtual.STEP_S)


@pytest.mark.parametrize("sample", ['../a, "b"; c:\\d', "=1+1", "проба 1", "???", "x" * 300, "time_min"])
def test_any_sample_name_gives_a_readable_file_inside_the_folder(tmp_path, sample):
    result = peakwise.acquire([{"vial": "1", "sample": sample}], tmp_path, wavelengths_nm=[254], **SHORT)
    (file,) = (tmp_path / "runs").iterdir()
    assert (result.failures, peakwise.read(file).metadata["sample"]) == ([], sample)


def test_a_protein_is_digested_into_equal_molar_amounts():
    contents, _ = read_mixture(
        [{"sequence": "aagk wlfr yvpe", "enzyme": "Trypsin", "concentration": 0.1, "unit": "g/L"}]
    )
    assert [each.solute.name for each in contents] == ["AAGK", "WLFR", "YVPE"]
    assert np.ptp([each.mg_l / each.solute.mass for each in contents]) < 1e-12
    assert sum(each.mg_l for each in contents) == pytest.approx(102.5, abs=0.1)  # it gains two waters


def standard(**changes):
    return {"vial": "1", "compound": "dye", "concentration": 5} | changes


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"sequence": [{"sample": "a"}]}, "vial"),
        ({"sequence": [{"vial": "", "sample": "a"}]}, 'row 1: column "vial" is empty'),
        ({"sequence": [{"vial": "1", "volume_ul": -1}]}, "must be more than 0"),
        ({"sequence": [{"vial": "1", "volume (mL)": 1}]}, "give it in µL"),
        ({"standards": [standard(vial="7")]}, "vial 7 is not in the sequence"),
        ({"standards": [standard(), standard()]}, "already in row 1"),
        ({"standards": [standard(), standard(compound="b")]}, 'needs its "rt_min"'),
        ({"standards": [standard(concentration=0)]}, "no standard has a concentration above 0"),
        ({"standards": [standard()], "calibration": "c.json"}, "not both"),
        ({"standards": [standard()], "method": {"calibrate": {"internal_standard": "x"}}}, "internal standard"),
        ({"calibration": "nowhere.json"}, "nowhere.json"),
        ({"mixture": [standard()]}, 'needs its "log_kw"'),
        ({"mixture": [standard(sequence="AXA")]}, '"X" in "AXA"'),
        ({"mixture": [standard(sequence="AA", log_kw=2)]}, "one or the other"),
        ({"mixture": [standard(log_kw=2, unit="mM")]}, "give it by weight"),
        ({"mixture": [standard(log_kw=2), standard(vial="2", log_kw=3)]}, "differs from that in row 1"),
        ({"gradient": []}, "must begin with a point at 0 min"),
        ({"gradient": [{"time_min": 0, "b_pct": 5}] * 2}, "must rise"),
        ({"gradient": [{"time_min": 0, "b_pct": 101}]}, "b_pct"),
        ({"gradient": [{"time_min": 0, "b_pct": 5}]}, "isocratic"),
        ({"run_min": 3}, "before the gradient ends"),
        ({"wavelengths_nm": range(210, 300, 10)}, "up to 8"),
        ({"wavelengths_nm": [254, 254]}, "twice"),
        ({"address": "COM3"}, "for a real instrument"),
        ({"method": {"integrate": {"hieght": 3}}}, "hieght"),
    ],
)
def test_bad_input_is_refused_before_the_instrument_starts(tmp_path, given, words):
    with pytest.raises((InputError, SettingError), match=words):
        peakwise.acquire(**{"sequence": ONE, "folder": tmp_path / "day", "speed": 1e6} | given)
    assert not (tmp_path / "day").exists()
