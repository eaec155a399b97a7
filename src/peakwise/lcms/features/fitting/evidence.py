"""Weighs the evidence that a hill, the seed, is an isotope of an ion of a given charge.

Evidence is a log likelihood ratio: how much likelier the m/z, heights and elution profiles of the other isotopes are
if the ion is real than if they are unrelated peaks of this run.
"""

import math
from typing import NamedTuple

from peakwise.chemistry.averagine import ISOTOPES, STEP_DA
from peakwise.lcms.features.fitting.chain import (
    ERROR,
    FITS,
    LOG_CHANCE,
    MZ,
    OBSERVED,
    OWN,
    SAME_CHARGE,
    SHAPE,
    TAKEN,
    VARIANCE,
    Chain,
    Claims,
    Context,
    follow,
)
from peakwise.lcms.features.kernel import inner_kernel
from peakwise.lcms.features.traces import Hills, noise_variance
from peakwise.model import Array

# How far the ratio of neighbouring isotopes strays from averagine's: up to the envelope's top, and down its tail.
RATIO_SD, TAIL_RATIO_SD = 0.11, 0.2
# Analysers understate weak peaks and may split off fine structure, so a tail falls short by more than it exceeds.
SHORTFALL_VARIANCE = 4.0
FITS_WITHIN_SD = 2.5
FAINTEST_SHARE = 0.003
# A peak counts as an ion's own only if other ions leave this share of it.
MIN_FREE_SHARE = 0.22
# An isotope hidden under another ion's peak is evidence only if it would make up this share of it.
MIN_HIDDEN_SHARE = 0.13
MAX_HIDDEN_EVIDENCE, SAME_CHARGE_EVIDENCE = 5.0, 2.5
# What it costs to start from what other ions left of a hill, from a hill on the tail, and to assume an unseen isotope.
LEFTOVER_COST, TAIL_SEED_COST, UNSEEN_COST = 4.0, 3.0, 1.5
COMMON_CHARGE, RARE_CHARGE_COST = 3, 4.0
# A seed whose total and height are under these many floors may well be noise; a far larger one is surely an ion.
EVEN_SEED_TOTAL, EVEN_SEED_HEIGHT, MAX_SEED_EVIDENCE = 15.0, 4.5, 3.0
NO_EVIDENCE = -1e9


class Seed(NamedTuple):
    """`top` is its free height and `power` the sum of its squared profile. `room_` is to the ends of the spectrum."""

    top: float
    power: float
    floor: float
    gain: float
    fwhm: float
    room_below_da: float
    room_above_da: float


@inner_kernel
def weigh(
    hills: Hills, context: Context, claims: Claims, chain: Chain, hill: int, charge: int
) -> tuple[float, int, int, int]:
    """The evidence; which isotope the hill is; and where the peaks that were seen start and stop in `chain`."""
    seed, free = _start(hills, context, claims.taken, chain, hill, charge)
    if free < MIN_FREE_SHARE * hills.total[hill]:
        return NO_EVIDENCE, 0, 0, 0
    row = int(hills.mz[hill] * charge / STEP_DA)
    shares, shifts = context.shares[row], context.shifts[row]
    commonest = 0
    while shares[commonest + 1] >= shares[commonest]:
        commonest += 1
    heavier, lighter = 0, 0
    while heavier < ISOTOPES - 2 and (heavier <= commonest or shares[heavier + 1] > FAINTEST_SHARE * shares[commonest]):
        if not follow(hills, context, claims, chain, hill, charge, heavier + 1, shifts[heavier + 1]):
            break
        heavier += 1
    if heavier == 0:
        return NO_EVIDENCE, 0, 0, 0
    while lighter <= commonest and follow(
        hills, context, claims, chain, hill, charge, -lighter - 1, -shifts[lighter + 1]
    ):
        lighter += 1

    best, best_place, is_leftover = NO_EVIDENCE, 0 * commonest, chain.peak[TAKEN, 0] > 0
    for place in range(commonest + (1 if is_leftover else 2)):
        evidence = _weigh_lighter(chain.peak, seed, shares, place, lighter)
        evidence += _weigh_heavier(chain.peak, seed, shares, place, heavier)[0]
        if evidence > best:
            best, best_place = evidence, place
    _weigh_lighter(chain.peak, seed, shares, best_place, lighter)
    stop = _weigh_heavier(chain.peak, seed, shares, best_place, heavier)[1]
    best -= TAIL_SEED_COST * (best_place > commonest) + RARE_CHARGE_COST * math.log(max(charge / COMMON_CHARGE, 1.0))
    best += -LEFTOVER_COST if is_leftover else _weigh_seed(seed, free, context.floor.size)
    return best, best_place, -min(best_place, lighter), stop


