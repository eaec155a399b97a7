"""Blank and sample runs of a mass spectrometer, with known targets in the sample."""

from dataclasses import dataclass

import numpy as np

from peakwise.model import Array, Scans
from peakwise.signal.filters import gaussian

FIRST_MZ = 100.0


@dataclass(frozen=True)
class IonDetector:
    """Ions are counted, multiplied by `gain`, and given electronic `noise` (in ions).

    `smoothing_scans` is the standard deviation of a filter along time, which correlates the noise.
    Values under `threshold` ions are not recorded.
    """

    gain: float = 1.0
    noise: float = 0.0
    smoothing_scans: float = 0.0
    threshold: float = 0.0


def gaussian_peak(time_min: Array, rt_min: float | Array, width_min: float) -> Array:
    """A height of 1, with a row per time and a column per retention time."""
    return np.exp(-4 * np.log(2) * ((time_min[:, None] - rt_min) / width_min) ** 2)


def recorded(ions: Array, detector: IonDetector, random: np.random.Generator) -> Array:
    """What the detector records when `ions` (a row per scan) are expected."""
    values = random.poisson(ions) + (random.normal(0, detector.noise, ions.shape) if detector.noise else 0.0)
    if detector.smoothing_scans:
        values = gaussian(values, detector.smoothing_scans)
    return detector.gain * np.where(values > detector.threshold, values, 0)


def as_scans(time_min: Array, values: Array, mz: Array | None = None) -> Scans:
    """Full scans with a column of `values` per mass, by default whole numbers from `FIRST_MZ`. Zeros are left out."""
    mz = FIRST_MZ + np.arange(values.shape[1]) if mz is None else mz
    kept = values > 0
    return Scans(
        np.broadcast_to(mz, values.shape)[kept],
        values[kept],
        np.concatenate([[0], np.cumsum(kept.sum(axis=1))]),
        rt_min=time_min,
        profile=0,
        mz_low=mz[0] - 0.5,
        mz_high=mz[-1] + 0.5,
    )


@dataclass(frozen=True, eq=False)
class Screen:
    """Targets with a main ion at `mz` and a qualifier one above it, on a background of `background` ions per scan."""

    time_min: Array
    mz: Array
    rt_min: Array
    width_min: float
    ratio_pct: Array
    background: Array

    def ions(self, signal_to_background: Array) -> Array:
        """The ions expected per scan and mass when each target is that high."""
        peaks = gaussian_peak(self.time_min, self.rt_min, self.width_min) * self._heights(signal_to_background)
        ions, columns = self.background.copy(), (self.mz - FIRST_MZ).astype(int)
        ions[:, columns] += peaks
        ions[:, columns + 1] += peaks * self.ratio_pct / 100
        return ions

    def areas(self, signal_to_background: Array) -> Array:
        """Of the main ions, in ions per scan times seconds."""
        return self._heights(signal_to_background) * 60 * self.width_min * np.sqrt(np.pi / (4 * np.log(2)))

    def _heights(self, signal_to_background: Array) -> Array:
        under = self.background[self.time_min.searchsorted(self.rt_min), (self.mz - FIRST_MZ).astype(int)]
        return signal_to_background * under


def random_screen(count: int, background: float, random: np.random.Generator) -> Screen:
    """Six minutes at two scans a second, with rising column bleed and a contaminant peak on every mass."""
    time, masses, width = np.arange(720) / 120, 3 * count + 20, 0.07
    bleed = background * random.lognormal(0, 0.4, masses) * (0.7 + 0.1 * time[:, None])
    contaminants = gaussian_peak(time, random.uniform(0.5, 5.5, masses), width) * random.exponential(
        2 * background, masses
    )
    rt_min = np.sort(random.uniform(0.8, 5.2, count)).round(3)
    ratio_pct = random.uniform(40, 90, count).round()
    return Screen(time, FIRST_MZ + 10 + 3 * np.arange(count), rt_min, width, ratio_pct, bleed + contaminants)
