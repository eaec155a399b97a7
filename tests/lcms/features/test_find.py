"""Feature finding against simulated runs with known truth."""

from dataclasses import replace

import numpy as np
import pytest

from peakwise.errors import InputError
from peakwise.lcms.features.find import find_features
from peakwise.lcms.features.settings import FeaturesSettings
from peakwise.model import Spectrum
from peakwise.simulation.digest import (
    Analyte,
    digest_analytes,
    overlapped_analytes,
    random_proteins,
    simulate_scans,
    true_ions,
)
from peakwise.simulation.spectrometer import Spectrometer

ORBITRAP = Spectrometer(noise_peaks=80)
TOF_PROFILE = Spectrometer(10_000, "tof", profile=True, mz_range=(560.0, 800.0), noise_peaks=30)
FOUR_MASSES = [1221.545, 1474.678, 1475.681, 1832.844]
PEPTIDE = Analyte(1500.75, 0.5, 5e5, {2: 0.6, 3: 0.4})


def scans(analytes, spectrometer=ORBITRAP, run_min=1.0, **more):
    return list(simulate_scans(analytes, spectrometer, run_min, **more))


def find(spectra, **settings):
    return find_features(spectra, FeaturesSettings(**settings))


def matches(ions, truth, ppm):
    mz, charge, rt_min = np.array([(ion.mz, ion.charge, ion.analyte.rt_min) for ion in truth]).T
    close = np.abs(ions.mz[:, None] / mz - 1) < ppm * 1e-6
    return close & (ions.charge[:, None] == charge) & (np.abs(ions.rt_min[:, None] - rt_min) < 0.1)


@pytest.mark.parametrize(
    ("spectrometer", "ppm", "classic"),
    [
        (Spectrometer(noise_peaks=1000), 5, False),
        (Spectrometer(noise=3000, noise_peaks=1500), 10, False),
        (Spectrometer(noise=0), 5, False),
        (Spectrometer(15_000, "tof", polarity=-1), 20, False),
        (Spectrometer(10_000, "tof", profile=True), 20, False),
        (Spectrometer(), 5, True),
    ],
)
def test_reported_ions_are_real_and_clear_ions_are_found_once(spectrometer, ppm, classic):
    analytes = digest_analytes(random_proteins(3, seed=7), 4.0, seed=7)
    truth = true_ions(analytes, spectrometer)
    found = find(scans(analytes, spectrometer, 4.0, seed=7), classic=classic)
    matched = matches(found.ions, truth, ppm)
    clear = np.array([ion.intensity > 60 * spectrometer.noise for ion in truth])
    assert matched.any(axis=1).mean() >= 0.95
    assert matched.any(axis=0)[clear].mean() >= 0.95
    assert matched.sum(axis=0).max() == 1
    assert found.measured[0].width_min == pytest.approx(0.15, rel=0.15)


@pytest.mark.parametrize("classic", [False, True])
@pytest.mark.parametrize("sizes", [(1, 1, 1, 1), (1, 0.5, 1, 0.3), (0.5, 1, 0.3, 1)])
def test_the_four_overlapped_masses_come_out_at_resolving_power_10000(sizes, classic):
    analytes = [replace(each, intensity=3e5 * size) for each, size in zip(overlapped_analytes(0.5), sizes, strict=True)]
    found = find(scans(analytes, TOF_PROFILE), classic=classic)
    strong = np.flatnonzero(found.ions.intensity > 2e4)
    strong = strong[np.argsort(found.ions.mass[strong])]
    assert found.ions.mass[strong] == pytest.approx(FOUR_MASSES, rel=5e-6)
    assert found.ions.overlapped[strong].all()
    assert found.measured[0].resolving_power == pytest.approx(10_000, rel=0.1)
    if not classic:
        expected = [each.intensity for each in sorted(analytes, key=lambda each: each.mass)]
        assert found.ions.intensity[strong] == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("charge", range(1, 9))
def test_an_envelope_is_one_ion_of_its_own_charge(charge):
    mass = 700.3 * charge
    ions = find(scans([Analyte(mass, 0.5, 1e6, {charge: 1.0})])).ions
    assert ions.charge.tolist() == [charge]
    assert ions.mass[0] == pytest.approx(mass, rel=2e-6)


