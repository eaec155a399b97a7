"""Puts known compounds, with their own spectra, in place of the parts that a blind search found.

Searching blind first means that a stranger keeps a part of its own, however near a target it elutes, and that a shift
in retention does no harm. Known spectra then remove most of the doubt about the split.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise.chromatography.assignment import best_pairs
from peakwise.chromatography.resolving import evidence
from peakwise.chromatography.resolving import shapes as shape
from peakwise.chromatography.resolving.fit import Fit, Part, Problem, fit_parts, under
from peakwise.chromatography.resolving.search import grow
from peakwise.chromatography.spectral.angles import angles_deg, unit_length
from peakwise.model import Array

LOOKALIKE_DEG = 30.0  # A blind part this near a known spectrum may be that compound, badly split.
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
    drift = float(np.median([shifts[pair] for pair in matched.items()])) if matched else 0.0
    guessed = []
    for row in sorted(set(range(len(known))) - matched.keys()):
        likeness = np.where(away[row] <= 1, angles[row], np.inf)
        likeness[list(matched.values())] = np.inf
        expected = float(shape.apex_of(known[row].shape)) + drift
        apex = places[likeness.argmin()] if likeness.min() < LOOKALIKE_DEG else expected
        if 0 <= apex < problem.points:
            guessed.append(known[row].part(apex))
    fit = fit_parts(problem, parts)
    if guessed:
        fit = _try_guesses(problem, fit, guessed)
    return grow(problem, _without_patches(problem, fit, apexes), apexes) if matched or guessed else blind


def _try_guesses(problem: Problem, fit: Fit, guessed: Sequence[Part]) -> Fit:
    """Keep the compounds that can take an unknown part's place, or that explain something no other part does."""
    numbers = {part.known for part in guessed}
    trial = fit_parts(problem, [*fit.parts, *guessed])
    # One unknown part may be a mixture of several of the guesses, so all are in before any part is taken out.
    for unknown in range(len(fit.parts) - 1, -1, -1):
        overlap = np.array([part.known in numbers for part in trial.parts]) * evidence.overlaps(trial)[unknown]
        if trial.parts[unknown].known is None and overlap.max() > 0.2:
            trial = _dropped(problem, trial, unknown) or trial
    for index in range(len(trial.parts) - 1, -1, -1):
        if trial.parts[index].known in numbers:
            trial = _dropped(problem, trial, index, with_misfit=True) or trial
    return trial if any(part.known in numbers for part in trial.parts) else fit


def _without_patches(problem: Problem, fit: Fit, apexes: Sequence[Array]) -> Fit:
    visible = set(evidence.apex_owners(fit, apexes).values())
    patches = set(evidence.unsupported(problem, fit, apexes)) - visible
    return fit_parts(problem, [p for i, p in enumerate(fit.parts) if i not in patches]) if patches else fit


def _dropped(problem: Problem, fit: Fit, index: int, with_misfit: bool = False) -> Fit | None:
    """The fit without one part, if it is about as good."""
    own = fit.parts[index].shape
    rest = fit_parts(problem, [*fit.parts[:index], *fit.parts[index + 1 :]])
    allowed = float(evidence.threshold(problem, own)) ** 2
    if with_misfit:
        left = fit.residual[under(problem, own)]
        allowed += max(0.0, float((left**2).sum()) - len(left) * problem.noise.sd.size)
    return rest if rest.misfit - fit.misfit < allowed else None
