"""Neutral masses from a list of peaks or of precursors."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from peakwise.chemistry.peptides import ISOTOPE_SPACING_DA, PROTON_MASS
from peakwise.lcms.features.result import Features
from peakwise.lcms.protein.matching import Masses
from peakwise.model import Array, Spectrum

CHARGE_OF_ION = {"MH+": 1, "M": 0, "M-H": -1}
_CONTROL_SHIFT = 7.0035  # lands among peptide masses as the next isotope does, but beyond the envelope
_STRONG_PEAKS = 30
_STEP_TOLERANCE = 0.03
_MIN_EXCESS = 0.35


def component_masses(found: Features) -> Masses:
    components = found.components
    masses = Masses.of(components.mass, components.intensity, components.rt_min)
    return replace(masses, origin=f"from {len(components):,} components found in the scans", notes=found.notes)


def charged_masses(mz: Array, intensity: Array | None, charge: Array, rt_min: Array | None, ion: str) -> Masses:
    """From a list that states charges. A peak without one is an `ion` of the usual kind."""
    return _neutral(
        mz, intensity, np.where(charge == 0, CHARGE_OF_ION[ion], charge), rt_min, "listed with their charges"
    )


def listed_masses(spectrum: Spectrum, ion: str) -> Masses:
    """From monoisotopic peaks that are all one kind of `ion`. A negative spectrum cannot hold MH+."""
    if CHARGE_OF_ION[ion] > 0 > spectrum.polarity:
        ion = "M-H"
    return _neutral(spectrum.mz, spectrum.intensity, CHARGE_OF_ION[ion], None, f"listed as {ion}")


def precursor_masses(spectra: Iterable[Spectrum], ion: str) -> Masses:
    """The masses that fragment spectra were taken of, ranked by the fragments' total intensity."""
    rows = [
        (each.precursor_mz, each.intensity.sum(), abs(each.precursor_charge) * (each.polarity or 1), each.rt_min)
        for each in spectra
        if each.precursor_mz
    ]
    mz, intensity, charge, rt_min = np.array(rows, dtype=float).reshape(-1, 4).T
    origin, known = "precursors of its fragment spectra", charge != 0
    if known.any():  # where others are known, an unknown charge is not likely to be 1
        return _neutral(mz[known], intensity[known], charge[known], rt_min[known], origin)
    return _neutral(mz, intensity, CHARGE_OF_ION[ion], rt_min, origin)


def shows_isotopes(spectrum: Spectrum) -> bool:
    """Whether the strong peaks still have their isotope peaks, which a list of monoisotopic masses has not."""
    if len(spectrum) < 2 or not np.ptp(spectrum.intensity):
        return False
    strong = spectrum.mz[np.argsort(-spectrum.intensity)[:_STRONG_PEAKS]]

    def share_with_neighbour(shift: float) -> float:
        expected = strong[:, None] + shift + ISOTOPE_SPACING_DA / np.array([1, 2, 3])
        low, high = np.searchsorted(spectrum.mz, [expected - _STEP_TOLERANCE, expected + _STEP_TOLERANCE])
        return float((high > low).any(axis=1).mean())

    return share_with_neighbour(0) - share_with_neighbour(_CONTROL_SHIFT) > _MIN_EXCESS


def _neutral(mz: Array, intensity: Array | None, charge: Array | int, rt_min: Array | None, origin: str) -> Masses:
    """A charge of 0 means that `mz` is the neutral mass already."""
    return replace(
        Masses.of(mz * np.maximum(np.abs(charge), 1) - charge * PROTON_MASS, intensity, rt_min), origin=origin
    )