def test_a_protein_whose_lightest_isotopes_are_unseen_needs_only_a_higher_charge():
    run = scans([Analyte(16940.96, 0.5, 2e6, {16: 0.5, 17: 0.5})], Spectrometer(120_000, noise_peaks=80))
    found = find(run, max_charge=20)
    assert found.ions.charge.tolist() == [16, 17]
    assert found.components.mass == pytest.approx([16940.96], abs=0.02)


def test_charge_states_make_one_component_with_the_true_size():
    found = find(scans([PEPTIDE]))
    assert found.component.tolist() == [0, 0]
    assert found.ions.intensity == pytest.approx([3e5, 2e5], rel=0.12)
    assert found.components.area == pytest.approx([5e5 * 0.15 * 60 * 1.0645], rel=0.05)  # that of a Gaussian
    assert found.components.rt_min == pytest.approx([0.5], abs=0.02)
    assert found.ions.charge[found.components.main_ion] == [2]


@pytest.mark.parametrize(("gap_min", "size"), [(0.25, 1.0), (0.3, 0.2), (0.6, 0.05)])
def test_isomers_stay_apart(gap_min, size):
    isomer = replace(PEPTIDE, rt_min=0.5 + gap_min, intensity=PEPTIDE.intensity * size)
    found = find(scans([PEPTIDE, isomer], run_min=1.6))
    assert found.components.rt_min == pytest.approx([0.5, 0.5 + gap_min], abs=0.04)
    assert found.components.ions.tolist() == [2, 2]


def test_an_unsteady_spray_and_lost_centroids_do_not_split_peaks():
    random = np.random.default_rng(0)
    analytes = [Analyte(900.4 + 61.03 * number, 0.6, 5e5, {2: 1.0}, 0.25) for number in range(12)]
    run = [
        replace(each, intensity=each.intensity * random.lognormal(0, 0.25) * (random.random(len(each)) > 0.05))
        for each in scans(analytes, run_min=1.3)
    ]
    assert np.sort(find(run).ions.mass) == pytest.approx([each.mass for each in analytes], rel=5e-6)


def test_segment_borders_lose_and_double_nothing():
    analytes = [Analyte(900.4 + 7.31 * step, 0.5 + 0.05 * step, 3e5, {2: 1.0}) for step in range(200)]
    background = Analyte(444.11, 5.5, 1e5, {1: 1.0}, width_min=200)
    found = find(scans([*analytes, background], run_min=11.0))
    peptides = found.ions
    assert peptides.mass == pytest.approx([each.mass for each in analytes], rel=3e-6)
    assert peptides.area == pytest.approx(3e5 * 0.15 * 60 * 1.0645, rel=0.1)
    assert found.background.area == pytest.approx([1e5 * 11 * 60], rel=0.05)


@pytest.mark.parametrize("declared", [True, False])
def test_interleaved_scan_ranges_are_followed_apart(declared):
    analytes = [PEPTIDE, Analyte(1300.6, 0.5, 3e5, {2: 1.0})]
    low, high = (scans(analytes, Spectrometer(mz_range=each)) for each in ((300.0, 700.0), (640.0, 1500.0)))
    run = [each for pair in zip(low, (replace(s, rt_min=s.rt_min + 0.008) for s in high), strict=True) for each in pair]
    found = find(run if declared else [replace(each, mz_range=None) for each in run])
    assert len(found.measured) == 2
    assert sorted(found.ions.intensity) == pytest.approx([2e5, 3e5, 3e5], rel=0.15)
    assert sorted(found.components.mass) == pytest.approx([1300.6, 1500.75], rel=3e-6)


def test_polarity_switching_gives_one_component_unless_a_polarity_is_chosen():
    both = zip(scans([PEPTIDE]), scans([PEPTIDE], replace(ORBITRAP, polarity=-1)), strict=True)
    run = [each for pair in both for each in pair]
    found = find(run)
    assert found.ions.charge.tolist() == [-3, -2, 2, 3]
    assert found.components.mass == pytest.approx([PEPTIDE.mass], rel=2e-6)
    assert find(run, polarity="negative").ions.charge.tolist() == [-3, -2]


