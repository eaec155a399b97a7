import numpy as np
import pytest

from peakwise.chromatography.quantitation.curve import fit_curve
from peakwise.errors import InputError

LEVELS = np.array([1.0, 2, 5, 10, 20, 50])


@pytest.mark.parametrize("classic", [True, False])
def test_check_value(classic):
    curve = fit_curve(np.array([0.04, 0.08]), np.array([9.2118, 17.9069]) / 2, classic=classic)
    assert (curve.fit, round(1 / curve.slope, 5)) == ("origin", 0.00888)


@pytest.mark.parametrize(("weights", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
def test_weighted_lines_agree_with_numpy(weights, power):
    response = 3 * LEVELS + 2 + np.random.default_rng(0).normal(size=6)
    line, covariance = np.polyfit(LEVELS, response, 1, w=LEVELS ** (-power / 2), cov=True)
    curve = fit_curve(LEVELS, response, "intercept", weights)
    assert [curve.slope, curve.intercept] == pytest.approx(line)
    assert curve.intercept_error == pytest.approx(covariance[1, 1] ** 0.5)


def test_the_classic_line_regresses_concentration_on_area():
    response = 3 * LEVELS + 2 + np.random.default_rng(1).normal(0, 4, 6)
    curve = fit_curve(LEVELS, response, "intercept", classic=True)
    assert curve.concentration(40) == pytest.approx(np.polyval(np.polyfit(response, LEVELS, 1), 40))


@pytest.mark.parametrize("fit", ["origin", "intercept"])
def test_intervals_hold_the_truth_95_times_in_100(fit):
    random, held = np.random.default_rng(2), 0
    for _ in range(1000):
        curve = fit_curve(LEVELS, 3 * LEVELS * random.normal(1, 0.02, 6), fit)
        found = curve.concentration(3 * 7 * random.normal(1, 0.02))
        held += abs(found - 7) <= curve.margin(found)
    assert 930 <= held <= 970


def test_auto_takes_an_intercept_only_where_three_levels_show_one():
    wobble = np.array([1.01, 0.98, 1.01, 1.01, 0.99, 1.0])
    assert fit_curve(LEVELS, 3 * LEVELS * wobble).fit == "origin"
    assert fit_curve(LEVELS, 3 * LEVELS * wobble + 2).fit == "intercept"
    assert fit_curve(LEVELS[:2], 3 * LEVELS[:2] + 2).fit == "origin"
    assert fit_curve(LEVELS[:1], LEVELS[:1]).margin(1) is None


def test_a_falling_line_is_refused():
    with pytest.raises(InputError, match="does not rise"):
        fit_curve(LEVELS, 100 - LEVELS)


BENT = (10 * LEVELS - 0.03 * LEVELS**2 + 1) * np.array([1.01, 0.99, 1.0, 1.004, 0.995, 1.002])


def test_a_parabola_and_a_power_law_agree_with_numpy():
    curve = fit_curve(LEVELS, BENT, "quadratic", "1/x")
    assert [curve.quadratic, curve.slope, curve.intercept] == pytest.approx(np.polyfit(LEVELS, BENT, 2, w=LEVELS**-0.5))
    assert curve.concentration(curve.response(33.0)) == pytest.approx(33)
    curve = fit_curve(LEVELS, BENT, "loglog")
    assert [curve.exponent, np.log(curve.slope)] == pytest.approx(np.polyfit(np.log(LEVELS), np.log(BENT), 1))


@pytest.mark.parametrize("fit", ["origin", "intercept", "quadratic", "loglog"])
def test_a_scaled_curve_is_the_one_that_scaled_levels_give(fit):
    scaled, refitted = fit_curve(LEVELS, BENT, fit).scaled(0.4), fit_curve(LEVELS / 0.4, BENT, fit)
    assert [scaled.concentration(150.0), scaled.margin(30), scaled.highest] == pytest.approx(
        [refitted.concentration(150.0), refitted.margin(30), refitted.highest]
    )
