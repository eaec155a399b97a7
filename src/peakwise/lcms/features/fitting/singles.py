"""Single peaks: tall hills that no envelope explains. Their charge cannot be seen, and is taken as 1."""

import numpy as np

from peakwise.chemistry.peptides import ISOTOPE_SPACING_DA
from peakwise.lcms.features.fitting.chain import WINDOW_SD, Claims, Context
from peakwise.lcms.features.fitting.envelopes import Envelopes
from peakwise.lcms.features.hills import Hills, tallest_near
from peakwise.model import Array

MIN_FLOORS, MIN_SCANS = 5.0, 4
MAX_TAKEN_SHARE = 0.1
# Side lobes and ringing lie within this many peak widths of a peak that is this many times as high.
LOBE_WIDTHS, LOBE_RATIO = 8.0, 20.0
ISOTOPE_WINDOW_DA = 0.012  # takes in 15N, 34S and 37Cl beside 13C


def single_peaks(hills: Hills, context: Context, claims: Claims, seeds: Array) -> Envelopes:
    """Each as an envelope of one peak, with no evidence."""
    lasting = hills.size[seeds] >= min(MIN_SCANS, context.floor.size)
    seed = seeds[lasting & (hills.height[seeds] > MIN_FLOORS * context.floor[hills.first[seeds]])]
    ion, at = _centroids(hills, seed)
    seed = seed[np.bincount(ion, claims.taken[at]) < MAX_TAKEN_SHARE * hills.total[seed]]
    seed = seed[~_belongs_to_another(hills, context, seed)]
    ion, at = _centroids(hills, seed)
    mz, height, ones = hills.mz[seed], hills.height[seed], np.ones(seed.size, np.int64)
    profile = hills.values[at] / height[ion]
    return Envelopes(
        seed, ones, 0 * ones, mz, 0.0 * ones, ones, height, ones < 0, ones > 0, profile, mz, height, height
    )


def _centroids(hills: Hills, which: Array) -> tuple[Array, Array]:
    """For each scan of these hills in turn: which of them it is of, and its place in `values`."""
    size = hills.size[which]
    ion = np.repeat(np.arange(which.size), size)
    return ion, np.arange(ion.size) + (hills.offset[which] - np.cumsum(size) + size)[ion]


def _belongs_to_another(hills: Hills, context: Context, seed: Array) -> Array:
    """Whether each is a side lobe, or lies one or two isotopes above a taller hill."""
    mz, start = hills.mz[seed], hills.first[seed]

    def ratio(shift: float, window: Array) -> Array:
        found = tallest_near(hills, mz - shift, window, start, start + hills.size[seed])
        return np.where(found >= 0, hills.height[found] / hills.height[seed], 0.0)

    window = np.maximum(2 * WINDOW_SD * context.sd[seed], ISOTOPE_WINDOW_DA)
    isotope = np.max([ratio(steps * ISOTOPE_SPACING_DA, window) for steps in (1 / 3, 1 / 2, 1, 2)], axis=0) > 1
    return np.asarray(isotope | (ratio(0.0, np.minimum(LOBE_WIDTHS * context.fwhm[seed], 0.5)) > LOBE_RATIO))
