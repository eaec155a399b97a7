"""Weighted least-squares calibration, and inverse prediction.

1. Choose the weights (none, 1/x or 1/x²) from the span of the levels.
2. Fit a line, and keep its intercept only if that is larger than its standard error. Or fit a parabola or a power law.
3. Read a concentration off it, with a prediction interval from Student's t.

Mandel's test says whether a parabola would fit better than the line.
"""

import math
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from peakwise.chromatography.quantitation.settings import Weights
from peakwise.chromatography.records import Record
from peakwise.errors import InputError
from peakwise.model import Array

Number = TypeVar("Number", float, Array)

CONFIDENCE = 0.95
POWERS = {"none": 0, "1/x": 1, "1/x2": 2}
SPANS: tuple[tuple[float, Weights], ...] = ((20, "1/x2"), (3, "1/x"), (0, "none"))  # Highest over lowest level.
CLEAR_INTERCEPT = 1.0  # Standard errors. Beyond this, leaving the intercept out costs more than estimating it.
MIN_CURVATURE_PCT = 2.0  # Precise standards can show a bend that is too slight to matter.
TERMS = {"origin": (1,), "intercept": (1, 0), "quadratic": (1, 0, 2), "loglog": (1, 0)}  # Powers of x.
_NAMES = {
    "origin": "a line",
    "intercept": "a line with an intercept",
    "quadratic": "a parabola",
    "loglog": "a power law",
}
_FALLS = "its area does not rise with its concentration; check the concentrations and the files"


class Curve(Record):
    """Response = `quadratic` × c² + `slope` × c^`exponent` + `intercept`, at concentration c.

    `scatter` is the residual standard deviation at weight 1, and `coverage` is Student's t for the interval. Both are
    None where there are no more standards than parameters. `unit_covariance` is the parameters' for a scatter of 1: the
    variances of slope and intercept, and their covariance; then a parabola's third term with each, and its variance.
    For "loglog" all of these are of the line through the natural logarithms.
    """

    fit: Literal["origin", "intercept", "quadratic", "loglog"]
    weights: Weights
    slope: float = Field(gt=0)
    intercept: float
    quadratic: float = 0.0
    exponent: float = Field(default=1.0, gt=0)
    lowest: float = Field(gt=0)
    highest: float = Field(gt=0)
    r_squared: float | None
    scatter: float | None = Field(ge=0)
    coverage: float | None = Field(gt=0)
    unit_covariance: tuple[float, float, float] | tuple[float, float, float, float, float, float]

    @property
    def is_line(self) -> bool:
        return self.fit in ("origin", "intercept")

    @property
    def intercept_error(self) -> float:
        return (self.scatter or 0.0) * abs(self.unit_covariance[1]) ** 0.5

    @property
    def scatter_at_lowest(self) -> float:
        """The standard deviation of the response at the lowest level."""
        return (self.scatter or 0.0) * self.lowest ** (POWERS[self.weights] / 2)

    @property
    def k(self) -> float | None:
        """A line read backwards is concentration = k × response + b."""
        return 1 / self.slope if self.is_line else None

    @property
    def b(self) -> float | None:
        return 0.0 - self.intercept / self.slope if self.is_line else None

    def concentration(self, response: Number) -> Number:
        """The concentration in the vial that gives a response, or each of an array. NaN beyond a parabola's top."""
        linear = (response - self.intercept) / self.slope
        if self.is_line:
            return linear
        with np.errstate(invalid="ignore"):
            if self.fit == "loglog":
                found = np.maximum(linear, 0) ** (1 / self.exponent)
            else:
                found = 2 * linear / (1 + np.sqrt(1 + 4 * linear * self.quadratic / self.slope))
        return found if isinstance(response, np.ndarray) else float(found)

    def response(self, concentration: Number) -> Number:
        """What the curve gives at a concentration, or at each of an array of them."""
        return self.quadratic * concentration**2 + self.slope * concentration**self.exponent + self.intercept

    def sensitivity(self, concentration: float) -> float:
        """The curve's slope at a concentration."""
        if self.fit == "loglog":
            return self.slope * self.exponent * (concentration or self.lowest) ** (self.exponent - 1)
        return self.slope + 2 * self.quadratic * concentration

    def scaled(self, factor: float) -> "Curve":
        """The curve of a compound that responds as `factor` times as much of this one would."""
        power, covariance = POWERS[self.weights], np.array(self.unit_covariance)
        if self.fit == "loglog":
            shift = math.log(factor)
            covariance += [0, 2 * shift * covariance[2] + shift**2 * covariance[0], shift * covariance[0]]
        else:
            covariance *= factor ** (np.array([2.0, 0, 1, 3, 2, 4])[: covariance.size] - power)
        return self.model_copy(
            update={
                "slope": self.slope * factor**self.exponent,
                "quadratic": self.quadratic * factor**2,
                "lowest": self.lowest / factor,
                "highest": self.highest / factor,
                "scatter": self.scatter and self.scatter * factor ** (power / 2),
                "unit_covariance": tuple(covariance.tolist()),
            }
        )

    def band(self, concentrations: Array) -> tuple[Array, Array]:
        """The responses between which 95% of single injections lie."""
        half = np.array([self._half_band(value) for value in concentrations])
        return self.response(concentrations) - half, self.response(concentrations) + half

    def margin(self, concentration: float) -> float | None:
        """Half the interval of a concentration read from one injection."""
        rise = self.sensitivity(concentration)
        return None if self.scatter is None or rise <= 0 else self._half_band(concentration) / rise

    def _half_band(self, concentration: float) -> float:
        logarithmic = self.fit == "loglog"
        x = math.log(concentration or self.lowest) if logarithmic else concentration
        of_slope, of_intercept, shared, *third = self.unit_covariance
        of_curve = x**2 * of_slope + of_intercept + 2 * x * shared
        of_curve += 2 * x**3 * third[0] + 2 * x**2 * third[1] + x**4 * third[2] if third else 0.0
        of_injection = max(concentration, self.lowest) ** POWERS[self.weights]
        half = (self.coverage or 0.0) * (self.scatter or 0.0) * abs(of_curve + of_injection) ** 0.5
        return half * self.response(concentration) if logarithmic else half


