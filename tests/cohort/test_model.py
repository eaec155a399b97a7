import numpy as np
import pytest

from peakwise.cohort.classifiers.components import place
from peakwise.cohort.classifiers.prototypes import fuzzy_memberships, rival_similarity
from peakwise.cohort.model import CLASSIFIERS, Model, fit_model
from peakwise.cohort.performance import mean_auc
from peakwise.cohort.settings import ModelSettings
from peakwise.cohort.training import numbered
from peakwise.errors import InputError
from peakwise.formats.stored import from_json, to_json
from peakwise.model.features import FeatureTable
from tests.cohort.builders import cohort

DEFAULT = ModelSettings()


@pytest.mark.parametrize("algorithm", CLASSIFIERS)
def test_every_algorithm_learns_explains_and_survives_saving(algorithm):
    shape = {"features": 8, "markers": 2, "shift": 3.5}
    model, new = (
        fit_model(cohort((30,) * 3, **shape), ModelSettings(algorithm=algorithm)),
        cohort((20,) * 3, seed=1, **shape),
    )
    prediction = model.predict(new.values)
    assert mean_auc(numbered(new.groups)[1], prediction.probability) > 0.93
    np.testing.assert_allclose(prediction.probability.sum(axis=1), 1)
    evidence = model.contributions(new.values[20:40], np.full(20, 1), np.full(20, 0)).mean(axis=0)
    assert set(np.argsort(evidence)[-2:]) == {0, 1}
    opened = Model.from_content(from_json(to_json(model.content())))
    np.testing.assert_allclose(opened.predict(new.values).probability, prediction.probability, rtol=1e-9)


def test_the_ensemble_finds_a_few_markers_among_thousands():
    model, new = fit_model(cohort(features=2000), DEFAULT), cohort(features=2000, seed=1)
    assert mean_auc(numbered(new.groups)[1], model.probability(new.values)) > 0.95


def test_the_ensemble_sees_through_dilution():
    def diluted(seed):
        table = cohort((30, 30), features=40, seed=seed)
        return table.changed(values=table.values * np.random.default_rng(seed).lognormal(0, 1.5, (60, 1)))

    new = diluted(1)
    assert mean_auc(numbered(new.groups)[1], fit_model(diluted(0), DEFAULT).probability(new.values)) > 0.95


@pytest.mark.parametrize("shift", [0.0, 1.0])
def test_confidence_matches_accuracy(shift):
    new, gaps = cohort((200, 200), shift=shift, seed=99), []
    for seed in range(8):
        probability = fit_model(cohort(shift=shift, seed=seed), DEFAULT).probability(new.values)
        gaps.append(probability.max(axis=1).mean() - np.mean(probability.argmax(axis=1) == numbered(new.groups)[1]))
    assert abs(np.mean(gaps)) < (0.04 if shift else 0.1)


def test_contributions_add_up_to_the_log_odds():
    model, values = fit_model(cohort(), DEFAULT), cohort(seed=1).values
    odds = np.diff(np.log(model.probability(values)))[:, 0]
    assert np.ptp(odds - model.contributions(values, np.ones(50, int), np.zeros(50, int)).sum(axis=1)) < 0.02 * np.ptp(
        odds
    )


def test_the_order_of_rows_does_not_matter():
    table, values = cohort(), cohort(seed=1).values
    forwards, backwards = (
        fit_model(each, DEFAULT).predict(values) for each in (table, table.select(slice(None, None, -1)))
    )
    np.testing.assert_array_equal(forwards.probability, backwards.probability)
    np.testing.assert_array_equal(forwards.membership_p, backwards.membership_p)


@pytest.mark.parametrize(("features", "absent", "repeats"), [(4, 0.0, 1), (100, 0.85, 1), (60, 0.0, 3)])
def test_membership_rejects_true_members_at_the_stated_rate(features, absent, repeats):
    random, p = np.random.default_rng(0), []

    def people(count, times):
        values = random.lognormal(size=(count, features)) * (random.random((count, features)) >= absent)
        return np.repeat(values, times, axis=0) * random.lognormal(0, 0.05, (count * times, features))

    for _ in range(40):
        subjects = np.repeat(np.arange(38), repeats)
        table = FeatureTable(people(38, repeats), groups=subjects % 2, subjects=subjects)
        model = fit_model(table, ModelSettings(algorithm="fris"))
        p.append(model.predict(FeatureTable(people(50, 1)).values_of(model.features)).membership_p)
    assert np.min(p) == pytest.approx(1 / 20)
    assert 0.02 < np.mean(np.array(p) <= 0.05001) < 0.075
    assert 0.44 < np.mean(np.array(p) <= 0.50001) < 0.56


