"""Targeted integration of extracted ion chromatograms: the area of an ion about a time, peak or no peak.

1. Take the ion's highest point in each scan, and smooth that trace.
2. If it has a top near the time, follow it down to the valley or the foot on either side. If not, take a fixed window.
3. Add up what lies above the baseline, which is level under fused peaks and skims the flank of a larger one.
"""

import numpy as np

from peakwise.model import Array
from peakwise.model.units import SECONDS_PER_MINUTE
from peakwise.signal.compiling import kernel

# In peak widths at half height.
_SMOOTHING, _APEX_REACH, _MIN_SIDE, _WINDOW, _MAX_FRONT, _MAX_TAIL = 0.15, 0.6, 0.6, 1.3, 2.0, 3.0
# A valley is passed once the trace has risen again by this share of the drop to it.
_VALLEY_RISE = 0.1


def ion_areas(points: Array, time_min: Array, mz: Array, reach: Array, rt_min: Array, width_min: Array) -> Array:
    """Areas in intensity times seconds, of `mz` ± `reach`. `points` are as `points_by_mass` gives them."""
    if time_min.size < 3 or not points.size:
        return np.zeros(mz.size)
    scans = np.arange(time_min.size, dtype=float)
    centre = np.interp(rt_min, time_min, scans)
    width = np.interp(rt_min + width_min / 2, time_min, scans) - np.interp(rt_min - width_min / 2, time_min, scans)
    seconds, points = SECONDS_PER_MINUTE * np.gradient(time_min), points.view()
    points.flags.writeable = False  # so that one compiled version serves memory and disk
    areas = _areas(points, seconds, mz - reach, mz + reach, np.rint(centre).astype(np.int64), np.maximum(width, 1.5))
    return np.where((time_min[0] <= rt_min) & (rt_min <= time_min[-1]), areas, 0.0)


@kernel
def _areas(points: Array, seconds: Array, low: Array, high: Array, centre: Array, width: Array) -> Array:
    areas, masses = np.zeros(low.size), points["mz"]
    for ion in range(low.size):
        half = int((_MAX_TAIL + 1) * width[ion]) + 2
        first, stop = max(centre[ion] - half, 0), min(centre[ion] + half + 1, seconds.size)
        trace = np.zeros(stop - first)
        for at in range(np.searchsorted(masses, low[ion]), np.searchsorted(masses, high[ion])):
            scan = points[at]["scan"]
            if first <= scan < stop:
                trace[scan - first] = max(trace[scan - first], points[at]["intensity"])
        if trace.any():
            areas[ion] = _area(trace, seconds[first:stop], centre[ion] - first, width[ion])
    return areas


@kernel
def _area(trace: Array, seconds: Array, centre: int, width: float) -> float:
    smooth, last = _smoothed(trace, _SMOOTHING * width), trace.size - 1
    reach = int(_APEX_REACH * width) + 1
    low, high = max(centre - reach, 0), min(centre + reach, last)
    apex = low + int(smooth[low : high + 1].argmax())
    if low < apex < high:
        start, end = _foot(smooth, apex, -1, width, _MAX_FRONT), _foot(smooth, apex, 1, width, _MAX_TAIL)
        level = min(smooth[start], smooth[end])
        rise = max(smooth[apex] - level, 1e-300)
        left = level + rise * min((smooth[start] - level) / rise, 1.0) ** 3
        right = level + rise * min((smooth[end] - level) / rise, 1.0) ** 3
    else:
        start, end = max(centre - int(_WINDOW * width) - 1, 0), min(centre + int(_WINDOW * width) + 1, last)
        left, right = smooth[start], smooth[end]
    area = 0.0
    for at in range(start, end + 1):
        area += max(smooth[at] - left - (right - left) * (at - start) / max(end - start, 1), 0.0) * seconds[at]
    return area if area > 1e-9 * smooth[apex] else 0.0


@kernel
def _foot(smooth: Array, apex: int, step: int, width: float, max_widths: float) -> int:
    lowest = apex
    for distance in range(1, int(max_widths * width) + 2):
        at = apex + step * distance
        if at < 0 or at >= smooth.size:
            break
        if smooth[at] < smooth[lowest]:
            lowest = at
        elif distance > _MIN_SIDE * width and smooth[at] - smooth[lowest] > _VALLEY_RISE * (
            smooth[apex] - smooth[lowest]
        ):
            break
    return lowest


@kernel
def _smoothed(trace: Array, sigma: float) -> Array:
    radius = int(3 * sigma) + 1
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    weights /= weights.sum()
    smooth = np.zeros(trace.size)
    for at in range(trace.size):
        for tap in range(weights.size):
            smooth[at] += weights[tap] * trace[min(max(at + tap - radius, 0), trace.size - 1)]
    return smooth
