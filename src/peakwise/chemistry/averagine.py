"""The isotope envelope of an average peptide of any mass (averagine: Senko, Beu and McLafferty, 1995)."""

from functools import cache

import numpy as np

from peakwise.chemistry.formula import isotopes_of, monoisotopic_mass
from peakwise.model import Array

AVERAGINE = {"C": 4.9384, "H": 7.7583, "N": 1.3577, "O": 1.4773, "S": 0.0417}
STEP_DA = 20.0
MAX_MASS_DA = 50_000.0
ISOTOPES = 64
_ROUNDING_NOISE = 1e-12


def averagine_envelopes(masses: Array) -> tuple[Array, Array]:
    """A row for each monoisotopic mass: the share of molecules at M, M+1..., and each peak's distance from M in Da."""
    residues = np.asarray(masses, dtype=float)[:, None] / monoisotopic_mass(AVERAGINE)
    log_transform, shift_transform = _residue_transforms()
    # In Fourier space a molecule of n residues is a power, whole or not, of one residue.
    transform = np.exp(residues * log_transform)
    shares = np.fft.irfft(transform)[:, :ISOTOPES]
    moments = np.fft.irfft(transform * residues * shift_transform)[:, :ISOTOPES]
    carbon = isotopes_of("C")
    plain = np.tile(np.arange(ISOTOPES) * (carbon[1][1] - carbon[0][1]), (len(shares), 1))
    shifts = np.divide(moments, shares, out=plain, where=shares > 1e3 * _ROUNDING_NOISE)
    shifts[:, 0] = 0.0
    return np.maximum(shares, _ROUNDING_NOISE), shifts


@cache
def averagine_table() -> tuple[Array, Array]:
    """`averagine_envelopes` on a grid: row i is for the masses from i to i + 1 times `STEP_DA`."""
    return averagine_envelopes(np.arange(STEP_DA / 2, MAX_MASS_DA, STEP_DA))


def _residue_transforms() -> tuple[Array, Array]:
    log_transform = shift_transform = np.zeros(ISOTOPES + 1, complex)
    for symbol, count in AVERAGINE.items():
        numbers, masses, abundances = np.array(isotopes_of(symbol)).T
        steps = (numbers - numbers[0]).astype(int)
        atom = np.fft.rfft(np.bincount(steps, abundances / abundances.sum()), 2 * ISOTOPES)
        moment = np.fft.rfft(np.bincount(steps, abundances * (masses - masses[0])), 2 * ISOTOPES)
        log_transform = log_transform + count * np.log(atom)
        shift_transform = shift_transform + count * moment / atom
    return log_transform, shift_transform
