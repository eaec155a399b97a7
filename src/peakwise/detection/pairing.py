"""Puts the sample's and the blanks' traces on common points, laid end to end in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakwise.detection.extraction import Extractor, Trace
from peakwise.detection.targets import Ion, Targets
from peakwise.model import Array

BACKGROUND_IONS = 100
NOISE_POINTS = 400_000  # about how much of the runs is kept beyond the targets, to measure the noise on
MIN_MARGIN_SIGMAS = 8
POINTS_PER_SIGMA = 3.5  # finer sampling is averaged down to this: it adds only correlation and work
OTHER_RATE = 1.5  # runs whose scan rates differ by less are paired point to point
MIN_POINTS = 5


@dataclass(frozen=True, eq=False)
class Pairs:
    """Trace i is the points `starts[i]:starts[i + 1]`: ion i of the targets, then the background ions.

    `blanks` has a row per blank. `step` and `sigma_points` give each trace's point spacing and peak width.
    """

    axis: Array
    sample: Array
    blanks: Array
    starts: Array
    step: Array
    sigma_points: Array
    counts_ions: bool

    @cached_property
    def blank(self) -> Array:
        return self.blanks.mean(axis=0)

    @cached_property
    def trace_of(self) -> Array:
        return np.repeat(np.arange(self.step.size), np.diff(self.starts))

    @cached_property
    def typical_sigma(self) -> float:
        """In points."""
        return float(np.clip(np.median(self.sigma_points[np.diff(self.starts) > 0]), 1, 2 * POINTS_PER_SIGMA))

    def index_at(self, trace: Array, position: Array) -> Array:
        """For each position, the first point of its trace that is not before it."""
        found = self._keys.searchsorted(trace * self._span + position)
        return np.clip(found, self.starts[trace], self.starts[trace + 1])

    @cached_property
    def _span(self) -> float:
        return 2 * float(np.ptp(self.axis)) + 1 if self.axis.size else 1.0

    @cached_property
    def _keys(self) -> Array:
        return self.trace_of * self._span + self.axis


def pair_runs(sample: Extractor, blanks: Sequence[Extractor], targets: Targets, search: Array, raw: bool) -> Pairs:
    """With `raw`, for the classic tests, points are never averaged and no background ions are added."""
    sigma, low, high, middle = _per_ion(targets, search)
    runs = [sample, *blanks]
    budget = NOISE_POINTS // (len(targets.ions) + BACKGROUND_IONS)
    paired = [
        _paired(runs, ion, middle[n], (low[n], high[n]), np.inf if raw else sigma[n], budget, raw)
        for n, ion in enumerate(targets.ions)
    ]
    typical = float(np.median(sigma))
    others = [] if raw or len(targets.ions) >= BACKGROUND_IONS else _background(sample, targets.ions)
    at = float(np.median(middle))
    paired += [_paired(runs, ion, at, (low.min(), high.max()), typical, budget, raw) for ion in others]
    step = np.array([_step(each[0]) for each in paired])
    flat = np.concatenate(paired, axis=1)
    return Pairs(
        flat[0],
        flat[1],
        flat[2:],
        np.cumsum([0, *(each.shape[1] for each in paired)]),
        step,
        np.concatenate([sigma, np.full(len(others), typical)]) / step,
        bool((flat[1:] >= 0).all()) and (sample.is_mass_spectrometry or _whole_numbers(sample, targets.ions[0], at)),
    )


def _per_ion(targets: Targets, search: Array) -> tuple[Array, Array, Array, Array]:
    """Each ion's narrowest peak, the stretch that its targets need, and one of their positions."""
    count = len(targets.ions)
    sigma, low, high, middle = np.full(count, np.inf), np.full(count, np.inf), np.full(count, -np.inf), np.zeros(count)
    reach = search + MIN_MARGIN_SIGMAS * targets.sigma
    np.minimum.at(sigma, targets.ion_of, targets.sigma)
    np.minimum.at(low, targets.ion_of, targets.centre - reach)
    np.maximum.at(high, targets.ion_of, targets.centre + reach)
    middle[targets.ion_of] = targets.centre
    return sigma, low, high, middle


def _background(sample: Extractor, taken: Sequence[Ion]) -> list[Ion]:
    masses = np.array([ion.mz or np.inf for ion in taken])
    others = sample.background_ions(BACKGROUND_IONS)
    return [
        ion
        for ion in others
        if ion not in taken and not (ion.mz and (abs(masses - ion.mz) < sample.tolerance.at(ion.mz)).any())
    ]


def _whole_numbers(sample: Extractor, ion: Ion, at: float) -> bool:
    trace = sample.trace(ion, at)
    return trace is not None and bool((trace.values == trace.values.round()).all())


def _paired(
    runs: Sequence[Extractor], ion: Ion, at: float, needed: tuple[float, float], sigma: float, budget: int, raw: bool
) -> Array:
    """Rows of axis, sample and each blank, where all of them were measured. No columns if one lacks the ion."""
    nothing = np.empty((len(runs) + 1, 0))
    traces = [
        trace for run in runs if (trace := run.trace(ion, at, runs[0].tolerance)) and trace.axis.size >= MIN_POINTS
    ]
    if len(traces) < len(runs):
        return nothing
    coarsest = max((trace.axis for trace in traces), key=_step)
    axis = coarsest if _step(coarsest) > OTHER_RATE * _step(traces[0].axis) else traces[0].axis
    step = _step(axis)
    factor = 1 if raw else max(1, int(sigma / step / POINTS_PER_SIGMA))
    start, end = axis.searchsorted(needed)
    axis = axis[max(0, start - budget * factor // 2) : end + budget * factor // 2]
    rows = np.array([axis, *(_onto(axis, trace, step, raw) for trace in traces)])
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    whole = rows.shape[1] // factor
    return rows[:, : whole * factor].reshape(len(rows), whole, factor).mean(axis=2) if whole >= MIN_POINTS else nothing


def _onto(axis: Array, trace: Trace, step: float, raw: bool) -> Array:
    """The trace's own values at the nearest points, averaged where it is finer; NaN where it has none near.

    Interpolating would smooth one run's noise and not the other's.
    """
    if axis.size < 2:
        return np.full(axis.size, np.nan)
    first = trace.axis.searchsorted(axis[0])
    if np.array_equal(trace.axis[first : first + axis.size], axis):
        return trace.values[first : first + axis.size]
    nearest = _nearest(trace.axis, axis)
    reach = np.maximum(np.minimum(np.gradient(axis), 10 * step), step)
    values = np.where(np.abs(trace.axis[nearest] - axis) <= reach, trace.values[nearest], np.nan)
    if raw or _step(trace.axis) > step / OTHER_RATE:
        return values
    cell = _nearest(axis, trace.axis)
    close = np.abs(axis[cell] - trace.axis) <= 0.51 * reach[cell]
    count = np.bincount(cell[close], minlength=axis.size)
    return np.where(count > 0, np.bincount(cell[close], trace.values[close], axis.size) / np.maximum(count, 1), values)


def _nearest(axis: Array, positions: Array) -> Array:
    return ((axis[1:] + axis[:-1]) / 2).searchsorted(positions)


def _step(axis: Array) -> float:
    """The typical spacing, from a few dozen places."""
    if axis.size < 2:
        return 1.0
    stride = max(1, axis.size // 40)
    steps = np.sort(axis[1::stride] - axis[:-1:stride])
    return float(steps[steps.size // 2]) or float(np.ptp(axis)) / axis.size or 1.0
