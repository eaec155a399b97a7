"""Retention drift from one run to another, as a curve that corrects times.

Before any pair of peaks is known, it comes from the voting of `alignment.py`. Once pairs are known, it is a local
Theil-Sen regression through them.
"""

from dataclasses import dataclass

import numpy as np

from peakwise.chromatography.comparison.alignment import Alignment, Votes
from peakwise.model import Array

LOCAL_PAIRS = 7  # The drift at a time is a straight line through about this many pairs around it.
KNOTS = 24
MAX_STRETCH = 0.3
# The alignment's prices suit a cohort's many landmarks. Two runs may share three peaks, which must outvote them.
VOTES_PER_PAIR = 15


@dataclass(frozen=True, eq=False)
class Drift:
    """The shift to add to a time, at each of `times_min`; straight between them and level beyond."""

    times_min: Array
    shifts_min: Array

    def apply(self, time_min: Array | float) -> Array:
        return np.asarray(time_min + np.interp(time_min, self.times_min, self.shifts_min))

    @property
    def largest_min(self) -> float:
        return float(self.shifts_min[np.abs(self.shifts_min).argmax()])


NO_DRIFT = Drift(np.zeros(1), np.zeros(1))


def vote_on_drift(source: Array, target: Array, likeness: Array, width_min: Array, max_shift: float) -> Drift:
    """The drift that brings most of the `source` times onto `target` times, before any pair is known.

    `likeness` (0 to 1) has a row per source peak and a column per target peak; `width_min` has a value per source peak.
    """
    late = source[:, None] - target
    peaks, others = np.nonzero(np.where(np.abs(late) <= max_shift, likeness, 0))
    if not peaks.size:
        return NO_DRIFT
    weights = VOTES_PER_PAIR * likeness[peaks, others]
    votes = Votes(np.zeros_like(peaks), peaks, source[peaks], late[peaks, others], weights)
    alignment = Alignment.over(source, width_min, max_shift)
    return Drift(alignment.knots_min, -alignment.drifts(votes, 1)[0])


def drift_through(source: Array, target: Array, straight: bool = False) -> Drift:
    """A smooth drift through matched times, which a few wrong pairs cannot bend and which never reverses time."""
    if not source.size:
        return NO_DRIFT
    shifts = target - source
    if straight:
        knots = np.array([0.0, 2 * source.max()])
        slope, offset = _median_line(source, shifts)
        return Drift(knots, offset + slope * knots)
    knots = np.unique(np.quantile(source, np.linspace(0, 1, min(source.size, KNOTS))))
    fitted = []
    for knot in knots:
        near = np.argsort(np.abs(source - knot))[: max(LOCAL_PAIRS, source.size // 8)]
        slope, offset = _median_line(source[near], shifts[near])
        fitted.append(offset + slope * knot)
    return Drift(knots, np.maximum.accumulate(knots + fitted) - knots)


def _median_line(x: Array, y: Array) -> tuple[float, float]:
    """The Theil-Sen line: the median of the slopes between all pairs of points."""
    first, second = np.triu_indices(x.size, 1)
    apart = x[second] - x[first]
    slopes = (y[second] - y[first])[apart != 0] / apart[apart != 0]
    slope = float(np.clip(np.median(slopes), -MAX_STRETCH, MAX_STRETCH)) if slopes.size else 0.0
    return slope, float(np.median(y - slope * x))
