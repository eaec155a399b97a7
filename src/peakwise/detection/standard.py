"""Peak shapes, retention times and ion ratios from a standard's run."""

from dataclasses import replace

import numpy as np

from peakwise.detection.extraction import Extractor, Trace
from peakwise.detection.targets import Targets
from peakwise.detection.windows import SHAPE_GRID, Places, area_per_height
from peakwise.errors import InputError
from peakwise.model import Array
from peakwise.model.wording import first_few

SEARCH_MIN = 0.15  # how far to look where the sheet gives no width
SEARCH_MZ = 0.3
FOOT = 0.02
MIN_SIGNAL_TO_NOISE = 10


def with_standard(targets: Targets, standard: Extractor) -> tuple[Targets, list[str]]:
    """A target that the standard does not show keeps the sheet's Gaussian, with a note."""
    centre, sigma, height = targets.centre.copy(), targets.sigma.copy(), np.full(targets.centre.size, np.nan)
    shapes = np.full((centre.size, SHAPE_GRID.size), np.nan)
    for row in range(centre.size):
        lead = targets.lead[row]
        at = centre[row] if targets.in_spectrum else centre[lead]
        trace = standard.trace(targets.ions[targets.ion_of[row]], at)
        reach = np.fmax(targets.search[row], 3 * sigma[row if targets.in_spectrum else lead])
        found = trace and _peak(trace, at, np.nan_to_num(reach, nan=SEARCH_MZ if targets.in_spectrum else SEARCH_MIN))
        if found:
            centre[row], sigma[row], height[row], shapes[row] = found
    area = height * area_per_height(Places(targets.ion_of, centre, sigma, shapes))
    ratio = np.where(np.isnan(targets.ratio_pct), 100 * area / area[targets.lead], targets.ratio_pct)
    is_qualifier = targets.lead != np.arange(centre.size)
    for row in np.flatnonzero(np.isnan(sigma) | (is_qualifier & np.isnan(ratio))).tolist():
        what = f"{targets.names[row]} ({targets.ions[targets.ion_of[row]]} at {targets.centre[row]:g})"
        raise InputError(f"it shows no clear peak of {what}, and the sheet lacks its width or ratio", standard.run.name)
    missing = list(dict.fromkeys(targets.names[row] for row in np.flatnonzero(np.isnan(height))))
    notes = [f"The standard shows no clear peak of {first_few(missing)}; a Gaussian shape was used."] if missing else []
    return replace(targets, centre=centre, sigma=sigma, ratio_pct=ratio, shapes=shapes, standard_height=height), notes


def _peak(trace: Trace, at: float, reach: float) -> tuple[float, float, float, Array] | None:
    """The apex, a third of the longer flank, the height, and the shape on `SHAPE_GRID`."""
    start, end = trace.axis.searchsorted([at - reach, at + reach])
    if end - start < 2:
        return None
    apex = start + int(np.argmax(trace.values[start:end]))
    around = trace.values[max(0, 5 * start - 4 * end - 20) : 5 * end - 4 * start + 20]
    net = trace.values - np.quantile(around, 0.3)
    noise = 1.05 * np.median(np.abs(np.diff(around)))
    if not net[apex] > MIN_SIGNAL_TO_NOISE * noise or net[max(apex - 1, 0) : apex + 2].max() > net[apex]:
        return None
    left, right = (apex + step * _flank(net[apex::step], noise) for step in (-1, 1))
    if left == apex or right == apex or right - left < 3:
        return None
    top = np.maximum(net[left : right + 1] - net[apex] / 2, 0)
    centre = float(top @ trace.axis[left : right + 1] / top.sum())
    sigma = max(centre - trace.axis[left], trace.axis[right] - centre) / SHAPE_GRID[-1]
    shape = np.interp(centre + sigma * SHAPE_GRID, trace.axis[left : right + 1], net[left : right + 1], 0, 0)
    return centre, float(sigma), float(net[apex]), np.maximum(shape, 0) / net[apex]


def _flank(outward: Array, noise: float) -> int:
    """How many points out the peak reaches its foot, or the valley before another."""
    lowest = np.minimum.accumulate(outward)
    rising = (outward - lowest > max(5 * noise, 0.1 * outward[0])) & (lowest < outward[0] / 2)
    ended = (outward < FOOT * outward[0]) | rising
    return int(np.argmin(outward[: np.argmax(ended) + 1])) if ended.any() else outward.size - 1
