"""Gives each MS/MS scan to the ion that was chosen for it: one with an isotope at its precursor, eluting then."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from peakwise.lcms.features.result import Features
from peakwise.model import Spectrum
from peakwise.signal.centroid import centroid

# Instruments round a precursor's m/z, or take it from a quick first look at the survey scan.
MIN_TOLERANCE_MZ = 0.01
# A wider isolation window is one of a data-independent series, and was chosen for no ion.
MAX_ISOLATION_MZ = 6.0
MARGIN_WIDTHS, MIN_MARGIN_MIN = 0.5, 0.05


class FragmentScans:
    """The counts of `scans` seen, of those `assigned` and of their `ions` fill as `of_ions` is read."""

    def __init__(self, found: Features) -> None:
        self.scans = self.assigned = 0
        self.ions: set[int] = set()
        self._found = found
        ions, peaks = found.ions.with_own_peaks(found.peaks)
        # An ion is also known by its monoisotopic m/z where that peak is too weak to see.
        mz, each = np.concatenate([peaks.mz, ions.mz]), np.arange(len(ions))
        order = np.argsort(mz)
        self._mz, self._ion = mz[order], np.concatenate([np.repeat(each, ions.isotopes), each])[order]
        self._tolerance = 1e-6 * max(series.tolerance_ppm for series in found.measured)
        self._margin_min = max(MIN_MARGIN_MIN, *(MARGIN_WIDTHS * (series.width_min or 0) for series in found.measured))

    def of_ions(self, spectra: Iterable[Spectrum]) -> Iterator[Spectrum]:
        """The scans that have an ion, as centroids, with its monoisotopic m/z and its charge as their precursor."""
        for spectrum in spectra:
            if spectrum.ms_level != 2:
                continue
            self.scans += 1
            if len(spectrum) and (ion := self._ion_of(spectrum)) is not None:
                self.assigned += 1
                self.ions.add(ion)
                yield self._labelled(spectrum, ion)

    def _ion_of(self, spectrum: Spectrum) -> int | None:
        """Of several, one with the stated charge, and then the strongest."""
        mz, time, ions = spectrum.precursor_mz, spectrum.rt_min, self._found.ions
        if mz is None or time is None or _isolation_width(spectrum) > MAX_ISOLATION_MZ:
            return None
        reach = max(self._tolerance * mz, MIN_TOLERANCE_MZ)
        near = self._ion[slice(*np.searchsorted(self._mz, [mz - reach, mz + reach]))]
        eluting = (ions.start_min[near] - self._margin_min <= time) & (time <= ions.end_min[near] + self._margin_min)
        near = near[eluting & (ions.charge[near] * spectrum.polarity >= 0)]
        within = (ions.start_min[near] <= time) & (time <= ions.end_min[near])
        stated = np.abs(ions.charge[near]) == abs(spectrum.precursor_charge)
        return int(near[np.lexsort((ions.intensity[near], within, stated))[-1]]) if near.size else None

    def _labelled(self, spectrum: Spectrum, ion: int) -> Spectrum:
        charge = int(self._found.ions.charge[ion])
        scan = spectrum.metadata.get("native_id") or spectrum.name or f"MS/MS scan {self.scans}"
        number = re.search(r"\bscan=(\d+)", scan)
        return replace(
            centroid(spectrum),
            name=f"ion {ion + 1}, {scan}",
            precursor_mz=float(self._found.ions.mz[ion]),
            precursor_charge=abs(charge),
            polarity=1 if charge > 0 else -1,
            metadata={"feature_id": str(ion + 1)} | ({"scans": number[1]} if number else {}),
        )


def _isolation_width(spectrum: Spectrum) -> float:
    try:
        return sum(float(spectrum.metadata.get(side, 0)) for side in ("isolation_lower", "isolation_upper"))
    except ValueError:
        return 0.0
