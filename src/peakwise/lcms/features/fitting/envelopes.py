"""Explains hills as isotope envelopes: the best-supported ion first, then the next from what is left."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from peakwise.chemistry.averagine import MAX_MASS_DA, STEP_DA
from peakwise.lcms.features.fitting.chain import (
    ERROR,
    FITS,
    MZ,
    OBSERVED,
    OWN,
    SPACING_SD_FIRST_DA,
    TAKEN,
    VARIANCE,
    Chain,
    Claims,
    Context,
    new_chain,
    search_window,
)
from peakwise.lcms.features.fitting.evidence import weigh
from peakwise.lcms.features.kernel import inner_kernel, kernel
from peakwise.lcms.features.traces import Hills
from peakwise.model import Array

# Isotopes must be this many peak widths apart to be told from each other.
MIN_SEPARATION = 1.2
# Once overlaps are shared out, an ion must keep this much of its seed.
MIN_OWN_SHARE = 0.2
_SHARING_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Envelopes:
    """The ions among some hills. Ion i has `count[i]` rows of the `peak_` arrays, and a value of `profile` for each
    scan of its `seed` hill; both follow those of ion i - 1. Ions that are not `kept` proved to be part of another.
    """

    seed: Array
    charge: Array
    mz: Array
    evidence: Array
    count: Array
    intensity: Array
    overlapped: Array
    kept: Array
    profile: Array
    peak_mz: Array
    peak_observed: Array
    peak_fitted: Array


def find_envelopes(hills: Hills, context: Context, seeds: Array, charges: tuple[int, int], least: float) -> Envelopes:
    """The ions that start at one of the hills `seeds` and have at least the evidence `least`."""
    size = hills.values.size
    claims = Claims(np.zeros(size), np.zeros(size, np.int8), np.full(size, -1, np.int32))
    ions, peaks, profile = _choose(hills, context, claims, new_chain(context.floor.size), seeds, *charges, least)
    ions, peaks = ions.reshape(-1, 6).T, peaks.reshape(-1, 5).T
    seed, charge, count, lighter = ions[:4].astype(np.int64)
    mz, evidence = ions[4:]
    peak_mz, observed, own, share, place = peaks
    ion = np.repeat(np.arange(seed.size), count)
    fitted, own, overlapped = _share_overlaps(ion, place.astype(np.int64), observed, own, share)
    leading = np.cumsum(count) - count + lighter
    kept = ~overlapped | (fitted[leading] >= MIN_OWN_SHARE * observed[leading])
    apex = np.maximum.reduceat(profile, np.cumsum(hills.size[seed]) - hills.size[seed])
    intensity = apex * np.bincount(ion, own) / np.bincount(ion, share)
    profile, observed, fitted = profile / np.repeat(apex, hills.size[seed]), observed * apex[ion], fitted * apex[ion]
    return Envelopes(seed, charge, mz, evidence, count, intensity, overlapped, kept, profile, peak_mz, observed, fitted)


def _share_overlaps(ion: Array, place: Array, observed: Array, own: Array, share: Array) -> tuple[Array, Array, Array]:
    """Fit the envelopes that have peaks in common to those peaks together, with no amount below zero.

    Returns each peak's fitted height, the ion's part of the observed peak, and which ions overlap.
    """
    fitted = share * (np.bincount(ion, own) / np.bincount(ion, share))[ion]
    shared = np.bincount(place)[place] > 1
    overlapped = np.bincount(ion, shared) > 0
    rows = np.flatnonzero(overlapped[ion])
    if not rows.size:
        return fitted, own, overlapped
    member, peak = (np.unique(values[rows], return_inverse=True)[1] for values in (ion, place))
    height, pattern = np.where(shared, observed, own)[rows], share[rows]
    part, norm = fitted[rows], np.bincount(member, pattern)
    # Richardson and Lucy's iteration: the non-negative fit for noise that grows with the signal.
    for _ in range(_SHARING_ROUNDS):
        allotted = height * part / np.bincount(peak, part)[peak]
        part = pattern * (np.bincount(member, allotted) / norm)[member]
    own = own.copy()
    fitted[rows], own[rows] = part, allotted
    return fitted, own, overlapped


@kernel
def _choose(
    hills: Hills,
    context: Context,
    claims: Claims,
    chain: Chain,
    seeds: Array,
    min_charge: int,
    max_charge: int,
    least: float,
) -> tuple[Array, Array, Array]:
    queue = [(0.0, min_charge, min_charge) for _ in range(0)]
    for charge in range(min_charge, max_charge + 1):
        for seed in _with_second_isotope(hills, context, seeds, charge):
            evidence = weigh(hills, context, claims, chain, seed, charge)[0]
            if evidence >= least:
                heapq.heappush(queue, (-evidence, seed, charge))

    ions, peaks, profiles = [0.0 for _ in range(0)], [0.0 for _ in range(0)], [0.0 for _ in range(0)]
    while queue:
        _, seed, charge = heapq.heappop(queue)
        evidence, isotope, start, stop = weigh(hills, context, claims, chain, seed, charge)
        if evidence < least:
            continue
        if queue and evidence < -queue[0][0]:
            heapq.heappush(queue, (-evidence, seed, charge))
            continue
        row = int(hills.mz[seed] * charge / STEP_DA)
        for step in range(hills.size[seed]):
            profiles.append(_level(hills.values, claims.taken, chain, start, stop, step))
        for k in range(start, stop):
            where = _take(hills.values, claims, chain, k, charge, hills.size[seed], len(peaks) // 5)
            share = context.shares[row, isotope + k]
            for value in (chain.peak[MZ, k], chain.peak[OBSERVED, k], chain.peak[OWN, k], share, float(where)):
                peaks.append(value)
        mz = hills.mz[seed] + _mean_error(chain.peak, start, stop) - context.shifts[row, isotope] / charge
        for value in (float(seed), float(charge), float(stop - start), float(-start), mz, evidence):
            ions.append(value)
    return np.array(ions), np.array(peaks), np.array(profiles)


@kernel
def _with_second_isotope(hills: Hills, context: Context, seeds: Array, charge: int) -> Array:
    """The seeds that have any hill one isotope above them while they elute. Most have none, so this saves time."""
    mz, first, size = hills.mz, hills.first, hills.size
    found = np.empty(seeds.size, np.int64)
    count = low = 0
    for seed in seeds:
        if mz[seed] * charge >= MAX_MASS_DA or context.fwhm[seed] * MIN_SEPARATION * charge > 1:
            continue
        target = mz[seed] + context.shifts[int(mz[seed] * charge / STEP_DA), 1] / charge
        window = search_window(context.sd[seed], SPACING_SD_FIRST_DA / charge, context.fwhm[seed])
        while low > 0 and mz[low - 1] >= target - window:
            low -= 1
        while low < mz.size and mz[low] < target - window:
            low += 1
        for hill in range(low, mz.size):
            if mz[hill] > target + window:
                break
            if first[hill] < first[seed] + size[seed] and first[seed] < first[hill] + size[hill]:
                found[count] = seed
                count += 1
                break
    return found[:count]


@inner_kernel
def _level(values: Array, taken: Array, chain: Chain, start: int, stop: int, step: int) -> float:
    """The ion's signal in one scan, as a share of that at the seed's apex, from the isotopes that fit it."""
    total = whole = 0.0
    for k in range(start, stop):
        at = chain.source[k, step]
        if chain.peak[FITS, k]:
            total += values[at] - taken[at] if at >= 0 else 0.5 * chain.peak[OWN, k] * chain.profile[step]
            whole += chain.peak[OWN, k]
    return total / whole


@inner_kernel
def _take(values: Array, claims: Claims, chain: Chain, k: int, charge: int, size: int, number: int) -> int:
    """Mark isotope k's centroids as explained. Returns the number of the peak that first claimed them, or `number`."""
    taken, place, earlier, strongest = claims.taken, claims.peak, -1, 0.0
    for step in range(size):
        at = chain.source[k, step]
        if at < 0:
            continue
        if place[at] >= 0 and taken[at] * chain.profile[step] > strongest:
            earlier, strongest = place[at], taken[at] * chain.profile[step]
        part = values[at] if chain.peak[FITS, k] else chain.peak[OWN, k] * chain.profile[step]
        taken[at] = min(taken[at] + part, values[at])
        if place[at] < 0:
            place[at], claims.charge[at] = number, charge
    return earlier if earlier >= 0 and chain.peak[TAKEN, k] > 0.1 * chain.peak[OBSERVED, k] else number


@inner_kernel
def _mean_error(peak: Array, start: int, stop: int) -> float:
    """How far the whole envelope lies from where its seed puts it. A shared peak has little say."""
    moment = total = 0.0
    for k in range(start, stop):
        if peak[FITS, k]:
            weight = math.pow(peak[OWN, k] / peak[OBSERVED, k], 6.0) / peak[VARIANCE, k]
            moment += weight * peak[ERROR, k]
            total += weight
    return moment / total
