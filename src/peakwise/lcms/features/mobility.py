"""Sums each ion-mobility frame over mobility, into one spectrum of centroids.

1. Pool the frame's points, whether they come as one spectrum or as a spectrum for each drift time.
2. Estimate their density along m/z with a Gaussian kernel, and cut it at its minima.
3. Each part is a centroid, with its summed intensity at its mean m/z.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from peakwise.model import Array, Spectrum
from peakwise.signal.centroid import centroid

# The kernel is about as wide as a peak of the time-of-flight analysers that follow mobility cells.
_BIN, _SD_BINS, _REACH_BINS = 4e-6, 2.5, 8
_KERNEL = np.exp(-0.5 * (np.arange(-_REACH_BINS, _REACH_BINS + 1) / _SD_BINS) ** 2)
_MARKS = ("ion_mobility", "drift_time_ms", "inverse_mobility")


def has_mobility(spectrum: Spectrum) -> bool:
    return any(mark in spectrum.metadata for mark in _MARKS)


def frames_summed(spectra: Iterable[Spectrum]) -> Iterator[Spectrum]:
    """Other spectra pass as they are."""
    for frame, members in groupby(spectra, _frame_of):
        if frame is None:
            yield from members
            continue
        scans = [each if "ion_mobility" in each.metadata else centroid(each) for each in members]
        mz, intensity = _summed(*(np.concatenate([getattr(s, name) for s in scans]) for name in ("mz", "intensity")))
        yield replace(scans[0], mz=mz, intensity=intensity, profile=False)


def _frame_of(spectrum: Spectrum) -> tuple[object, ...] | None:
    if spectrum.ms_level != 1 or spectrum.rt_min is None or not has_mobility(spectrum):
        return None
    return spectrum.rt_min, spectrum.polarity, spectrum.series


def _summed(mz: Array, intensity: Array) -> tuple[Array, Array]:
    real = np.flatnonzero((mz > 0) & (intensity > 0))
    if not real.size:
        return mz[real], intensity[real]
    real = real[np.argsort(mz[real], kind="stable")]
    mz, intensity = mz[real], intensity[real]
    bins = (np.log(mz / mz[0]) / _BIN).astype(np.int64)
    # Empty stretches are shortened to what keeps the kernels apart.
    bins = np.cumsum(np.minimum(np.diff(bins, prepend=0), 2 * _REACH_BINS + 2))
    density = np.convolve(np.bincount(bins, intensity), _KERNEL)[_REACH_BINS:-_REACH_BINS]
    rising = np.diff(density, append=0) > 0
    part = np.cumsum(rising & ~np.r_[True, rising[:-1]])[bins]
    starts = np.flatnonzero(np.diff(part, prepend=-1))
    total = np.add.reduceat(intensity, starts)
    return np.add.reduceat(mz * intensity, starts) / total, total
