"""The isotope patterns that ions are compared with: averagine, alone and with atoms that have a strong M+2."""

from functools import cache

import numpy as np

from peakwise.chemistry.averagine import ISOTOPES, STEP_DA, averagine_table
from peakwise.chemistry.formula import isotopes_of, monoisotopic_mass, parse_formula
from peakwise.model import Array

_HALOGENS = ["Cl", *(f"Cl{n}" for n in range(2, 11)), "Br", *(f"Br{n}" for n in range(2, 7))]
_HALOGENS += ["BrCl", "BrCl2", "Br2Cl", "BrCl3"]
# Pattern 0 is plain averagine. Sulphur and silicon are there to claim their peaks; their number cannot be told.
PATTERNS = ("", *_HALOGENS, "S", "S2", "S3", "S4", "Si6", "Si10")
HALOGENS = np.array([name if name in _HALOGENS else "" for name in PATTERNS], object)
MAX_PATTERN_DA = 2000.0
_ROWS = int(MAX_PATTERN_DA / STEP_DA)


@cache
def pattern_table() -> tuple[Array, Array]:
    """Each isotope's share and its distance from M in Da. `rows_of` gives the row of a pattern at a mass."""
    shares, shifts = zip(averagine_table(), *map(_with_atoms, PATTERNS[1:]), strict=True)
    return np.concatenate(shares), np.concatenate(shifts)


def rows_of(mass: Array, pattern: Array | int) -> Array:
    start = np.where(pattern, len(averagine_table()[0]) + (pattern - 1) * _ROWS, 0)
    return np.asarray(start + (mass / STEP_DA).astype(np.int64))


@cache
def lightest_masses() -> Array:
    """No molecule of each pattern is lighter than this."""
    return np.array([monoisotopic_mass(parse_formula(name)) if name else 0.0 for name in PATTERNS])


def _with_atoms(formula: str) -> tuple[Array, Array]:
    """Averagine makes up the mass that the atoms of `formula` leave."""
    atoms = parse_formula(formula)
    rest = np.maximum(np.arange(_ROWS) - round(monoisotopic_mass(atoms) / STEP_DA), 1)
    shares, plain = (each[rest] for each in averagine_table())
    moments = shares * plain
    for symbol, count in atoms.items():
        step, shift = _one_more_atom(symbol)
        for _ in range(count):
            shares, moments = shares @ step, moments @ step + shares @ shift
    return shares, moments / shares


@cache
def _one_more_atom(symbol: str) -> tuple[Array, Array]:
    """The matrices that take a row of shares to those with another atom, and to the mass that this adds."""
    (lightest, base, _), *_ = isotopes = isotopes_of(symbol)
    parts = [(share * np.eye(ISOTOPES, k=number - lightest), mass - base) for number, mass, share in isotopes]
    return np.sum([step for step, _ in parts], axis=0), np.sum([step * shift for step, shift in parts], axis=0)
