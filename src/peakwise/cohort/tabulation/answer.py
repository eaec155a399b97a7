"""The answer of `table`: the values, what each feature is, and how well each run fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from peakwise.cohort.tabulation.definition import Definition, matched_shares
from peakwise.cohort.tabulation.matching import Matched
from peakwise.model import Array, Chromatogram
from peakwise.model.features import FeatureTable

if TYPE_CHECKING:
    import pandas

    from peakwise.cohort.measurement.exhalations import Phases

# A run with less of its signal than this in the features that most runs have is called unlike the others.
MIN_COMMON_SHARE = 0.5
_NEAR_LIMIT_SHARE = 0.9


class TableCell(NamedTuple):
    sample: str
    feature: str
    value: float


@dataclass(frozen=True, eq=False, repr=False)
class Tabulation:
    """Runs as a table of samples by features.

    Attributes
    ----------
    table : FeatureTable
        The values and the samples' labels, which `train` and `validate` take as they are.
    definition : Definition
        What each feature is: its `rt_min`, `mz`, `charge`, `mass` or `channel`.
    files : sequence of str
        Each sample's run.
    matched : Matched
        The peaks of all runs at corrected times, with the feature of each.
    traces : sequence of Chromatogram or None
        The signal that was integrated, for the first few samples.
    manual_peaks : array of bool
        Which of the matched peaks were integrated by hand.
    phases : sequence of Phases or None
        Each run's exhalations and room air, if it has any.
    """

    table: FeatureTable
    definition: Definition
    files: Sequence[str]
    matched: Matched
    traces: Sequence[Chromatogram | None]
    manual_peaks: Array
    phases: "Sequence[Phases | None]" = ()

    @cached_property
    def filled(self) -> Array:
        """For each cell, whether its value was taken from the raw signal, where no peak was found."""
        filled = self.matched.filled
        return np.zeros(self.table.values.shape, dtype=bool) if filled is None else np.isfinite(filled)

    @property
    def filled_pct(self) -> Array:
        """For each feature, the share of the samples in which it was filled."""
        return 100 * self.filled.sum(axis=0) / len(self.table)

    @cached_property
    def found(self) -> Array:
        """For each cell, whether the feature was detected."""
        return np.isfinite(self.table.values) & ~self.filled

    @cached_property
    def manual(self) -> Array:
        """For each cell, whether its peak was integrated by hand."""
        cells, peaks = np.zeros_like(self.found), self.manual_peaks & (self.matched.labels >= 0)
        cells[self.matched.peaks.run[peaks], self.matched.labels[peaks]] = True
        return cells

    @property
    def manual_cells(self) -> list[TableCell]:
        """The values that were integrated by hand."""
        table, cells = self.table, np.argwhere(self.manual).tolist()
        return [TableCell(table.samples[row], table.features[at], float(table.values[row, at])) for row, at in cells]

    @property
    def found_pct(self) -> Array:
        """For each feature, the share of the samples that have it."""
        return 100 * self.found.sum(axis=0) / len(self.table)

    @property
    def means(self) -> Array:
        """For each feature, its mean where it was found."""
        counts = self.found.sum(axis=0)
        return np.where(self.found, self.table.values, 0).sum(axis=0) / np.where(counts, counts, np.nan)

    @property
    def largest_first(self) -> Array:
        """The features' numbers, by their sum over the samples."""
        return np.argsort(-np.nansum(self.table.values, axis=0))

    @property
    def ubiquitous(self) -> list[str]:
        """The features that every sample has."""
        return [self.table.features[at] for at in np.flatnonzero(self.found.all(axis=0))]

    @property
    def unseen(self) -> list[str]:
        """The features that were asked for, but that no sample has."""
        return [self.table.features[at] for at in np.flatnonzero(~self.found.any(axis=0))]

    @property
    def peak_counts(self) -> Array:
        """For each run, how many peaks it has."""
        return np.bincount(self.matched.peaks.run, minlength=len(self.table))

    @property
    def feature_counts(self) -> Array:
        """For each run, how many of the features it has."""
        return np.asarray(self.found.sum(axis=1))

    @property
    def matched_pct(self) -> Array:
        """For each run, the share of its signal that is in the features."""
        return 100 * matched_shares(self.matched)

    @cached_property
    def shift_min(self) -> Array:
        """For each run, its largest drift, positive if late; NaN if the runs were not aligned."""
        drifts = self.matched.drifts
        if self.definition.landmarks is None:
            return np.full(len(drifts), np.nan)
        return drifts[np.arange(len(drifts)), np.abs(drifts).argmax(axis=1)]

    @property
    def largest_shift_min(self) -> float:
        """The size of the largest drift that was corrected."""
        return float(np.abs(self.matched.drifts).max(initial=0))

    @property
    def largest_shift_ppm(self) -> float:
        """The size of the largest error of mass that was corrected."""
        shifts = self.matched.shift_ppm
        return 0.0 if shifts is None else float(np.abs(np.nan_to_num(shifts)).max())

    @cached_property
    def flags(self) -> list[tuple[str, ...]]:
        """For each run, how it fits the others badly."""
        matched, landmarks, any_found = self.matched, self.definition.landmarks, self.feature_counts > 0
        common = np.append(self.found.mean(axis=0) >= 0.5, False)[matched.labels]
        unlike = matched_shares(Matched(matched.peaks, np.where(common, 0, -1), matched.drifts)) < MIN_COMMON_SHARE
        limit = _NEAR_LIMIT_SHARE * landmarks.reach_min if landmarks else np.inf
        faults: dict[str, Array] = {
            "nothing found": ~any_found,
            "unlike the others": unlike & any_found & bool(self.definition.peak_map),
            "drift at its limit": np.abs(self.shift_min) > limit,
        }
        if matched.shift_ppm is not None:
            faults["not recalibrated"] = np.isnan(matched.shift_ppm) & any_found
        if any(self.phases):
            faults["no exhalation"] = np.array([each is None for each in self.phases])
        return [tuple(fault for fault, runs in faults.items() if runs[run]) for run in range(len(self.table))]

    def aligned_trace(self, run: int) -> Chromatogram | None:
        """The trace of sample number `run` with its drift taken out, if it was kept."""
        trace, landmarks = self.traces[run], self.definition.landmarks
        if trace is None or landmarks is None:
            return trace
        times = landmarks.correction(self.matched.drifts[run]).apply(trace.time_min)
        onward = times > np.append(-np.inf, np.maximum.accumulate(times)[:-1])
        return Chromatogram(times[onward], trace.signal[onward], trace.channels, name=self.table.samples[run])

    def group_means(self) -> dict[str, Array]:
        """Each group's mean of each feature, counting "not detected" as 0."""
        values, groups = np.nan_to_num(self.table.values), np.array(self.table.groups)
        return {group: values[groups == group].mean(axis=0) for group in sorted(set(self.table.groups))}

    def to_frame(self) -> "pandas.DataFrame":
        """The values alone, indexed by sample."""
        return self.table.to_frame()

    def __repr__(self) -> str:
        size = f"{len(self.table)} samples, {len(self.table.features)} features"
        return f"Tabulation({size}, kind={self.definition.settings.kind!r})"
