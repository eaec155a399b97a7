"""Kinds of scan that take turns make no sawtooth, and the result says which were used."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import peakwise
from peakwise.errors import InputError
from peakwise.model import Run, Scans, Spectrum
from peakwise.signal.ion_traces import IonExtractor, survey_scans
from peakwise.signal.series import parts_of

AREA = 1e5 * 0.05 * 60 * np.sqrt(2 * np.pi)


def peak(time):
    return 1e5 * np.exp(-0.5 * ((time - 1.5) / 0.05) ** 2)


def in_turns(*kinds, times=None):
    """Each kind is its masses, its background, the share of the peak on its first mass, and its other fields."""
    noise, spectra = np.random.default_rng(1), []
    for number, time in enumerate(np.arange(0, 3, 0.004) if times is None else times):
        mz, level, share, fields = kinds[number % len(kinds)]
        heights = noise.normal(level, 20, len(mz)) + share * peak(time) * (np.arange(len(mz)) == 0)
        spectra.append(Spectrum(mz, heights, rt_min=time, **fields))
    return spectra


def run_of(spectra):
    return Run(scans=Scans.from_spectra(spectra), name="run")


def area_and_notes(run, **settings):
    result = peakwise.integrate(run, **settings)
    return sum(row["area"] for row in result.table("peaks") if abs(row["rt_min"] - 1.5) < 0.05), " ".join(result.notes)


def analyser(name):
    return {"metadata": {"filter": f"{name} + p ESI Full ms"}}


@pytest.mark.parametrize(
    ("main", "other", "name", "other_name"),
    [
        ({"series": "MSD1"}, {"series": "MSD2"}, "MSD1", "MSD2"),
        ({}, {"series": "function 2"}, "main", "function 2"),
        ({}, {"series": "SIM"}, "main", "SIM"),
        (analyser("FTMS"), analyser("ITMS"), "FTMS", "ITMS"),
    ],
)
def test_a_trace_is_of_one_signal_and_says_so(main, other, name, other_name):
    run = run_of(in_turns(([200, 310], 3e4, 0.5, other), ([200, 300], 500, 1, main)))
    area, notes = area_and_notes(run)
    assert area == pytest.approx(AREA, rel=0.02)
    assert f"its {name} scans" in notes and f'"TIC {other_name}"' in notes
    area, notes = area_and_notes(run, channel=f"tic {other_name.lower()}")
    assert area == pytest.approx(AREA / 2, rel=0.02) and "take turns" not in notes
    assert run.trace(f"m/z 200 {other_name}").channels[0].name == f"m/z 200 {other_name}"


def test_an_ion_is_found_in_whichever_signal_has_it_and_the_blank_follows():
    run = run_of(in_turns(([100], 3e4, 0, {"series": "MSD1"}), ([283], 500, 1, {"series": "MSD2"})))
    blank = run_of(in_turns(([283], 9e3, 3, {"series": "MSD1"}), ([283], 500, 0.25, {"series": "MSD2"})))
    area, notes = area_and_notes(run, channel="m/z 283")
    assert area == pytest.approx(AREA, rel=0.02) and "its MSD2 scans" in notes
    assert area_and_notes(run, channel="m/z 283", blank=blank)[0] == pytest.approx(0.75 * AREA, rel=0.02)
    values, measured = IonExtractor(run.scans).trace(283, 0.5)
    assert (measured == (run.scans.series == "MSD2")).all() and values[measured].min() > 400


def test_faims_voltages_add_up_or_are_taken_singly():
    run = run_of(in_turns(([200], 3e4, 0.3, {"series": "FAIMS -45 V"}), ([200], 500, 0.7, {"series": "FAIMS -65 V"})))
    for channel in ("TIC", "m/z 200"):
        area, notes = area_and_notes(run, channel=channel)
        assert area == pytest.approx(AREA, rel=0.02) and f'"{channel} FAIMS -65 V"' in notes
        assert area_and_notes(run, channel=f"{channel} FAIMS -65 V")[0] == pytest.approx(0.7 * AREA, rel=0.02)


@pytest.mark.parametrize("channel", ["TIC", "m/z 200"])
def test_groups_of_selected_ions_are_recognised_by_their_masses(channel):
    run = run_of(in_turns(([91, 92], 3e4, 0, {}), ([200, 201], 500, 1, {}), ([300], 9e3, 0, {})))
    assert area_and_notes(run, channel=channel)[0] == pytest.approx(AREA, rel=0.02)


def test_a_group_counts_only_while_it_is_watched():
    early = in_turns(([91], 1e3, 0, {}), ([200], 2e3, 0, {}), times=np.arange(0, 1, 0.01))
    late = in_turns(([300], 5e3, 0, {}), ([200, 400], 2e3, 0, {}), times=np.arange(1, 2, 0.01))
    run = run_of(early + late)
    assert_allclose(run.trace("TIC").signal[[0, 50, 150, -1], 0], [3e3, 3e3, 9e3, 9e3], rtol=0.05)
    assert_allclose(run.trace("m/z 200").signal[:, 0], 2e3, rtol=0.05)
    assert not run.trace("m/z 91").signal[101:].any()


def test_signals_that_follow_one_another_make_one_trace():
    first = in_turns(([91], 1e3, 0, {"series": "function 1"}), times=np.arange(0, 1, 0.01))
    second = in_turns(([200], 1e3, 1, {"series": "function 2"}), times=np.arange(1, 3, 0.01))
    area, notes = area_and_notes(run_of(first + second))
    assert len(survey_scans(run_of(first + second).scans)) == 300
    assert area == pytest.approx(AREA, rel=0.02) and "take turns" not in notes


def test_a_series_settles_the_polarity():
    run = run_of(
        in_turns(([9], 5, 0, {"series": "MSD1", "polarity": 1}), ([9], 5, 1, {"series": "MSD2", "polarity": -1}))
    )
    assert run.trace("TIC MSD2").signal.max() > 9e4
    with pytest.raises(InputError, match='no such scans in a series "MSD2"'):
        run.trace("TIC MSD2 positive")


def test_sparse_full_scans_are_not_taken_for_groups():
    chance = np.random.default_rng(2)
    masses = [np.array([28.0, 32, 44])[chance.random(3) < 0.7] for _ in range(2000)]
    assert parts_of(Scans.from_spectra(Spectrum(mz, mz, rt_min=n) for n, mz in enumerate(masses))) is None
