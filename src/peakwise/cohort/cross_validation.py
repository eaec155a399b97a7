"""Repeated, stratified, grouped k-fold cross-validation, and its permutation test.

1. Deal whole subjects into folds, spreading each group evenly.
2. For each fold, find the features, fit and calibrate on the other folds alone, then predict it.
3. Deal again until the AUC is steady, and average each sample's predictions.
4. For a p-value, do the first two steps again with the groups shuffled.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from peakwise import progress
from peakwise.cohort.dataset import Dataset
from peakwise.cohort.model import Model, NoFeaturesError, Prediction, fit_model
from peakwise.cohort.performance import CROSS_VALIDATION_INFLATION, Performance, mean_auc
from peakwise.cohort.settings import ModelSettings
from peakwise.cohort.training import assign_folds, numbered, subject_numbers
from peakwise.errors import InputError
from peakwise.model.arrays import Array
from peakwise.model.features import FeatureTable
from peakwise.model.wording import quoted

DEFAULT_FOLDS = 5
MAX_REPEATS = 20
MAX_AUC_ERROR = 0.01  # the standard error of the splits' mean, at which repeating stops


def random_splits(table: FeatureTable, count: int | None, seed: int) -> Iterator[Array]:
    """Each sample's fold, dealt anew without end."""
    rng, labels, subjects = np.random.default_rng(seed), numbered(table.groups)[1], subject_numbers(table)
    while True:
        yield assign_folds(labels, subjects, count or DEFAULT_FOLDS, rng)


def repeated(
    data: Dataset, splits: Iterable[Array], settings: ModelSettings, repeats: int | None = None
) -> Performance:
    """The mean prediction over that many of the `splits`, or by default over enough for a steady AUC."""
    each: list[Performance] = []
    aucs: list[float] = []
    for folds in islice(splits, repeats or MAX_REPEATS):
        progress.advance(len(each), repeats or MAX_REPEATS, f"splits into folds, {settings.algorithm}")
        each.append(cross_validate(data, folds, settings))
        aucs.append(mean_auc(each[-1].labels, each[-1].prediction.probability))
        if not repeats and _is_steady(aucs, each[0].subject_count):
            break
    prediction = replace(
        each[0].prediction,
        probability=np.mean([one.prediction.probability for one in each], axis=0),
        # A mean of p-values would reject too seldom.
        membership_p=np.quantile([one.prediction.membership_p for one in each], 0.5, axis=0, method="lower"),
    )
    empty = sum(one.featureless_folds for one in each)
    return replace(each[0], prediction=prediction, featureless_folds=empty, split_aucs=tuple(aucs))


def _is_steady(aucs: list[float], subjects: int) -> bool:
    """In a small study two splits can agree by luck, unless both are perfect."""
    least = 2 if subjects >= 150 or min(aucs) > 0.99 else 5
    return len(aucs) >= least and np.std(aucs, ddof=1) <= MAX_AUC_ERROR * np.sqrt(len(aucs))


def batch_folds(table: FeatureTable) -> Array:
    file = table.name or None
    if unplaced := [sample for sample, batch in zip(table.samples, table.batches, strict=True) if not batch]:
        raise InputError(
            f'a batch cannot be held out, as these have none in a column "batch": {quoted(unplaced)}', file
        )
    if len(set(table.batches)) < 2:
        raise InputError("a batch cannot be held out, as there is only one", file)
    return numbered(table.batches)[1]


def own_folds(table: FeatureTable) -> Array:
    subjects = subject_numbers(table)
    folds, file = numbered(table.folds)[1], table.name or None
    if unplaced := [sample for sample, fold in zip(table.samples, table.folds, strict=True) if not fold]:
        raise InputError(f"these samples have no fold: {quoted(unplaced)}; fill it in, or set folds", file)
    last_fold = np.zeros(subjects.max() + 1, dtype=int)
    last_fold[subjects] = folds
    if split := sorted({table.subjects[row] for row in np.flatnonzero(last_fold[subjects] != folds)}):
        raise InputError(f"these subjects are in more than one fold: {quoted(split)}; mend that, or set folds", file)
    return folds


def cross_validate(data: Dataset, folds: Array, settings: ModelSettings) -> Performance:
    """The samples of a fold that is left with no features get even odds."""
    groups, labels = numbered(data.table.groups)
    shape, empty = (len(labels), len(groups)), 0
    probability, membership_p = np.full(shape, 1 / len(groups)), np.ones(shape)
    for rows, model, values in _held_out(data, folds, settings):
        if model is None:
            empty += 1
            continue
        part = model.predict(values)
        probability[rows], membership_p[rows] = part.probability, part.membership_p
    prediction = Prediction(groups, settings.alpha, probability, membership_p, {})
    subjects = subject_numbers(data.table)
    return Performance(data.table.samples, data.table.groups, subjects, prediction, CROSS_VALIDATION_INFLATION, empty)


def shuffled_aucs(data: Dataset, folds: Array, permutations: int, settings: ModelSettings, by_batch: bool) -> Array:
    """The cross-validated AUC with the groups shuffled. If batches are the folds, within each batch."""
    rng, subjects = np.random.default_rng(settings.seed), subject_numbers(data.table)
    groups, labels = numbered(data.table.groups)
    aucs = np.empty(permutations)
    for done in range(permutations):
        progress.advance(done, permutations, "permutations")
        shuffled = labels.copy()
        for rows in [folds == fold for fold in np.unique(folds)] if by_batch else [np.full(folds.size, True)]:
            shuffled[rows] = shuffled_labels(labels[rows], subjects[rows], rng)
        dealt = folds if by_batch else assign_folds(shuffled, subjects, np.unique(folds).size, rng)
        null = replace(data, table=data.table.changed(groups=[groups[label] for label in shuffled]))
        probability = np.full((labels.size, len(groups)), 1 / len(groups))
        for rows, model, values in _held_out(null, dealt, settings):
            if model:
                probability[rows] = model.probability(values)
        aucs[done] = mean_auc(shuffled, probability)
    return aucs


def shuffled_labels(labels: Array, subjects: Array, rng: np.random.Generator) -> Array:
    """Subjects of one group swap groups whole. A subject sampled in several groups has its own labels shuffled."""
    rows_of = [np.flatnonzero(subjects == subject) for subject in np.unique(subjects)]
    plain = [rows for rows in rows_of if np.ptp(labels[rows]) == 0]
    shuffled = labels.copy()
    for rows, other in zip(plain, rng.permutation(len(plain)), strict=True):
        shuffled[rows] = labels[plain[other][0]]
    for rows in (rows for rows in rows_of if np.ptp(labels[rows])):
        shuffled[rows] = rng.permutation(labels[rows])
    return shuffled


def _held_out(data: Dataset, folds: Array, settings: ModelSettings) -> Iterator[tuple[Array, Model | None, Array]]:
    """For each fold: its rows, the model of the other folds, and its values of that model's features."""
    subjects = subject_numbers(data.table)
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        rest = data.select(np.flatnonzero(~np.isin(subjects, subjects[rows])))  # a subject may be in several batches
        if absent := sorted(set(data.table.groups) - set(rest.table.groups)):
            cause = f"all of {quoted(absent)} is in one fold or batch, so it cannot be learnt from the others"
            raise InputError(cause, data.table.name or None)
        table, definition = rest.learn()
        try:
            model = fit_model(table, settings)
        except NoFeaturesError:
            yield rows, None, np.empty(0)
        else:
            yield rows, model, data.select(rows).measured_by(definition).values_of(model.features)
