"""Turns a fit into components of the measured signal: a profile and a spectrum each, with the error of its amount."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.chromatography.resolving import evidence
from peakwise.chromatography.resolving import shapes as shape
from peakwise.chromatography.resolving.fit import Fit, Part, Problem, outside, under
from peakwise.chromatography.resolving.polish import polish
from peakwise.chromatography.resolving.search import settle
from peakwise.model import Array

CORE, OWN_CORE = 0.02, 0.05  # Shares of the height of the standard's shape, and of the profile itself.
TWINNED_ERROR = 0.15  # The least error of a part that elutes with another, unless both spectra are known.


@dataclass(frozen=True, eq=False)
class Component:
    """One substance. Its signal is `profile` times `spectrum`, which holds its area in each channel, in points.

    `seen` is the spectrum that the data show, whether or not a target's was imposed.
    `error` is the relative standard error of the amount, and `impure` says that a foreign spectrum is left under it.
    """

    profile: Array
    spectrum: Array
    seen: Array
    error: float | None = None
    impure: bool = False
    target: int | None = None
    tail: tuple[float, float] = (shape.USUAL_TAIL, 0.0)


def components_of(
    signal: Array, used: Array, problem: Problem, fit: Fit, standards: Sequence[Array]
) -> list[Component]:
    """`used` marks the channels of `signal` that were fitted, and `standards` are the known spectra on all of them."""
    fit, errors = settle(problem, fit)
    errors = np.maximum(errors, TWINNED_ERROR * _twinned(fit))
    profiles, fitted, background = polish(problem, fit)
    # Channels that were left out of the fit get their values from the profiles.
    spectra = np.linalg.lstsq(outside(problem.baseline, profiles), signal, rcond=1e-6)[0]
    spectra[:, used] = problem.measured(fitted)
    left = signal[:, used] - problem.measured(background + profiles @ fitted)
    components = []
    for index, part in enumerate(fit.parts):
        profile, spectrum = profiles[:, index], spectra[index].copy()
        if evidence.is_negative(problem, fit, index) or profile.max() <= 0:
            continue
        spectrum[used] += profile @ left / (profile @ profile)
        if part.known is None:
            seen = _above_level(signal, profiles, index, under(problem, part.shape), spectrum)
        else:
            standard, scale, seen = standards[part.known], _from_core(profile, part), spectrum
            amount = spectra[index, used] @ standard[used] / (standard[used] @ standard[used])
            profile, spectrum = profile / scale, scale * np.where(np.isfinite(standard), amount * standard, seen)
        impure = evidence.unexplained(problem, fit, index) > 1
        tail = float(part.shape[shape.TAIL]), float(part.shape[shape.SLOW_SHARE])
        components.append(Component(profile, spectrum, seen, float(errors[index]), impure, part.known, tail))
    return components


def _twinned(fit: Fit) -> Array:
    unknown = np.array([part.known is None for part in fit.parts])
    return ((evidence.overlaps(fit) > evidence.COINCIDENT_OVERLAP) & (unknown[:, None] | unknown)).any(axis=1)


def _above_level(signal: Array, profiles: Array, index: int, points: Array, spectrum: Array) -> Array:
    """A part's spectrum from the points under it, where the baseline may have any level.

    A spectrum is spoilt by far less baseline error than an area is.
    """
    local = profiles[points]
    present = local.max(axis=0, initial=0) > 1e-3 * profiles.max(axis=0)
    columns = np.column_stack([local[:, present], np.full(len(local), local.mean())])
    if not present[index] or len(local) < 2 * columns.shape[1]:
        return spectrum
    return np.linalg.lstsq(columns, signal[points])[0][present[:index].sum()]


def _from_core(profile: Array, part: Part) -> float:
    """A target's whole area, judged from the core of its profile and the tails of its standard.

    The far tails hold little of the compound, and most of what the baseline and unseen neighbours leave behind.
    """
    assert part.standard is not None
    fwhm = float(
        np.clip(shape.fwhm_of(part.shape) / shape.fwhm_of(part.standard), 0.5, 2) * shape.fwhm_of(part.standard)
    )
    like = shape.shape_at(float(shape.apex_of(part.shape)), fwhm, *part.standard[shape.TAIL :])
    expected = np.maximum(shape.profiles(like[None], profile.size)[:, 0], 0)
    core = (expected >= CORE * expected.max()) | (profile >= OWN_CORE * profile.max())
    return float(profile[core].sum() / expected[core].sum())
