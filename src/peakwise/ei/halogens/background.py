"""Measures the noise of a lone spectrum from its own peaks."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numba import njit

from peakwise.model import Array

_BLOCK = 8
_REACH = 20


class Background(NamedTuple):
    """By mass: the height under which peaks go unrecorded, the noise, and the share of masses that have a peak.

    `spikes` is the usual height of stray peaks at high mass, or 0 if there are none.
    """

    threshold: Array
    noise: Array
    crowding: Array
    spikes: float


def measure_background(heights: Array) -> Background:
    spikes = max(_lone_spikes(heights), _flat_tail(heights))
    return Background(*_by_mass(heights, float(heights[heights > 0].min()), spikes), spikes)


def _lone_spikes(y: Array) -> float:
    """Real ions have isotope peaks, so many lone peaks at high mass are noise."""
    middle = y[150:-2]
    lone = np.sort(middle[(middle > 0) & (y[148:-4] + y[149:-3] + y[151:-1] + y[152:] == 0)])
    if not lone.size:
        return 0.0
    return float(min(lone[lone.size // 2], 1.5 * lone[lone.size // 4]) * min(1.0, lone.size / 8) ** 2)


def _flat_tail(y: Array) -> float:
    """So is a long tail of peaks that are all of one size."""
    masses, level = np.flatnonzero(y), 0.0
    for span in (100, 200):
        if masses[-1] - span > 250:
            tail = np.sort(y[masses[masses > masses[-1] - span]])
            if tail.size >= 6 and tail[tail.size * 9 // 10] < 3.5 * tail[tail.size // 2]:
                level = max(level, float(tail[tail.size // 2]))
    return level


@njit(cache=True, nogil=True)
def _by_mass(y: Array, least: float, spikes: float) -> tuple[Array, Array, Array]:
    threshold, noise, crowding = np.empty(y.size), np.empty(y.size), np.empty(y.size)
    for block in range(0, y.size, _BLOCK):
        window = y[max(0, block - _REACH) : block + _BLOCK + _REACH]
        count, smallest = 0, np.inf
        for height in window:
            if height > 0:
                count, smallest = count + 1, min(smallest, height)
        cut = sqrt(least * smallest) if count >= 8 else least
        floor = _lower_quartile(window) if count > 0.7 * window.size else 0.0
        for m in range(block, min(block + _BLOCK, y.size)):
            threshold[m] = cut
            noise[m] = max(0.25 * min(cut, 30.0), 0.6 * floor, 0.4 * spikes, 0.05)
            crowding[m] = min(0.9, (count + 4) / (window.size + 8))
    return threshold, noise, crowding


@njit(cache=True, nogil=True)
def _lower_quartile(values: Array) -> float:
    """By counting, which compiles much faster than a sort and is quick enough for so few."""
    quartile = 0.0
    for value in values:
        if value > quartile:
            below = 0
            for other in values:
                below += other < value
            if below <= values.size // 4:
                quartile = value
    return quartile