def test_a_stranger_gets_none_of_these_unless_a_group_is_too_small():
    stranger = np.where(np.arange(12) > 7, 900.0, 100.0)[None]
    assert fit_model(cohort((19, 19)), DEFAULT).predict(stranger).answers == ["none of these"]
    assert fit_model(cohort((19, 18)), DEFAULT).predict(stranger).answers != ["none of these"]


def test_classic_p_agrees_with_scikit_learn():
    from sklearn.decomposition import PCA

    rows = np.random.default_rng(0).lognormal(size=(31, 12)) * np.geomspace(1, 100, 12)
    pca = PCA().fit(rows / rows.max())
    kept = pca.explained_variance_ >= 0.01 * pca.explained_variance_[0]
    scores, placed = pca.transform(rows / rows.max())[-1, kept], place(rows[:-1], rows[-1], 0.01)
    assert 1 < kept.sum() < 12
    assert placed.log_p == pytest.approx(-0.5 * (scores**2 / pca.explained_variance_[kept]).sum())
    assert placed.distance == pytest.approx(np.linalg.norm(scores))


def test_classic_p_is_the_same_for_everyone_when_features_outnumber_people():
    model = fit_model(cohort((8, 8), features=200), ModelSettings(algorithm="pca"))
    assert np.ptp(np.log(model.predict(cohort(features=200, seed=1).values).classic["classic_p"])) < 1e-6
    assert "more samples than features" in model.classifier.cautions()[0]


def test_classic_formulas():
    assert rival_similarity(np.array([1.0, 2, 0]), np.array([3.0, 2, 5])) == pytest.approx([0.5, 0, 1])
    assert fuzzy_memberships(np.array([[1.0]]), np.array([[0.0], [3.0]]))[0] == pytest.approx([0.8, 0.2])


def test_stolp_adds_standards_for_a_group_in_two_parts():
    spots = np.repeat([[-6.0, 0], [6, 0], [0, 0]], 10, axis=0) + np.random.default_rng(0).normal(0, 0.01, (30, 2)) * [
        30,
        0,
    ]
    model = fit_model(FeatureTable(spots, groups=["outer"] * 20 + ["inner"] * 10), ModelSettings(algorithm="fris"))
    assert model.classifier.state["standards"].sum() == 3
    assert model.probability(np.array([[-6.0], [0], [6]])).argmax(axis=1).tolist() == [1, 0, 1]


def test_the_frequency_rule_keeps_gaps_of_fifty_points():
    table, rule = cohort((10, 10), features=3), ModelSettings(frequency_rule=True)
    with pytest.raises(InputError, match="every feature is detected in every sample"):
        fit_model(table, rule)
    values = table.values.copy()
    values[:4, 0], values[:5, 1] = np.nan, 0
    assert fit_model(table.changed(values=values), rule).selected.tolist() == [1]


@pytest.mark.parametrize("algorithm", CLASSIFIERS)
def test_odd_tables_give_finite_answers(algorithm):
    random = np.random.default_rng(0)
    for _ in range(10):
        shape = random.integers(4, 9), random.integers(1, 8)
        cells = random.choice([np.nan, 0, 1, 1, 2, -3, 1e-9, 1e12], random.integers(2, 6))
        values = random.choice(cells, shape)
        values[0, 0] = 7
        model = fit_model(FeatureTable(values, groups=np.arange(shape[0]) % 2), ModelSettings(algorithm=algorithm))
        new = random.choice([np.nan, 0, -5, 1e15, 1], (3, len(model.features)))
        prediction = model.predict(new)
        assert np.isfinite([prediction.probability, prediction.membership_p]).all()
        assert np.isfinite(model.contributions(new, np.zeros(3, int), np.ones(3, int))).all()
