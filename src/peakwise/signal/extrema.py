"""Finds the rises and falls of a trace, in time that grows linearly with its length."""

import numpy as np

from peakwise.model import Array

FIRST_REACH = 64
FEW_TURNS = 200


def turning_points(values: Array, least: float) -> tuple[Array, Array]:
    """The tops that stand more than `least` above the trace on both sides, and the lowest points around them.

    Top i lies between valleys i and i + 1. Of a flat top or valley the middle point is given.
    """
    steps = np.diff(values)
    moving = np.flatnonzero(steps)
    rising = steps[moving] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    places = np.concatenate([[0], (moving[turns] + moving[turns + 1] + 1) // 2, [values.size - 1]])
    places = _without_wiggles(values, places, least)
    tops: list[int] = []
    valleys: list[int] = []
    best, extreme, climbing = 0, float(values[0]), False
    for place, value in zip(places.tolist(), values[places].tolist(), strict=True):
        if value > extreme if climbing else value < extreme:
            best, extreme = place, value
        elif abs(value - extreme) > least:
            (tops if climbing else valleys).append(best)
            best, extreme, climbing = place, value, not climbing
    if not climbing:
        valleys.append(best)
    return np.array(tops, int), np.array(valleys, int)


def prominences(values: Array, tops: Array, valleys: Array) -> Array:
    """How far each top stands above the higher of the two lowest points that part it from a higher top."""
    heights, lows = values[tops], values[valleys]
    return heights - np.maximum(_bases(heights, lows[:-1], False), _bases(heights[::-1], lows[:0:-1], True)[::-1])


def distance_to_level(values: Array, start: int, level: float, side: int) -> float:
    """How many points to the left (`side` -1) or right (1) of `start` the trace falls to `level`, or ends."""
    outward = values[start::side]
    reach = FIRST_REACH
    while outward[at := int((outward[:reach] <= level).argmax())] > level:
        if reach >= outward.size:
            return outward.size - 1.0
        reach *= 4
    return at - float((level - outward[at]) / (outward[at - 1] - outward[at])) if at else 0.0


def width_below(values: Array, top: int, depth: float) -> float:
    """How many points wide the trace is at `depth` below the point `top`."""
    level = values[top] - depth
    return distance_to_level(values, top, level, -1) + distance_to_level(values, top, level, 1)


def sliding_range(values: Array, points: int) -> Array:
    """The highest less the lowest value of each run of `points` points."""
    high, low, covered = values, values, 1
    while covered < points:
        shift = min(covered, points - covered)
        high, low = np.maximum(high[:-shift], high[shift:]), np.minimum(low[:-shift], low[shift:])
        covered += shift
    return high - low


def _without_wiggles(values: Array, places: Array, least: float) -> Array:
    """Drop small swings that lie within the swings on either side. They cannot matter, and most of noise is such."""
    while places.size > FEW_TURNS:
        swings = np.abs(np.diff(values[places]))
        inner = swings[1:-1]
        small = np.flatnonzero((inner <= least) & (inner < swings[:-2]) & (inner <= swings[2:]))
        if small.size < places.size // 20:
            break
        places = np.delete(places, np.concatenate([small + 1, small + 2]))
    return places


def _bases(heights: Array, lows_before: Array, ties_stop: bool) -> Array:
    bases: list[float] = []
    higher: list[tuple[float, float]] = []
    for height, low in zip(heights.tolist(), lows_before.tolist(), strict=True):
        base = low
        while higher and (higher[-1][0] < height if ties_stop else higher[-1][0] <= height):
            base = min(base, higher.pop()[1])
        higher.append((height, base))
        bases.append(base)
    return np.array(bases)
