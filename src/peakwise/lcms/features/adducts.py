"""Adduct annotation: singly charged ions that elute together, at the mass differences of one molecule's adducts.

1. Take each ion in turn as the protonated (or deprotonated) molecule, and look for its adducts and dimers.
2. Do the same from each ion as an ammonium, sodium or formate adduct, for molecules that gain or lose no proton.
3. Accept the readings that explain most ions first. An ion has one reading.
"""

from typing import NamedTuple

import numpy as np

from peakwise.chemistry.peptides import PROTON_MASS
from peakwise.model import Array

# Apexes within this share of a peak width coincide. Beyond this tolerance mass differences match by chance.
SAME_APEX, MAX_TOLERANCE_DA = 0.3, 0.05


class Adduct(NamedTuple):
    """An ion of m/z `molecules` × M + `shift`. One that is not `telling` counts only beside one that is."""

    name: str
    polarity: int
    shift: float
    molecules: int = 1
    telling: bool = True


# The first stands for protons gained or lost, at any charge.
ADDUCTS = (
    Adduct("", 0, 0.0),
    Adduct("[M+Na]+", 1, 22.989221),
    Adduct("[M+K]+", 1, 38.963158),
    # A molecule that loses ammonia in the source gives the same pair of ions.
    Adduct("[M+NH4]+", 1, 18.033826, telling=False),
    Adduct("[2M+H]+", 1, PROTON_MASS, 2),
    Adduct("[2M+Na]+", 1, 22.989221, 2),
    Adduct("[M+Cl]-", -1, 34.969401),
    Adduct("[M+HCOO]-", -1, 44.998203),
    Adduct("[M+CH3COO]-", -1, 59.013853),
    Adduct("[M+Na-2H]-", -1, 20.974668),
    Adduct("[2M-H]-", -1, -PROTON_MASS, 2),
)
_SODIUM, _POTASSIUM, _AMMONIUM, _SODIUM_DIMER, _CHLORIDE, _FORMATE = 1, 2, 3, 5, 6, 7
_BASES = {1: (0, _AMMONIUM, _SODIUM), -1: (0, _FORMATE)}
# Only these partners bear out a sodium or formate adduct, and only within this tolerance: potassium for sodium is
# 0.021 Da from one more oxygen, and acetate for formate is just one more CH2.
_TELL_OF, _SHARP_DA = {_SODIUM: (_POTASSIUM, _SODIUM_DIMER), _FORMATE: (_CHLORIDE,)}, 0.01
_SHIFT, _MOLECULES = (np.array([getattr(each, name) for each in ADDUCTS]) for name in ("shift", "molecules"))


def neutral_mass(mz: Array, charge: Array, adduct: Array) -> Array:
    protons = mz * np.abs(charge) - charge * PROTON_MASS
    return np.where(adduct > 0, (mz - _SHIFT[adduct]) / _MOLECULES[adduct], protons)


def adduct_name(charge: int, adduct: int) -> str:
    count, sign = str(abs(charge)) * (abs(charge) > 1), "+" if charge > 0 else "-"
    return ADDUCTS[adduct].name or f"[M{sign}{count}H]{count}{sign}"


def adducts_of(mz: Array, charge: Array, rt_min: Array, tolerance: Array, width_min: float) -> Array:
    """Each ion's index in `ADDUCTS`. Without times there is no telling, and all are 0."""
    adduct = np.zeros(mz.size, np.int8)
    for polarity in (1, -1):
        own = np.flatnonzero((charge == polarity) & (tolerance < MAX_TOLERANCE_DA) & (width_min > 0))
        own = own[np.argsort(mz[own])]
        adduct[own] = _assigned(mz[own], rt_min[own], tolerance[own], SAME_APEX * width_min, polarity)
    return adduct


def _assigned(mz: Array, rt_min: Array, tolerance: Array, reach_min: float, polarity: int) -> Array:
    kinds = np.flatnonzero([each.polarity == polarity for each in ADDUCTS])
    readings = []
    for base in _BASES[polarity]:
        telling = np.array([kind in _TELL_OF[base] if base in _TELL_OF else ADDUCTS[kind].telling for kind in kinds])
        window = np.minimum(tolerance, _SHARP_DA) if base in _TELL_OF else tolerance
        mass = mz - (_SHIFT[base] if base else polarity * PROTON_MASS)
        targets = (_MOLECULES[kind] * mass + _SHIFT[kind] for kind in kinds)
        partners = np.column_stack([_partner(mz, rt_min, each, window, reach_min) for each in targets])
        partners[:, kinds == base] = -1
        for ion in np.flatnonzero((partners[:, telling] >= 0).any(axis=1)):
            readings.append((-int((partners[ion] >= 0).sum()), base, ion, partners[ion], telling))
    adduct, read = np.zeros(mz.size, np.int8), np.zeros(mz.size, bool)
    for _, base, ion, others, telling in sorted(readings, key=lambda reading: reading[:3]):
        free = (others >= 0) & ~read[others]
        if not read[ion] and (free & telling).any():
            adduct[ion], adduct[others[free]] = base, kinds[free]
            read[ion] = read[others[free]] = True
    return adduct


def _partner(mz: Array, rt_min: Array, target: Array, tolerance: Array, reach_min: float) -> Array:
    """For each ion, the one at its `target` m/z whose apex is nearest its own, or -1."""
    at, stop = np.searchsorted(mz, target - tolerance), np.searchsorted(mz, target + tolerance)
    found, nearest = np.full(mz.size, -1), np.full(mz.size, reach_min)
    ion = np.arange(mz.size)
    while (ion := ion[at[ion] < stop[ion]]).size:
        apart = np.abs(rt_min[at[ion]] - rt_min[ion])
        closer = apart < nearest[ion]
        found[ion[closer]], nearest[ion[closer]] = at[ion[closer]], apart[closer]
        at[ion] += 1
    return found
