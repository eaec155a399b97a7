"""Stratified, grouped k-fold cross-validation, with a permutation test and an external test set.

1. Deal whole subjects into folds, spreading each group evenly.
2. For each fold, find the features, fit and calibrate on the other folds alone, then predict it.
3. For a p-value, repeat all that with the groups shuffled.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise import progress
from peakwise.cohort.checks import design_cautions, model_cautions, overlap_cautions, require_learnable, table_cautions
from peakwise.cohort.dataset import Dataset
from peakwise.cohort.model import CLASSIFIERS, Model, NoFeaturesError, Prediction, fit_model
from peakwise.cohort.performance import CROSS_VALIDATION_INFLATION, Performance, mean_auc
from peakwise.cohort.settings import ModelSettings, ValidateSettings
from peakwise.cohort.tabulation.definition import Definition
from peakwise.cohort.training import assign_folds, numbered, subject_numbers
from peakwise.errors import InputError
from peakwise.model.arrays import Array
from peakwise.model.features import FeatureTable
from peakwise.model.wording import counted, quoted

DEFAULT_FOLDS = 5
# With fewer permutations, p cannot reach the level of significance.
MIN_PERMUTATIONS, _SIGNIFICANT_P = 19, 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """How well a model would do on new samples.

    Attributes
    ----------
    model : Model
        Trained on all the samples.
    folds : array of int
        Each sample's fold.
    by_algorithm : mapping of str to Performance
        The out-of-fold predictions and their scores. `main` is the chosen algorithm's.
    tested : Performance or None
        The same for the external test set.
    shuffled : array
        The AUC of each permutation.
    notes : sequence of str
    """

    model: Model
    folds: Array
    by_algorithm: Mapping[str, Performance]
    tested: Performance | None
    shuffled: Array
    notes: Sequence[str]

    @property
    def main(self) -> Performance:
        return self.by_algorithm[self.model.algorithm]

    @property
    def permutation_p(self) -> float | None:
        as_good = np.count_nonzero(self.shuffled >= self.main.mean_auc().value - 1e-12)
        return (1 + int(as_good)) / (1 + self.shuffled.size) if self.shuffled.size else None

    @property
    def mean_shuffled_auc(self) -> float | None:
        return float(self.shuffled.mean()) if self.shuffled.size else None

    @property
    def fold_count(self) -> int:
        return np.unique(self.folds).size

    @property
    def beats_chance(self) -> bool:
        """By the permutation test if that was long enough, or else by the interval of the AUC."""
        p = self.permutation_p
        if p is None or self.shuffled.size < MIN_PERMUTATIONS:
            return self.main.mean_auc().low > 0.5
        return p <= _SIGNIFICANT_P

    def __repr__(self) -> str:
        return f"Validation({self.model.algorithm!r}, {self.fold_count} folds, {self.main!r})"


def validate_model(
    data: Dataset,
    settings: ValidateSettings,
    test_set: Callable[[Model, Definition | None], FeatureTable] | None = None,
) -> Validation:
    """`test_set` gives the external samples, once the features that they must have are known."""
    table, definition = data.learn()
    require_learnable(table, min_subjects=3)
    model, folds = fit_model(table, settings), choose_folds(table, settings.folds, settings.seed)
    notes, tested = [*table.notes, *table_cautions(table), *design_cautions(table)], None
    if test_set:
        test = test_set(model, definition)
        notes += [*test.notes, *overlap_cautions(table, test)]
        tested = evaluate(model, test)
    names = dict.fromkeys([settings.algorithm, *CLASSIFIERS]) if settings.compare else [settings.algorithm]
    each = {name: cross_validate(data, folds, settings.model_copy(update={"algorithm": name})) for name in names}
    if empty := each[settings.algorithm].featureless_folds:
        notes.append(f"No feature was left in {counted(empty, 'fold')}, whose samples got even odds.")
    shuffled = shuffled_aucs(data, np.unique(folds).size, settings.permutations, settings)
    return Validation(model, folds, each, tested, shuffled, tuple(dict.fromkeys([*notes, *model_cautions(model)])))


def choose_folds(table: FeatureTable, count: int | None, seed: int) -> Array:
    """The table's own folds, if it has them and no `count` is asked for."""
    subjects = subject_numbers(table)
    if count or not any(table.folds):
        return assign_folds(numbered(table.groups)[1], subjects, count or DEFAULT_FOLDS, np.random.default_rng(seed))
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
    for done, (rows, model, values) in enumerate(_held_out(data, folds, settings), 1):
        if model is None:
            empty += 1
            continue
        part = model.predict(values)
        probability[rows], membership_p[rows] = part.probability, part.membership_p
        progress.advance(done, np.unique(folds).size, f"folds of {settings.algorithm}")
    prediction = Prediction(groups, settings.alpha, probability, membership_p, {})
    subjects = subject_numbers(data.table)
    return Performance(data.table.samples, data.table.groups, subjects, prediction, CROSS_VALIDATION_INFLATION, empty)


def evaluate(model: Model, test: FeatureTable) -> Performance:
    return Performance(test.samples, test.groups, subject_numbers(test), model.predict(test.values_of(model.features)))


def shuffled_aucs(data: Dataset, fold_count: int, permutations: int, settings: ModelSettings) -> Array:
    """The cross-validated AUC with the groups shuffled, the whole procedure being repeated each time."""
    rng, subjects = np.random.default_rng(settings.seed), subject_numbers(data.table)
    groups, labels = numbered(data.table.groups)
    aucs = np.empty(permutations)
    for done in range(permutations):
        progress.advance(done, permutations, "permutations")
        shuffled = shuffled_labels(labels, subjects, rng)
        null = replace(data, table=data.table.changed(groups=[groups[label] for label in shuffled]))
        probability = np.full((labels.size, len(groups)), 1 / len(groups))
        for rows, model, values in _held_out(null, assign_folds(shuffled, subjects, fold_count, rng), settings):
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
    for fold in np.unique(folds):
        rows, rest = np.flatnonzero(folds == fold), data.select(np.flatnonzero(folds != fold))
        if absent := sorted(set(data.table.groups) - set(rest.table.groups)):
            cause = f"all of {quoted(absent)} is in one fold, so it cannot be learnt from the others; set other folds"
            raise InputError(cause, data.table.name or None)
        table, definition = rest.learn()
        try:
            model = fit_model(table, settings)
        except NoFeaturesError:
            yield rows, None, np.empty(0)
        else:
            yield rows, model, data.select(rows).measured_by(definition).values_of(model.features)
