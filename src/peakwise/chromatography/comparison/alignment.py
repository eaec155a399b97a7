"""Retention-time alignment by voting and dynamic programming, for one run or many at once.

1. Every pair of a peak and a similar peak of the reference votes for its shift, at its time.
2. Dynamic programming finds the best-supported path through the votes, even where the drift exceeds the distance
   between peaks.
3. A penalised least-squares fit to the pairs near that path makes it a smooth curve.

Saved models align new runs with this, so a change to its results needs a new model version.
"""

from dataclasses import dataclass

import numpy as np

from peakwise.model import Array

KNOTS = 25
_VOTING_KNOTS = 13
_MAX_STEPS = 60
# In votes: the price of a drift that changes by a minute per minute between two knots, and of the greatest drift.
_SLOPE_PRICE, _OFFSET_PRICE = 6.0, 0.2
_BEND_PRICE, _TILT_PRICE, _LEAVING_PRICE = 0.3, 0.02, 1e-6
_REFINING_STEPS = (1.5, 1.0, 0.7)


@dataclass(frozen=True, eq=False)
class Votes:
    """For each pair: the run and number of its peak, that peak's time, how late it would be, and the vote's weight."""

    run: Array
    peak: Array
    rt_min: Array
    offset_min: Array
    weight: Array


@dataclass(frozen=True, eq=False)
class Alignment:
    """Drift is looked for at `knots_min`, in steps of `step_min`, up to `reach_min` either way."""

    knots_min: Array
    step_min: float
    reach_min: float

    @classmethod
    def over(cls, rt_min: Array, width_min: Array, reach_min: float) -> "Alignment":
        """For peaks at these times and of these widths."""
        step = max(float(np.median(width_min)) / 2, reach_min / _MAX_STEPS, 1e-6)
        return cls(np.linspace(rt_min.min() - step, rt_min.max() + step, KNOTS), step, reach_min)

    def drifts(self, votes: Votes, runs: int) -> Array:
        """How late each run (rows) is at each knot (columns)."""
        return self._refined(votes, self._best_paths(votes, runs))

    def lateness(self, drifts: Array, run: Array, rt_min: Array) -> Array:
        """The drift of each `run` at the time that goes with it."""
        return _read_off(drifts, run, *_between(self.knots_min, rt_min))

    def _best_paths(self, votes: Votes, runs: int) -> Array:
        """Dynamic programming over knots and shifts, for all runs together."""
        knots, steps = self.knots_min[:: KNOTS // (_VOTING_KNOTS - 1)], int(np.ceil(self.reach_min / self.step_min))
        shifts = np.arange(-steps, steps + 1) * self.step_min
        left, along = _between(knots, votes.rt_min)
        cell = (left * runs + votes.run) * shifts.size + (votes.offset_min / self.step_min).round() + steps
        cells = np.concatenate([cell, cell + runs * shifts.size]).astype(np.int64)
        shares = np.concatenate([votes.weight * (1 - along), votes.weight * along])
        tally = np.bincount(cells, shares, knots.size * runs * shifts.size).reshape(knots.size, runs, -1)
        blur = np.exp(-0.5 * np.minimum(((shifts[:, None] - shifts) / self.step_min) ** 2, 100))
        scores = tally @ blur - _OFFSET_PRICE / knots.size * np.abs(shifts) / self.reach_min
        ramp = _SLOPE_PRICE * shifts / (knots[1] - knots[0])
        for knot in range(1, knots.size):
            from_below = np.maximum.accumulate(scores[knot - 1] + ramp, axis=1) - ramp
            from_above = np.maximum.accumulate((scores[knot - 1] - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
            scores[knot] += np.maximum(from_below, from_above)
        path = [scores[-1].argmax(axis=1)]
        for earlier in scores[-2::-1]:
            path.append((earlier - np.abs(ramp - ramp[path[-1], None])).argmax(axis=1))
        coarse = shifts[np.array(path[::-1]).T]
        return _read_off(coarse, np.arange(runs)[:, None], *_between(knots, self.knots_min))

    def _refined(self, votes: Votes, drifts: Array) -> Array:
        left, along = _between(self.knots_min, votes.rt_min)
        near = np.abs(votes.offset_min - _read_off(drifts, votes.run, left, along)) < 5 * self.step_min
        run, left, along, offset = votes.run[near], left[near], along[near], votes.offset_min[near]
        strength, peak = votes.weight[near], votes.peak[near]
        for steps in _REFINING_STEPS:
            misses = (offset - _read_off(drifts, run, left, along)) / (steps * self.step_min)
            weights = strength * np.exp(-0.5 * misses**2)
            # A peak with several landmarks near it believes mostly the best.
            weights *= weights / (np.bincount(peak, weights)[peak] + 1e-12)
            drifts = _smooth_fit(drifts, run * KNOTS + left, along, offset, weights)
        return drifts


def _between(knots: Array, times: Array) -> tuple[Array, Array]:
    """The knot before each time, and how far the time is towards the next. The knots are evenly spaced."""
    position = np.clip((times - knots[0]) / (knots[1] - knots[0]), 0, knots.size - 1 - 1e-9)
    left = position.astype(np.int64)
    return left, position - left


def _read_off(curves: Array, run: Array, left: Array, along: Array) -> Array:
    at = run * curves.shape[1] + left
    return curves.take(at) * (1 - along) + curves.take(at + 1) * along


def _smooth_fit(start: Array, cell: Array, along: Array, values: Array, weights: Array) -> Array:
    """Weighted least squares for a broken line per run, which stays at `start` where there are no points at all."""

    def summed(at: Array, terms: Array) -> Array:
        return np.bincount(at, weights * terms, start.size).reshape(start.shape)

    unit, knot = np.eye(KNOTS), np.arange(KNOTS)
    tilt, bend = np.diff(unit, axis=0), np.diff(unit, 2, axis=0)
    penalty = _BEND_PRICE * bend.T @ bend + _TILT_PRICE * tilt.T @ tilt + _LEAVING_PRICE * unit
    normal, beside = np.tile(penalty, (len(start), 1, 1)), summed(cell, along * (1 - along))[:, :-1]
    normal[:, knot, knot] += summed(cell, (1 - along) ** 2) + summed(cell + 1, along**2)
    normal[:, knot[:-1], knot[1:]] += beside
    normal[:, knot[1:], knot[:-1]] += beside
    right = summed(cell, (1 - along) * values) + summed(cell + 1, along * values) + _LEAVING_PRICE * start
    return np.linalg.solve(normal, right[..., None])[..., 0]
