"""The column against textbook closed forms, which the model, integrating numerically, does not use."""

import math
from dataclasses import replace

import numpy as np
import pytest

from peakwise.model.units import FWHM_PER_SIGMA
from peakwise.simulation.column import EXTRA_COLUMN_SIGMA_UL, Column, Separation, viscosity_mpa_s
from peakwise.simulation.hplc import WAVELENGTHS_NM
from peakwise.simulation.solutes import peptide, small_molecule

COLUMN = Column(length_mm=150, diameter_mm=4.6, particle_um=5, dwell_ul=0)
ISOCRATIC = Separation(COLUMN, 1000, 30, [(0, 50)], 200)
T0 = 0.65 * math.pi * 2.3**2 * 150 / 1000
SOLUTE = small_molecule("x", log_kw=3.0, s=4.0, band_nm=254, absorptivity=40)


def peak(separation, solute=SOLUTE, volume_ul=1.0):
    return separation.peak(solute, 10.0, volume_ul, [254])


def column_sigma(separation, solute=SOLUTE):
    found = peak(separation, solute, 1e-6)
    total = found.width_min / FWHM_PER_SIGMA * math.hypot(1, found.tailing)
    return math.sqrt(total**2 - (EXTRA_COLUMN_SIGMA_UL / separation.flow_ul_min) ** 2)


@pytest.mark.parametrize("log_kw", [-1.0, 1.5, 3.0])
def test_an_isocratic_peak_has_the_retention_and_width_of_plate_theory(log_kw):
    solute = replace(SOLUTE, log_kw=log_kw)
    rt = T0 * (1 + 10 ** (log_kw - 2))
    assert peak(ISOCRATIC, solute).rt_min == pytest.approx(rt, rel=1e-6)
    assert column_sigma(ISOCRATIC, solute) == pytest.approx(rt / math.sqrt(ISOCRATIC.plates(solute, 0.5)), rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_retention_in_a_linear_gradient_is_that_of_the_closed_form(seed):
    random = np.random.default_rng(seed)
    minutes, dwell_min, s = random.uniform(15, 60), random.uniform(0, 2), random.uniform(4, 25)
    solute = replace(SOLUTE, log_kw=s * random.uniform(0.2, 0.45), s=s)
    separation = Separation(replace(COLUMN, dwell_ul=1000 * dwell_min), 1000, 30, [(0, 5), (minutes, 95)], 80)
    k0, b = 10 ** (solute.log_kw - 0.05 * s), T0 * 0.9 * s / minutes
    expected = T0 / b * math.log10(math.log(10) * k0 * b * (1 - dwell_min / (T0 * k0)) + 1) + T0 + dwell_min
    assert peak(separation, solute).rt_min == pytest.approx(expected, rel=1e-4)


def test_a_gradient_compresses_the_band_by_the_known_factor():
    solute, separation = replace(SOLUTE, log_kw=6, s=10), replace(ISOCRATIC, gradient=[(0, 0), (20, 100)])
    p = math.log(10) * T0 * 10 / 20
    compression = math.sqrt(1 + p + p**2 / 3) / (1 + p)
    expected = compression * T0 * (1 + 1 / p) / math.sqrt(separation.plates(solute, 0.56))
    assert column_sigma(separation, solute) == pytest.approx(expected, rel=0.01)


def test_plates_follow_the_column_and_have_a_best_flow():
    flows = np.geomspace(30, 10_000, 40)
    plates = [replace(ISOCRATIC, flow_ul_min=flow).plates(SOLUTE, 0.5) for flow in flows]
    assert 200 < flows[np.argmax(plates)] < 1000
    assert 2 < 150e3 / max(plates) / 5 < 2.6  # a good column's plate is a little over two particles high
    doubled = replace(ISOCRATIC, column=replace(COLUMN, length_mm=300))
    assert doubled.plates(SOLUTE, 0.5) == pytest.approx(2 * ISOCRATIC.plates(SOLUTE, 0.5))


def test_a_large_injection_widens_a_peak_unless_a_gradient_focuses_it():
    gradient = replace(ISOCRATIC, gradient=[(0, 5), (20, 95)])
    assert peak(ISOCRATIC, volume_ul=1000).width_min > 1.5 * peak(ISOCRATIC).width_min
    assert peak(gradient, volume_ul=1000).width_min < 1.01 * peak(gradient).width_min


def test_area_follows_beers_law_and_heat_shortens_retention():
    found = peak(ISOCRATIC, volume_ul=20)
    assert found.area * found.spectrum[0] == pytest.approx(1000 * 40 * 0.010 * 20 / 1000 * 60)
    assert peak(replace(ISOCRATIC, temperature_c=40)).rt_min / T0 - 1 == pytest.approx(10 * 0.854, rel=0.002)


def test_a_solute_that_is_too_well_retained_gives_no_peak():
    assert peak(replace(ISOCRATIC, run_min=10)) is None
    assert peak(replace(ISOCRATIC, run_min=1)) is None


def test_viscosities_are_near_the_measured_ones():
    assert viscosity_mpa_s([0, 1], 25) == pytest.approx([0.89, 0.35], rel=0.05)
    assert viscosity_mpa_s(0, 60) == pytest.approx(0.467, rel=0.06)


def test_pressure_follows_flow_particles_and_viscosity():
    def bar(**changes):
        return replace(ISOCRATIC, **changes).pressure_bar(np.array([100.0]))[0]

    assert 35 < bar() < 70  # as 150 x 4.6 mm of 5 µm gives at 1 mL/min
    assert bar(flow_ul_min=2000) == pytest.approx(2 * bar())
    assert bar(column=replace(COLUMN, particle_um=2.5)) == pytest.approx(4 * bar())
    assert bar(temperature_c=60) / bar() == pytest.approx(viscosity_mpa_s(0.5, 60) / viscosity_mpa_s(0.5, 30))
    assert bar(gradient=[(0, 50), (10, 100)]) / bar() == pytest.approx(
        viscosity_mpa_s(1, 30) / viscosity_mpa_s(0.5, 30)
    )


@pytest.mark.parametrize(("sequence", "minutes"), [("GY", 4.3), ("YGGFL", 20.3), ("DRVYIHPF", 24.5)])
def test_a_peptide_elutes_at_the_sum_of_its_coefficients_under_their_conditions(sequence, minutes):
    theirs = Separation(Column(250, 4.1, 6.5, 0), 1000, 30, [(0, 0), (100, 100)], 100)
    assert peak(theirs, peptide(sequence)).rt_min - theirs.dead_time_min == pytest.approx(minutes, abs=0.02)


def test_even_a_whole_protein_elutes():
    gradient = replace(ISOCRATIC, gradient=[(0, 0), (100, 100)])
    assert 55 < peak(gradient, peptide("LIFWVAGK" * 200)).rt_min < 75


def test_a_peptides_spectrum_comes_from_its_residues():
    def molar(sequence, wavelengths_nm):
        return peptide(sequence).absorptivity(wavelengths_nm) * peptide(sequence).mass

    assert molar("WYG", [214, 280]) == pytest.approx([29050 + 5375 + 21 + 2 * 923, 5690 + 1280], rel=0.01)
    assert molar("AAGK", [280])[0] < 1
    tryptophan, measured = molar("W", WAVELENGTHS_NM), np.array([1, 1.354, 0.378, 0.086, 0.093, 0.158, 0.23, 0.02])
    cosine = tryptophan @ measured / np.linalg.norm(tryptophan) / np.linalg.norm(measured)
    assert math.degrees(math.acos(cosine)) < 4