def fit_curve(
    concentration: Array, response: Array, fit: str = "auto", weights: str = "auto", classic: bool = False
) -> Curve:
    """With fewer than three levels an intercept cannot be checked, so "auto" goes through the origin."""
    levels, count = len(set(concentration.tolist())), concentration.size
    if fit == "intercept" and (levels < 2 or count < 3):
        raise InputError(
            f"a line with an intercept needs three standards on two levels or more, and it has {count} "
            f"on {levels}; add standards, or fit through the origin"
        )
    if classic and fit in ("quadratic", "loglog"):
        raise InputError(f'the classic calibration is a line, so it cannot have the fit "{fit}"')
    span = concentration.max() / concentration.min()
    if weights == "auto" or classic or fit == "loglog":
        weights = "none" if classic or fit == "loglog" else next(name for least, name in SPANS if span >= least)
    if fit != "auto":
        return fit_as(concentration, response, fit, weights, classic)
    if levels >= 3:
        curve = fit_as(concentration, response, "intercept", weights, classic)
        if abs(curve.intercept) > CLEAR_INTERCEPT * curve.intercept_error:
            return curve
    return fit_as(concentration, response, "origin", weights, classic)


def fit_as(concentration: Array, response: Array, fit: str, weights: str, classic: bool = False) -> Curve:
    """Exactly this kind of curve, even with no standard to spare."""
    from scipy.special import stdtrit

    terms, levels = TERMS[fit], len(set(concentration.tolist()))
    if levels < len(terms):
        raise InputError(f"{_NAMES[fit]} needs {len(terms)} levels or more, and it has {levels}; choose another fit")
    if (len(terms) > 1 and np.ptp(response) == 0) or (fit == "loglog" and response.min() <= 0):
        raise InputError(_FALLS)
    x, y = (np.log(concentration), np.log(response)) if fit == "loglog" else (concentration, response)
    weight = concentration ** -float(POWERS[weights])
    (slope, intercept, quadratic), covariance = _least_squares(x, y, weight, terms)
    if slope <= 0 or slope + 2 * quadratic * x.max() <= 0:
        raise InputError(_FALLS if not quadratic else "its parabola does not rise over the whole range of the levels")
    if classic:
        (k, b, _), _ = _least_squares(y, x, weight, terms)
        slope, intercept = 1 / k, -b / k
    misfit = weight @ (y - quadratic * x**2 - slope * x - intercept) ** 2
    spread = weight @ (y - weight @ y / weight.sum()) ** 2
    freedom = x.size - len(terms)
    line = {"slope": slope, "intercept": intercept + 0.0, "quadratic": quadratic}
    return Curve.model_validate(
        {
            "fit": fit,
            "weights": weights,
            **({"slope": math.exp(intercept), "exponent": slope, "intercept": 0.0} if fit == "loglog" else line),
            "lowest": concentration.min(),
            "highest": concentration.max(),
            "r_squared": 1 - misfit / spread if levels > 1 and spread > 0 else None,
            "scatter": np.sqrt(misfit / freedom) if freedom else None,
            "coverage": stdtrit(freedom, (1 + CONFIDENCE) / 2) if freedom else None,
            "unit_covariance": covariance[: 6 if fit == "quadratic" else 3],
        }
    )


def curvature_pct(concentration: Array, response: Array, line: Curve) -> float | None:
    """How far a line's readings are from a parabola's at the worst level, if Mandel's test prefers the parabola."""
    from scipy.special import stdtrit

    x, freedom = concentration, concentration.size - 3
    if not line.is_line or len(set(x.tolist())) < 3 or freedom < 1:
        return None
    weight = x ** -float(POWERS[line.weights])
    (slope, intercept, quadratic), covariance = _least_squares(x, response, weight, TERMS["quadratic"])
    bent = quadratic * x**2 + slope * x + intercept
    error = math.sqrt(weight @ (response - bent) ** 2 / freedom * covariance[-1])
    worst = 100 * float(np.abs(line.concentration(bent) / x - 1).max())
    return (
        worst if worst > MIN_CURVATURE_PCT and abs(quadratic) > stdtrit(freedom, (1 + CONFIDENCE) / 2) * error else None
    )


def _least_squares(x: Array, y: Array, weight: Array, terms: tuple[int, ...]) -> tuple[list[float], list[float]]:
    """Slope, intercept and quadratic term, and their covariance in the order of `Curve`. A term left out is 0."""
    root = np.sqrt(weight)
    design = root[:, None] * x[:, None] ** np.array(terms)
    scale = np.linalg.norm(design, axis=0)
    inverse = np.linalg.pinv(design / scale) / scale[:, None]
    values, covariance = np.zeros(3), np.zeros((3, 3))
    values[: len(terms)], covariance[: len(terms), : len(terms)] = inverse @ (root * y), inverse @ inverse.T
    return values.tolist(), covariance[[0, 1, 0, 0, 1, 2], [0, 1, 1, 2, 2, 2]].tolist()
