"""Peak purity by singular value decomposition (SVD), and the spectrum of a peak.

1. Divide each channel by its noise, and take a straight line from it.
2. The purity angle is the arctangent of the second singular value over the first.
3. The threshold angle is the same for what noise and the detector's non-linearity could make. A pure peak is below it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from peakwise.chromatography.spectral.angles import unit_length
from peakwise.chromatography.spectral.noise import SpectralNoise, bending, without_trend
from peakwise.model import Array

SpectrumMethod = Literal["apex", "area", "purest"]
MIN_POINTS = 6
BEND_POWERS = 4
USABLE_HEIGHT = 0.1  # Below this share of the apex, ratios are mostly noise and baseline.
UNTESTABLE_DEG = 20.0  # With a limit this wide, nearly any mixture would pass.


@dataclass(frozen=True)
class Purity:
    """`angle_deg` is how far the spectrum swings across the peak; `limit_deg` is what noise and detector explain."""

    angle_deg: float
    limit_deg: float

    @property
    def pure(self) -> bool | None:
        """None where the peak is too weak to tell."""
        if self.angle_deg > self.limit_deg:
            return False
        return True if self.limit_deg < UNTESTABLE_DEG else None


def purity_of(signal: Array, noise: SpectralNoise, absorbance_au: float = 0.0, bent: bool = False) -> Purity | None:
    """One substance makes a matrix of rank one, so the second singular value measures everything else.

    A straight line is taken from each channel first, so that a misplaced baseline is not called an impurity.
    A detector that is `bent` by overload changes the spectrum with the height, so only what differs between the way up
    and the way down counts.
    """
    if len(signal) < MIN_POINTS or signal.shape[1] < 2:
        return None
    scaled = signal / noise.sd
    first, second = np.linalg.svd(without_trend(scaled), compute_uv=False)[:2]
    if bent and len(signal) >= MIN_POINTS + BEND_POWERS:
        second = np.linalg.norm(_without_bend(scaled), 2)
    explained = noise.reach(len(signal)) + bending(absorbance_au) * first
    return Purity(float(np.degrees(np.arctan2(second, first))), float(np.degrees(np.arctan2(explained, first))))


def _without_bend(signal: Array) -> Array:
    """What is left of each channel once a smooth function of the peak's height is taken from it."""
    height = (signal - np.linspace(signal[0], signal[-1], len(signal))).sum(axis=1)
    powers = without_trend((height / np.ptp(height))[:, None] ** np.arange(1, BEND_POWERS + 1))
    level = without_trend(signal)
    return level - powers @ np.linalg.lstsq(powers, level, rcond=None)[0]


def peak_spectrum(signal: Array, apex: int, method: SpectrumMethod) -> Array:
    """The spectrum of a baseline-corrected peak, on an arbitrary scale."""
    if method == "apex":
        return signal[apex]
    return signal.sum(axis=0) if method == "area" else signal[purest_stretch(signal, apex)].sum(axis=0)


def purest_stretch(signal: Array, apex: int) -> slice:
    """The stretch, half as long as the peak is wide, over which the spectrum changes least."""
    size = signal @ unit_length(signal[apex])
    length = max(3, int((size >= size[apex] / 2).sum()) // 2)
    if len(signal) <= length:
        return slice(0, len(signal))
    totals = np.cumsum(np.vstack([np.zeros(signal.shape[1]), unit_length(signal)]), axis=0)
    # Unit vectors add up to the longest sum where they point the same way.
    agreement = np.linalg.norm(totals[length:] - totals[:-length], axis=1)
    usable = np.convolve(size >= USABLE_HEIGHT * size[apex], np.ones(length), "valid") == length
    if not usable.any():
        return slice(apex, apex + 1)
    start = int(np.argmax(np.where(usable, agreement, -1)))
    return slice(start, start + length)


def ratio_curves(signal: Array, reference: int) -> Array:
    """Each channel over the reference channel, with NaN where that is too low to divide by."""
    below = signal[:, reference]
    return signal / np.where(below > max(USABLE_HEIGHT * below.max(), 0), below, np.nan)[:, None]
