"""Measures a segment: the noise floor, the width of elution peaks, and how crowded it is."""

import numpy as np

from peakwise.chemistry.averagine import averagine_table
from peakwise.lcms.features.chain import Context
from peakwise.lcms.features.precision import Precision
from peakwise.lcms.features.segments import Segment
from peakwise.lcms.features.traces import NOISE_PER_FLOOR, Hills
from peakwise.model import Array

FLOOR_QUANTILE = 0.1
MIN_POINTS_FOR_FLOOR = 30
PEAKS_FOR_WIDTH = 120
MIN_HEIGHT_FOR_WIDTH = 6.0  # times the floor
LEAST_GAIN, MOST_GAIN = 0.05, 1.0
MIN_WIDTH_FOR_GAIN = 4.0  # scans
# The cells in which peaks are counted, as steps in the logarithms of m/z and of height.
_MZ_STEP, _HEIGHT_STEP, _HEIGHT_CELLS = 0.06, 0.35, 40


def noise_floor(segment: Segment) -> Array:
    """The height of each scan's weakest peaks. It moves from scan to scan where a trap's filling time does."""
    floor = np.full(segment.scans, np.nan)
    for scan in np.flatnonzero(np.diff(segment.offsets) >= MIN_POINTS_FOR_FLOOR):
        heights = segment.scan(scan)[1]
        rank = int(FLOOR_QUANTILE * heights.size)
        floor[scan] = np.partition(heights, rank)[rank]
    if np.isnan(floor).any():
        floor[np.isnan(floor)] = np.quantile(segment.intensity, FLOOR_QUANTILE / 2)
    return floor


def peak_widths(traces: Hills, floor: Array) -> list[float]:
    """The widths at half height, in scans, of the highest traces that rise and fall within the segment."""
    tall = np.flatnonzero((traces.height > MIN_HEIGHT_FOR_WIDTH * np.median(floor)) & (traces.size > 2))
    widths = []
    for trace in tall[np.argsort(-traces.height[tall])[:PEAKS_FOR_WIDTH]]:
        first, size, offset = traces.first[trace], traces.size[trace], traces.offset[trace]
        values = traces.values[offset : offset + size] / traces.height[trace]
        seen = np.flatnonzero(values)
        values = np.interp(np.arange(size), seen, values[seen])
        values = np.concatenate([[0.0] * int(first > 0), values, [0.0] * int(first + size < floor.size)])
        apex = int(values.argmax())
        sides = [_reach_of_half(values[apex::step]) for step in (1, -1)]
        if all(sides):
            widths.append(sum(sides))
    return widths


def _reach_of_half(side: Array) -> float:
    """How far from the apex the trace falls to half; 0 unless it goes on down, as a background ion does not."""
    low = int(np.argmax(side < 0.25))
    if not low:
        return 0.0
    last = int(np.flatnonzero(side[:low] >= 0.5)[-1])
    return last + float((side[last] - 0.5) / (side[last] - side[last + 1]))


def counting_gain(traces: Hills, floor: Array, width_scans: float) -> float:
    """How fast the variance of a height grows with it, in floors.

    The logarithm of a Gaussian is a parabola, so its third difference is noise alone, with 20 times the variance.
    """
    long = np.flatnonzero(traces.size >= 6)[:: 1 + traces.values.size // 200_000]
    if width_scans < MIN_WIDTH_FOR_GAIN or not long.size:
        return LEAST_GAIN
    middle = traces.size[long] // 2 - 2
    level = traces.values[(traces.offset[long] + middle)[:, None] + np.arange(4)]
    level = level / floor[traces.first[long] + middle][:, None]
    level = level[(level.min(axis=1) > 2) & (level.max(axis=1) < 60)]
    if len(level) < MIN_POINTS_FOR_FLOOR:
        return LEAST_GAIN
    height = level.mean(axis=1)
    variance = (np.log(level) @ [1, -3, 3, -1]) ** 2 / 20 / 0.455  # the median of a squared normal deviate
    return float(np.clip(np.median(variance * height - NOISE_PER_FLOOR**2 / height), LEAST_GAIN, MOST_GAIN))


def context_of(hills: Hills, precision: Precision, floor: Array, gain: float, crowd: tuple[Array, Array]) -> Context:
    """`crowd` is the m/z and heights of all the centroids that the hills are made of."""
    scale = precision.scale(hills.mz)
    middle = hills.first + hills.size // 2
    sd = scale * np.sqrt(precision.strong**2 + precision.weak**2 * floor[middle] / hills.total)
    chance = _peaks_as_high(*crowd, hills.mz, hills.height, floor.size)
    return Context(sd, scale * precision.fwhm, np.log(chance), floor, gain, *averagine_table())


def _peaks_as_high(all_mz: Array, all_heights: Array, mz: Array, height: Array, scans: int) -> Array:
    """How many peaks of about each height or more a spectrum has per unit of m/z, near each m/z."""
    lowest_mz, lowest = all_mz.min(), np.quantile(all_heights[:: 1 + all_heights.size // 2000], 0.02)

    def cell(mz: Array, height: Array) -> Array:
        column = np.clip(np.log(height / lowest) / _HEIGHT_STEP, 0, _HEIGHT_CELLS - 1).astype(np.int64)
        return (np.log(mz / lowest_mz) / _MZ_STEP).astype(np.int64) * _HEIGHT_CELLS + column

    rows = int(np.log(all_mz.max() / lowest_mz) / _MZ_STEP) + 2
    counts = np.bincount(cell(all_mz, all_heights), minlength=rows * _HEIGHT_CELLS).reshape(rows, -1)
    as_high = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1] / scans + 1
    edges = np.minimum(lowest_mz * np.exp(_MZ_STEP * np.arange(rows + 1)), all_mz.max())
    widths = np.maximum(np.diff(edges), _MZ_STEP * edges[:-1] / 4)
    return (as_high / widths[:, None]).ravel()[cell(mz, height)]
