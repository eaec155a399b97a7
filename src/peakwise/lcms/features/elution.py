"""Whether a hill is an elution peak, by its topographic prominence in the extracted-ion chromatogram.

1. Extract the chromatogram of the hill's m/z far to either side, however it was cut into hills, and smooth it.
2. Walk from the apex to higher ground on each side. The higher of the two lowest points is the col.
3. The hill is a peak if it rises above the col by much more than the chromatogram wavers.
4. The baseline is the lower of the levels beside the peak, and the peak ends where it meets that.
"""

import math
from typing import NamedTuple

import numpy as np

from peakwise.lcms.features.hills import Hills, first_from, noise_variance
from peakwise.lcms.features.kernel import addresses, inner_kernel, kernel
from peakwise.model import Array

# A FRAGMENT does not stand out from what is around it; a STEADY hill is a stretch of an ion that is always there.
PEAK, FRAGMENT, STEADY = range(3)
# How far to each side the chromatogram is looked at, and how long a run must be to show a background.
REACH_WIDTHS, MIN_REACH_SCANS = 12, 30
MIN_RUN_WIDTHS, MIN_RUN_SCANS = 6, 40
# A peak stands this many times the wavering above its col, in logarithms, unless it is this many times the usual level.
WAVERS, MAX_WAVER, TOWERING = 6.0, 0.3, 6.0
# On a background a peak must add this share to it.
MIN_RISE = 1.0
# A hill that lasts this many peak widths is a plateau, unless its top is this many times its lower third.
PLATEAU_WIDTHS, PLATEAU_RISE = 6.0, 2.0
# So faint an ion drops out of sight by chance, and a gap does not part it from higher ground close by.
FAINT_FLOORS = 3.0
UNSEEN_FLOORS = 0.5  # what a scan without a centroid is taken to hold
EDGE_WIDTHS = 2.0  # a side that the run cuts off this near the apex says nothing
_SAMPLES = 48
_SD_PER_MEDIAN = 1.48


class Elution(NamedTuple):
    """For each hill: its `kind`; the scans of its `apex` and from `start` up to `stop`; the height of the `baseline`
    under it; and its `clarity`, which is its rise above that over the noise of counting, both after smoothing.
    """

    kind: Array
    apex: Array
    start: Array
    stop: Array
    baseline: Array
    clarity: Array


class Conditions(NamedTuple):
    """Per scan: the `floor`, and the `surge` by which all background ions rise together. `window` smooths."""

    floor: Array
    surge: Array
    window: Array
    gain: float
    width: float


def elution_of(hills: Hills, which: Array, tolerance: Array, conditions: Conditions, least_clarity: float) -> Elution:
    """That of the hills `which`, whose chromatograms take in the hills within `tolerance` of their m/z."""
    found = Elution(*np.zeros((4, which.size), np.int64), *np.zeros((2, which.size)))
    raw, smooth = np.zeros((2, conditions.floor.size))
    order = np.argsort(which)  # neighbours in m/z share memory
    _judge(hills, which[order], tolerance[order], conditions, (raw, smooth, np.zeros(2 * _SAMPLES)), found)
    if conditions.floor.size >= MIN_RUN_SCANS:
        found.kind[(found.kind == PEAK) & (found.clarity < least_clarity)] = FRAGMENT
    back = np.argsort(order)
    return Elution._make(column[back] for column in found)


@kernel
def _judge(
    all_hills: Hills,
    which: Array,
    tolerance: Array,
    conditions: Conditions,
    rooms: tuple[Array, Array, Array],
    found: Elution,
) -> None:
    floor, _, window, gain, width = conditions
    hills, (raw, smooth, room) = addresses((all_hills, rooms))
    reach = int(max(REACH_WIDTHS * width, MIN_REACH_SCANS))
    long_run = floor.size >= max(MIN_RUN_WIDTHS * width, MIN_RUN_SCANS)
    damping = 0.0
    for weight in window:
        damping += weight * weight
    for at in range(which.size):
        hill = which[at]
        start, stop = hills.first[hill], hills.first[hill] + hills.size[hill]
        low, high = max(start - reach, 0), min(stop + reach, floor.size)
        seen = _extract(hills, all_hills.mz.size, hill, tolerance[at], low, high, raw)
        crowded = long_run and seen > 0.2 * (high - low)
        if not crowded:
            low, high = start, stop
        _smooth(raw, conditions.surge, window, low, high, crowded and width >= 3, smooth)
        apex = start
        for scan in range(start, stop):
            if smooth[scan] > smooth[apex]:
                apex = scan
        top, unseen, kind, baseline = smooth[apex], UNSEEN_FLOORS * floor[apex], PEAK, 0.0
        if crowded:
            low, high = max(low, apex - 3 * reach), min(high, apex + 3 * reach)
            col, baseline = _col_and_baseline(smooth, apex, low, high, width, room)
            if top < TOWERING * _quantile(smooth, low, high, 0.5, room):
                waver = _waver(raw, smooth, low, high, int(width + 1), unseen, room)
                if top < max(col, unseen) * math.exp(WAVERS * waver) or top < (1 + MIN_RISE) * baseline:
                    kind = STEADY if TOWERING * _quantile(smooth, low, high, 0.2, room) > top else FRAGMENT
            if stop - start > PLATEAU_WIDTHS * width and top < PLATEAU_RISE * _quantile(smooth, start, stop, 0.3, room):
                kind = STEADY
            beside = max(start - int(2 * width), low), min(stop + int(2 * width), high)
            if kind == PEAK and top < FAINT_FLOORS * floor[apex] and _highest(smooth, *beside) > top:
                kind = FRAGMENT
            if kind == PEAK and baseline > 0:
                start, stop = _foot(smooth, apex, start - 1, baseline) + 1, _foot(smooth, apex, stop, baseline)
        found.kind[at], found.apex[at], found.start[at], found.stop[at] = kind, apex, start, stop
        found.baseline[at] = baseline * (kind == PEAK)
        rise = top - max(found.baseline[at], unseen)
        found.clarity[at] = rise / math.sqrt(damping * noise_variance(top, floor[apex], gain))


