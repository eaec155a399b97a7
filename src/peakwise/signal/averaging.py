"""The mean mass spectrum of some scans, less the mean of others (background subtraction).

Centroids of one ion are pooled within the run's mass tolerance. Profiles are interpolated onto one scan's m/z values.
"""

from collections.abc import Sequence

import numpy as np

from peakwise.model import Array, Scans, Spectrum
from peakwise.signal.centroid import is_profile
from peakwise.signal.ion_traces import UNIT_MASS_TOLERANCE, default_tolerance
from peakwise.signal.nominal import nominal_masses


def mean_spectrum(scans: Scans, chosen: Sequence[int] | Array, background: Sequence[int] | Array = ()) -> Spectrum:
    """`chosen` and `background` are places in `scans`. What the background exceeds is set to zero."""
    spectra = [scans[int(index)] for index in (*chosen, *background)]
    weights = [1 / len(chosen)] * len(chosen) + [-1 / max(len(background), 1)] * len(background)
    rt_min = float(np.mean(scans.rt_min[np.asarray(chosen)]))
    fullest = max(spectra[: len(chosen)], key=lambda each: each.mz.size)
    if is_profile(fullest):
        parts = zip(spectra, weights, strict=True)
        mean = sum(weight * np.interp(fullest.mz, s.mz, s.intensity, 0, 0) for s, weight in parts if s.mz.size)
        return Spectrum(fullest.mz, np.maximum(mean, 0), rt_min=rt_min, profile=True)
    mz, height = (np.concatenate([getattr(each, name) for each in spectra]) for name in ("mz", "intensity"))
    weight = np.repeat(weights, [each.mz.size for each in spectra])
    ion = _ions(scans, mz, height)
    total, own = np.bincount(ion, weight * height), np.maximum(weight, 0) * height
    kept = total > 1e-9 * np.bincount(ion, own)
    centre = np.bincount(ion, own * mz)[kept] / np.bincount(ion, own)[kept]
    return Spectrum(centre, total[kept], rt_min=rt_min, profile=False)


def _ions(scans: Scans, mz: Array, height: Array) -> Array:
    """A number for each centroid, the same for those of one ion and rising with m/z."""
    tolerance = default_tolerance(scans)
    if tolerance == UNIT_MASS_TOLERANCE:
        return nominal_masses(mz, height).astype(int)
    order = np.argsort(mz)
    ion = np.empty(mz.size, int)
    ion[order] = np.cumsum(np.diff(mz[order], prepend=mz[order][:1]) > tolerance.at(mz[order]) / 2)
    return ion
