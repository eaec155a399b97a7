"""Separable nonlinear least squares (variable projection) by Levenberg-Marquardt: peak shapes fitted to all channels.

The model is data = profiles × spectra + baseline. Each step:

1. For the present shapes, solve the free spectra and the baseline by linear least squares.
2. Form the normal equations of the shapes alone, with a Gaussian prior that ties neighbours' shapes together.
3. Take the Levenberg-Marquardt step, raising the damping until the cost falls, and stop when the gain is below noise.

Every derivative is a profile times a spectrum, so a step costs little however many channels there are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise.chromatography.resolving import shapes as shape
from peakwise.chromatography.spectral.noise import SpectralNoise
from peakwise.model import Array

# How much neighbouring peaks usually differ in log width, tail and slow share, and the bends. Strong data overrule it.
SHAPE_SPREAD = np.array([0.12, 0.3, 0.01, 0.02, 0.02, 0.05, 0.05])
LOOSE_SPREAD = np.array([1.5, 2.0, 0.1, 1.0, 2.0, 5.0, 10.0])  # How far any peak may be from the usual shape.
MISFIT_PATTERNS = 8  # A smooth misfit counts as about this many independent errors.
MAX_STEPS = 40
REACH_FWHM = 1.5
SETTLED = 0.05  # A step that gains less than this share of the error variance ends the fit.
RIDGE = 1e-6
AMOUNT = -1  # The parameter after the shape's; only a part with a given spectrum uses it.


@dataclass(frozen=True, eq=False)
class Problem:
    """`data` is in units of its noise, along `axes` (a column each, over the channels).

    `baseline` has a column for each background curve that may be added.
    """

    data: Array
    axes: Array
    baseline: Array
    noise: SpectralNoise
    usual: Array  # The shape to expect, where nothing better is known.
    bending: float

    @property
    def points(self) -> int:
        return len(self.data)

    def measured(self, spectra: Array) -> Array:
        """Spectra along the axes, as the detector would give them."""
        return spectra @ self.axes.T * self.noise.sd


@dataclass(frozen=True, eq=False)
class Part:
    """One substance in a fit. One that is known has its `spectrum`, its standard's shape and its `known` number."""

    shape: Array
    spectrum: Array | None = None
    standard: Array | None = None
    known: int | None = None
    limits: tuple[float, float] = (-np.inf, np.inf)  # For the centre.


@dataclass(frozen=True, eq=False)
class Fit:
    """`profiles` have unit area, so `spectra` (a row per part) carry the amounts."""

    parts: tuple[Part, ...]
    profiles: Array
    spectra: Array
    residual: Array

    @property
    def misfit(self) -> float:
        return float((self.residual**2).sum())

    @property
    def shapes(self) -> Array:
        return np.array([part.shape for part in self.parts]) if self.parts else np.zeros((0, shape.PLAIN))


def fit_parts(problem: Problem, parts: Sequence[Part], spread: float = 1.0, steps: int = MAX_STEPS) -> Fit:
    """The best fit near `parts`. `spread` scales how much their shapes may differ from one another."""
    if not parts:
        residual = outside(problem.baseline, problem.data)
        return Fit((), np.zeros((problem.points, 0)), np.zeros((0, residual.shape[1])), residual)
    model = _Model(problem, parts, spread)
    values = model.start()
    state, damping = model.evaluate(values), 1e-3
    for _ in range(steps):
        error = error_variances(problem, values[:, :AMOUNT], state.residual)
        prior = model.prior(error)
        curvature, slope = model.normal_equations(values, state, prior)
        cost, scale = model.cost(values, state, prior), curvature * model.identity
        while damping < 1e6:
            step = np.linalg.solve(curvature + damping * scale, slope)
            trial_values = model.moved(values, step.reshape(values.shape))
            trial = model.evaluate(trial_values)
            if (gain := cost - model.cost(trial_values, trial, prior)) > 0:
                break
            damping *= 8
        else:
            break
        values, state, damping = trial_values, trial, max(damping / 10, 1e-10)
        if gain < SETTLED * error.max() and damping < 1e-2:
            break
    moved = tuple(replace(part, shape=row[:AMOUNT]) for part, row in zip(parts, values, strict=True))
    return Fit(moved, state.profiles, state.spectra, state.residual)


