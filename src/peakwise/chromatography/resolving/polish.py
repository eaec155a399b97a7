"""Multivariate curve resolution by alternating least squares (MCR-ALS), started from the fitted shapes.

No real peak follows a shape exactly, so:

1. Redraw the baseline through the points where the peaks are low.
2. Share each point's residual among the substances present, by spectrum.
3. If the shapes fitted badly, alternate between unimodal, non-negative profiles and non-negative spectra.
"""

import numpy as np

from peakwise.chromatography.resolving.fit import Fit, Problem
from peakwise.model import Array

SHAPE_ERROR = 0.03  # How far a real profile may be from the fitted one, as a share of its height.
ROUNDS = 12


def polish(problem: Problem, fit: Fit) -> tuple[Array, Array, Array]:
    """Profiles of unit area, spectra and a baseline that account for the data the shapes left over.

    If the shapes fit badly they have also mixed the spectra. Alternating least squares, with one-peaked profiles and
    no negative values, then moves to a solution nearby that is physically possible.
    """
    shapes = np.maximum(fit.profiles, 0)
    model = fit.profiles @ fit.spectra
    data = model + fit.residual - _baseline_shift(problem, fit.residual, model)
    background = problem.data - data
    free = np.array([part.spectrum is None for part in fit.parts])
    spectra = fit.spectra.copy()
    profiles = _shared_out(problem, data, shapes, spectra)
    badly = fit.misfit > 2 * problem.points * problem.noise.sd.size
    for _ in range(ROUNDS if badly and free.any() and 1 < len(fit.parts) < data.shape[1] else 0):
        possible = _one_peaked(profiles, shapes.argmax(axis=0))
        rest = data - possible[:, ~free] @ spectra[~free]
        found = np.linalg.lstsq(possible[:, free], rest, rcond=1e-6)[0] @ problem.axes.T
        spectra[free] = np.maximum(found, 0) @ problem.axes
        profiles = _shared_out(problem, data, shapes, spectra)
    areas = np.maximum(profiles.sum(axis=0), 1e-12)
    return profiles / areas, spectra * areas[:, None], background


def _baseline_shift(problem: Problem, residual: Array, model: Array) -> Array:
    """A misfit under the peaks pulls on the baseline. Draw it again through the points where they are low."""
    weight = 1 / np.hypot(np.sqrt(problem.noise.strongest), SHAPE_ERROR * np.linalg.norm(model, axis=1))[:, None]
    if not problem.baseline.size:
        return np.zeros_like(residual)
    return problem.baseline @ np.linalg.lstsq(problem.baseline * weight, residual * weight)[0]


def _shared_out(problem: Problem, data: Array, shapes: Array, spectra: Array) -> Array:
    """Give each point's residual to the substances present: by spectrum where those differ, else by their size."""
    left = data - shapes @ spectra
    size = np.maximum(np.linalg.norm(spectra, axis=1), 1e-12)
    direction = spectra / size[:, None]
    amounts = shapes * size
    # A variance proportional to the amount shares a single channel's residual in proportion to the amounts.
    doubt = SHAPE_ERROR**2 * amounts * amounts.max(initial=0)
    bent = (problem.bending * amounts.sum(axis=1)) ** 2 * (len(size) > 1 < data.shape[1])
    error = (problem.noise.strongest + bent)[:, None, None] * np.eye(len(size))
    system = doubt[:, :, None] * (direction @ direction.T) + error
    return shapes + np.linalg.solve(system, (doubt * (left @ direction.T))[:, :, None])[:, :, 0] / size


def _one_peaked(profiles: Array, apexes: Array) -> Array:
    result = np.maximum(profiles, 0)
    for column, apex in zip(result.T, apexes, strict=True):
        reach = max(1, int((column > column[apex] / 2).sum()) // 2)
        start = max(apex - reach, 0)
        top = start + int(column[start : apex + reach + 1].argmax())
        for side in (column[top:], column[top::-1]):
            # Noise would drag a running minimum down and a running maximum up.
            side[:] = (np.minimum.accumulate(side) + np.maximum.accumulate(side[::-1])[::-1]) / 2
    return result
