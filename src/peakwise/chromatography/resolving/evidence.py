"""The tests that a fitted part must pass to count as a substance."""

from collections.abc import Sequence

import numpy as np

from peakwise.chromatography.resolving import shapes as shape
from peakwise.chromatography.resolving.fit import Fit, Problem, outside, under
from peakwise.chromatography.spectral.angles import angles_deg, unit_length
from peakwise.model import Array

NEIGHBOUR_OVERLAP = 0.03  # Profiles with a smaller cosine cannot stand in for each other.
COINCIDENT_OVERLAP = 0.93  # A resolution of about 0.13: too close for shapes to tell apart.
MAX_NEGATIVE_SHARE = 0.3
MAX_CANCELLING = 1.3
STRANGER_SHARE = 0.15  # A foreign spectrum this strong, right under a known compound, is no flaw of its standard.
HOST_OVERLAP = 0.3
MIN_ANGLE_DEG = 2.0  # Under another peak, a part with nearly its spectrum is taken for a flaw in its shape.


def overlaps(fit: Fit) -> Array:
    """The cosine between each two profiles, with 0 for a profile and itself."""
    unit = unit_length(fit.profiles.T)
    return unit @ unit.T - np.eye(len(unit))


def threshold(problem: Problem, shapes: Array) -> Array:
    """The size of pattern that noise and the detector explain, under a shape or under each of several."""
    points = under(problem, shapes)
    signal = np.sqrt(points @ (problem.data**2).sum(axis=1))
    return problem.noise.reach(points.sum(axis=-1)) + problem.bending * signal


def foreign_signal(problem: Problem, fit: Fit, index: int) -> float:
    """The size of what a part adds that no mixture of its neighbours' spectra could."""
    neighbours = overlaps(fit)[index] > NEIGHBOUR_OVERLAP
    if neighbours.sum() >= problem.data.shape[1]:
        return 0.0
    own_spectrum = outside(fit.spectra[neighbours].T, fit.spectra[index])
    return float(np.linalg.norm(own_spectrum)) * _own_profile(problem, fit, index)


def is_negative(problem: Problem, fit: Fit, index: int) -> bool:
    spectrum = problem.axes @ fit.spectra[index]
    below, above = np.linalg.norm(np.minimum(spectrum, 0)), np.linalg.norm(np.maximum(spectrum, 0))
    chance = 2 * np.sqrt(problem.noise.memory * problem.noise.sd.size) / max(_own_profile(problem, fit, index), 1e-12)
    return bool(below > above or below > MAX_NEGATIVE_SHARE * above + chance)


def apex_owners(fit: Fit, apexes: Sequence[Array]) -> dict[int, int]:
    """For each visible peak that has a part at its apex, that part; a part serves one peak only."""
    owners: dict[int, int] = {}
    places, sizes = shape.apex_of(fit.shapes), np.linalg.norm(fit.spectra, axis=1)
    for number, seen in enumerate(apexes):
        at = int(np.clip(round(float(shape.apex_of(seen))), 0, len(fit.profiles) - 1))
        close = np.abs(places - shape.apex_of(seen)) <= 0.6 * np.maximum(shape.fwhm_of(fit.shapes), shape.fwhm_of(seen))
        close[list(owners.values())] = False
        if close.any():
            owners[number] = int(np.argmax(np.where(close, fit.profiles[at] * sizes, -np.inf)))
    return owners


def unsupported(problem: Problem, fit: Fit, apexes: Sequence[Array]) -> list[int]:
    """The unknown parts that may be no more than a patch on another's shape.

    A substance absorbs, and has a visible apex or a spectrum of its own.
    """
    visible, overlap = set(apex_owners(fit, apexes).values()), overlaps(fit)
    known = np.array([part.known is not None for part in fit.parts], bool)

    def stands(index: int) -> bool:
        if is_negative(problem, fit, index):
            return False
        if (twins := known & (overlap[index] > COINCIDENT_OVERLAP)).any():
            signal = np.linalg.norm(fit.profiles[:, twins] @ fit.spectra[twins])
            foreign = outside(fit.spectra[twins].T, fit.spectra[index])
            return bool(np.linalg.norm(foreign) * np.linalg.norm(fit.profiles[:, index]) > STRANGER_SHARE * signal)
        if index in visible:
            return True
        hosts = fit.spectra[overlap[index] > HOST_OVERLAP]
        alike = (angles_deg(fit.spectra[index], hosts) < MIN_ANGLE_DEG).any()
        return not alike and bool(foreign_signal(problem, fit, index) > threshold(problem, fit.parts[index].shape))

    return [int(index) for index in np.flatnonzero(~known) if not stands(int(index))]


def unexplained(problem: Problem, fit: Fit, index: int) -> float:
    """The spectral pattern left under a part, over what noise and the detector explain. Above 1 it is impure."""
    own = fit.parts[index].shape
    if len(fit.parts) >= problem.data.shape[1] or (points := under(problem, own)).sum() < 2:
        return 0.0
    left = outside(fit.spectra.T, fit.residual[points].T)
    return float(np.linalg.norm(left, 2)) / float(threshold(problem, own))


def cancels(problem: Problem, fit: Fit) -> bool:
    """Whether the fit is made of large parts of opposite sign."""
    apart = np.linalg.norm(fit.profiles @ np.abs(fit.spectra @ problem.axes.T))
    return bool(apart > MAX_CANCELLING * np.linalg.norm(fit.profiles @ fit.spectra))


def _own_profile(problem: Problem, fit: Fit, index: int) -> float:
    others = np.hstack([np.delete(fit.profiles, index, axis=1), problem.baseline])
    return float(np.linalg.norm(outside(others, fit.profiles[:, index])))
