"""Weighted least-squares calibration, response = slope × concentration + intercept, and inverse prediction.

1. Choose the weights (none, 1/x or 1/x²) from the span of the levels.
2. Fit the line, and keep its intercept only if that is larger than its standard error.
3. Read a concentration off it, with a prediction interval from Student's t.
"""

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


class Curve(Record):
    """`scatter` is the residual standard deviation at weight 1, and `coverage` is Student's t for the interval.

    Both are None where there are no more standards than the line has parameters. `unit_covariance` is that of the slope
    and intercept, for a scatter of 1: the variance of each, then their covariance.
    """

    fit: Literal["origin", "intercept"]
    weights: Weights
    slope: float = Field(gt=0)
    intercept: float
    lowest: float = Field(gt=0)
    highest: float = Field(gt=0)
    r_squared: float | None
    scatter: float | None = Field(ge=0)
    coverage: float | None = Field(gt=0)
    unit_covariance: tuple[float, float, float]

    @property
    def intercept_error(self) -> float:
        return (self.scatter or 0.0) * abs(self.unit_covariance[1]) ** 0.5

    @property
    def k(self) -> float:
        """The line read backwards is concentration = k × response + b."""
        return 1 / self.slope

    @property
    def b(self) -> float:
        return 0.0 - self.intercept / self.slope

    def concentration(self, response: Number) -> Number:
        """The concentration in the vial that gives a response, or each of an array of them."""
        return (response - self.intercept) / self.slope

    def response(self, concentration: Number) -> Number:
        """What the line gives at a concentration, or at each of an array of them."""
        return self.slope * concentration + self.intercept

    def band(self, concentrations: Array) -> tuple[Array, Array]:
        """The responses between which 95% of single injections lie."""
        half = self.slope * np.array([self.margin(value) or 0.0 for value in concentrations])
        return self.response(concentrations) - half, self.response(concentrations) + half

    def margin(self, concentration: float) -> float | None:
        """Half the interval of a concentration read from one injection."""
        if self.scatter is None or self.coverage is None:
            return None
        of_slope, of_intercept, shared = self.unit_covariance
        of_line = concentration**2 * of_slope + of_intercept + 2 * concentration * shared
        of_injection = max(concentration, self.lowest) ** POWERS[self.weights]
        return self.coverage * self.scatter * abs(of_line + of_injection) ** 0.5 / self.slope


def fit_curve(
    concentration: Array, response: Array, fit: str = "auto", weights: str = "auto", classic: bool = False
) -> Curve:
    """With fewer than three levels an intercept cannot be checked, so "auto" goes through the origin."""
    levels = np.unique(concentration).size
    if fit == "intercept" and (levels < 2 or concentration.size < 3):
        raise InputError(
            f"a line with an intercept needs three standards on two levels or more, and it has {concentration.size} "
            f"on {levels}; add standards, or fit through the origin"
        )
    span = concentration.max() / concentration.min()
    chosen = (
        "none" if classic else next(name for least, name in SPANS if span >= least) if weights == "auto" else weights
    )
    if fit == "intercept" or (fit == "auto" and levels >= 3):
        curve = _line(concentration, response, True, chosen, classic)
        if fit == "intercept" or abs(curve.intercept) > CLEAR_INTERCEPT * curve.intercept_error:
            return curve
    return _line(concentration, response, False, chosen, classic)


def _line(x: Array, y: Array, with_intercept: bool, weights: str, classic: bool) -> Curve:
    from scipy.special import stdtrit

    weight = x ** -float(POWERS[weights])
    slope, intercept, covariance = _least_squares(x, y, weight, with_intercept)
    if slope <= 0 or (with_intercept and np.ptp(y) == 0):
        raise InputError("its area does not rise with its concentration; check the concentrations and the files")
    if classic:
        k, b, _ = _least_squares(y, x, weight, with_intercept)
        slope, intercept = 1 / k, -b / k
    misfit = weight @ (y - slope * x - intercept) ** 2
    spread = weight @ (y - np.average(y, weights=weight)) ** 2
    freedom = x.size - 1 - with_intercept
    return Curve.model_validate(
        {
            "fit": "intercept" if with_intercept else "origin",
            "weights": weights,
            "slope": slope,
            "intercept": intercept + 0.0,
            "lowest": x.min(),
            "highest": x.max(),
            "r_squared": 1 - misfit / spread if np.ptp(x) > 0 and spread > 0 else None,
            "scatter": np.sqrt(misfit / freedom) if freedom else None,
            "coverage": stdtrit(freedom, (1 + CONFIDENCE) / 2) if freedom else None,
            "unit_covariance": covariance,
        }
    )


def _least_squares(x: Array, y: Array, weight: Array, with_intercept: bool) -> tuple[float, float, tuple[float, ...]]:
    centre_x, centre_y = (np.average(x, weights=weight), np.average(y, weights=weight)) if with_intercept else (0, 0)
    spread = weight @ (x - centre_x) ** 2
    slope = weight @ ((x - centre_x) * (y - centre_y)) / spread
    covariance = 1 / spread, with_intercept / weight.sum() + centre_x**2 / spread, -centre_x / spread
    return float(slope), float(centre_y - slope * centre_x), covariance
