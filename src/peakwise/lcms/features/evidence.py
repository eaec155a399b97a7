"""Weighs the evidence that a hill is the first visible isotope of an ion of a given charge.

Evidence is a log likelihood ratio: how much likelier the next isotopes' m/z, heights and elution profiles are if the
ion is real than if they are unrelated hills of this run.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from peakwise.chemistry.averagine import ISOTOPES, STEP_DA
from peakwise.lcms.features.traces import NOISE_PER_FLOOR, Hills
from peakwise.model import Array

# Real peptides differ from averagine, most of all in sulphur, which shows from the third peak on.
RATIO_SD_FIRST, RATIO_SD_LATER = 0.11, 0.2
SPACING_SD_FIRST_DA, SPACING_SD_LATER_DA = 0.0005, 0.0018
FITS_WITHIN_SD = 2.5
WINDOW_SD = 3.5
# Unrelated hills that overlap in time differ in shape by about this much (one minus the squared cosine).
CHANCE_MISMATCH = 0.35
# An isotope may lie hidden under another ion's peak if it would make up at least this share of it.
MIN_HIDDEN_SHARE = 0.15
MAX_HIDDEN_EVIDENCE = 7.0
MIN_FREE_SHARE = 0.25
LEFTOVER_COST = 4.0
NO_EVIDENCE = -1e9

# The rows of `Chain.peak`.
MZ, OBSERVED, TAKEN, OWN, FITS, ERROR, VARIANCE, SHAPE, LOG_CHANCE = range(9)


class Context(NamedTuple):
    """What is known of the run. Per hill: `sd` of its m/z and the `fwhm` of a peak there, both in m/z, and the log of
    how many hills as high are met by chance per unit of m/z. Per scan: `floor`, the height of the weakest peaks.
    """

    sd: Array
    fwhm: Array
    log_chance: Array
    floor: Array
    shares: Array
    shifts: Array


class Chain(NamedTuple):
    """Working room for one candidate: its elution `profile`, and for each isotope its facts and its centroids."""

    profile: Array
    peak: Array
    source: Array


def new_chain(scans: int) -> Chain:
    return Chain(np.zeros(scans), np.zeros((LOG_CHANCE + 1, ISOTOPES)), np.zeros((ISOTOPES, scans), np.int64))


@njit(cache=True, nogil=True, error_model="numpy")
def weigh(hills: Hills, context: Context, taken: Array, chain: Chain, seed: int, charge: int) -> tuple[float, int, int]:
    """The evidence, the number of peaks, and how many lighter isotopes are too weak to see. Fills `chain`.

    `taken` is the part of each centroid that ions already accepted explain.
    """
    peak, profile, size = chain.peak, chain.profile, hills.size[seed]
    free = top = 0.0
    apex = 0
    for step in range(size):
        at = hills.offset[seed] + step
        profile[step] = max(hills.values[at] - taken[at], 0.0)
        chain.source[0, step] = at
        free += profile[step]
        if profile[step] > top:
            top, apex = profile[step], step
    if free < MIN_FREE_SHARE * hills.total[seed]:
        return NO_EVIDENCE, 0, 0
    power = 0.0
    for step in range(size):
        profile[step] /= top
        power += profile[step] ** 2
    floor = context.floor[hills.first[seed] + apex]
    peak[MZ, 0], peak[TAKEN, 0] = hills.mz[seed], taken[hills.offset[seed] + apex]
    peak[OBSERVED, 0], peak[VARIANCE, 0] = top + peak[TAKEN, 0], context.sd[seed] ** 2

    row = int(hills.mz[seed] * charge / STEP_DA)
    shares, shifts = context.shares[row], context.shifts[row]
    commonest = 0
    while shares[commonest + 1] >= shares[commonest]:
        commonest += 1
    seen = 1
    while seen < ISOTOPES - 1 and (seen <= commonest + 1 or shares[seen] > 0.003 * shares[commonest]):
        spacing_sd = (SPACING_SD_FIRST_DA if seen == 1 else SPACING_SD_LATER_DA * math.sqrt(seen - 1)) / charge
        if not _follow(hills, context, taken, chain, seed, seen, shifts[seen] / charge, spacing_sd, top):
            break
        seen += 1

    room_below, room_above = (hills.mz[seed] - hills.mz[0]) * charge, (hills.mz[-1] - hills.mz[seed]) * charge
    best, best_unseen = NO_EVIDENCE, commonest * 0
    for unseen in range(min(commonest + (2 if room_below < 0.9 else 1), ISOTOPES - seen)):
        evidence, _ = _weigh_pattern(peak, seen, shares, unseen, floor, power, context.fwhm[seed], room_above)
        if unseen:
            lighter = top * shares[unseen - 1] / shares[unseen]
            evidence -= 1.5 + (2 * _cost_of_missing(lighter, floor) if room_below >= 0.9 else 0.0)
        if evidence > best:
            best, best_unseen = evidence, unseen
    _, count = _weigh_pattern(peak, seen, shares, best_unseen, floor, power, context.fwhm[seed], room_above)
    if peak[TAKEN, 0] > 0:
        best -= LEFTOVER_COST
    # High charges are rare, and need more peaks to be believed.
    return best - 1.5 * math.log(max(charge / 3, 1.0)) * 2, count, best_unseen


@njit(cache=True, nogil=True, error_model="numpy")
def _follow(
    hills: Hills,
    context: Context,
    taken: Array,
    chain: Chain,
    seed: int,
    isotope: int,
    shift: float,
    spacing_sd: float,
    top: float,
) -> bool:
    """Measure what lies `shift` above the seed while it elutes, however that was cut into hills."""
    first, size, target = hills.first[seed], hills.size[seed], hills.mz[seed] + shift
    profile, source, peak = chain.profile, chain.source[isotope], chain.peak
    base_variance = context.sd[seed] ** 2 + spacing_sd**2
    window = search_window(context.sd[seed], spacing_sd, context.fwhm[seed])
    low, high = seed, hills.mz.size
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if hills.mz[middle] < target - window else (low, middle)

    main, main_weight = -1, 0.0
    while high < hills.mz.size and hills.mz[high] <= target + window:
        weight = 0.0
        for scan in range(max(first, hills.first[high]), min(first + size, hills.first[high] + hills.size[high])):
            weight += profile[scan - first] * hills.values[hills.offset[high] + scan - hills.first[high]]
        weight /= 1 + (hills.mz[high] - target) ** 2 / (base_variance + context.sd[high] ** 2)
        if weight > main_weight and high != seed:
            main, main_weight = high, weight
        high += 1
    if main < 0:
        return False
    for step in range(size):
        source[step] = -1
    for hill in range(low, high):
        if abs(hills.mz[hill] - hills.mz[main]) <= 2.5 * math.hypot(context.sd[hill], context.sd[main]):
            for scan in range(max(first, hills.first[hill]), min(first + size, hills.first[hill] + hills.size[hill])):
                at = hills.offset[hill] + scan - hills.first[hill]
                if hills.values[at] > 0 and (hill == main or source[scan - first] < 0):
                    source[scan - first] = at

    cross = power = claimed = highest = matched = 0.0
    for step in range(size):
        if source[step] >= 0:
            cross += profile[step] * hills.values[source[step]]
            claimed += profile[step] * taken[source[step]]
            power += profile[step] ** 2
            highest = max(highest, hills.values[source[step]])
            matched += profile[step] > 0.1
    height_where_seen = cross / power
    cross = power = energy = noise = seed_noise = 0.0
    for step in range(size):
        floor = context.floor[first + step]
        # Where nothing was recorded, the isotope can have been anything up to the floor.
        value = hills.values[source[step]] if source[step] >= 0 else min(height_where_seen * profile[step], 0.7 * floor)
        cross += profile[step] * value
        power += profile[step] ** 2
        energy += value**2
        noise += _noise_variance(value, floor) if source[step] >= 0 else 0.1 * value**2
        seed_noise += _noise_variance(top * profile[step], floor)
    mismatch = 1 - cross**2 / (power * energy)
    usual = min(0.02 + noise / energy + seed_noise / (top**2 * power), CHANCE_MISMATCH)
    shape = max(math.log(CHANCE_MISMATCH / usual) * (1 - 1 / size) - mismatch * (1 / usual - 1 / CHANCE_MISMATCH), -3)
    shape += math.log(max(matched, 0.3) / math.sqrt(power)) - min(1.5 * math.log(hills.height[main] / highest), 3.0)

    peak[MZ, isotope], peak[ERROR, isotope] = hills.mz[main], hills.mz[main] - target
    peak[OBSERVED, isotope], peak[TAKEN, isotope] = cross / power, claimed / power
    peak[VARIANCE, isotope] = context.sd[main] ** 2 + spacing_sd**2
    peak[SHAPE, isotope], peak[LOG_CHANCE, isotope] = shape, context.log_chance[main]
    return True


@njit(cache=True, nogil=True, error_model="numpy")
def _weigh_pattern(
    peak: Array, seen: int, shares: Array, unseen: int, floor: float, power: float, fwhm: float, room_above: float
) -> tuple[float, int]:
    """The evidence of the best leading part of the chain, and its length.

    The envelope's scale is carried from peak to peak by a Kalman filter, so that one peak that is too high, because
    another ion lies on it, does not spoil those that follow.
    """
    top = peak[OBSERVED, 0] - peak[TAKEN, 0]
    peak[OWN, 0], peak[FITS, 0] = top, 1.0
    scale = math.log(top / shares[unseen])
    doubt = _noise_variance(top, floor) / (top**2 * power) + (0.2 * peak[TAKEN, 0] / top) ** 2
    total, best, best_count, hidden_weight = 0.0, NO_EVIDENCE, 0, 1.0 if peak[TAKEN, 0] == 0 else 0.0
    for k in range(1, seen + 1):
        share = shares[unseen + k]
        expected = math.exp(scale) * share
        ended = total - (_cost_of_missing(expected, floor) if k < room_above else 0.0)
        if k > 1 and ended > best:
            best, best_count = ended, k
        if k == seen:
            break
        observed, taken = peak[OBSERVED, k], peak[TAKEN, k]
        free = max(observed - taken, 1e-3 * observed)
        doubt += (RATIO_SD_FIRST if unseen + k == 1 or share > 0.8 * shares[unseen + k - 1] else RATIO_SD_LATER) ** 2
        noise = _noise_variance(free, floor) / (free * min(free, max(expected, floor)) * power)
        noise += (0.2 * taken / max(free, expected)) ** 2
        surprise = math.log(free / share) - scale
        # Fourier-transform analysers understate weak peaks, so a peak may fall short by more than it may exceed.
        ratio_variance = (doubt + noise) * (2.5 if surprise < 0 else 1.0)
        blend = 0.5 * fwhm * max(1 - expected / observed, 0.0)
        mz_variance = peak[VARIANCE, 0] + peak[VARIANCE, k]
        plain = _log_student(peak[ERROR, k], mz_variance + (blend * taken / observed) ** 2)
        plain += _log_student(surprise, ratio_variance) - peak[LOG_CHANCE, k] + peak[SHAPE, k]
        fits = abs(surprise) < FITS_WITHIN_SD * math.sqrt(ratio_variance) and free > 0.2 * observed
        if not fits and surprise > 0:
            plain = min(plain, 0.5 * plain)
        if free <= 0.2 * observed:
            plain = min(plain, -3.0)
        hidden = NO_EVIDENCE
        if not fits and observed > 0.75 * expected and abs(peak[ERROR, k]) < 3 * math.sqrt(mz_variance) + blend:
            # A strong hill must have its next isotope somewhere, and this is the only place left.
            hidden = min(2 * math.log1p(expected / floor), MAX_HIDDEN_EVIDENCE) + min(peak[SHAPE, k], 0.0)
            hidden = hidden * hidden_weight if expected > MIN_HIDDEN_SHARE * observed else -1.0
            hidden_weight *= 0.25
        total += max(plain, hidden)
        peak[FITS, k], peak[OWN, k] = fits, free if fits else min(expected, observed)
        if fits:
            gain = doubt / (doubt + noise)
            scale += gain * surprise
            doubt *= 1 - gain
    return best, best_count


@njit(cache=True, nogil=True)
def search_window(seed_sd: float, spacing_sd: float, fwhm: float) -> float:
    """How far from its place an isotope is looked for: it errs by itself, and a neighbour may pull it aside."""
    return max(WINDOW_SD * math.sqrt(3 * seed_sd**2 + spacing_sd**2), 0.6 * fwhm)


@njit(cache=True, nogil=True)
def _noise_variance(height: float, floor: float) -> float:
    """The analyser's constant noise, and that of counting ions."""
    return NOISE_PER_FLOOR**2 * floor * (floor + 0.5 * height)


@njit(cache=True, nogil=True, error_model="numpy")
def _cost_of_missing(expected: float, floor: float) -> float:
    return min(math.log1p((expected / (1.3 * floor)) ** 2), 5.0)


@njit(cache=True, nogil=True, error_model="numpy")
def _log_student(error: float, variance: float) -> float:
    """The log density of Student's t with 6 degrees of freedom, whose tails forgive the odd outlier."""
    return -0.96 - 0.5 * math.log(variance) - 3.5 * math.log1p(error**2 / (6 * variance))
