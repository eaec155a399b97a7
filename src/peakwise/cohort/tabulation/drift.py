"""Measures each run's retention drift against landmarks, as a smooth curve over time.

Every pair of a peak and a similar landmark votes for a shift. The best-supported path through the votes finds the
curve even where the drift exceeds the distance between peaks; a penalised fit to the nearby pairs then refines it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakwise.chromatography.comparison.drift import Drift
from peakwise.cohort.tabulation.peaks import Pairs, PeakList, near_pairs
from peakwise.model.arrays import Array
from peakwise.model.tolerance import Tolerance

KNOTS = 25
_VOTING_KNOTS = 13
_MAX_STEPS = 60
_RUNS_AT_ONCE = 32
# A pair's vote is halved by this angle, or by this difference in the logarithm of its share of the run.
_HALVING_ANGLE_DEG, _HALVING_LOG_RATIO = 6.0, 0.8
_MAX_ANGLE_DEG = 35.0
# In votes: the price of a drift that changes by a minute per minute between two knots, and of the greatest drift.
_SLOPE_PRICE, _OFFSET_PRICE = 6.0, 0.2
_BEND_PRICE, _TILT_PRICE, _LEAVING_PRICE = 0.3, 0.02, 1e-6
_REFINING_STEPS = (1.5, 1.0, 0.7)


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Peaks to align to. `reach_min` is the greatest drift looked for."""

    peaks: PeakList
    reach_min: float
    tolerance: Tolerance | None

    @cached_property
    def knots_min(self) -> Array:
        return np.linspace(self.peaks.rt_min.min() - self._step_min, self.peaks.rt_min.max() + self._step_min, KNOTS)

    @cached_property
    def _step_min(self) -> float:
        return max(float(np.median(self.peaks.width_min)) / 2, self.reach_min / _MAX_STEPS, 1e-6)

    def drifts(self, peaks: PeakList, runs: int) -> Array:
        """For each run of a pooled list, how late it is at each of `knots_min`."""
        drifts = np.zeros((runs, KNOTS))
        for first in range(0, runs if self.reach_min else 0, _RUNS_AT_ONCE):
            part = peaks[slice(*peaks.run.searchsorted([first, first + _RUNS_AT_ONCE]))]
            count = min(_RUNS_AT_ONCE, runs - first)
            pairs = near_pairs(part, self.peaks, self.reach_min, self.tolerance)
            pairs = pairs[np.flatnonzero(pairs.angle_deg < _MAX_ANGLE_DEG)]
            ballots = _Ballots(part.run[pairs.peak] - first, part.rt_min[pairs.peak], pairs, self._votes(part, pairs))
            drifts[first : first + count] = self._refined(ballots, self._best_paths(ballots, count))
        return drifts

    def correction(self, drift: Array) -> Drift:
        """What carries a run's times onto the landmarks', from its row of `drifts`."""
        return Drift(self.knots_min, -drift)

    def corrected(self, peaks: PeakList, drifts: Array) -> PeakList:
        return peaks.at_times(peaks.rt_min - _read_off(drifts, peaks.run, *_between(self.knots_min, peaks.rt_min)))

    def _votes(self, peaks: PeakList, pairs: Pairs) -> Array:
        own = np.log(peaks.amount / np.bincount(peaks.run, peaks.amount)[peaks.run])
        known = self.peaks.amount / self.peaks.amount.sum()
        prominence = np.minimum(known / np.quantile(known, 0.75), 1) ** 0.25
        size_gap = (own[pairs.peak] - np.log(known)[pairs.target]) / _HALVING_LOG_RATIO
        return prominence[pairs.target] / (1 + size_gap**2) / (1 + (pairs.angle_deg / _HALVING_ANGLE_DEG) ** 2)

    def _best_paths(self, ballots: "_Ballots", runs: int) -> Array:
        """Dynamic programming over knots and shifts, for all runs together."""
        knots, steps = self.knots_min[:: KNOTS // (_VOTING_KNOTS - 1)], int(np.ceil(self.reach_min / self._step_min))
        shifts = np.arange(-steps, steps + 1) * self._step_min
        left, along = _between(knots, ballots.rt_min)
        cell = (left * runs + ballots.run) * shifts.size + (ballots.pairs.offset_min / self._step_min).round() + steps
        cells = np.concatenate([cell, cell + runs * shifts.size]).astype(np.int64)
        shares = np.concatenate([ballots.votes * (1 - along), ballots.votes * along])
        tally = np.bincount(cells, shares, knots.size * runs * shifts.size).reshape(knots.size, runs, -1)
        blur = np.exp(-0.5 * np.minimum(((shifts[:, None] - shifts) / self._step_min) ** 2, 100))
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

    def _refined(self, ballots: "_Ballots", drifts: Array) -> Array:
        left, along = _between(self.knots_min, ballots.rt_min)
        near = np.abs(ballots.pairs.offset_min - _read_off(drifts, ballots.run, left, along)) < 5 * self._step_min
        run, left, along, offset = ballots.run[near], left[near], along[near], ballots.pairs.offset_min[near]
        votes, peak = ballots.votes[near], ballots.pairs.peak[near]
        for steps in _REFINING_STEPS:
            misses = (offset - _read_off(drifts, run, left, along)) / (steps * self._step_min)
            weights = votes * np.exp(-0.5 * misses**2)
            # A peak with several landmarks near it believes mostly the best.
            weights *= weights / (np.bincount(peak, weights)[peak] + 1e-12)
            drifts = _smooth_fit(drifts, run * KNOTS + left, along, offset, weights)
        return drifts


@dataclass(frozen=True, eq=False)
class _Ballots:
    run: Array
    rt_min: Array
    pairs: Pairs
    votes: Array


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
