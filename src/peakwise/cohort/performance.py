"""Diagnostic performance: ROC analysis, sensitivity, specificity, Brier score and reliability, with 95% intervals.

Shares get Wilson's score interval and the AUC Newcombe's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from peakwise.cohort.model import Prediction
from peakwise.model.arrays import Array

_Z = 1.96
_GRID = np.linspace(0, 1, 2001)
_CALIBRATION_BINS = 5
# Cross-validated predictions share their training samples, which about doubles the variance of their mean.
CROSS_VALIDATION_INFLATION = 2.0


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def auc(truth: Array, scores: Array) -> float:
    """The chance that a member scores above a non-member, with ties counting half."""
    others, members = np.sort(scores[~truth]), scores[truth]
    if not others.size or not members.size:
        return np.nan
    return float((others.searchsorted(members) + others.searchsorted(members, "right")).mean() / 2 / others.size)


def mean_auc(labels: Array, probability: Array) -> float:
    return float(np.mean([auc(labels == group, probability[:, group]) for group in np.unique(labels)]))


def roc_curve(truth: Array, scores: Array) -> tuple[Array, Array]:
    """The shares of non-members, and of members, at or above each score."""
    order = np.argsort(-scores, kind="stable")
    ends = np.append(np.diff(scores[order]) < 0, True)
    false, true = (np.append(0, hits.cumsum()[ends] / max(hits.sum(), 1)) for hits in (~truth[order], truth[order]))
    return false, true


def _score_interval(value: float, variance_if: Array) -> Estimate:
    """All the true values that `value` does not contradict. Unlike a bootstrap, it has a width at a perfect score."""
    plausible = np.append(_GRID[(value - _GRID) ** 2 <= _Z**2 * variance_if], value)
    return Estimate(value, float(plausible.min()), float(plausible.max()))


@dataclass(frozen=True, eq=False, repr=False)
class Performance:
    """Predictions beside each sample's true group. Intervals count subjects, not samples.

    Cross-validated predictions are means over several splits into folds, whose own AUCs are the `split_aucs`.
    """

    samples: tuple[str, ...]
    truth: tuple[str, ...]
    subjects: Array
    prediction: Prediction
    inflation: float = 1.0
    featureless_folds: int = 0
    split_aucs: tuple[float, ...] = ()

    @cached_property
    def labels(self) -> Array:
        """The true groups as numbers, with -1 for one that the model does not know."""
        groups = self.prediction.groups
        return np.array([groups.index(group) if group in groups else -1 for group in self.truth])

    @property
    def known(self) -> Array:
        return self.labels >= 0

    @property
    def called(self) -> Array:
        return self.prediction.ranking[:, 0]

    @property
    def group_sizes(self) -> dict[int, int]:
        """How many samples there are of each of the model's groups, by number, leaving out those with none."""
        return {group: count for group, count in enumerate(np.bincount(self.labels[self.known]).tolist()) if count}

    @property
    def subject_count(self) -> int:
        return np.unique(self.subjects).size

    @property
    def largest_group_share(self) -> float:
        """The accuracy of always guessing the largest group."""
        return max(self.group_sizes.values(), default=0) / self.labels.size

    def unknown_caught(self) -> tuple[int, int]:
        """Of the samples from groups that the model does not know: how many got "none of these", and of how many."""
        return int(self.prediction.strangers[~self.known].sum()), int((~self.known).sum())

    def confusion(self) -> dict[str, Array]:
        """For each true group, how many of its samples were called each of the model's groups."""
        truth, count = np.array(self.truth), len(self.prediction.groups)
        return {group: np.bincount(self.called[truth == group], minlength=count) for group in sorted(set(self.truth))}

    def none_of_these(self, group: str) -> int:
        """How many samples of a true group were rejected by every group."""
        return int(self.prediction.strangers[np.array(self.truth) == group].sum())

    def roc(self, group: int) -> tuple[Array, Array]:
        """The false and true positive rates of one group against the rest."""
        return roc_curve(self.labels[self.known] == group, self.prediction.probability[self.known, group])

    def __repr__(self) -> str:
        scores = f"auc={self.mean_auc().value:.3f}, accuracy={self.accuracy().value:.3f}"
        return f"Performance({len(self.samples)} samples, {scores})"

    def auc(self, group: int) -> Estimate:
        """With Newcombe's form of the Hanley-McNeil variance."""
        members, others = self._sides(group)
        value = auc(members[self.known], self.prediction.probability[self.known, group])
        if np.isnan(value):
            return UNKNOWN
        m, n = self._count(members), self._count(others)
        shape = 1 + ((m + n) / 2 - 1) * ((1 - _GRID) / (2 - _GRID) + _GRID / (1 + _GRID))
        return _score_interval(value, self.inflation * _GRID * (1 - _GRID) * shape / (m * n))

    def mean_auc(self) -> Estimate:
        """The bounds are the means of the groups' bounds, which is exact for two groups and cautious for more."""
        each = [self.auc(group) for group in np.unique(self.labels[self.known])]
        return Estimate(*np.mean(each, axis=0).tolist()) if each else UNKNOWN

    def sensitivity(self, group: int) -> Estimate:
        return self.share(self.called == group, self._sides(group)[0])

    def specificity(self, group: int) -> Estimate:
        return self.share(self.called != group, self._sides(group)[1])

    def accuracy(self) -> Estimate:
        return self.share(self.called == self.labels, self.known)

    def confidence(self) -> float:
        return self._mean(self.prediction.probability.max(axis=1))

    def brier_score(self) -> float:
        return self._mean(((self.prediction.probability - self._own_group()) ** 2).sum(axis=1))

    def members_rejected(self, group: int | None = None) -> float:
        rejected = self.prediction.rejected[np.arange(self.labels.size), self.labels]
        return self.share(rejected, self.known if group is None else self.labels == group).value

    def share(self, hits: Array, among: Array) -> Estimate:
        """With Wilson's interval."""
        if not among.any():
            return UNKNOWN
        return _score_interval(float(hits[among].mean()), self.inflation * _GRID * (1 - _GRID) / self._count(among))

    def calibration(self) -> list[tuple[float, int, Estimate]]:
        """For bands of stated confidence: its mean, the number of samples, and how often they were right."""
        stated, least = self.prediction.probability.max(axis=1), 1 / len(self.prediction.groups)
        band = np.clip(((stated - least) / (1 - least) * _CALIBRATION_BINS).astype(int), 0, _CALIBRATION_BINS - 1)
        inside = [self.known & (band == each) for each in np.unique(band[self.known])]
        return [
            (float(stated[rows].mean()), int(rows.sum()), self.share(self.called == self.labels, rows))
            for rows in inside
        ]

    def _own_group(self) -> Array:
        return self.labels[:, None] == np.arange(len(self.prediction.groups))

    def _mean(self, values: Array) -> float:
        return float(values[self.known].mean()) if self.known.any() else np.nan

    def _sides(self, group: int) -> tuple[Array, Array]:
        return self.labels == group, self.known & (self.labels != group)

    def _count(self, rows: Array) -> int:
        return np.unique(self.subjects[rows]).size
