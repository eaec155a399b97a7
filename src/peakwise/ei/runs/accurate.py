"""The accurate masses of a component that was found at unit mass.

1. Each centroid of the scan at its apex is followed through the scans of its profile.
2. That trace is fitted as the profile on a sloping baseline, which parts the component's ions from background ions of
   the same nominal mass. Its m/z is the mean over the scans, weighted by height.
3. Each nominal mass of the clean spectrum is shared out among its centroids, so neighbours stay out.
"""

from dataclasses import replace

import numpy as np

from peakwise.ei.runs.components import Component
from peakwise.model import Scans, Spectrum
from peakwise.signal.nominal import MAX_MZ, nominal_masses

# One ion's centroids stay within this much from scan to scan: Da, and a share of m/z.
_REACH, _REACH_PER_MZ = 0.002, 1e-5
# Of the clean spectrum, this share must be found again; if it is not, the masses wander and are not accurate.
_MIN_FOUND = 0.8
_MIN_STEADY = 0.7


def accurate_spectrum(component: Component, scans: Scans) -> Spectrum | None:
    """`scans` are the centroids that the component was found in, before rounding."""
    first, shape = int(np.searchsorted(scans.rt_min, component.time_min[0])), component.profile
    apex = scans[first + int(shape.argmax())]
    if component.overloaded or not len(apex):
        return None
    traces, moments = np.zeros((2, shape.size, len(apex)))
    for row in range(shape.size):
        scan = slice(*scans.offsets[first + row : first + row + 2])
        mz, y = scans.mz[scan], scans.intensity[scan]
        nearest = np.searchsorted((apex.mz[1:] + apex.mz[:-1]) / 2, mz)
        y = y * (np.abs(mz - apex.mz[nearest]) < _REACH + _REACH_PER_MZ * mz)
        traces[row], moments[row] = (np.bincount(nearest, values, len(apex)) for values in (y, y * mz))
    model = np.column_stack([shape / shape.max(), np.vander(np.linspace(-1, 1, shape.size), 2)])
    own = np.maximum(np.linalg.lstsq(model, traces)[0][0], 0) * (apex.intensity > 0)
    nominal = np.minimum(nominal_masses(apex.mz, apex.intensity), MAX_MZ + 1).astype(int)
    clean = np.bincount(component.spectrum.mz.astype(int), component.spectrum.intensity, MAX_MZ + 2)
    totals = np.bincount(nominal, own, clean.size)
    kept = (own > 0.02 * totals[nominal]) & (clean[nominal] > 0) & (own > 0)
    steady = totals > _MIN_STEADY * clean
    if (clean[steady].sum() < _MIN_FOUND * clean.sum() and not component.saturated) or not kept.any():
        return None
    mz = (shape @ moments)[kept] / (shape @ traces)[kept]
    return replace(component.spectrum, mz=mz, intensity=clean[nominal[kept]] * own[kept] / totals[nominal[kept]])
