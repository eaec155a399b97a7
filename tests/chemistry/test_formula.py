import numpy as np
import pytest
from molmass import Formula

from peakwise.chemistry.formula import format_formula, monoisotopic_mass, nominal_mass, parse_formula
from peakwise.chemistry.isotopes import isotope_masses, isotope_pattern
from peakwise.errors import InputError


def test_brackets_and_repeats_are_added_up():
    assert format_formula(parse_formula("(ClC6H4)2CHCCl3")) == "C14H9Cl5"
    assert format_formula(parse_formula("H2SO4")) == "H2O4S"
    assert nominal_mass("C12D10") == 164


@pytest.mark.parametrize("text", ["", "c6h6", "C6H6)", "(C6H6", "C6Xx", "C-6", "C0", "2H2O"])
def test_what_is_not_a_formula_is_refused(text):
    with pytest.raises(InputError):
        parse_formula(text)


@pytest.mark.parametrize("text", ["C14H9Cl5", "C12Br10O", "C9H6Cl6O3S", "C7H21O4Si4", "C254H377N65O75S6"])
def test_masses_and_patterns_agree_with_molmass(text):
    peer = Formula(text)
    peaks = list(peer.spectrum().values())[:8]
    assert monoisotopic_mass(text) == pytest.approx(peer.monoisotopic_mass, abs=1e-6)
    assert nominal_mass(text) == peer.nominal_mass
    assert isotope_pattern(text, 8) == pytest.approx([peak.fraction for peak in peaks], abs=1e-7)
    assert isotope_masses(text, 8) == pytest.approx([peak.mass for peak in peaks], abs=1e-5)


def test_hexachloro_pattern_has_80_at_m_plus_4():
    pattern = isotope_pattern("Cl6")[::2]
    assert np.round(100 * pattern / pattern.max())[:4].tolist() == [52, 100, 80, 34]


def test_a_fractional_count_lies_between_its_neighbours():
    between = (isotope_pattern("C10", 4) + isotope_pattern("C11", 4)) / 2
    assert isotope_pattern({"C": 10.5}, 4) == pytest.approx(between)
    assert isotope_masses({"C": 10.5})[0] == pytest.approx(126)
