import subprocess
import sys

import numpy as np
import pytest

import peakwise

pytest.importorskip("sklearn")
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer
from sklearn.utils.estimator_checks import check_estimator


def samples(labels, each=12):
    y = np.repeat(labels, each)
    X = np.random.default_rng(0).lognormal(0, 0.4, (y.size, 8))
    for column, label in enumerate(labels):
        X[y == label, column] *= 5
    return X, y


@pytest.mark.parametrize("algorithm", ["ensemble", "pca", "cmeans", "fris"])
def test_it_has_the_probabilities_of_train_and_classify(algorithm):
    X, y = samples([2, 10, 1])  # as texts, these sort in another order
    X[::5, 4], X[:, 5] = np.nan, 3.0
    known = peakwise.FeatureTable(X, groups=y, samples=[f"p{97 * row % 36}" for row in range(36)])
    answer = peakwise.classify(known, peakwise.train(known, algorithm=algorithm)).answers[0]
    fitted = peakwise.Classifier(algorithm).fit(known.to_frame(), y)
    for name, found in (("probability", fitted.predict_proba), ("membership_p", fitted.membership_p)):
        expected = [[getattr(each, name)[str(label)] for label in (1, 2, 10)] for each in answer]
        np.testing.assert_allclose(found(known.to_frame()), expected, rtol=1e-9)


@pytest.mark.parametrize("labels", [["ill", "well"], [True, False], [3, -1, 20], ["", "nan"]])
def test_it_cross_validates_with_any_kind_of_label(labels):
    X, y = samples(labels)
    assert cross_val_score(peakwise.Classifier(), X, y, cv=3).mean() > 0.9


def test_it_can_be_tuned_in_a_pipeline():
    X, y = samples(["a", "b"])
    steps = make_pipeline(Normalizer(), clone(peakwise.Classifier(seed=3)))
    search = GridSearchCV(steps, {"classifier__algorithm": ["ensemble", "fris"]}, cv=3, scoring="roc_auc").fit(X, y)
    assert search.best_score_ > 0.9
    assert set(np.argsort(search.best_estimator_[-1].feature_importances_)[-2:]) == {0, 1}


@pytest.mark.filterwarnings("ignore")
def test_it_passes_the_checks_of_scikit_learn():
    results = check_estimator(peakwise.Classifier(), on_fail=None)
    assert {each["check_name"]: str(each["exception"]) for each in results if each["status"] == "failed"} == {}


def test_nothing_else_needs_scikit_learn():
    code = "import sys; sys.modules['sklearn'] = None; import peakwise; peakwise.train, peakwise.Classifier()"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "MissingExtraError: Classifier needs scikit-learn" in ended.stderr
