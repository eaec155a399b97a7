"""Follows each m/z from scan to scan, and cuts the traces into hills: one isotope of one ion, eluting once."""

import math
from typing import NamedTuple

import numpy as np

from peakwise.lcms.features.kernel import kernel
from peakwise.model import Array

# A valley parts two hills if it lies this share, and this many times the noise, below the lower of them.
VALLEY_SHARE = 0.15
VALLEY_NOISES = 3.5
# The weakest peaks that an instrument keeps are about three times its noise.
NOISE_PER_FLOOR = 0.33
HOLE_FLOORS = 4.0


class Hills(NamedTuple):
    """Hill i has `values[offset[i]:offset[i] + size[i]]` in the scans from `first[i]`, with 0 where it was missed.

    `floors` is the usual height of its centroids over the floor, weighted by that height.
    """

    mz: Array
    first: Array
    size: Array
    offset: Array
    height: Array
    total: Array
    floors: Array
    values: Array


@kernel
def noise_variance(height: float, floor: float, gain: float) -> float:
    """That of a centroid's height: the analyser's constant noise, and that of counting ions of `gain` floors each."""
    return floor * (NOISE_PER_FLOOR**2 * floor + gain * height)


@kernel
def link(mz: Array, intensity: Array, offsets: Array, tolerance: Array, max_gap: int) -> Array:
    """The number of each centroid's trace. A trace and a centroid join if each is the other's nearest."""
    trace = np.empty(mz.size, np.int64)
    centre, weight, last_scan = np.empty(mz.size), np.empty(mz.size), np.empty(mz.size, np.int64)
    active, merged = np.empty(mz.size, np.int64), np.empty(mz.size, np.int64)
    traces = active_count = 0
    for scan in range(offsets.size - 1):
        at = kept = 0
        stop = offsets[scan + 1]
        for point in range(offsets[scan], stop + 1):
            here = mz[point] if point < stop else np.inf
            reach = tolerance[point] if point < stop else 0.0
            best, best_cost, ahead = -1, np.inf, at
            while point < stop and ahead < active_count and centre[active[ahead]] <= here + reach:
                other = active[ahead]
                distance = abs(centre[other] - here)
                if distance <= reach and not (point + 1 < stop and abs(centre[other] - mz[point + 1]) < distance):
                    # A trace seen in the last scan beats a speck of noise from an earlier one.
                    cost = distance + 0.5 * reach * (scan - last_scan[other] - 1)
                    if cost < best_cost:
                        best, best_cost = ahead, cost
                ahead += 1
            while at < active_count and (at < best if best >= 0 else centre[active[at]] < here):
                if scan - last_scan[active[at]] <= max_gap:
                    merged[kept] = active[at]
                    kept += 1
                at += 1
            if point == stop:
                break
            if best >= 0:
                joined = active[best]
                at += 1
                weight[joined] = 0.7 * weight[joined] + intensity[point]
                centre[joined] += (here - centre[joined]) * intensity[point] / weight[joined]
            else:
                joined = traces
                traces += 1
                centre[joined], weight[joined] = here, intensity[point]
            trace[point], last_scan[joined], merged[kept] = joined, scan, joined
            kept += 1
        active, merged, active_count = merged, active, kept
    return trace


def gather(label: Array, scan: Array, mz: Array, intensity: Array, floor: Array) -> tuple[Hills, Array]:
    """The centroids of each label, 0 upwards, as a hill; and where in `values` each centroid went."""
    count = int(label.max(initial=-1)) + 1
    first, last, height = np.full(count, np.iinfo(np.int64).max), np.zeros(count, np.int64), np.zeros(count)
    np.minimum.at(first, label, scan)
    np.maximum.at(last, label, scan)
    np.maximum.at(height, label, intensity)
    size = last - first + 1
    offset = np.cumsum(size) - size
    place = (offset - first)[label] + scan
    values = np.zeros(size.sum())
    values[place] = intensity
    _fill_holes(values, HOLE_FLOORS * float(np.median(floor)))
    total = np.bincount(label, intensity, count)
    centre, floors = (np.bincount(label, intensity * each, count) / total for each in (mz, intensity / floor[scan]))
    return Hills(centre, first, size, offset, height, total, floors, values), place


def _fill_holes(values: Array, least: float) -> None:
    """A centroid that is missing between two strong ones was merged with a neighbour, not absent."""
    holes = np.flatnonzero(values == 0)
    before, after = values[holes - 1], values[holes + 1]
    values[holes] = np.where(np.minimum(before, after) > least, np.sqrt(before * after), 0.0)


def in_mz_order(hills: Hills) -> Hills:
    order = np.argsort(hills.mz)
    return Hills._make([*(column[order] for column in hills[:-1]), hills.values])


def split(traces: Hills, place: Array, floor: Array, gain: float, flicker: float, width_scans: float) -> Array:
    """The number of each centroid's hill: traces are cut at the valleys of their sliding sum."""
    reach = max(width_scans / 2.8, 0.01)
    steps = np.arange(-int(reach + 0.5), int(reach + 0.5) + 1)
    window = np.maximum(1 - np.abs(steps) / (reach + 0.25), 0)
    starts = _hill_starts(traces, floor, gain, flicker, window / window.sum())
    return np.cumsum(starts)[place] - 1


@kernel
def _hill_starts(traces: Hills, floor: Array, gain: float, flicker: float, window: Array) -> Array:
    first, size, offset, values = traces.first, traces.size, traces.offset, traces.values
    starts = np.zeros(values.size, np.bool_)
    half = window.size // 2
    damping = 0.0
    for weight in window:
        damping += weight * weight
    for trace in range(first.size):
        begin, end = offset[trace], offset[trace] + size[trace]
        starts[begin] = True
        top, valley, valley_at = 0.0, np.inf, begin
        for at in range(begin, end if size[trace] > 2 else begin):
            limit = floor[first[trace] + at - begin]
            level = used = 0.0
            for near in range(max(begin, at - half), min(end, at + half + 1)):
                # A missed centroid is no valley: it may have been merged with a neighbour.
                level += window[near - at + half] * values[near]
                used += window[near - at + half] * (values[near] > 0)
            if used == 0:
                continue
            level /= used
            lower = min(top, level)
            noise = math.sqrt(damping * max(noise_variance(lower, limit, gain), (flicker * lower) ** 2))
            if lower - valley > VALLEY_SHARE * lower + VALLEY_NOISES * noise:
                while values[valley_at] == 0 and valley_at < end - 1:
                    valley_at += 1
                starts[valley_at] = True
                top, valley = level, np.inf
            elif level > top:
                top, valley = level, np.inf
            elif level < valley:
                valley, valley_at = level, at
    return starts
