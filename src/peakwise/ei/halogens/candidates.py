"""Molecular ion hypotheses by neutral-loss analysis.

1. Take the heaviest ions, and each reading of the heaviest and clearest clusters.
2. Add each common neutral loss to them, for a molecular ion that is not seen.
3. Drop those that are only the carbon-13 peaks of another.
"""

import numpy as np

from peakwise.ei.halogens.background import Background
from peakwise.ei.halogens.clusters import NO_FIT, READINGS, Clusters
from peakwise.ei.halogens.patterns import BR, CARBON_13, CL, HALOGEN_MASS, KIND, MASS_PER_CARBON, MAX_HALOGENS, TALLEST
from peakwise.model import Array
from peakwise.signal.compiling import kernel

_MAX_CANDIDATES = 600


def propose(heights: Array, background: Background, clusters: Clusters, losses: Array) -> Array:
    """Rows of (mass, kind, mass of the fragment it was inferred from or 0, that fragment's kind).

    `losses` has rows of (mass, Cl, Br, weight).
    """
    found = _propose(heights, background.noise, *clusters, losses)
    mass, kind = found[:, 0], found[:, 1]
    top, carbon = mass + 2 * TALLEST[kind], CARBON_13 * (mass - HALOGEN_MASS[kind]) / MASS_PER_CARBON
    # The carbon-13 peaks of a clear cluster have its pattern too, but they are no ion of their own.
    shadow = (kind > 0) & (clusters.fit[mass - 1, kind] > 6) & (heights[top] < 1.5 * carbon * heights[top - 1])
    return found[~shadow]


@kernel
def _propose(y: Array, noise: Array, fit: Array, height: Array, starts: Array, kinds: Array, losses: Array) -> Array:
    found = np.zeros((_MAX_CANDIDATES, 4), np.int64)
    taken = np.zeros(fit.shape, np.bool_)
    count = 0
    ions = _heaviest_ions(y, noise)
    for m in ions:
        for kind in range(CL.size):
            if kind == 0 or (CL[kind] + BR[kind] <= 2 and fit[m, kind] > -5):
                count = _add(found, taken, count, m, kind, 0, 0)
    anchors = _anchors(fit, height, starts, kinds)
    for row in range(starts.shape[0]):
        if row >= 5 and not anchors[row]:
            continue
        for reading in range(READINGS if anchors[row] else 3):
            m, kind = starts[row, reading], kinds[row, reading]
            for shift in (0, 1, 2, -1):
                if fit[m + shift, kind] > (-3 if shift else NO_FIT) and (reading < 3 or shift == 0):
                    count = _add(found, taken, count, m + shift, kind, 0, 0)
    for anchor in np.flatnonzero(anchors):
        for reading in range(3):
            m, kind = starts[anchor, reading], kinds[anchor, reading]
            if fit[m, kind] > fit[starts[anchor, 0], kinds[anchor, 0]] - 4:
                for loss in losses:
                    if loss[3] >= (0.3, 0.7, 0.9)[reading] or (loss[1] + loss[2] > 0 and reading < 2):
                        count = _add_parent(found, taken, count, m, kind, loss)
    # The heaviest fragment may have lost the only halogen, or there may be none.
    strongest = ions[0]
    for m in ions:
        if y[m] > 8 * y[strongest] or (y[m] > y[strongest] and m >= strongest - 2):
            strongest = m
    for m in (ions[0], strongest, ions[min(1, ions.size - 1)]):
        for loss in losses:
            if loss[3] >= 0.7 or loss[1] + loss[2] == 1:
                count = _add_parent(found, taken, count, m, 0, loss)
    return found[:count]


@kernel
def _heaviest_ions(y: Array, noise: Array) -> Array:
    """Peaks that could begin a molecular cluster: the last few, and each that stands over everything heavier."""
    ions, count = np.empty(y.size, np.int64), 0
    tallest, last = 0.0, 0
    for m in range(y.size - 2, 0, -1):
        if y[m] == 0:
            continue
        own = y[m] - y[m - 1] * CARBON_13 * m / MASS_PER_CARBON
        if (own > 0.3 * y[m] or y[m] > 0.5 * y[m - 1]) and (last < 3 or (y[m] > 0.6 * tallest and y[m] > 3 * noise[m])):
            ions[count] = m
            count += 1
            last += 1
        tallest = max(tallest, y[m])
        if count >= 14 or (count >= 4 and tallest > 300 and m < ions[count - 1] - 4):
            break
    return ions[:count]


@kernel
def _anchors(fit: Array, height: Array, starts: Array, kinds: Array) -> Array:
    """The clusters worth building on: the two heaviest, and each that is clearer or far taller than those above."""
    chosen = np.zeros(starts.shape[0], np.bool_)
    clearest = tallest = 0.0
    for row in range(chosen.size):
        m, kind = starts[row, 0], kinds[row, 0]
        chosen[row] = row < 2 or fit[m, kind] > 1.15 * clearest or height[m, kind] > 4 * tallest
        clearest, tallest = max(clearest, fit[m, kind]), max(tallest, height[m, kind])
    return chosen


@kernel
def _add_parent(found: Array, taken: Array, count: int, m: int, kind: int, loss: Array) -> int:
    cl, br = CL[kind] + int(loss[1]), BR[kind] + int(loss[2])
    # The lightest ions, and HBr+ and the like, come from almost anything, so they say nothing of what was lost.
    if cl + br > MAX_HALOGENS or KIND[cl, br] < 0 or m < 39 or m - HALOGEN_MASS[kind] < 12:
        return count
    return _add(found, taken, count, m + int(loss[0]), KIND[cl, br], m, kind)


@kernel
def _add(found: Array, taken: Array, count: int, m: int, kind: int, fragment: int, fragment_kind: int) -> int:
    # Only HCl, HBr and the elements have no carbon.
    skeleton = m - HALOGEN_MASS[kind]
    impossible = kind > 0 and skeleton < 12 and (fragment > 0 or skeleton + CL[kind] + BR[kind] != 2)
    if count == _MAX_CANDIDATES or taken[m, kind] or impossible:
        return count
    taken[m, kind] = True
    found[count, 0], found[count, 1], found[count, 2], found[count, 3] = m, kind, fragment, fragment_kind
    return count + 1
