"""A smoothed, evenly sampled copy of the trace, on which peaks are looked for. Positions are counted in points."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakwise.chromatography.integration.finding.survey import noise_window
from peakwise.model import Array
from peakwise.signal.noise import baseline_noise

ROUGH_RATIO = 3.0  # of noise to fine noise; up to this the baseline is rough rather than wandering
TANGENT_ROUNDS = 12
NOISE_MEMORY = 0.3  # widths: how far apart two smoothed points are before their noise is independent


@dataclass(frozen=True, eq=False)
class SmoothedTrace:
    """`values` are the smoothed trace, with any dips bridged; `depths` is how much that raised each point.

    `width` is a typical narrow peak's. `noise` is the standard deviation that smoothing leaves over several widths,
    and `fine_noise` that within one width, which is far less if the baseline is smooth but wanders. `roughness` is
    the noise that smoothing leaves at each point, on peaks too.
    """

    time_min: Array
    values: Array
    depths: Array
    roughness: Array
    noise: float
    fine_noise: float
    width: float

    @property
    def last(self) -> int:
        return self.values.size - 1

    @cached_property
    def highest(self) -> float:
        return float(self.values.max())

    @cached_property
    def dipped(self) -> Array:
        return self.depths > 0

    @cached_property
    def _sums(self) -> Array:
        return np.concatenate([[0], (self.values - self.values[0]).cumsum()])

    def slope(self, points: Array, reach: Array | int) -> Array:
        """At each point, the slope from the mean of the `reach` points before it to that of the `reach` after it."""
        at = np.minimum(np.maximum(points, 1), self.last - 1)
        span = np.minimum(reach, np.minimum(at, self.last - at))
        sums = self._sums
        return (sums[at + span + 1] - sums[at + 1] - sums[at] + sums[at - span]) / (span * (span + 1))

    def slope_noise(self, reach: Array | int) -> Array:
        """The standard deviation of such a slope."""
        stretch = np.maximum(reach + 1, NOISE_MEMORY * self.width)
        return self.noise * np.sqrt(2 * NOISE_MEMORY * self.width / stretch) / stretch

    def noise_at(self, width: float) -> float:
        """The noise that a peak of this width has to stand out from: a baseline wanders more over a longer stretch."""
        octaves = max(0, round(math.log2(max(width, 1) / self.width)))
        if octaves not in self._noises:
            # Long stretches of a crowded run all hold peaks, so the growth seen over short ones sets a limit.
            most = self.noise * max(1, self.noise / self.fine_noise / ROUGH_RATIO) * 2 ** (octaves / 2)
            window = noise_window(self.width * 2**octaves)
            self._noises[octaves] = float(np.clip(baseline_noise(self.values, window), self.noise, most))
        return self._noises[octaves]

    @cached_property
    def _noises(self) -> dict[int, float]:
        return {}

    def chord(self, start: int, end: int) -> Array:
        """The straight line from the trace at `start` to the trace at `end`, both included."""
        return self.values[start] + self.gradient(start, end) * np.arange(end - start + 1)

    def above_chord(self, start: int, end: int) -> Array:
        return self.values[start : end + 1] - self.chord(start, end)

    def gradient(self, start: int, end: int) -> float:
        return float(self.values[end] - self.values[start]) / max(end - start, 1)

    def tangent(self, lowest: int, top: int, highest: int) -> tuple[int, int]:
        """Where a straight line pushed up from below touches the trace on either side of `top`."""
        ends = lowest, highest
        for _ in range(TANGENT_ROUNDS):
            tilted = self.values[lowest : highest + 1] - self.gradient(*ends) * np.arange(highest - lowest + 1)
            touches = lowest + int(tilted[: top - lowest].argmin()), top + 1 + int(tilted[top + 1 - lowest :].argmin())
            if touches == ends:
                break
            ends = touches
        return ends
