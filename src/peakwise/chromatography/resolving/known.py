"""Target testing: puts known compounds, with their own spectra, in place of the parts that a blind search found.

1. Pair known compounds with blind parts by retention and spectral angle, and fit again with their spectra fixed.
2. Try a missing compound in place of each unknown part that may be a mixture of it and its neighbours.
3. Add a missing compound whose spectrum shows in the residual (a matched filter).
4. Drop the parts that only patched the others, and search what is left.

Searching blind first means that a stranger keeps a part of its own, however near a target it elutes, and that a shift
in retention does no harm. Known spectra then remove most of the doubt about the split.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise.chromatography.assignment import best_pairs
from peakwise.chromatography.resolving import evidence
from peakwise.chromatography.resolving import shapes as shape
from peakwise.chromatography.resolving.fit import Fit, Part, Problem, fit_parts, outside, under
from peakwise.chromatography.resolving.search import grow
from peakwise.chromatography.spectral.angles import angles_deg, unit_length
from peakwise.model import Array

MIN_LIKENESS = 0.6  # The cosine between a known spectrum and a blind part that may be mostly that compound.
# What may change when a compound replaces an unknown part: the misfit, and shares of the part's own signal.
MISFIT_GROWTH, SHAPE_FLAWS, LEFT_OVER = 2.0, 0.03, 0.02
MINOR_SHARE = 0.05  # A part this much smaller than a rival for the same name is a trace beside the real peak.


@dataclass(frozen=True, eq=False)
class Known:
    """A compound to look for, in the units of the problem: its apex is within `window` points of its shape's."""

    number: int
    shape: Array
    spectrum: Array
    window: float
    max_angle_deg: float

    def part(self, apex: float) -> Part:
        placed = self.shape + np.array([apex - float(shape.apex_of(self.shape)), 0, 0, 0])
        limits = self.shape[shape.CENTRE] - self.window, self.shape[shape.CENTRE] + self.window
        return Part(placed, unit_length(self.spectrum), self.shape, self.number, limits)


def with_known(problem: Problem, blind: Fit, known: Sequence[Known], apexes: Sequence[Array]) -> Fit:
    angles = angles_deg([problem.measured(each.spectrum) for each in known], problem.measured(blind.spectra))
    places = shape.apex_of(blind.shapes)
    shifts = places - shape.apex_of(np.array([each.shape for each in known]))[:, None]
    away = np.abs(shifts) / np.array([each.window for each in known])[:, None]
    apart = angles / np.array([each.max_angle_deg for each in known])[:, None]
    allowed = (away <= 1) & (apart <= 1)
    sizes = np.linalg.norm(blind.spectra, axis=1) * allowed
    minor = sizes < MINOR_SHARE * sizes.max(axis=1, keepdims=True)
    matched = dict(best_pairs(np.where(allowed, 2 * away + apart + minor, np.inf)))

    parts = list(blind.parts)
    for row, column in matched.items():
        parts[column] = replace(known[row].part(places[column]), shape=parts[column].shape)
    fit = fit_parts(problem, parts) if matched else blind
    for unknown in sorted(
        set(range(len(parts))) - set(matched.values()), key=lambda at: -np.linalg.norm(fit.spectra[at])
    ):
        fit = _in_place_of(problem, fit, unknown, known) or fit
    fit = _with_hidden(problem, fit, known)
    return grow(problem, _without_patches(problem, fit, apexes), apexes) if fit is not blind else blind


def _missing(fit: Fit, known: Sequence[Known]) -> list[Known]:
    return [each for each in known if all(part.known != each.number for part in fit.parts)]


def _in_place_of(problem: Problem, fit: Fit, index: int, known: Sequence[Known]) -> Fit | None:
    """The fit with a compound in place of an unknown part that is only that compound mixed with its neighbours."""
    own, spectrum = fit.parts[index].shape, unit_length(fit.spectra[index])
    apex = float(shape.apex_of(own))
    near = [each for each in _missing(fit, known) if abs(apex - shape.apex_of(each.shape)) <= each.window]
    best = max(near, key=lambda each: unit_length(each.spectrum) @ spectrum, default=None)
    if best is None or unit_length(best.spectrum) @ spectrum < MIN_LIKENESS:
        return None
    neighbours = fit.spectra[evidence.overlaps(fit)[index] > evidence.NEIGHBOUR_OVERLAP]
    mixed = np.vstack([neighbours, *(each.spectrum for each in near)])
    size = float(np.linalg.norm(fit.spectra[index]) * np.linalg.norm(fit.profiles[:, index]))
    allowed = float(evidence.threshold(problem, own))
    if size * np.linalg.norm(outside(mixed.T, spectrum)) > allowed + size * np.sin(np.radians(best.max_angle_deg)):
        return None
    parts = [*fit.parts[:index], replace(best.part(apex), shape=own), *fit.parts[index + 1 :]]
    trial = _with_hidden(problem, fit_parts(problem, parts), known)
    # A free spectrum also soaks up flaws in its neighbours' shapes, so the misfit may grow; foreign spectra may not.
    points = under(problem, own)
    before, after = (float((each.residual[points] ** 2).sum()) for each in (fit, trial))
    excess = max(0.0, before - points.sum() * problem.noise.sd.size)
    foreign = evidence.unexplained(problem, trial, index) * allowed
    tolerated = allowed * max(1.0, evidence.unexplained(problem, fit, index)) + size * LEFT_OVER
    return (
        trial
        if after - before < allowed**2 + MISFIT_GROWTH * excess + (SHAPE_FLAWS * size) ** 2 and foreign <= tolerated
        else None
    )


def _with_hidden(problem: Problem, fit: Fit, known: Sequence[Known]) -> Fit:
    """Add each missing compound whose spectrum shows in what the fit has left."""
    while missing := _missing(fit, known):
        signs = [_sign_of(problem, fit, each) for each in missing]
        strength, part = max(signs, key=lambda sign: sign[0])
        if strength <= 1:
            break
        trial = fit_parts(problem, [*fit.parts, part])
        known = [each for each in known if each.number != part.known]
        needed = float(evidence.threshold(problem, trial.parts[-1].shape))
        if fit.misfit - trial.misfit > needed**2 and evidence.unexplained(problem, trial, -1) < strength / 2 + 1:
            fit = trial
    return fit


def _sign_of(problem: Problem, fit: Fit, compound: Known) -> tuple[float, Part]:
    """Where the residual is most like the compound, and how strongly, as a multiple of what chance explains."""
    expected = float(shape.apex_of(compound.shape))
    places = np.arange(0, problem.points, max(1.0, float(shape.fwhm_of(compound.shape)) / 4))
    places = np.r_[np.clip(expected, 0, problem.points - 1), places[np.abs(places - expected) <= compound.window]]
    parts = [compound.part(place) for place in places]
    shapes = np.array([part.shape for part in parts])
    curves = unit_length(shape.profiles(shapes, problem.points).T)
    spectra = fit.spectra if len(fit.parts) < problem.data.shape[1] - 1 else fit.spectra[:0]
    own = unit_length(outside(spectra.T, compound.spectrum))
    strength = curves @ fit.residual @ own / evidence.threshold(problem, shapes)
    return float(strength.max()), parts[int(strength.argmax())]


def _without_patches(problem: Problem, fit: Fit, apexes: Sequence[Array]) -> Fit:
    visible = set(evidence.apex_owners(fit, apexes).values())
    patches = set(evidence.unsupported(problem, fit, apexes)) - visible
    return fit_parts(problem, [p for i, p in enumerate(fit.parts) if i not in patches]) if patches else fit