@inner_kernel
def _extract(hills: Hills, count: int, hill: int, tolerance: float, low: int, high: int, raw: Array) -> int:
    """Put the chromatogram in `raw`. Returns how many scans have a centroid."""
    mz, first, size, offset, values = hills.mz, hills.first, hills.size, hills.offset, hills.values
    for scan in range(low, high):
        raw[scan] = 0.0
    seen, other = 0, first_from(mz, count, mz[hill] - tolerance, hill)
    while other < count and mz[other] <= mz[hill] + tolerance:
        for scan in range(max(low, first[other]), min(high, first[other] + size[other])):
            value = values[offset[other] + scan - first[other]]
            seen += raw[scan] == 0 and value > 0
            raw[scan] = max(raw[scan], value)
        other += 1
    return seen


@inner_kernel
def _smooth(raw: Array, surge: Array, window: Array, low: int, high: int, calm: bool, smooth: Array) -> None:
    """To `calm` a chromatogram is to take out the spray's surges, and spikes and holes of one scan."""
    half = window.size // 2
    for scan in range(low, high):
        smooth[scan] = 0.0
    for scan in range(low, high):
        value = raw[scan]
        if calm and low < scan < high - 1 and raw[scan - 1] > 0 and raw[scan + 1] > 0:
            before, after = raw[scan - 1] / surge[scan - 1], raw[scan + 1] / surge[scan + 1]
            value = min(max(value / surge[scan], min(before, after)), max(before, after))
        if value > 0:
            for near in range(scan - half, scan + half + 1):
                # The ends of the run are mirrors.
                at = -1 - near if near < 0 else min(near, 2 * surge.size - 1 - near)
                if low <= at < high:
                    smooth[at] += window[near - scan + half] * value


@inner_kernel
def _col_and_baseline(smooth: Array, apex: int, low: int, high: int, width: float, room: Array) -> tuple[float, float]:
    top, col, baseline = smooth[apex], 0.0, math.inf
    for end in (low - 1, high):
        step = 1 if end > apex else -1
        scan, lowest = apex, top
        while scan != end and smooth[scan] <= top:
            lowest = min(lowest, smooth[scan])
            scan += step
        if scan != end or abs(end - apex) > EDGE_WIDTHS * width:
            col = max(col, lowest)
        half = abs(_foot(smooth, apex, end, (top + lowest) / 2) - apex)
        beside = apex + step * int(max(3.0 * half, 1.5 * width))
        if step * (end - beside) > width:
            first, last = min(beside, end - step), max(beside, end - step)
            baseline = min(baseline, _quantile(smooth, first, last + 1, 0.5, room))
        elif lowest < 0.5 * top:
            baseline = min(baseline, lowest)
    return col, baseline if baseline < math.inf else 0.0


@inner_kernel
def _foot(smooth: Array, apex: int, end: int, level: float) -> int:
    """The first scan from the apex towards `end` that is down to about `level`, or else `end`."""
    scan, near_level = apex, level + min(0.1 * level, 0.02 * (smooth[apex] - level))
    while scan != end and (scan == apex or smooth[scan] > near_level):
        scan += 1 if end > apex else -1
    return scan


@inner_kernel
def _waver(raw: Array, smooth: Array, low: int, high: int, lag: int, unseen: float, room: Array) -> float:
    """The scatter of the logarithm from one peak width to the next. A row of real peaks has that too, but is smooth."""
    stride, count = 1 + (high - low) // _SAMPLES, 0
    for scan in range(low, high - lag, stride):
        room[count] = abs(math.log(max(smooth[scan + lag], unseen) / max(smooth[scan], unseen)))
        count += 1
    slow = _ranked(room, count, 0.5) * _SD_PER_MEDIAN / math.sqrt(2)
    count = 0
    for scan in range(low + 1, high - 1, stride):
        bend = max(raw[scan - 1], unseen) * max(raw[scan + 1], unseen) / max(raw[scan], unseen) ** 2
        room[count] = abs(math.log(bend))
        count += 1
    return min(slow, 2 * _ranked(room, count, 0.5) * _SD_PER_MEDIAN, MAX_WAVER)


@inner_kernel
def _highest(values: Array, low: int, high: int) -> float:
    highest = 0.0
    for at in range(low, high):
        highest = max(highest, values[at])
    return highest


@inner_kernel
def _quantile(values: Array, low: int, high: int, share: float, room: Array) -> float:
    count = 0
    for at in range(low, high, 1 + (high - low) // _SAMPLES):
        room[count] = values[at]
        count += 1
    return _ranked(room, count, share)


@inner_kernel
def _ranked(room: Array, count: int, share: float) -> float:
    """A quantile of the first `count` values, by insertion sort."""
    for at in range(1, count):
        value, place = room[at], at
        while place > 0 and room[place - 1] > value:
            room[place] = room[place - 1]
            place -= 1
        room[place] = value
    return float(room[int(share * count)]) if count else 0.0
