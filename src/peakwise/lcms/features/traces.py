"""Mass-trace detection: follows each m/z from scan to scan, and cuts the traces into hills.

1. Link each centroid to the nearest open trace, whose centre is a running mean (`link`).
2. Lay each trace out as a row of heights (`gather`).
3. Cut the traces at the valleys of their sliding sum (`split`), and gather the parts as hills.
"""

import math
from typing import NamedTuple

import numpy as np

from peakwise.lcms.features.hills import Hills, noise_variance
from peakwise.lcms.features.kernel import addresses, inner_kernel, kernel
from peakwise.model import Array

# A valley parts two hills if it lies this share, and this many times the noise, below the lower of them.
VALLEY_SHARE = 0.15
VALLEY_NOISES = 3.5
HOLE_FLOORS = 4.0


class _Open(NamedTuple):
    """The traces that may go on, in order of m/z. A `centre` of NaN, which no comparison passes, ends the list."""

    centre: Array
    weight: Array
    number: Array
    last_scan: Array


def link(mz: Array, intensity: Array, offsets: Array, tolerance: Array, max_gap: int) -> Array:
    """The number of each centroid's trace. A trace and a centroid join if each is the other's nearest."""
    trace = np.empty(mz.size, np.int32)
    most = min(mz.size, (max_gap + 2) * int(np.diff(offsets).max())) + 1
    one, other = (_Open(*np.empty((2, most)), *np.empty((2, most), np.int64)) for _ in range(2))
    _link((mz, intensity, offsets, tolerance, trace, one, other), offsets.size - 1, max_gap)
    return trace


@kernel
def _link(arrays: tuple[Array, Array, Array, Array, Array, _Open, _Open], scans: int, max_gap: int) -> None:
    """Each scan is merged with the `old` list of open traces, which gives the `new` one."""
    mz, intensity, offsets, tolerance, trace, old, new = addresses(arrays)
    traces = 0
    old.centre[0] = np.nan
    for scan in range(scans):
        at = kept = 0
        stop = offsets[scan + 1]
        for point in range(offsets[scan], stop + 1):
            here, reach = (mz[point], tolerance[point]) if point < stop else (np.inf, 0.0)
            while old.centre[at] < here - reach:
                kept, at = kept + _carry(old, at, new, kept, scan - max_gap), at + 1
            if point == stop:
                break
            best, best_cost, ahead, following = -1, np.inf, at, mz[point + 1] if point + 1 < stop else np.inf
            while old.centre[ahead] <= here + reach:
                distance = abs(old.centre[ahead] - here)
                # A trace seen in the last scan beats a speck of noise from an earlier one.
                cost = distance + 0.5 * reach * (scan - old.last_scan[ahead] - 1)
                if (distance <= reach) & (abs(old.centre[ahead] - following) >= distance) & (cost < best_cost):
                    best, best_cost = ahead, cost
                ahead += 1
            while at < best if best >= 0 else old.centre[at] < here:
                kept, at = kept + _carry(old, at, new, kept, scan - max_gap), at + 1
            centre, weight, number = here, intensity[point], traces
            if best >= 0:
                weight += 0.7 * old.weight[at]
                centre, number = old.centre[at] + (here - old.centre[at]) * intensity[point] / weight, old.number[at]
                at += 1
            else:
                traces += 1
            new.centre[kept], new.weight[kept], new.number[kept], new.last_scan[kept] = centre, weight, number, scan
            trace[point] = number
            kept += 1
        new.centre[kept] = np.nan
        old, new = new, old


@inner_kernel
def _carry(old: _Open, at: int, new: _Open, to: int, since: int) -> bool:
    """Copy a trace that this scan missed. It is to be kept if it was seen `since` that scan."""
    new.centre[to], new.weight[to] = old.centre[at], old.weight[at]
    new.number[to], new.last_scan[to] = old.number[at], old.last_scan[at]
    return bool(old.last_scan[at] >= since)


def gather(label: Array, scan: Array, mz: Array, intensity: Array, floor: Array) -> tuple[Hills, Array]:
    """The centroids of each label, 0 upwards, as a hill; and where in `values` each centroid went.

    The centroids are in order of scan.
    """
    count = int(label.max(initial=-1)) + 1
    span, sums = np.zeros((count, 2), np.int64), np.zeros((count, 4))
    _add_up((label, scan, mz, intensity, floor, span, sums), label.size)
    first, size = span.T.copy()
    height, total = sums[:, :2].T.copy()
    offset = np.cumsum(size) - size
    place = (offset - first).astype(np.int32)[label] + scan
    values = np.zeros(size.sum())
    values[place] = intensity
    _fill_holes(values, HOLE_FLOORS * float(np.median(floor)))
    return Hills(sums[:, 2] / total, first, size, offset, height, total, sums[:, 3] / total, values), place


@kernel
def _add_up(arrays: tuple[Array, ...], points: int) -> None:
    """Each hill has two places in `span` and four in `sums`."""
    label, scan, mz, intensity, floor, span, sums = addresses(arrays)
    for point in range(points):
        first, at, height = 2 * label[point], 4 * label[point], intensity[point]
        if span[first + 1] == 0:
            span[first] = scan[point]
        span[first + 1] = scan[point] - span[first] + 1
        sums[at] = max(sums[at], height)
        sums[at + 1] += height
        sums[at + 2] += height * mz[point]
        sums[at + 3] += height * height / floor[scan[point]]


def _fill_holes(values: Array, least: float) -> None:
    """A centroid that is missing between two strong ones was merged with a neighbour, not absent."""
    holes = 1 + np.flatnonzero((values[1:-1] == 0) & (values[:-2] > least) & (values[2:] > least))
    values[holes] = np.sqrt(values[holes - 1] * values[holes + 1])


def sliding_window(width_scans: float) -> Array:
    """Triangular weights that add up to 1, and smooth a peak of this width without much widening it."""
    reach = max(width_scans / 2.8, 0.01)
    steps = np.arange(-int(reach + 0.5), int(reach + 0.5) + 1)
    window = np.maximum(1 - np.abs(steps) / (reach + 0.25), 0)
    return np.asarray(window / window.sum())


def split(traces: Hills, place: Array, floor: Array, gain: float, flicker: float, width_scans: float) -> Array:
    """The number of each centroid's hill: traces are cut at the valleys of their sliding sum."""
    starts = np.zeros(traces.values.size, np.int8)
    window = sliding_window(width_scans)
    damping = float(window @ window)
    _hill_starts((traces, floor, window, starts), traces.mz.size, window.size // 2, damping, gain, flicker)
    return np.cumsum(starts, dtype=np.int32)[place] - 1


@kernel
def _hill_starts(
    arrays: tuple[Hills, Array, Array, Array], count: int, half: int, damping: float, gain: float, flicker: float
) -> None:
    """The window reaches `half` to each side, and leaves the share `damping` of the noise's variance."""
    traces, floor, window, starts = addresses(arrays)
    first, size, offset, values = traces.first, traces.size, traces.offset, traces.values
    for trace in range(count):
        begin, end = offset[trace], offset[trace] + size[trace]
        starts[begin] = 1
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
                starts[valley_at] = 1
                top, valley = level, np.inf
            elif level > top:
                top, valley = level, np.inf
            elif level < valley:
                valley, valley_at = level, at