@inner_kernel
def _start(hills: Hills, context: Context, taken: Array, chain: Chain, hill: int, charge: int) -> tuple[Seed, float]:
    """Put what is left of a hill at the head of the chain. Also returns how much that is."""
    offset, profile, peak, mz = hills.offset[hill], chain.profile, chain.peak, hills.mz[hill]
    free = top = power = 0.0
    apex = 0
    for step in range(hills.size[hill]):
        profile[step] = hills.values[offset + step] - taken[offset + step]
        chain.source[0, step] = offset + step
        free += profile[step]
        if profile[step] > top:
            top, apex = profile[step], step
    for step in range(hills.size[hill]):
        profile[step] /= top
        power += profile[step] ** 2
    peak[MZ, 0], peak[VARIANCE, 0], peak[FITS, 0] = mz, context.sd[hill] ** 2, 1.0
    peak[OBSERVED, 0], peak[TAKEN, 0], peak[OWN, 0] = hills.values[offset + apex], taken[offset + apex], top
    floor, below, above = context.floor[hills.first[hill] + apex], mz - hills.mz[0], hills.mz[-1] - mz
    return Seed(top, power, floor, context.gain, context.fwhm[hill], below * charge, above * charge), free


@inner_kernel
def _weigh_seed(seed: Seed, total: float, scans: int) -> float:
    """In a spectrum or two there is less to add up."""
    size = max(total / min(EVEN_SEED_TOTAL, 3.0 * scans), seed.top / EVEN_SEED_HEIGHT) / seed.floor
    return min(1.7 * math.log(size), MAX_SEED_EVIDENCE)


@inner_kernel
def _weigh_heavier(peak: Array, seed: Seed, shares: Array, place: int, seen: int) -> tuple[float, int]:
    """The evidence of the best leading part of the heavier isotopes, and where it stops.

    The envelope's scale is carried from peak to peak by a Kalman filter, so that one peak that is too high, because
    another ion lies on it, does not spoil those that follow.
    """
    scale, doubt = math.log(seed.top / shares[place]), _relative_variance(peak, seed, 0, seed.top)
    total, best, best_stop, hidden_weight = 0.0, NO_EVIDENCE, 0, 1.0 if peak[TAKEN, 0] == 0 else 0.0
    last = min(seen, ISOTOPES - place - 2)
    for k in range(1, last + 2):
        share = shares[place + k]
        expected = math.exp(scale) * share
        ended = total - (_cost_of_missing(expected, seed.floor) if k < seed.room_above_da else 0.0)
        if k > 1 and ended > best:
            best, best_stop = ended, k
        if k > last:
            break
        doubt += (RATIO_SD if place + k == 1 or share > 0.8 * shares[place + k - 1] else TAIL_RATIO_SD) ** 2
        noise = _relative_variance(peak, seed, k, expected)
        evidence, may_be_hidden = _weigh_peak(peak, seed, k, expected, doubt, noise)
        if may_be_hidden and (peak[SHAPE, k] < 0 or not peak[FITS, k]):
            evidence = max(evidence, hidden_weight * _weigh_hidden(peak, seed, k, expected))
            hidden_weight *= 0.25
        # A chain that runs under another ion comes out on that ion's tail, which is no news.
        buried = k > 2 and min(peak[TAKEN, 1] / peak[OBSERVED, 1], peak[TAKEN, 2] / peak[OBSERVED, 2]) > 0.5
        total += min(evidence, evidence / 4) if buried else evidence
        if peak[FITS, k]:
            scale += doubt / (doubt + noise) * math.log(peak[OWN, k] / expected)
            doubt *= noise / (doubt + noise)
    return best, best_stop