def under(problem: Problem, shapes: Array) -> Array:
    """For a shape, or for each of several, a mask of the points under it."""
    reach = np.maximum(REACH_FWHM * shape.fwhm_of(shapes), 2)[..., None]
    return np.abs(np.arange(problem.points) - shape.apex_of(shapes)[..., None]) <= reach


def error_variances(problem: Problem, shapes: Array, residual: Array) -> Array:
    """The variance of the error along one pattern under each shape: that of the noise, and of the misfit beyond it."""
    excess = under(problem, shapes) @ ((residual**2).sum(axis=1) - 1.2 * problem.noise.sd.size)
    return problem.noise.along_one_pattern**2 + np.maximum(excess, 0) / MISFIT_PATTERNS


def amount_errors(problem: Problem, fit: Fit) -> Array:
    """The relative standard error of each part's amount, counting the doubt about every shape.

    The noise and the prior give a covariance. To it is added what the misfit could do, by letting each short run of
    residuals push the fit on its own.
    """
    model = _Model(problem, fit.parts, 1.0)
    values = model.start()
    values[model.given, AMOUNT] = (fit.spectra[model.given] * model.spectra).sum(axis=1)
    state = model.evaluate(values)
    error = error_variances(problem, fit.shapes, state.residual)
    size = np.maximum(np.linalg.norm(state.spectra, axis=1), 1e-12)
    direction, free = state.spectra / size[:, None], ~model.given
    curves, across = model.derivatives(state)

    direct = np.zeros((size.size, problem.points))
    direct[free] = state.solver[: free.sum()]
    response = -(direct @ curves) * (direction @ across.T)
    response[model.given, (np.flatnonzero(model.given) + 1) * values.shape[1] + AMOUNT] = 1
    leverage = np.linalg.solve(model.normal_equations(values, state, model.prior(error))[0], response.T).T
    curves = curves - state.basis @ (state.solver @ curves)
    # How each amount moves with each value of the data.
    influence = (leverage[:, None] * curves) @ across + direct[:, :, None] * direction[:, None]
    starts = np.arange(0, problem.points, max(2, round(float(shape.fwhm_of(problem.usual)) / 2)))
    pushes = np.add.reduceat((influence * state.residual).sum(axis=2), starts, axis=1)
    from_noise = problem.noise.along_one_pattern**2 * (influence**2).sum(axis=(1, 2))
    from_prior = ((leverage @ model.prior(error**2)) * leverage).sum(axis=1)
    from_fit = np.sqrt(np.maximum(from_noise, (pushes**2).sum(axis=1)) + from_prior)
    # However ill-determined the shapes, a part cannot trade more signal with its unknown neighbours than they have.
    length = np.linalg.norm(state.profiles, axis=0) + 1e-12
    overlap = (state.profiles.T @ state.profiles) / np.outer(length, length) - np.eye(size.size)
    tradable = (np.sqrt(np.abs(overlap)) * (free[:, None] | free)) @ size
    return np.minimum(from_fit, np.hypot(tradable, 2 * np.sqrt(error) / length)) / size


def outside(columns: Array, values: Array) -> Array:
    """The part of `values` that no mixture of `columns` explains."""
    return values - columns @ (_solver(columns) @ values)


def _solver(columns: Array) -> Array:
    """The pseudo-inverse, kept finite where two columns coincide."""
    gram = columns.T @ columns
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + RIDGE) + 1e-14
    return np.linalg.inv(gram) @ columns.T


@dataclass(frozen=True, eq=False)
class _State:
    profiles: Array
    slopes: Array
    basis: Array  # The free profiles, then the baseline.
    solver: Array
    spectra: Array
    residual: Array


