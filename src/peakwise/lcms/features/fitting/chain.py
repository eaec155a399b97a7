"""Measures the chain of isotopes beside a hill: what lies at each step of one over the charge while it elutes."""

import math
from typing import NamedTuple

import numpy as np

from peakwise.chemistry.averagine import ISOTOPES
from peakwise.lcms.features.kernel import inner_kernel
from peakwise.lcms.features.traces import Hills, noise_variance
from peakwise.model import Array

# Real peptides differ from averagine, most of all in sulphur, which shows from the third peak on.
SPACING_SD_FIRST_DA, SPACING_SD_LATER_DA = 0.0005, 0.002
WINDOW_SD = 3.5
# How much two elution profiles differ (one minus their squared cosine): without noise, and if they are unrelated.
MIN_MISMATCH, CHANCE_MISMATCH = 0.02, 0.35
WORST_SHAPE = -3.0
CLEAR_PROFILE = 4.0  # floors

# The rows of `Chain.peak`. The first is a peak's m/z and the next three are heights at the seed's apex: all there is,
# what other ions explain, and this ion's own part. ERROR and VARIANCE are of its m/z; SHAPE is evidence.
MZ, OBSERVED, TAKEN, OWN, FITS, ERROR, VARIANCE, SHAPE, LOG_CHANCE, SAME_CHARGE = range(10)


class Context(NamedTuple):
    """What is known of the run.

    Per hill: `sd` of its m/z and the `fwhm` of a peak there, both in m/z, and the log of how many peaks as high a
    spectrum has per unit of m/z. Per scan: `floor`, the height of the weakest peaks. Per mass: the averagine table.
    """

    sd: Array
    fwhm: Array
    log_chance: Array
    floor: Array
    gain: float
    shares: Array
    shifts: Array


class Claims(NamedTuple):
    """For each centroid: how much of it accepted ions explain, and the charge and peak number of the first of them."""

    taken: Array
    charge: Array
    peak: Array


class Chain(NamedTuple):
    """Working room for one candidate: the seed's elution `profile`, and each isotope's facts and centroids.

    Isotopes are numbered from the seed, so lighter ones have negative indices.
    """

    profile: Array
    peak: Array
    source: Array


def new_chain(scans: int) -> Chain:
    return Chain(np.zeros(scans), np.zeros((SAME_CHARGE + 1, 2 * ISOTOPES)), np.zeros((2 * ISOTOPES, scans), np.int64))


@inner_kernel
def follow(
    hills: Hills, context: Context, claims: Claims, chain: Chain, seed: int, charge: int, k: int, shift: float
) -> bool:
    """Measure isotope k, `shift` daltons from the seed, however it was cut into hills. False if nothing is there."""
    spacing_sd = (SPACING_SD_FIRST_DA if abs(k) == 1 else SPACING_SD_LATER_DA * math.sqrt(abs(k) - 1)) / charge
    target = hills.mz[seed] + shift / charge
    main = _collect(hills, context, chain, seed, k, target, spacing_sd)
    if main < 0:
        return False
    peak = chain.peak
    peak[MZ, k], peak[ERROR, k] = hills.mz[main], hills.mz[main] - target
    peak[VARIANCE, k], peak[LOG_CHANCE, k] = context.sd[main] ** 2 + spacing_sd**2, context.log_chance[main]
    floor = context.floor[hills.first[seed] : hills.first[seed] + hills.size[seed]]
    _compare_profiles(hills.values, claims.taken, floor, context.gain, chain, k, hills.height[main])
    peak[SAME_CHARGE, k] = False
    for step in range(floor.size):
        if chain.profile[step] > 0.5 and chain.source[k, step] >= 0 and claims.charge[chain.source[k, step]] == charge:
            peak[SAME_CHARGE, k] = True
    return True


@inner_kernel
def search_window(seed_sd: float, spacing_sd: float, fwhm: float) -> float:
    """How far from its place an isotope is looked for: it errs by itself, and a neighbour may pull it aside."""
    return max(WINDOW_SD * math.sqrt(3 * seed_sd**2 + spacing_sd**2), 0.6 * fwhm)


@inner_kernel
def _first_from(mz: Array, least: float, near: int) -> int:
    """The first index at which `mz` reaches `least`. The search starts `near` it, in memory that is already cached."""
    low, high, stride = near, near, 32
    while low > 0 and mz[low] >= least:
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high < mz.size and mz[high] < least:
        low, high, stride = high, min(high + stride, mz.size), 2 * stride
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if mz[middle] < least else (low, middle)
    return low


