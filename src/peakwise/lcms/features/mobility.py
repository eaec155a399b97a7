"""Sums each ion-mobility frame over mobility, into one spectrum of centroids.

1. Pool the frame's points, whether they come as one spectrum or as a spectrum for each drift time.
2. Estimate their density along m/z with a Gaussian kernel, and cut it at its minima.
3. Each part is a centroid, with its summed intensity at its mean m/z.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from peakwise.model import Array, Spectrum
from peakwise.signal.centroid import centroid

# The kernel is about as wide as a peak of the time-of-flight analysers that follow mobility cells.
_BIN, _SD_BINS, _REACH_BINS = 4e-6, 2.5, 8
_KERNEL = np.exp(-0.5 * (np.arange(-_REACH_BINS, _REACH_BINS + 1) / _SD_BINS) ** 2)
_MARKS = ("ion_mobility", "drift_time_ms", "inverse_mobility")
# Where each drift scan has a time of its own, those of a frame follow each other within this.
_DRIFT_STEP_MIN = 0.05 / 60


def has_mobility(spectrum: Spectrum) -> bool:
    return any(mark in spectrum.metadata for mark in _MARKS)


def frames_summed(spectra: Iterable[Spectrum]) -> Iterator[Spectrum]:
    """Other spectra pass as they are."""
    frame: list[Spectrum] = []
    for spectrum in spectra:
        if spectrum.ms_level != 1 or spectrum.rt_min is None or not has_mobility(spectrum):
            if frame and spectrum.ms_level == 1:
                yield _as_one(frame)
                frame = []
            yield spectrum
        elif frame and not _continues(frame, spectrum):
            yield _as_one(frame)
            frame = [spectrum]
        else:
            frame.append(spectrum)
    if frame:
        yield _as_one(frame)


def _continues(frame: list[Spectrum], spectrum: Spectrum) -> bool:
    """A frame's scans have one time, or follow each other closely while the mobility sweeps one way."""
    last = frame[-1]
    if (spectrum.polarity, spectrum.series) != (last.polarity, last.series):
        return False
    gap, step = (spectrum.rt_min or 0.0) - (last.rt_min or 0.0), _mobility(spectrum) - _mobility(last)
    onwards = abs(step) > 0 and step * (_mobility(last) - _mobility(frame[0])) >= 0
    return gap == 0 or (0 < gap < _DRIFT_STEP_MIN and onwards)


def _mobility(spectrum: Spectrum) -> float:
    try:
        return float(spectrum.metadata.get("drift_time_ms") or spectrum.metadata.get("inverse_mobility", "nan"))
    except ValueError:
        return np.nan


def _as_one(frame: list[Spectrum]) -> Spectrum:
    scans = [each if "ion_mobility" in each.metadata else centroid(each) for each in frame]
    mz, intensity = _summed(*(np.concatenate([getattr(s, name) for s in scans]) for name in ("mz", "intensity")))
    return replace(scans[0], mz=mz, intensity=intensity, profile=False)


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
