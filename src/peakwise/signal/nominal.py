"""Nominal mass: the whole number that an m/z stands for, and spectra at unit mass.

Plain rounding would put pentabromodiphenyl ether (559.6, nominally 560) and tetracontane (562.6, nominally 562) on the
same side of a whole number. So each spectrum's own trend of mass defect with mass is found, taken off, and only then
is the m/z rounded.
"""

import numpy as np

from peakwise.model import Array, Scans

MAX_MZ = 2000
# Mass defect per dalton. Perbrominated ions lie 0.09% under their nominal mass, and alkanes 0.11% over it.
_DEFECTS = np.arange(-4, 6) * 0.00022
# Below this m/z no defect changes the nearest whole number.
_SAFE_MZ = 200


def at_unit_mass(scans: Scans) -> Scans:
    """The same spectra with intensities summed by nominal mass. Empty peaks, and any beyond `MAX_MZ`, are dropped."""
    scan = np.repeat(np.arange(len(scans)), np.diff(scans.offsets))
    nominal = nominal_masses(scans.mz, scans.intensity, scan)
    kept = (scans.intensity > 0) & (nominal >= 1) & (nominal <= MAX_MZ)
    scan, nominal = scan[kept], nominal[kept]
    firsts = np.flatnonzero(np.diff(scan * (MAX_MZ + 1) + nominal, prepend=-1))
    return Scans(
        nominal[firsts],
        np.add.reduceat(scans.intensity[kept], firsts),
        np.searchsorted(scan[firsts], np.arange(len(scans) + 1)),
        names=scans.names,
        metadata=scans.metadata,
        rt_min=scans.rt_min,
    )


def nominal_masses(mz: Array, intensity: Array, scan: Array | None = None) -> Array:
    """The nominal mass of each centroid of one spectrum, or of several if `scan` numbers the spectrum of each."""
    nominal = np.rint(mz)
    heavy = np.flatnonzero(mz > _SAFE_MZ)
    mz, owner = mz[heavy], np.zeros(heavy.size, int) if scan is None else scan[heavy]
    if not np.array_equal(mz, nominal[heavy]):
        nominal[heavy] = nominal_at(mz, _trends(mz, intensity[heavy], owner)[owner])
    return nominal


def defect_trend(mz: Array, intensity: Array) -> float | None:
    """One spectrum's mass defect per dalton, for rounding others alike. Beyond `MAX_MZ` no trend can be told."""
    heavy = mz > _SAFE_MZ
    if not heavy.any():
        return 0.0
    if mz.max() > MAX_MZ:
        return None
    return float(_trends(mz[heavy], intensity[heavy], np.zeros(heavy.sum(), int))[0])


def nominal_at(mz: Array, trend: Array | float) -> Array:
    """The nominal masses, given the mass defect per dalton."""
    return np.rint(np.where(mz > _SAFE_MZ, mz / (1 + trend), mz))


def _trends(mz: Array, intensity: Array, scan: Array) -> Array:
    weight = np.sqrt(np.maximum(intensity, 0))
    agreement = np.array([np.bincount(scan, weight * np.cos(2 * np.pi * mz / (1 + d))) for d in _DEFECTS])
    # One cluster alone fits a trend either way, so the smaller is preferred.
    agreement *= 1 - 100 * np.abs(_DEFECTS)[:, None]
    return _DEFECTS[agreement.argmax(axis=0)]
