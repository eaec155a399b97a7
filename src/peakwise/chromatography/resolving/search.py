"""Forward selection of the number of substances.

1. Fit a part to each visible peak.
2. Add one where the residual shows a foreign spectrum, and keep it if the misfit falls by more than noise explains.
3. With one channel, and only on request, split a part whose shape alone shows a hidden peak.
4. Settle the shapes by chi-squared tests: more pliable if the data demand it, and all alike if they allow it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from peakwise.chromatography.resolving import evidence
from peakwise.chromatography.resolving import shapes as shape
from peakwise.chromatography.resolving.fit import (
    Fit,
    Part,
    Problem,
    amount_errors,
    error_variances,
    fit_parts,
    outside,
    under,
)
from peakwise.model import Array

MAX_HIDDEN = 6
MAX_REFUSALS = 2
TRIAL_STEPS = 8
AT_STAKE = 0.02
LEAP = 2.0
# Where only the shape can show a hidden peak, the evidence must be overwhelming.
SHAPE_MISFIT = 0.015
SHAPE_GAIN = 12.0
SHAPE_MAX_OVERLAP = 0.75
SHAPE_CHI_SQUARED = 7.8  # The 95% point for the three numbers of a shape.
BEND_CHI_SQUARED = 25.0
ALIKE_SPREAD = 0.03  # Of the usual spread between shapes.


def search(problem: Problem, apexes: Sequence[Array], by_shape: bool = False) -> Fit:
    """`apexes` are the shapes of the visible peaks. `by_shape` also looks for peaks with no spectrum of their own."""
    fit = grow(problem, fit_parts(problem, [Part(seen) for seen in apexes]), apexes)
    while by_shape and len(fit.parts) < len(apexes) + 2 and (larger := _split_by_shape(problem, fit)):
        fit = larger
    return fit


def grow(problem: Problem, fit: Fit, apexes: Sequence[Array]) -> Fit:
    """Add substances that show by their spectra, strongest first."""
    refused: list[float] = []
    most = len(fit.parts) + MAX_HIDDEN
    while len(fit.parts) < most and len(refused) < MAX_REFUSALS and problem.data.shape[1] > 1:
        new = _strongest_left(problem, fit, refused, spectral=True)
        if new is None:
            break
        doubtful = len(evidence.unsupported(problem, fit, apexes))
        needed = problem.noise.reach(under(problem, new).sum()) ** 2
        for trial in _trials(problem, fit, new):
            sound = len(evidence.unsupported(problem, trial, apexes)) <= doubtful
            if fit.misfit - trial.misfit > needed and (sound or _is_a_leap(problem, fit, trial)):
                fit = trial
                break
        else:
            refused.append(float(shape.apex_of(new)))
    return fit


def _is_a_leap(problem: Problem, fit: Fit, trial: Fit) -> bool:
    """While several substances are missing, no fit is sound; one that removes most foreign signal is on the way."""
    if len(trial.parts) >= problem.data.shape[1] - 1 or evidence.cancels(problem, trial):
        return False
    before, after = (
        max(evidence.unexplained(problem, each, i) for i in range(len(each.parts))) for each in (fit, trial)
    )
    return before > LEAP * max(after, 1.0) and trial.misfit < fit.misfit / 2


def settle(problem: Problem, fit: Fit) -> tuple[Fit, Array]:
    """The final fit, and the relative error of each amount.

    All parts get one shape if that fits as well. Neighbours often have one, and it makes the split far surer.
    """
    if not _rests_on_shapes(fit):
        return fit, amount_errors(problem, fit)
    fit = _bent(problem, fit)
    errors = amount_errors(problem, fit)
    alike = fit_parts(problem, fit.parts, spread=ALIKE_SPREAD)
    worse = under(problem, fit.shapes) @ (alike.residual**2 - fit.residual**2).sum(axis=1)
    chance = SHAPE_CHI_SQUARED * error_variances(problem, fit.shapes, fit.residual)
    if fit.shapes.shape[1] > shape.PLAIN:  # Real peaks, whose finest differences are the detector's doing.
        chance = chance + 4 * evidence.threshold(problem, fit.shapes) ** 2
    return (alike, errors) if (worse < chance).all() and not evidence.cancels(problem, alike) else (fit, errors)


def _rests_on_shapes(fit: Fit) -> bool:
    """Whether an unknown part overlaps one that matters: a known one, or any if none is known."""
    known = np.array([part.known is not None for part in fit.parts])
    sizes = np.linalg.norm(fit.spectra, axis=1)
    at_stake = np.abs(evidence.overlaps(fit))[:, ~known] @ sizes[~known] > AT_STAKE * sizes
    return bool(at_stake[known].any() if known.any() else at_stake.any())


def _bent(problem: Problem, fit: Fit) -> Fit:
    """The fit with a more pliable shape, if the plain one leaves clearly more than noise."""
    noise_alone = problem.noise.along_one_pattern**2
    if fit.misfit - problem.points * min(problem.noise.sd.size, problem.data.shape[1]) < BEND_CHI_SQUARED * noise_alone:
        return fit
    bends = np.zeros(len(shape.BEND_ORDERS))
    pliable = [replace(part, shape=np.r_[part.shape, bends], limits=_in_place(part)) for part in fit.parts]
    bent = fit_parts(problem, fit_parts(problem, pliable, spread=ALIKE_SPREAD).parts)
    better = fit.misfit - bent.misfit > BEND_CHI_SQUARED * noise_alone
    return bent if better and not evidence.cancels(problem, bent) else fit


def _in_place(part: Part) -> tuple[float, float]:
    """Limits that keep a part from wandering off to patch some other peak."""
    centre, reach = part.shape[shape.CENTRE], float(shape.fwhm_of(part.shape))
    return max(part.limits[0], centre - reach), min(part.limits[1], centre + reach)


def _strongest_left(problem: Problem, fit: Fit, refused: Sequence[float], spectral: bool) -> Array | None:
    """The peak that would take most from the residual, or None if nothing stands out of the noise."""
    left = fit.residual
    if spectral and len(fit.parts) < left.shape[1] - 2:
        left = outside(fit.spectra.T, left.T).T
    typical = _typical(problem, fit)
    fwhm = float(shape.fwhm_of(typical))
    places = np.arange(0, problem.points, max(1.0, fwhm / 4))
    places = places[[all(abs(place - other) > fwhm for other in refused) for place in places]]
    if not places.size:
        return None
    trials = typical + np.outer(places - shape.apex_of(typical), [1, 0, 0, 0])
    curves = shape.profiles(trials, problem.points)
    own = outside(np.hstack([fit.profiles, problem.baseline]), curves)
    taken = own.T @ left if spectral else np.maximum(own.T @ left, 0)
    gain = (taken**2).sum(axis=1) / ((own**2).sum(axis=0) + 0.02 * (curves**2).sum(axis=0))
    # A shifted neighbour can hide much of a substance, so half of the threshold is reason enough to try.
    needed = evidence.threshold(problem, trials) / 2
    worth = np.sqrt(gain) > needed
    return trials[np.argmax(gain * worth)] if worth.any() else None


def _typical(problem: Problem, fit: Fit) -> Array:
    if not fit.parts:
        return problem.usual
    weights = np.linalg.norm(fit.spectra, axis=1) + 1e-12
    return np.average(fit.shapes, axis=0, weights=weights)


def _trials(problem: Problem, fit: Fit, new: Array) -> Iterator[Fit]:
    """Fits with one more part, best first: `new` as it is, or the part that covers it cut in two."""
    starts = [[*fit.parts, Part(new)]]
    at = int(np.clip(shape.apex_of(new), 0, problem.points - 1))
    if fit.parts and (host := fit.parts[np.argmax(fit.profiles[at] * np.linalg.norm(fit.spectra, axis=1))]):
        others = [part for part in fit.parts if part is not host]
        gap = 0.25 * float(shape.fwhm_of(host.shape))
        halves = [shape.shape_at(float(shape.apex_of(host.shape)) + side, 3.2 * gap) for side in (-gap, gap)]
        if host.known is None and under(problem, host.shape)[at]:
            starts.append([*others, replace(host, shape=halves[0]), Part(halves[1])])
    fits = [fit_parts(problem, parts, steps=TRIAL_STEPS) for parts in starts]
    return (fit_parts(problem, trial.parts) for trial in sorted(fits, key=lambda trial: trial.misfit))


def _split_by_shape(problem: Problem, fit: Fit) -> Fit | None:
    chance = problem.points * problem.noise.sd.size
    excess = fit.misfit - chance
    if excess < SHAPE_MISFIT**2 * (problem.data**2).sum():
        return None
    new = _strongest_left(problem, fit, (), spectral=False)
    for trial in () if new is None else _trials(problem, fit, new):
        alike = fit_parts(problem, trial.parts, spread=ALIKE_SPREAD)
        sound = not any(evidence.is_negative(problem, alike, index) for index in range(len(alike.parts)))
        apart = evidence.overlaps(alike).max() < SHAPE_MAX_OVERLAP
        if (
            sound
            and apart
            and excess > SHAPE_GAIN * max(alike.misfit - chance, float(problem.noise.reach(problem.points)) ** 2)
        ):
            return trial
    return None