@inner_kernel
def _weigh_lighter(peak: Array, seed: Seed, shares: Array, place: int, seen: int) -> float:
    """The evidence that there are `place` isotopes below the seed. Only a peak of the right height speaks for it."""
    total, doubt = 0.0, _relative_variance(peak, seed, 0, seed.top)
    for k in range(1, place + 1):
        expected = seed.top * shares[place - k] / shares[place]
        if k > seen:
            in_range = k < seed.room_below_da + 0.1
            return total - UNSEEN_COST - (2 * _cost_of_missing(expected, seed.floor) if in_range else 0.0)
        doubt += RATIO_SD**2
        noise = _relative_variance(peak, seed, -k, expected)
        evidence, may_be_hidden = _weigh_peak(peak, seed, -k, expected, doubt, noise)
        otherwise = -UNSEEN_COST - 2 * _cost_of_missing(expected, seed.floor)
        if may_be_hidden:
            otherwise = -UNSEEN_COST if peak[TAKEN, -k] > 0 else 0.0
        total += max(evidence, otherwise) if peak[FITS, -k] else otherwise
    return total


@inner_kernel
def _weigh_peak(peak: Array, seed: Seed, k: int, expected: float, doubt: float, noise: float) -> tuple[float, bool]:
    """The evidence of peak k as it stands, and whether the isotope could instead be hidden in it. Sets its own part."""
    observed, taken = peak[OBSERVED, k], peak[TAKEN, k]
    free = max(observed - taken, 1e-3 * observed)
    surprise = math.log(free / expected)
    ratio_variance = doubt * (SHORTFALL_VARIANCE if surprise * k < 0 else 1.0) + noise
    mz_variance = peak[VARIANCE, 0] + peak[VARIANCE, k]
    pull = 0.5 * seed.fwhm * max(1 - expected / observed, 0.0)
    evidence = _log_student(peak[ERROR, k], mz_variance + (pull * taken / observed) ** 2)
    evidence += _log_student(surprise, ratio_variance) - peak[LOG_CHANCE, k] + peak[SHAPE, k]
    fits = surprise**2 < FITS_WITHIN_SD**2 * ratio_variance and free > MIN_FREE_SHARE * observed
    if free <= MIN_FREE_SHARE * observed:
        evidence = min(evidence, -3.0)
    elif not fits and surprise > 0:
        evidence = min(evidence, evidence / 2)
    peak[FITS, k], peak[OWN, k] = fits, free if fits else min(expected, observed)
    near = abs(peak[ERROR, k]) < 3 * math.sqrt(mz_variance) + max(pull, 0.25 * seed.fwhm * (peak[SHAPE, k] < 0))
    return evidence, near and observed > 0.75 * expected


@inner_kernel
def _weigh_hidden(peak: Array, seed: Seed, k: int, expected: float) -> float:
    """A strong hill must have its next isotope somewhere, and under this peak is the only place left.

    That is no coincidence if the peak's ion has the same charge and elutes alike, as a deamidated form does.
    """
    if expected < MIN_HIDDEN_SHARE * peak[OBSERVED, k]:
        return -1.0
    kinship = min(peak[SHAPE, k], SAME_CHARGE_EVIDENCE * peak[SAME_CHARGE, k])
    return min(2 * math.log1p(expected / seed.floor), MAX_HIDDEN_EVIDENCE) + kinship


@inner_kernel
def _relative_variance(peak: Array, seed: Seed, k: int, expected: float) -> float:
    """That of peak k's free height: from noise, and from doubt about what other ions take of it."""
    height = max(expected, seed.floor)
    noise = noise_variance(height, seed.floor, seed.gain) / (height**2 * seed.power)
    return noise + (0.2 * peak[TAKEN, k] / max(peak[OBSERVED, k] - peak[TAKEN, k], expected)) ** 2


@inner_kernel
def _cost_of_missing(expected: float, floor: float) -> float:
    return min(math.log1p((expected / (1.3 * floor)) ** 2), 5.0)


@inner_kernel
def _log_student(error: float, variance: float) -> float:
    """The log density of Student's t with 6 degrees of freedom, whose tails forgive the odd outlier."""
    return -0.96 - 0.5 * math.log(variance) - 3.5 * math.log1p(error**2 / (6 * variance))
