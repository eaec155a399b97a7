"""Isotope cluster analysis by likelihood ratio: how well each mix of Cl and Br explains each group of peaks.

1. At every mass, fit each pattern, allowing for carbon, S, Si and hydrogen loss, against the chance of unrelated peaks.
2. Choose the clusters that explain most without sharing a peak, by dynamic programming.
3. Keep the best few readings of each.

A spectrum here is an array of heights by nominal mass, with the base peak as 1000 and zeros past its end.
"""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from peakwise.ei.halogens.background import Background
from peakwise.ei.halogens.patterns import (
    BR,
    CARBON_13,
    CL,
    HALOGEN_MASS,
    LENGTH,
    MASS_PER_CARBON,
    PATTERNS,
    STEPS,
    TALLEST,
)
from peakwise.model import Array
from peakwise.signal.compiling import kernel

NO_FIT = -12.0
READINGS = 10
_MAX_CLUSTERS = 24
# What S and Si add at M+2, as a share of M, and what assuming so costs in log-likelihood.
_EXTRA_AT_M2 = ((0.0, 0.0), (0.042, 0.7), (0.09, 1.5), (0.15, 2.5))
_MIXED_COST = 1.5
# Spectra that were typed in from print often have one height with its decimal point slipped.
_SLIP_COST = 2.2
_RELATIVE_ERROR = 0.07
_ERROR_OF_TALLEST = 0.02
# A peak that belongs to no cluster may have any height within this many e-folds.
_CHANCE_RANGE = 4.0
_BLUNDER_CHANCE = 0.02

# The background at one mass.
_Around = tuple[float, float, float, float]


class Clusters(NamedTuple):
    """`fit[mass, kind]` is the log-likelihood ratio of such a cluster starting there against unrelated peaks.

    `height` is its fitted tallest peak. The other arrays have a row for each halogen cluster found, heaviest first,
    with its best `READINGS` as start and kind.
    """

    fit: Array
    height: Array
    start: Array
    kind: Array


def find_clusters(heights: Array, background: Background) -> Clusters:
    fit, height = _fit_everywhere(heights, *background)
    return Clusters(fit, height, *_readings(fit, height, _best_cover(fit, height, background.spikes)))


@kernel
def _fit_everywhere(y: Array, threshold: Array, noise: Array, crowding: Array, spikes: float) -> tuple[Array, Array]:
    fit = np.full((y.size, CL.size), NO_FIT, np.float32)
    height = np.zeros((y.size, CL.size), np.float32)
    roots, root_patterns, shape, seen = np.sqrt(y), np.sqrt(PATTERNS), np.empty(STEPS), np.empty(STEPS)
    for m in range(12, np.flatnonzero(y)[-1] + 1):
        around = (threshold[m], noise[m], crowding[m], spikes)
        for kind in range(CL.size):
            skeleton, halogens = m - HALOGEN_MASS[kind], CL[kind] + BR[kind]
            if skeleton < 0:
                break
            if y[m + 2 * TALLEST[kind]] <= (1.3 * spikes if kind else 0):
                continue
            # A chain of n carbon atoms holds at most 2n + 2 halogens; HCl and Cl2 need none.
            if (halogens > 2 and skeleton < 6 * halogens - 12) or 1 < skeleton < 12:
                continue
            if halogens > 1 and not _resembles(roots, m, root_patterns, kind):
                continue
            carbon = CARBON_13 * skeleton / MASS_PER_CARBON
            for k in range(LENGTH[kind] + 1):
                # A taller ion one mass below puts its carbon-13 peak here.
                below = max(0.0, y[m + 2 * k - 1] - carbon * y[m + 2 * k - 2])
                seen[k] = max(y[m + 2 * k] - carbon * below, 0.1 * y[m + 2 * k])
            for extra, cost in _EXTRA_AT_M2:
                if extra > 0 and (halogens > 3 or skeleton < 600 * extra):
                    break
                shape[0] = PATTERNS[kind, 0]
                for k in range(1, STEPS):
                    shape[k] = PATTERNS[kind, k] + (carbon**2 / 2 + 0.003 + extra) * PATTERNS[kind, k - 1]
                score, top = _fit_one(seen, y[m - 2], shape, kind, around)
                score -= cost + (_MIXED_COST if CL[kind] and BR[kind] else 0.0)
                if score > fit[m, kind]:
                    fit[m, kind], height[m, kind] = score, top
                # More sulfur or silicon can help only while M+2 is taller than calculated.
                if seen[1] * shape[0] <= seen[0] * shape[1]:
                    break
    return fit, height


@kernel
def _resembles(roots: Array, m: int, root_patterns: Array, kind: int) -> bool:
    """A quick cosine, which spares the full fit for most kinds."""
    both = measured = calculated = 0.0
    for k in range(LENGTH[kind]):
        both += roots[m + 2 * k] * root_patterns[kind, k]
        measured += roots[m + 2 * k] ** 2
        calculated += root_patterns[kind, k] ** 2
    return both * both > 0.68 * measured * calculated


