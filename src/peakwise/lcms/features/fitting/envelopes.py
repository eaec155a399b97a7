"""Deisotoping by lazy greedy search: the best-supported ion first, then the next from what is left.

1. Weigh (`evidence`) each charge and pattern that a hill could have (`candidates`).
2. Take the best off a heap and weigh it again on what is still free. If it stays the best, it claims its peaks.
3. Fit the envelopes that share peaks together, by Richardson and Lucy's iteration.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from peakwise.chemistry.averagine import ISOTOPES
from peakwise.lcms.features.fitting.candidates import Candidates
from peakwise.lcms.features.fitting.chain import (
    Chain,
    Claims,
    Context,
    Isotopes,
    new_chain,
)
from peakwise.lcms.features.fitting.evidence import Pattern, weigh
from peakwise.lcms.features.hills import Hills
from peakwise.lcms.features.kernel import addresses, inner_kernel, kernel
from peakwise.model import Array

# Once overlaps are shared out, an ion must keep this much of its seed.
MIN_OWN_SHARE = 0.2
_SHARING_ROUNDS = 60
_WEIGHED, _WAITING = range(2)
_IONS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Envelopes:
    """The ions among some hills. Ion i has `count[i]` rows of the `peak_` arrays, and a value of `profile` for each
    scan of its `seed` hill; both follow those of ion i - 1. Ions that are not `kept` proved to be part of another.
    """

    seed: Array
    charge: Array
    pattern: Array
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


class _Found(NamedTuple):
    """Room for the rows that the search gives, and how many of each it has `filled`."""

    ions: Array
    peaks: Array
    profiles: Array
    filled: Array


class _Heap(NamedTuple):
    """Candidates by their last evidence, the best on top. `counts`: how many were weighed at all, and how many wait."""

    evidence: Array
    candidate: Array
    counts: Array


def no_claims(hills: Hills) -> Claims:
    size = hills.values.size
    return Claims(np.zeros(size), np.zeros(size, np.int8), np.full(size, -1, np.int32))


def find_envelopes(hills: Hills, context: Context, claims: Claims, candidates: Candidates, least: float) -> Envelopes:
    """The ions among the `candidates` that have at least the evidence `least`. They add to `claims`."""
    ions, peaks, profile = _chosen(hills, context, claims, candidates, least)
    which, count, lighter = ions.T[:3].astype(np.int64)
    seed, charge, pattern, _ = (each[which] for each in candidates)
    mz, evidence = ions.T[3:]
    peak_mz, observed, own, share, place = peaks.T
    ion = np.repeat(np.arange(seed.size), count)
    fitted, own, overlapped = _share_overlaps(ion, place.astype(np.int64), observed, own, share)
    leading = np.cumsum(count) - count + lighter
    kept = ~overlapped | (fitted[leading] >= MIN_OWN_SHARE * observed[leading])
    apex = np.maximum.reduceat(profile, np.cumsum(hills.size[seed]) - hills.size[seed])
    intensity = apex * np.bincount(ion, own) / np.bincount(ion, share)
    profile, observed, fitted = profile / np.repeat(apex, hills.size[seed]), observed * apex[ion], fitted * apex[ion]
    return Envelopes(
        seed, charge, pattern, mz, evidence, count, intensity, overlapped, kept, profile, peak_mz, observed, fitted
    )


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


def _chosen(hills: Hills, context: Context, claims: Claims, candidates: Candidates, least: float) -> list[Array]:
    """The rows of ions, peaks and profiles. The kernel comes back whenever its room is full."""
    scans, waiting = context.floor.size, candidates.seed.size
    heap, chain = (
        _Heap(np.empty(waiting), np.empty(waiting, np.int64), np.zeros(2, np.int64)),
        new_chain(scans, hills.mz.size),
    )
    parts: list[list[Array]] = []
    while heap.counts[_WAITING] or not parts:
        rooms = np.empty((_IONS_AT_ONCE, 5)), np.empty((4 * _IONS_AT_ONCE, 5)), np.empty(16 * _IONS_AT_ONCE + scans)
        found, peaks_before = _Found(*rooms, np.zeros(3, np.int64)), sum(len(each[1]) for each in parts)
        _choose(hills, context, claims, chain, candidates, heap, least, found, peaks_before)
        parts.append([room[:filled] for room, filled in zip(rooms, found.filled, strict=True)])
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


@kernel
def _choose(
    all_hills: Hills,
    known: Context,
    all_claims: Claims,
    room: Chain,
    candidates: Candidates,
    queue: _Heap,
    least: float,
    found: _Found,
    peaks_before: int,
) -> None:
    """Weigh each candidate once, then take the best until none waits or `found` is full."""
    hills, context, claims, chain, heap = addresses((all_hills, known, all_claims, room, queue))
    ions, peaks, profiles, filled = found
    while filled[0] < len(ions) and filled[1] < len(peaks) - 2 * ISOTOPES:
        is_new = heap.counts[_WEIGHED] < candidates.seed.size
        if not (is_new or heap.counts[_WAITING]):
            break
        which = heap.counts[_WEIGHED] if is_new else heap.candidate[0]
        seed, charge, row = candidates.seed[which], candidates.charge[which], candidates.row[which]
        if filled[2] + hills.size[seed] > profiles.size:
            break
        pattern = addresses(Pattern(known.shares[row], known.shifts[row], candidates.pattern[which] == 0))
        evidence, isotope, start, stop = weigh(hills, context, claims, chain, seed, charge, pattern)
        if is_new:
            heap.counts[_WEIGHED] += 1
            if evidence >= least:
                _push(heap, evidence, which)
            continue
        if evidence >= least and _sink(heap, evidence, which):
            continue
        heap.counts[_WAITING] = last = heap.counts[_WAITING] - 1
        _sink(heap, heap.evidence[last], heap.candidate[last])
        if evidence < least:
            continue
        for step in range(hills.size[seed]):
            profiles[filled[2]] = _level(hills.values, claims.taken, chain, start, stop, step)
            filled[2] += 1
        first, peak = filled[1], chain.peak
        for k in range(start, stop):
            if peak.observed[k] > 0:
                at = filled[1]
                peaks[at, 0], peaks[at, 1], peaks[at, 2] = peak.mz[k], peak.observed[k], peak.own[k]
                peaks[at, 3] = pattern.shares[isotope + k]
                peaks[at, 4] = _take(hills.values, claims, chain, k, charge, hills.size[seed], peaks_before + at)
                filled[1] += 1
        at = filled[0]
        ions[at, 0], ions[at, 1], ions[at, 2], ions[at, 4] = which, filled[1] - first, -start, evidence
        ions[at, 3] = hills.mz[seed] + _mean_error(peak, start, stop) - pattern.shifts[isotope] / charge
        filled[0] += 1


@inner_kernel
def _push(heap: _Heap, evidence: float, which: int) -> None:
    at = heap.counts[_WAITING]
    heap.counts[_WAITING] += 1
    while at > 0 and heap.evidence[(at - 1) // 2] < evidence:
        parent = (at - 1) // 2
        heap.evidence[at], heap.candidate[at], at = heap.evidence[parent], heap.candidate[parent], parent
    heap.evidence[at], heap.candidate[at] = evidence, which


@inner_kernel
def _sink(heap: _Heap, evidence: float, which: int) -> bool:
    """Put a candidate in place of the heap's top. False if it stays there."""
    at, size = 0, heap.counts[_WAITING]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap.evidence[child + 1] > heap.evidence[child]:
            child += 1
        if heap.evidence[child] <= evidence:
            break
        heap.evidence[at], heap.candidate[at], at = heap.evidence[child], heap.candidate[child], child
    heap.evidence[at], heap.candidate[at] = evidence, which
    return at > 0