@inner_kernel
def _collect(hills: Hills, context: Context, chain: Chain, seed: int, k: int, target: float, spacing_sd: float) -> int:
    """Note the centroids near `target` in the seed's scans. Returns the hill that has most of them, or -1."""
    mz, first, stop = hills.mz, hills.first[seed], hills.first[seed] + hills.size[seed]
    window = search_window(context.sd[seed], spacing_sd, context.fwhm[seed])
    low = high = _first_from(mz, target - window, seed)
    main, main_weight = -1, 0.0
    while high < mz.size and mz[high] <= target + window:
        weight = 0.0
        for scan in range(max(first, hills.first[high]), min(stop, hills.first[high] + hills.size[high])):
            weight += chain.profile[scan - first] * hills.values[hills.offset[high] + scan - hills.first[high]]
        weight /= 1 + (mz[high] - target) ** 2 / (context.sd[seed] ** 2 + context.sd[high] ** 2 + spacing_sd**2)
        if weight > main_weight and high != seed:
            main, main_weight = high, weight
        high += 1
    if main < 0:
        return main
    for step in range(stop - first):
        chain.source[k, step] = -1
    for hill in range(low, high):
        scatter = 2.5 * math.sqrt(context.sd[hill] ** 2 + context.sd[main] ** 2)
        if abs(mz[hill] - mz[main]) <= max(scatter, 0.4 * context.fwhm[main]):
            for scan in range(max(first, hills.first[hill]), min(stop, hills.first[hill] + hills.size[hill])):
                at = hills.offset[hill] + scan - hills.first[hill]
                if hills.values[at] > 0 and (hill == main or chain.source[k, scan - first] < 0):
                    chain.source[k, scan - first] = at
    return main


@inner_kernel
def _compare_profiles(
    values: Array, taken: Array, floor: Array, gain: float, chain: Chain, k: int, height: float
) -> None:
    """Project isotope k on the seed's profile, and weigh how alike they are. `height` is that of its whole hill."""
    profile, source, peak = chain.profile, chain.source[k], chain.peak
    cross = power = claimed = highest = matched = 0.0
    for step in range(floor.size):
        if source[step] >= 0:
            cross += profile[step] * values[source[step]]
            claimed += profile[step] * taken[source[step]]
            power += profile[step] ** 2
            highest = max(highest, values[source[step]])
            matched += profile[step] > 0.1
    height_where_seen, top = cross / power, peak[OBSERVED, 0] - peak[TAKEN, 0]
    cross = power = breadth = energy = noise = seed_noise = 0.0
    for step in range(floor.size):
        if values[chain.source[0, step]] == 0:
            continue  # a scan that missed the seed says nothing of its shape
        seen = source[step] >= 0
        # Where nothing was recorded, the isotope can have been anything up to the floor.
        value = values[source[step]] if seen else min(height_where_seen * profile[step], 0.7 * floor[step])
        cross += profile[step] * value
        power += profile[step] ** 2
        breadth += profile[step]
        energy += value**2
        noise += noise_variance(value, floor[step], gain) if seen else 0.1 * value**2
        seed_noise += noise_variance(top * profile[step], floor[step], gain)
    mismatch = 1 - cross**2 / (power * energy)
    usual = min(MIN_MISMATCH + noise / energy + seed_noise / (top**2 * power), CHANCE_MISMATCH)
    alike = math.log(CHANCE_MISMATCH / usual) * (1 - 1 / floor.size) - mismatch * (1 / usual - 1 / CHANCE_MISMATCH)
    # Two profiles that barely leave the floor are bound to look alike.
    alike = min(alike, alike * (top / floor[floor.size // 2] - 1) / CLEAR_PROFILE) if alike > 0 else alike
    # Stray peaks have a chance in every scan, but seldom come twice; a hill that peaks elsewhere is another ion's.
    repeated = math.log(min(max(matched, 0.5) ** 2 / (1.5 * breadth - 0.5), math.sqrt(breadth)))
    elsewhere = -1.5 * math.log(max(height / highest, 1.0))
    peak[OBSERVED, k], peak[TAKEN, k] = cross / power, claimed / power
    peak[SHAPE, k] = max(alike, WORST_SHAPE) + repeated + max(elsewhere, WORST_SHAPE)
