"""What a run holds, without its scans, which are most of its size."""

from dataclasses import dataclass, replace

import numpy as np

from peakwise.model import Array, Chromatogram, Run, Scans, Spectrum
from peakwise.signal.ion_traces import total_ion_chromatogram


@dataclass(frozen=True)
class ScanTotals:
    """Of the spectra of one MS `level`, or with None of all. What they do not have is None."""

    level: int | None
    count: int
    points: int
    intensity_sum: float
    start_min: float | None
    end_min: float | None
    mz_range: tuple[float, float] | None
    max: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """The `run` less its scans. Of those there are the totals, the `total_ion` trace and the `tallest` spectrum."""

    run: Run
    spectra: ScanTotals | None = None
    levels: tuple[ScanTotals, ...] = ()
    total_ion: Chromatogram | None = None
    tallest: Spectrum | None = None

    def __repr__(self) -> str:
        channels = sum(len(each.channels) for each in self.run.chromatograms)
        return f"Contents({self.run.name!r}, channels={channels}, spectra={self.spectra.count if self.spectra else 0})"


def contents_of(run: Run) -> Contents:
    if (scans := run.scans) is None:
        return Contents(run)
    levels = tuple(_totals(scans, level, scans.ms_level == level) for level in np.unique(scans.ms_level).tolist())
    found = Contents(replace(run, scans=None), _totals(scans, None, np.ones(len(scans), bool)), levels)
    if not scans.mz.size:
        return found
    timed = np.unique(scans.rt_min[np.isfinite(scans.rt_min)]).size > 1
    view = scans[int(scans.offsets.searchsorted(scans.intensity.argmax(), "right")) - 1]
    tallest = replace(view, mz=view.mz.copy(), intensity=view.intensity.copy())
    return replace(found, total_ion=total_ion_chromatogram(scans) if timed else None, tallest=tallest)


def _totals(scans: Scans, level: int | None, chosen: Array) -> ScanTotals:
    points, times = np.repeat(chosen, np.diff(scans.offsets)), scans.rt_min[chosen & np.isfinite(scans.rt_min)]
    mz, heights = (scans.mz, scans.intensity) if points.all() else (scans.mz[points], scans.intensity[points])
    span = (float(times.min()), float(times.max())) if times.size else (None, None)
    extremes = ((float(mz.min()), float(mz.max())), float(heights.max())) if mz.size else (None, None)
    return ScanTotals(level, int(chosen.sum()), mz.size, float(heights.sum()), *span, *extremes)
