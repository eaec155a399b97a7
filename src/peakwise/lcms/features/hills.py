"""Hills (extracted-ion peaks): one isotope of one ion, eluting once. Their layout, noise and look-up."""

from typing import NamedTuple

import numpy as np

from peakwise.lcms.features.kernel import addresses, inner_kernel, kernel
from peakwise.model import Array

# The weakest peaks that an instrument keeps are about three times its noise.
NOISE_PER_FLOOR = 0.33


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


def in_mz_order(hills: Hills) -> Hills:
    order = np.argsort(hills.mz)
    return Hills._make([*(column[order] for column in hills[:-1]), hills.values])


@inner_kernel
def noise_variance(height: float, floor: float, gain: float) -> float:
    """That of a centroid's height: the analyser's constant noise, and that of counting ions of `gain` floors each."""
    return floor * (NOISE_PER_FLOOR**2 * floor + gain * height)


def tallest_near(hills: Hills, target: Array, window: Array, start: Array, stop: Array) -> Array:
    """The tallest hill within `window` of each `target` m/z that has a scan from `start` up to `stop`, or -1.

    The hills must be in order of m/z. It is fastest if the targets are too.
    """
    found = np.full(target.size, -1)
    _tallest_near(hills, target, window, start, stop, found)
    return found


@kernel
def _tallest_near(hills: Hills, target: Array, window: Array, start: Array, stop: Array, found: Array) -> None:
    mz, first, size, height = addresses((hills.mz, hills.first, hills.size, hills.height))
    count, low = hills.mz.size, 0 * target.size  # a literal 0 would have `first_from` compiled twice
    for at in range(target.size):
        hill = low = first_from(mz, count, target[at] - window[at], low)
        tallest, best, highest, begin, end = 0.0, -1, target[at] + window[at], start[at], stop[at]
        while hill < count and mz[hill] <= highest:
            taller = (first[hill] < end) & (begin < first[hill] + size[hill]) & (height[hill] > tallest)
            best, tallest = hill if taller else best, height[hill] if taller else tallest
            hill += 1
        found[at] = best


@inner_kernel
def first_from(mz: Array, count: int, least: float, near: int) -> int:
    """The first of `count` indices at which `mz` reaches `least`. The search starts `near` it, in cached memory."""
    low, high, stride = near, near, 4
    while low > 0 and mz[low - 1] >= least:
        low, high, stride = max(low - stride, 0), low, 4 * stride
    while high < count and mz[high] < least:
        low, high, stride = high, min(high + stride, count), 4 * stride
    while low < high:
        middle = (low + high) // 2
        if mz[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low
