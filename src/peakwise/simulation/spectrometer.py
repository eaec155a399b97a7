"""A mass spectrometer: turns the exact peaks that reach it into a noisy centroid or profile spectrum."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from peakwise.model import Array, Spectrum
from peakwise.model.units import FWHM_PER_SIGMA

REFERENCE_MZ = 400.0
DETECTION_LIMIT = 3.0  # times the noise
POINTS_PER_WIDTH = 4
_PROFILE_REACH = 8  # points to each side of a peak
# The scatter of a peak's m/z, in widths: this much always, and this much over its signal to noise.
_JITTER, _NOISE_JITTER = 0.025, 0.4


@dataclass(frozen=True)
class Spectrometer:
    """An Orbitrap's `resolving_power` holds at m/z 400 and falls with the root of m/z; a time-of-flight's is constant.

    `noise` is a standard deviation, in the units of the intensities. `noise_peaks` stray peaks come in each scan.
    """

    resolving_power: float = 60_000.0
    analyser: Literal["orbitrap", "tof"] = "orbitrap"
    profile: bool = False
    polarity: int = 1
    mz_range: tuple[float, float] = (300.0, 1500.0)
    noise: float = 300.0
    noise_peaks: int = 250

    def fwhm(self, mz: Array) -> Array:
        return mz / self.resolving_power * (np.sqrt(mz / REFERENCE_MZ) if self.analyser == "orbitrap" else 1)

    def record(self, mz: Array, height: Array, rt_min: float | None, random: np.random.Generator) -> Spectrum:
        strays = random.poisson(self.noise_peaks) if self.noise else 0
        mz = np.concatenate([mz, np.exp(random.uniform(np.log(self.mz_range[0]), np.log(self.mz_range[1]), strays))])
        height = np.concatenate([height, self.noise * (DETECTION_LIMIT - 1 + random.lognormal(0, 0.7, strays))])
        inside = (mz > self.mz_range[0]) & (mz < self.mz_range[1]) & (height > 0.3 * self.noise)
        mz, height = mz[inside], height[inside]
        # Counting statistics, then the wander of the analyser.
        height = np.abs(height + np.sqrt(self.noise * height) * random.normal(size=mz.size))
        mz = mz + _JITTER * self.fwhm(mz) * random.normal(size=mz.size)
        mz, height = self._profile(mz, height, random) if self.profile else self._centroids(mz, height, random)
        return Spectrum(
            mz,
            height.astype(np.float32),
            rt_min=rt_min,
            polarity=self.polarity,
            profile=self.profile,
            mz_range=self.mz_range,
        )

    def _centroids(self, mz: Array, height: Array, random: np.random.Generator) -> tuple[Array, Array]:
        order = np.argsort(mz)
        mz, height = mz[order], height[order]
        blend = np.cumsum(np.diff(mz, prepend=0) > self.fwhm(mz)) - 1
        total = np.bincount(blend, height)
        mz = np.bincount(blend, height * mz) / total
        mz = mz + _NOISE_JITTER * self.fwhm(mz) * np.minimum(self.noise / total, 0.5) * random.normal(size=mz.size)
        height = total + self.noise * random.normal(size=mz.size)
        seen = height > DETECTION_LIMIT * self.noise
        return mz[seen], height[seen]

    def _profile(self, mz: Array, height: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """As instruments store it: only the stretches around peaks, with a zero at each end."""
        centre = self._point_of(mz)
        points = centre.round().astype(np.int64)[:, None] + np.arange(-_PROFILE_REACH, _PROFILE_REACH + 1)
        shape = np.exp(-0.5 * ((points - centre[:, None]) * FWHM_PER_SIGMA / POINTS_PER_WIDTH) ** 2)
        stored, which = np.unique(points, return_inverse=True)
        exact = np.bincount(which.ravel(), (height[:, None] * shape).ravel())
        signal = exact + 0.5 * self.noise * random.normal(size=stored.size)
        signal[signal < self.noise] = 0
        needed = (signal > 0) | (np.roll(signal, 1) > 0) | (np.roll(signal, -1) > 0)
        return self._mz_of(stored[needed]), signal[needed]

    def _point_of(self, mz: Array) -> Array:
        widths = 2 - 2 * np.sqrt(REFERENCE_MZ / mz) if self.analyser == "orbitrap" else np.log(mz / REFERENCE_MZ)
        return widths * self.resolving_power * POINTS_PER_WIDTH

    def _mz_of(self, point: Array) -> Array:
        widths = point / (self.resolving_power * POINTS_PER_WIDTH)
        return REFERENCE_MZ * ((1 - widths / 2) ** -2 if self.analyser == "orbitrap" else np.exp(widths))
