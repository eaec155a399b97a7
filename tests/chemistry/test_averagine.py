import numpy as np
import pytest

from peakwise.chemistry.averagine import AVERAGINE, STEP_DA, averagine_envelopes, averagine_table
from peakwise.chemistry.formula import monoisotopic_mass
from peakwise.chemistry.isotopes import isotope_masses, isotope_pattern


@pytest.mark.parametrize("residues", [24, 120, 432])
def test_envelopes_agree_with_atom_by_atom_convolution(residues):
    formula = {symbol: round(count * residues) for symbol, count in AVERAGINE.items()}
    (shares,), (shifts,) = averagine_envelopes(np.array([monoisotopic_mass(formula)]))
    expected, masses = isotope_pattern(formula, shares.size), isotope_masses(formula, shares.size)
    assert shares == pytest.approx(expected, abs=0.002)
    seen = expected > 0.01
    assert shifts[seen] == pytest.approx(masses[seen] - monoisotopic_mass(formula), abs=5e-4)


def test_the_second_peak_overtakes_the_first_near_1850_da():
    shares, _ = averagine_table()
    assert np.argmax(shares[:, 1] > shares[:, 0]) * STEP_DA == pytest.approx(1850, abs=60)
    assert shares.sum(axis=1) == pytest.approx(1, abs=1e-3)