@kernel
def _fit_one(seen: Array, before: float, shape: Array, kind: int, around: _Around) -> tuple[float, float]:
    """The log-likelihood ratio and the height of one cluster, from its peaks two apart and the one before."""
    threshold, noise, crowding, _ = around
    length = LENGTH[kind] + 1
    # A peak at M-2 is the same ion less H2, whose own pattern runs into the cluster.
    hydrogen_loss = min(before / max(seen[0], threshold), 0.5) * min(1.0, shape[0] * 2) if kind else 0.0
    slip = _slipped_peak(seen, shape, kind)
    measured = calculated = 0.0
    for k in range(length):
        if seen[k] > 0:
            expected = shape[k] + hydrogen_loss * shape[k + 1]
            measured += seen[k] * (10 if k == slip else 1) * expected
            calculated += expected**2
    top, ratio = measured / calculated, 1.0
    for k in range(length):
        expected = top * (shape[k] + hydrogen_loss * shape[k + 1])
        variance = (_RELATIVE_ERROR * expected) ** 2 + (_ERROR_OF_TALLEST * top) ** 2 + noise * (noise + 0.1 * expected)
        ratio *= _peak_ratio(seen[k] * (10 if k == slip else 1), expected, variance, around)
        if k == TALLEST[kind]:
            # The height was fitted, so one peak's agreement is no evidence.
            ratio /= _peak_ratio(expected, expected, variance, around) * crowding
    late_start = min(5.0, 6 * before / (top + 3 * noise)) if kind else 0.0
    return log(ratio + 1e-30) - late_start - (_SLIP_COST if slip >= 0 else 0.0), top


@kernel
def _slipped_peak(seen: Array, shape: Array, kind: int) -> int:
    """The step of a peak that is a tenth of what the others call for, or -1. A tenth of Cl's M+2 is sulfur's."""
    scale = 0.0
    for k in range(LENGTH[kind] + 1):
        if shape[k] > 0.25:
            scale = max(scale, seen[k] / shape[k])
    for k in range(kind if kind < 2 else LENGTH[kind] + 1):
        if shape[k] > 0.09 and 0.07 * scale < seen[k] / shape[k] < 0.125 * scale:
            return k
    return -1


@kernel
def _peak_ratio(seen: float, expected: float, variance: float, around: _Around) -> float:
    """How much likelier a peak's height is as part of the cluster than by chance. Errors have Student's tails."""
    threshold, _, crowding, spikes = around
    if seen == 0:
        z = (threshold - expected) / sqrt(variance)
        unrecorded = 0.5 + 0.5 * z / sqrt(2 + z * z)
        return unrecorded / (1 - crowding * min(1.0, expected / threshold)) + _BLUNDER_CHANCE / 2
    density = 0.375 / sqrt(variance) / (1 + (seen - expected) ** 2 / variance / 4) ** 2
    # Noise spikes are all of one size, so two that agree are no surprise.
    ratio = density * seen * (_CHANCE_RANGE if seen > 2.5 * spikes else 1.0) / crowding + _BLUNDER_CHANCE
    if seen > expected:
        # Another ion may add to a peak, most easily to a small one.
        ratio += 0.15 + 0.5 * (1 - expected / seen) ** 4
    return ratio


@kernel
def _best_cover(fit: Array, height: Array, spikes: float) -> Array:
    """The (start, kind) of the halogen clusters that together explain most without sharing a peak, heaviest first."""
    size = fit.shape[0]
    total, choice = np.zeros(size + 2), np.zeros(size, np.int64)
    for m in range(size - 2 * STEPS - 1, 11, -1):
        total[m] = total[m + 2] + max(0.0, fit[m, 0] - 1)
        for kind in range(1, CL.size):
            if HALOGEN_MASS[kind] > m:
                break
            if fit[m, kind] > 1 and height[m, kind] > 2 * spikes:
                gain = fit[m, kind] - 1 - 0.15 * (CL[kind] + BR[kind]) + total[m + 2 * LENGTH[kind]]
                if gain > total[m]:
                    total[m], choice[m] = gain, kind
    cover, count = np.empty((size, 2), np.int64), 0
    free = np.zeros(2, np.int64)
    for m in range(size):
        if choice[m] and m >= free[m % 2]:
            cover[count, 0], cover[count, 1] = m, choice[m]
            free[m % 2] = m + 2 * LENGTH[choice[m]]
            count += 1
    return cover[:count][::-1]


@kernel
def _readings(fit: Array, height: Array, cover: Array) -> tuple[Array, Array]:
    """For each cluster that is not the carbon-13 or hydrogen-loss shadow of another, its best few readings."""
    starts, kinds = np.zeros((_MAX_CLUSTERS, READINGS), np.int64), np.zeros((_MAX_CLUSTERS, READINGS), np.int64)
    count = 0
    for m, kind in cover:
        if count == _MAX_CLUSTERS or _is_shadow(fit, height, cover, m, kind):
            continue
        scores = np.full(READINGS, -np.inf)
        peak = m + 2 * TALLEST[kind]
        for start in range(max(m - 4, m % 2), m + 5, 2):
            for other in range(CL.size):
                score = fit[start, other] + 1e3 * (start == m and other == kind)
                if abs(start + 2 * TALLEST[other] - peak) > 2 or score <= scores[-1]:
                    continue
                place = READINGS - 1
                while place and score > scores[place - 1]:
                    scores[place] = scores[place - 1]
                    starts[count, place], kinds[count, place] = starts[count, place - 1], kinds[count, place - 1]
                    place -= 1
                scores[place], starts[count, place], kinds[count, place] = score, start, other
        count += 1
    return starts[:count], kinds[:count]


@kernel
def _is_shadow(fit: Array, height: Array, cover: Array, m: int, kind: int) -> bool:
    for start, other in cover:
        near = abs(start + 2 * TALLEST[other] - m - 2 * TALLEST[kind]) <= 3
        if near and height[m, kind] < 0.5 * height[start, other] and fit[start, other] > 0.5 * fit[m, kind]:
            return True
    return False