@inner_kernel
def _level(values: Array, taken: Array, chain: Chain, start: int, stop: int, step: int) -> float:
    """The ion's signal in one scan, as a share of that at the seed's apex, from the isotopes that fit it."""
    total = whole = 0.0
    for k in range(start, stop):
        at = chain.source[k * chain.scans + step]
        if chain.peak.fits[k]:
            total += values[at] - taken[at] if at >= 0 else 0.5 * chain.peak.own[k] * chain.profile[step]
            whole += chain.peak.own[k]
    return total / whole


@inner_kernel
def _take(values: Array, claims: Claims, chain: Chain, k: int, charge: int, size: int, number: int) -> int:
    """Mark isotope k's centroids as explained. Returns the number of the peak that first claimed them, or `number`."""
    taken, place, earlier, strongest = claims.taken, claims.peak, -1, 0.0
    for step in range(size):
        at = chain.source[k * chain.scans + step]
        if at < 0:
            continue
        if place[at] >= 0 and taken[at] * chain.profile[step] > strongest:
            earlier, strongest = place[at], taken[at] * chain.profile[step]
        part = values[at] if chain.peak.fits[k] else chain.peak.own[k] * chain.profile[step]
        taken[at] = min(taken[at] + part, values[at])
        if place[at] < 0:
            place[at], claims.charge[at] = number, charge
    return earlier if earlier >= 0 and chain.peak.taken[k] > 0.1 * chain.peak.observed[k] else number


@inner_kernel
def _mean_error(peak: Isotopes, start: int, stop: int) -> float:
    """How far the whole envelope lies from where its seed puts it. A shared peak has little say."""
    moment = total = 0.0
    for k in range(start, stop):
        if peak.fits[k]:
            weight = math.pow(peak.own[k] / peak.observed[k], 6.0) / peak.variance[k]
            moment += weight * peak.error[k]
            total += weight
    return moment / total
