"""Isotope patterns by nominal mass, from natural abundances."""

from functools import lru_cache

import numpy as np

from peakwise.chemistry.formula import Formula, atoms_of, isotopes_of
from peakwise.model import Array

# A pattern ends where its peaks fall below this share of all molecules.
_NEGLIGIBLE = 1e-9


def isotope_pattern(formula: Formula | str, size: int | None = None) -> Array:
    """The share of molecules at M, M+1, M+2..., where M is made of each element's lightest isotope.

    For C, H, N, O, P, S, Si and the halogens that is the monoisotopic peak. The whole pattern sums to 1;
    `size` cuts it short or pads it with zeros.
    """
    return _sized(_distribution(formula)[0], size)


def isotope_masses(formula: Formula | str, size: int | None = None) -> Array:
    """The mean exact mass of the neutral molecules in each peak of `isotope_pattern`; NaN where there are none."""
    share, moment = (_sized(values, size) for values in _distribution(formula))
    return np.divide(moment, share, out=np.full(share.size, np.nan), where=share > 0)


def _distribution(formula: Formula | str) -> tuple[Array, Array]:
    """Shares, and shares times mass, by nominal mass."""
    total = np.ones(1), np.zeros(1)
    for symbol, count in atoms_of(formula).items():
        if count < 0:
            raise ValueError(f"a formula cannot have {count} atoms of {symbol}")
        whole, part = divmod(count, 1)
        total = _joined(total, _atoms(symbol, int(whole)))
        if part:
            # A fraction of an atom has that fraction of an atom's chance to be heavy.
            share, moment = _atoms(symbol, 1)
            lightest = isotopes_of(symbol)[0][1]
            blend = part * share + (1 - part) * (np.arange(share.size) == 0)
            total = _joined(total, (blend, part * (moment - lightest * share) + part * lightest * blend))
    return total


@lru_cache(maxsize=4096)
def _atoms(symbol: str, count: int) -> tuple[Array, Array]:
    if count == 0:
        return np.ones(1), np.zeros(1)
    if count > 1:
        return _joined(_atoms(symbol, count // 2), _atoms(symbol, count - count // 2))
    numbers, masses, abundances = np.array(isotopes_of(symbol)).T
    steps = (numbers - numbers[0]).astype(int)
    return np.bincount(steps, abundances), np.bincount(steps, abundances * masses)


def _joined(a: tuple[Array, Array], b: tuple[Array, Array]) -> tuple[Array, Array]:
    share = np.convolve(a[0], b[0])
    moment = np.convolve(a[1], b[0]) + np.convolve(a[0], b[1])
    end = np.flatnonzero(share > _NEGLIGIBLE)[-1] + 1
    return share[:end], moment[:end]


def _sized(values: Array, size: int | None) -> Array:
    return values.copy() if size is None else np.pad(values[:size], (0, max(0, size - values.size)))