def test_zeros_empty_scans_fragment_scans_and_scale_change_nothing():
    run = scans([PEPTIDE])
    padded = []
    for each in run:
        mz, intensity = np.r_[each.mz, each.mz + 0.001], np.r_[each.intensity * 1e-6, np.zeros(len(each))]
        padded += [replace(each, mz=mz, intensity=intensity), replace(each, ms_level=2)]
    padded.append(replace(run[-1], mz=[], intensity=[], rt_min=1.1))
    assert find(padded).ions.mz == pytest.approx(find(run).ions.mz, rel=1e-7)


@pytest.mark.parametrize("classic", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_a_few_scans_are_enough(count, classic):
    run = scans(overlapped_analytes(0.5), TOF_PROFILE)[30 - count // 2 :][:count]
    ions = find(run, classic=classic).ions
    assert np.sort(ions.mass[ions.intensity > 5e4]) == pytest.approx(FOUR_MASSES, rel=1e-5)


def test_a_spectrum_without_a_time_has_no_times_or_areas():
    found = find([replace(scans([PEPTIDE])[30], rt_min=None, polarity=0)])
    assert found.components.mass == pytest.approx([PEPTIDE.mass], rel=3e-6)
    assert np.isnan([found.ions.rt_min, found.ions.area]).all()
    assert "no polarity" in found.notes[0]


@pytest.mark.parametrize("tolerance", ["8 ppm", "0.005 Da"])
def test_a_given_tolerance_finds_the_same_ions(tolerance):
    assert find(scans([PEPTIDE]), tolerance=tolerance).components.mass == pytest.approx([PEPTIDE.mass], rel=2e-6)


def test_the_reliability_rule_drops_a_spike():
    steady = [replace(PEPTIDE, mass=1000.5 + 50.02 * number, charges={2: 1.0}) for number in range(5)]
    run = scans([*steady, Analyte(1700.8, 0.5, 5e5, {2: 1.0}, width_min=0.012)])
    assert len(find(run).ions) == 5
    assert len(find(run, min_span=0).ions) == 6


@pytest.mark.parametrize("classic", [False, True])
@pytest.mark.parametrize("spectrometer", [Spectrometer(noise_peaks=3000), TOF_PROFILE])
def test_noise_alone_gives_next_to_nothing(spectrometer, classic):
    assert len(find(scans([], spectrometer), classic=classic).ions) <= 2


def test_profile_noise_that_was_never_cut_off_gives_next_to_nothing():
    random, mz = np.random.default_rng(0), np.arange(600, 700, 0.01)
    noise = [np.maximum(random.normal(0, 300, mz.size), 0) for _ in range(30)]
    run = [Spectrum(mz, each, rt_min=number / 30, profile=True) for number, each in enumerate(noise)]
    assert len(find(run, resolving_power=10_000).ions) <= 3


@pytest.mark.parametrize(
    ("spectra", "settings", "cause"),
    [
        ([], {}, "no mass spectra"),
        ([Spectrum([400.0], [1.0], ms_level=2)], {}, "only fragment"),
        ([Spectrum([400.0, 401.0], [0.0, 0.0])], {}, "no peaks"),
        ([Spectrum([400.0, 401.0], [2.0, 1.0], polarity=1)], {"polarity": "negative"}, "negative polarity"),
    ],
)
def test_nothing_to_work_on_is_said_plainly(spectra, settings, cause):
    with pytest.raises(InputError, match=cause):
        find(spectra, **settings)


@pytest.mark.parametrize("seed", range(40))
def test_odd_spectra_give_a_consistent_result(seed):
    random = np.random.default_rng(seed)
    grid = random.choice([1.0, 400.0, 30_000.0]) + random.choice([0.01, 0.5017, 1.0033]) * np.arange(40)
    run = [Spectrum(grid[:2], [2.0, 1.0], rt_min=-1.0)]
    for number in range(random.choice([0, 1, 4, 30])):
        mz = random.choice(grid, random.choice([0, 1, 3, 60]))
        time = random.choice([number / 60, 0.0], p=[0.9, 0.1]) if seed % 5 else None
        run.append(Spectrum(mz, random.lognormal(0, random.choice([0, 1, 8]), mz.size), rt_min=time, profile=False))
    found = find(run, classic=seed % 4 == 0, max_charge=int(random.choice([1, 8, 60])))
    assert np.isfinite([found.ions.mz, found.ions.intensity, found.ions.quality]).all()
    assert found.components.ions.sum() == len(found.ions)
    assert (found.component[found.components.main_ion] == np.arange(len(found.components))).all()