class _Model:
    """The parameters are a row per part: its shape, then its amount."""

    def __init__(self, problem: Problem, parts: Sequence[Part], spread: float) -> None:
        self.problem, self.parts, self.spread = problem, parts, spread
        self.given = np.array([part.spectrum is not None for part in parts])
        given = [part.spectrum for part in parts if part.spectrum is not None]
        self.spectra = np.array(given).reshape(-1, problem.data.shape[1])
        self.each = parts[0].shape.size + 1
        self.expected = np.zeros((len(parts), self.each))
        self.expected[:, : shape.PLAIN] = [problem.usual if part.standard is None else part.standard for part in parts]
        self.identity = np.eye(self.expected.size)
        margin, widest = 0.1 * problem.points, np.log(problem.points / 3)
        self.low, self.high = np.full(self.expected.shape, -np.inf), np.full(self.expected.shape, np.inf)
        self.low[:, : shape.PLAIN] = [[max(p.limits[0], -margin), np.log(shape.MIN_WIDTH), -5, -0.1] for p in parts]
        self.high[:, : shape.PLAIN] = [[min(p.limits[1], problem.points + margin), widest, 10, 0.5] for p in parts]
        self.low[:, AMOUNT] = 0

    def prior(self, error: Array) -> Array:
        """The prior's weight against the squared residuals, which count for less where the error is large.

        Shapes stray together far more freely than apart: each is tied to a common one, which is loosely tied.
        """
        columns = np.arange(1, self.each - 1)
        tie = error / (self.spread * SHAPE_SPREAD[columns - 1, None]) ** 2
        total = tie.sum(axis=1) + error.min() / LOOSE_SPREAD[columns - 1] ** 2
        weight = np.zeros((error.size, self.each, error.size, self.each))
        weight[:, columns, :, columns] = tie[:, :, None] * (np.eye(error.size) - tie[:, None] / total[:, None, None])
        return weight.reshape(self.identity.shape)

    def start(self) -> Array:
        values = np.clip(np.array([[*part.shape, 0.0] for part in self.parts]), self.low, self.high)
        if self.given.any():
            curves = shape.profiles(values[:, :AMOUNT], self.problem.points)
            own = outside(np.hstack([curves[:, ~self.given], self.problem.baseline]), curves[:, self.given])
            gram = (own.T @ own) * (self.spectra @ self.spectra.T)
            ridge = 1e-6 * np.diag((curves[:, self.given] ** 2).sum(axis=0) + 1e-12)
            amounts = np.linalg.solve(gram + ridge, ((own.T @ self.problem.data) * self.spectra).sum(axis=1))
            values[self.given, AMOUNT] = np.maximum(amounts, 0)
        return values

    def moved(self, values: Array, step: Array) -> Array:
        """A step is cut short where it would carry a peak out of sight of where it was."""
        reach = np.abs(step[:, shape.CENTRE]) / np.exp(values[:, shape.LOG_WIDTH]) / 2
        longest = max(1.0, reach.max(), np.abs(step[:, shape.LOG_WIDTH]).max() * 2)
        return np.clip(values + step / longest, self.low, self.high)

    def evaluate(self, values: Array) -> _State:
        curves, slopes = shape.profiles_and_slopes(values[:, :AMOUNT], self.problem.points)
        spectra = np.empty((len(values), self.problem.data.shape[1]))
        spectra[self.given] = values[self.given, AMOUNT, None] * self.spectra
        rest = self.problem.data - curves[:, self.given] @ spectra[self.given]
        basis = np.hstack([curves[:, ~self.given], self.problem.baseline])
        solver = _solver(basis)
        weights = solver @ rest
        spectra[~self.given] = weights[: (~self.given).sum()]
        return _State(curves, slopes, basis, solver, spectra, rest - basis @ weights)

    def derivatives(self, state: _State) -> tuple[Array, Array]:
        """The model's derivative by parameter i is column i of the first times row i of the second."""
        curves = np.concatenate([state.slopes, state.profiles[:, :, None]], axis=2)
        across = np.repeat(state.spectra[:, None], self.each, axis=1)
        across[:, AMOUNT] = 0
        across[self.given, AMOUNT] = self.spectra
        return curves.reshape(len(curves), -1), across.reshape(-1, across.shape[2])

    def normal_equations(self, values: Array, state: _State, prior: Array) -> tuple[Array, Array]:
        curves, across = self.derivatives(state)
        curves = curves - state.basis @ (state.solver @ curves)
        curvature = (curves.T @ curves) * (across @ across.T) + prior
        slope = ((curves.T @ state.residual) * across).sum(axis=1)
        slope -= prior @ (values - self.expected).ravel()
        # A parameter that presses on its bound is held there, so that the others can still move.
        flat = values.ravel()
        held = ((flat <= self.low.ravel()) & (slope < 0)) | ((flat >= self.high.ravel()) & (slope > 0))
        held |= curvature.diagonal() <= 0
        curvature[held], curvature[:, held], slope[held] = 0, 0, 0
        return curvature + self.identity * (held + 1e-12 * curvature.diagonal()), slope

    def cost(self, values: Array, state: _State, prior: Array) -> float:
        strayed = (values - self.expected).ravel()
        return float((state.residual**2).sum() + strayed @ prior @ strayed)
