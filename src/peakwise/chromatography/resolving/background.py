"""Iterative polynomial baseline fitting: every channel under a stretch, from the empty points around it.

1. Take the points on either side that belong to no peak.
2. Fit a line, or else a parabola, leaving out the points that stand above it, until those stay the same.
3. Keep it only if it follows the rest to within their noise.

An integrator's baseline may start on a hump that is too faint to be a peak in the integrated channel. That matters
little to a large peak, but much to a small one resolved from its side.
"""

import numpy as np

from peakwise.chromatography.integration import Peak
from peakwise.chromatography.spectral.matrix import Sampling
from peakwise.model import Array

CONTEXT_WIDTHS = 4.0  # Of empty points, on either side.
REACH_WIDTHS = 20.0  # How far to look for them.
MIN_SIDE_WIDTHS = 0.75
ROUNDS = 6
EMPTY_SD = 2.0  # A point further than this above the curve is not empty.
CLOSE_ENOUGH = 2.0  # The curve must follow the empty points to within this many times their noise.


def background(sampling: Sampling, peaks: tuple[Peak, ...], points: slice, width_min: float) -> Array | None:
    """The baseline at `points`, or None if the run around them is too crowded or too uneven to tell."""
    time, width = sampling.time_min, width_min / sampling.step_min
    reach = round(REACH_WIDTHS * width)
    around = np.arange(max(points.start - reach, 0), min(points.stop + reach, time.size))
    for peak in peaks:
        around = around[(time[around] < peak.start_min) | (time[around] > peak.end_min)]
    middle = (points.start + points.stop) / 2
    for context in (CONTEXT_WIDTHS, CONTEXT_WIDTHS / 2):
        count = max(round(context * width), 4)
        inside = around[(around >= points.start) & (around < points.stop)]
        empty = np.r_[around[around < points.start][-count:], inside, around[around >= points.stop][:count]]
        for degree in (1, 2):
            weights = _curve((empty - middle) / reach, sampling, empty, degree, max(MIN_SIDE_WIDTHS * width, 3))
            if weights is not None:
                return np.vander((np.arange(time.size)[points] - middle) / reach, degree + 1) @ weights
    return None


def _curve(x: Array, sampling: Sampling, empty: Array, degree: int, least: float) -> Array | None:
    noise = sampling.noise
    values, terms = sampling.signal[empty] / noise.sd, np.vander(x, degree + 1)
    kept = np.ones(x.size, bool)
    for _ in range(ROUNDS):
        if min((x[kept] < 0).sum(), (x[kept] > 0).sum()) < least:
            return None
        weights = np.linalg.lstsq(terms[kept], values[kept])[0]
        left = values - terms @ weights
        size = np.sqrt((left**2).mean(axis=1))
        high = (left.mean(axis=1) > 0) & (size > max(EMPTY_SD, 1.2 * float(np.median(size[kept]))))
        if (~high == kept).all():
            break
        kept = ~high
    return weights * noise.sd if np.sqrt((size[kept] ** 2).mean()) < CLOSE_ENOUGH else None
