"""How retention has drifted from one run to another."""

from dataclasses import dataclass

import numpy as np

from peakwise.model import Array

MAX_VOTERS = 60
LOCAL_PAIRS = 7  # The drift at a time is a straight line through about this many pairs around it.
KNOTS = 24
MAX_STRETCH = 0.3
NO_DRIFT_BONUS = 0.2  # Of one vote: with no evidence either way, the smaller drift wins.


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


def vote_on_drift(source: Array, target: Array, likeness: Array, tolerance: Array, max_shift: float) -> Drift:
    """The straight drift that brings most of the `source` times onto `target` times, before any pair is known.

    `likeness` (0 to 1) has a row per source peak and a column per target peak; `tolerance` has a value per source peak.
    """
    shifts = target - source[:, None]
    likeness = np.where(np.abs(shifts) <= max_shift, likeness, 0)
    rows, columns = np.nonzero(likeness)
    if not rows.size:
        return NO_DRIFT
    voters = np.argsort(-likeness[rows, columns], kind="stable")[:MAX_VOTERS]
    x, y = source[rows[voters]], shifts[rows[voters], columns[voters]]
    # Each voter proposes a constant shift, and each two of them a line.
    first, second = np.triu_indices(x.size)
    apart = x[second] - x[first]
    slopes = np.divide(y[second] - y[first], apart, out=np.zeros(apart.size), where=apart != 0)
    possible = np.abs(slopes) <= MAX_STRETCH
    slopes, offsets = slopes[possible], (y[first] - slopes * x[first])[possible]
    predicted = offsets[:, None] + slopes[:, None] * source
    votes = np.zeros(predicted.shape)
    for row, column in zip(rows, columns, strict=True):
        fit = likeness[row, column] * np.exp(-0.5 * ((predicted[:, row] - shifts[row, column]) / tolerance[row]) ** 2)
        votes[:, row] = np.maximum(votes[:, row], fit)
    best = np.argmax(votes.sum(axis=1) - NO_DRIFT_BONUS * np.abs(predicted).max(axis=1) / max_shift)
    ends = np.array([source.min(), source.max()])
    return Drift(ends, offsets[best] + slopes[best] * ends)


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
