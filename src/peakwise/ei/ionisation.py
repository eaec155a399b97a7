"""Tells spectra that were not made by electron ionisation, from what their file states or from their peaks."""

import re

import numpy as np

from peakwise.formats.spectra.ionisation import ionisation_of
from peakwise.model import Spectrum

FRAGMENTS = "it is an MS/MS spectrum, whose precursor was selected without its isotopes"
NO_ISOTOPES = "it has no isotope peaks, as an MS/MS spectrum has none"
_ADDUCT = re.compile(r"\[\d?M ?[+-] ?\d?(H|Na|K|NH4|Cl|HCOO|FA|CH3COO)\b")
_ADDUCT_FIELD = re.compile(r"(precursor|ion)[ _]?type|adduct(ionname)?")
_MIN_PEAKS_TO_TELL = 6


def why_not_ei(spectrum: Spectrum, stated_by_file: str = "") -> str:
    """What its own fields or its file say against it; empty if nothing."""
    fields = spectrum.metadata
    kind = ionisation_of(fields) or stated_by_file
    adduct = any(_ADDUCT.match(value) for key, value in fields.items() if _ADDUCT_FIELD.fullmatch(key))
    selected = spectrum.ms_level > 1 or spectrum.precursor_mz is not None
    # Exports of EI spectra often fill in a precursor or an MS level as well, so then the peaks decide.
    if selected and (adduct or kind not in ("", "EI") or not _has_isotope_peaks(spectrum)):
        return FRAGMENTS
    if kind not in ("", "EI"):
        return f"its ions were made by {kind}"
    if spectrum.polarity < 0:
        return "its ions are negative"
    return "its ions are adducts" if adduct and not kind else ""


def lacks_isotope_peaks(spectrum: Spectrum) -> bool:
    """At unit mass. Even a short EI spectrum has peaks side by side, and a long one shows carbon-13."""
    if len(spectrum) < _MIN_PEAKS_TO_TELL or _main_ion_has_isotopes(spectrum):
        return False
    mz, y = spectrum.mz, spectrum.intensity
    gaps = np.diff(mz, append=np.inf)
    due = y * mz / 2500 > 3 * y.min()
    if due.sum() >= 3:
        return bool((gaps[due] == 1).mean() < 0.25 and (gaps <= 2).mean() < 0.5)
    return bool((gaps > 2).all())


def _main_ion_has_isotopes(spectrum: Spectrum) -> bool:
    """At unit mass: a likely carbon-13 peak, or, in a heavy ion, tall neighbours two masses off on both sides."""
    y = np.bincount(spectrum.mz.astype(int), spectrum.intensity, int(spectrum.mz[-1]) + 3)
    m = int((y * np.arange(y.size)).argmax())
    return bool(m / 4000 < y[m + 1] / y[m] < m / 600 or (m > 150 and min(y[m - 2], y[m + 2]) > 0.25 * y[m]))


def _has_isotope_peaks(spectrum: Spectrum) -> bool:
    """Whether most of the tallest peaks have a lower one a dalton above."""
    mz, y = spectrum.mz, spectrum.intensity
    tallest = np.argsort(-y * mz)[:5]
    above = np.abs(mz - mz[tallest, None] - 1.003) < 0.3
    return bool(tallest.size and (above & (y < y[tallest, None])).any(axis=1).mean() > 0.5)
