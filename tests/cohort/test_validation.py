import numpy as np
import pytest

import peakwise
from peakwise.cohort.cross_validation import shuffled_labels
from peakwise.cohort.model import Prediction
from peakwise.cohort.performance import Performance, auc, roc_curve
from peakwise.cohort.training import assign_folds
from peakwise.errors import InputError
from peakwise.model.features import FeatureTable
from tests.cohort.builders import cohort


def overall(result):
    return next(iter(result.table("methods")))


def test_auc_and_roc_agree_with_scikit_learn():
    from sklearn.metrics import roc_auc_score

    random = np.random.default_rng(0)
    truth = random.random(80) < 0.3
    scores = (truth + random.normal(size=80)).round()
    false, true = roc_curve(truth, scores)
    assert auc(truth, scores) == pytest.approx(roc_auc_score(truth, scores)) == np.trapezoid(true, false)


def test_intervals_agree_with_scipy_and_count_subjects():
    from scipy.stats import binomtest

    probability = np.repeat(np.eye(2)[[0] * 16 + [1] * 24], 2, axis=0)
    prediction = Prediction(("a", "b"), 0.05, probability, np.ones((80, 2)), {})
    twice_each = Performance(("",) * 80, ("a",) * 40 + ("b",) * 40, np.arange(80) // 2, prediction)
    assert twice_each.sensitivity(0) == pytest.approx(
        (0.8, *binomtest(16, 20).proportion_ci(method="wilson")), abs=1e-3
    )
    assert twice_each.specificity(0).value == 1 > twice_each.specificity(0).low


def test_folds_keep_subjects_together_and_groups_even():
    subjects = np.arange(90) // 3
    labels = (subjects < 10).astype(int)
    folds = assign_folds(labels, subjects, 5, np.random.default_rng(0))
    assert (folds.reshape(30, 3) == folds[::3, None]).all()
    assert np.bincount(folds[labels == 1]).tolist() == [6] * 5


def test_shuffling_respects_subjects():
    subjects, random = np.arange(40) // 2, np.random.default_rng(0)
    paired, repeated = np.arange(40) % 2, subjects % 2
    assert (shuffled_labels(paired, subjects, random).reshape(20, 2).sum(axis=1) == 1).all()
    shuffled = shuffled_labels(repeated, subjects, random)
    assert (shuffled[::2] == shuffled[1::2]).all()
    assert shuffled.sum() == 20 > (shuffled == repeated).sum() / 2


def test_noise_validates_at_chance():
    results = [peakwise.validate(cohort((15, 15), features=100, shift=0, seed=seed)) for seed in range(8)]
    assert np.mean([overall(each)["auc"] for each in results]) == pytest.approx(0.5, abs=0.08)
    assert sum("no better than chance" in each.summary[1] for each in results) >= 7


def test_selection_by_frequency_happens_inside_the_folds():
    table = cohort((10, 10), features=500, shift=0)
    sparse = [table.changed(values=table.values * (np.random.default_rng(s).random((20, 500)) < 0.5)) for s in range(4)]
    assert np.mean([overall(peakwise.validate(each, frequency_rule=True))["auc"] for each in sparse]) < 0.68


def test_repeats_of_a_subject_do_not_leak():
    people = cohort((15, 15), features=50, shift=0)
    rows = np.repeat(np.arange(30), 3)
    values = people.values[rows] * np.random.default_rng(0).lognormal(0, 0.02, (90, 50))
    table = FeatureTable(values, groups=np.array(people.groups)[rows])
    assert overall(peakwise.validate(table))["auc"] > 0.95
    assert overall(peakwise.validate(table.changed(subjects=rows)))["auc"] < 0.72


def test_permutations_methods_and_a_test_set_with_strangers():
    test = cohort((10, 10, 10), shift=4, seed=1, prefix="t")
    result = peakwise.validate(cohort(shift=4), test=test, permutations=19, compare=True, folds=3)
    methods = result.table("methods")
    assert methods["algorithm"] == ["ensemble", "pca", "cmeans", "fris", "ensemble"]
    assert methods["permutation_p"] == [0.05, None, None, None, None]
    assert methods["auc"][-1] > 0.98
    confusion = {row["group"]: row for row in result.table("confusion") if row["set"] == "test set"}
    assert confusion["a"]["called_a"] == 10
    assert confusion["c"]["none_of_these"] >= 8
    assert "groups that the model does not know" in result.summary[-1]


def test_warnings():
    table = cohort((8, 22))
    notes = " ".join(peakwise.validate(table.changed(batches=[1] * 9 + [2] * 21), test=table).notes)
    assert "Small groups make every figure uncertain: a (8)" in notes
    assert "confounded" in notes
    assert "needs 19 subjects" in notes
    assert "shares samples" in notes
    assert "confounded" not in " ".join(peakwise.train(table.changed(batches=[1, 2] * 15)).notes)


def test_a_tables_own_folds_are_used_if_they_are_sound():
    table = cohort((9, 9)).changed(folds=[1, 2] * 9)
    assert peakwise.validate(table).facts[0].items["Folds"].startswith("2,")
    with pytest.raises(InputError, match='more than one fold: "0"'):
        peakwise.validate(table.changed(subjects=np.arange(18) // 2))
    with pytest.raises(InputError, match="is in one fold"):
        peakwise.validate(table.changed(folds=table.groups))


def test_real_urine_is_told_apart(data):
    figures = overall(peakwise.validate(data / "cohorts" / "urine_lcms_sex.csv"))
    assert figures["auc"] > 0.94
    assert 1.5 < figures["rejected_pct"] < 7.5
