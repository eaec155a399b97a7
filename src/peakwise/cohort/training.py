"""Labelled samples as numbers, and how they are split into folds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakwise.model.arrays import Array
from peakwise.model.features import FeatureTable

INNER_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Training:
    """`labels` numbers each sample's group from 0, `subjects` its subject, and `folds` its inner fold."""

    values: Array
    labels: Array
    subjects: Array
    folds: Array

    @cached_property
    def membership(self) -> Array:
        """A row per sample with 1 in its group's column."""
        return np.eye(self.group_count)[self.labels]

    @property
    def group_count(self) -> int:
        return int(self.labels.max()) + 1

    def splits(self, count: int = INNER_FOLDS) -> list[tuple[Array, Array]]:
        """For each inner fold, the rows outside it and the rows in it. A lesser `count` joins folds."""
        folds = self.folds % count
        return [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in np.unique(folds)]


def numbered(labels: Sequence[str]) -> tuple[tuple[str, ...], Array]:
    """The distinct labels in order, and each label's place among them."""
    names = tuple(sorted(set(labels)))
    place = {name: number for number, name in enumerate(names)}
    return names, np.array([place[label] for label in labels], dtype=np.int64)


def subject_numbers(table: FeatureTable) -> Array:
    """A sample that names no subject is a subject of its own."""
    pairs = zip(table.subjects, table.samples, strict=True)
    return numbered([f"subject {subject}" if subject else f"sample {sample}" for subject, sample in pairs])[1]


def subjects_per_group(labels: Array, subjects: Array) -> Array:
    return np.array([np.unique(subjects[labels == group]).size for group in range(labels.max() + 1)])


def assign_folds(labels: Array, subjects: Array, count: int, rng: np.random.Generator) -> Array:
    """Deal whole subjects round the folds, group by group, so that each fold has its share of every group."""
    present = np.zeros((labels.max() + 1, subjects.max() + 1), dtype=bool)
    present[labels, subjects] = True
    # The last key sorts first: the subjects of the smallest group stay together, so they reach different folds.
    keys = present[np.argsort(-present.sum(axis=1), kind="stable")]
    order = np.lexsort((rng.random(present.shape[1]), *keys))
    fold_of = np.empty(order.size, dtype=np.int64)
    fold_of[order] = np.arange(order.size) % count
    return fold_of[subjects]
