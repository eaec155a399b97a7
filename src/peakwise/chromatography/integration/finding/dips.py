"""Finds where the trace dips below its baseline, as it does at a solvent front, so that no baseline follows it down."""

from dataclasses import replace

import numpy as np

from peakwise.chromatography.integration.finding.smoothed import SmoothedTrace
from peakwise.model import Array
from peakwise.signal.extrema import sliding_range, turning_points, width_below

MIN_DEPTH_SIGMAS = 10.0
FLAT_WIDTHS = 1.5  # the length of a stretch that can be trusted as baseline
FLAT_SHARE = 0.12  # of the dip's depth: how much that stretch may vary
LEVEL_SHARE = 0.6  # of the dip's depth: how much the baseline on its two sides may differ
TRUSTED_WIDTHS = 4.0  # for this many peak widths further out,
TRUSTED_DIP_WIDTHS = 3.0  # and this many widths of the dip,
TRUSTED_SHARE = 0.5  # the trace must not sag by more than this share of the depth
NOISE_RANGE = 4.0  # standard deviations
SEARCH_WIDTHS = 20.0
WIDEST_DIP = 8.0  # peak widths, at half depth


def find_dips(trace: SmoothedTrace) -> list[tuple[int, int]]:
    """The points of level baseline before and after each disturbance that holds a dip."""
    length = max(5, round(FLAT_WIDTHS * trace.width))
    if trace.values.size < 4 * length:
        return []
    # On a gradient "level" means parallel to the median slope, which peaks and dips hardly move.
    points = np.arange(trace.values.size)
    values = trace.values - points * np.median(trace.slope(points, max(1, round(trace.width / 4))))
    trace = replace(trace, values=values)
    ranges = sliding_range(values, length)
    valleys = turning_points(-values, MIN_DEPTH_SIGMAS * trace.noise)[0]
    spans: list[tuple[int, int]] = []
    for span in filter(None, (_dip_at(trace, ranges, length, valley) for valley in valleys.tolist())):
        start, end = span
        while spans and start < spans[-1][1]:
            start, end = min(start, spans[-1][0]), max(end, spans.pop()[1])
        spans.append((start, end))
    return spans


def _dip_at(trace: SmoothedTrace, ranges: Array, length: int, valley: int) -> tuple[int, int] | None:
    values, search = trace.values, round(SEARCH_WIDTHS * trace.width)
    bottom = values[valley]
    before = _level_stretch(
        trace, ranges, np.arange(valley - length, max(valley - search - length, -1), -1), length, bottom
    )
    if before is None:
        return None
    after = _level_stretch(trace, ranges, np.arange(valley + 1, min(valley + search, ranges.size)), length, bottom)
    if after is None:
        return None
    depth = min(values[before], values[after]) - bottom
    if abs(values[before] - values[after]) > LEVEL_SHARE * depth:
        return None
    half = bottom + depth / 2
    width = width_below(-values[before : after + 1], valley - before, depth / 2)
    trusted = round(max(TRUSTED_WIDTHS * trace.width, TRUSTED_DIP_WIDTHS * width))
    sags = (
        values[before] - values[max(before - trusted, 0) : before + 1].min(),
        values[after] - values[after : after + trusted].min(),
    )
    if max(sags) > TRUSTED_SHARE * depth + NOISE_RANGE * trace.noise:
        return None
    # Between two flat-topped peaks a valley looks like a dip, but beyond them the trace comes down again.
    beyond = values[max(before - search, 0) : before + 1].min(), values[after : after + search].min()
    return (before, after) if width <= WIDEST_DIP * trace.width and max(beyond) > half else None


def _level_stretch(trace: SmoothedTrace, ranges: Array, starts: Array, length: int, bottom: float) -> int | None:
    """The middle of the nearest level stretch, unless the trace is level at the valley's own height first."""
    rise = trace.values[starts + length // 2] - bottom
    noise = NOISE_RANGE * trace.noise
    level = ranges[starts] < np.maximum(FLAT_SHARE * np.abs(rise), noise)
    if not level.any():
        return None
    first = int(level.argmax())
    flattest = first + int(ranges[starts[first : first + length]].argmin())
    return int(starts[flattest]) + length // 2 if rise[flattest] > MIN_DEPTH_SIGMAS * trace.noise else None
