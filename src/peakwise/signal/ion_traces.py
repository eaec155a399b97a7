"""Total, base-peak and extracted ion chromatograms of a run's scans."""

import numpy as np
from numpy.typing import ArrayLike

from peakwise.errors import InputError
from peakwise.model import Array, Channel, Chromatogram, Scans
from peakwise.model.tolerance import Tolerance

UNIT = "counts"
UNIT_MASS_TOLERANCE = Tolerance(0.5, "Da")
ACCURATE_MASS_TOLERANCE = Tolerance(20.0)
_SAMPLED_SCANS = 25
_SAME_ION_PPM = 8.0  # strong ions of an accurate-mass analyser repeat within this from scan to scan
_COARSEST_STEP = 0.01  # accurate m/z values are never stored on a grid this coarse


def survey_scans(scans: Scans) -> Scans:
    """The timed scans of the lowest MS level and the commoner polarity, in order of time."""
    chosen = np.isfinite(scans.rt_min)
    if not chosen.any():
        raise InputError("its spectra have no retention times, so they make no chromatogram")
    chosen &= scans.ms_level == scans.ms_level[chosen].min()
    positive, negative = (np.count_nonzero(chosen & (scans.polarity == sign)) for sign in (1, -1))
    if positive and negative:
        chosen &= scans.polarity == (1 if positive >= negative - 1 else -1)
    picked = np.flatnonzero(chosen)
    return scans.select(picked[np.argsort(scans.rt_min[picked], kind="stable")])


def total_ion_chromatogram(scans: Scans) -> Chromatogram:
    return _whole_range_trace(survey_scans(scans), np.add, "TIC")


def base_peak_chromatogram(scans: Scans) -> Chromatogram:
    return _whole_range_trace(survey_scans(scans), np.maximum, "base peak")


def extracted_ion_chromatograms(scans: Scans, mz: ArrayLike, tolerance: Tolerance | None = None) -> Chromatogram:
    """A channel for each `mz`: the summed intensity within `tolerance`, by default one that suits the data.

    Where scan ranges alternate, a channel is interpolated across the scans that did not look at its m/z.
    """
    survey = survey_scans(scans)
    targets = np.atleast_1d(np.asarray(mz, dtype=np.float64))
    reach = (tolerance or default_tolerance(survey)).at(targets)
    signal = window_sums(survey, targets - reach, targets + reach)
    if _alternating_ranges(survey) is not None:
        for column, target in enumerate(targets):
            seen = ((survey.mz_low <= target) & (target <= survey.mz_high)) | (signal[:, column] > 0)
            if seen.any():
                signal[:, column] = np.interp(survey.rt_min, survey.rt_min[seen], signal[seen, column])
    return _trace(
        survey.rt_min, signal, [Channel(f"m/z {target:.8g}", UNIT, mz=float(target)) for target in targets], "XIC"
    )


def window_sums(scans: Scans, low_mz: Array, high_mz: Array) -> Array:
    """The intensity in each window, low included and high not: a row per scan and a column per window."""
    sums = np.zeros((len(scans), low_mz.size))
    edges = np.column_stack([low_mz, high_mz]).ravel()
    for row, (start, end) in enumerate(zip(scans.offsets[:-1].tolist(), scans.offsets[1:].tolist(), strict=True)):
        at = scans.mz[start:end].searchsorted(edges)
        running = np.zeros(end - start + 1)
        np.cumsum(scans.intensity[start:end], out=running[1:])
        sums[row] = running[at[1::2]] - running[at[::2]]
    return sums


def default_tolerance(scans: Scans) -> Tolerance:
    """20 ppm if the base peaks repeat their m/z closely from scan to scan, and otherwise half a dalton."""
    shifts_ppm, values = [], []
    for index in np.unique(np.linspace(0, len(scans) - 1, _SAMPLED_SCANS).astype(int)) if len(scans) else ():
        spectrum = scans[index]
        later = scans.mz[scans.offsets[index + 1] : scans.offsets[min(index + 3, len(scans))]]
        strongest = spectrum.mz[np.argsort(spectrum.intensity)[-5:]]
        values += strongest.tolist()
        if later.size and strongest.size:
            shifts_ppm += (1e6 * np.abs(later[:, None] - strongest).min(axis=0) / np.maximum(strongest, 1)).tolist()
    steps = np.array(values) / _COARSEST_STEP
    on_grid = not values or np.median(np.abs(steps - steps.round())) < 0.01
    repeats = not shifts_ppm or np.quantile(shifts_ppm, 0.4) < _SAME_ION_PPM
    return ACCURATE_MASS_TOLERANCE if repeats and not on_grid else UNIT_MASS_TOLERANCE


def _whole_range_trace(survey: Scans, combine: np.ufunc, name: str) -> Chromatogram:
    values = np.zeros(len(survey))
    filled = np.diff(survey.offsets) > 0
    if filled.any():
        values[filled] = combine.reduceat(survey.intensity, survey.offsets[:-1][filled])
    ranges = _alternating_ranges(survey)
    if ranges is not None:  # scan by scan the trace would be a sawtooth
        parts = [np.interp(survey.rt_min, survey.rt_min[ranges == r], values[ranges == r]) for r in np.unique(ranges)]
        values = combine.reduce(parts)
    return _trace(survey.rt_min, values[:, None], [Channel(name, UNIT)], name)


def _alternating_ranges(survey: Scans) -> Array | None:
    """Each scan's range as a number, if a few ranges take turns throughout the run."""
    bounds = np.column_stack([survey.mz_low, survey.mz_high])
    if len(survey) < 4 or not np.isfinite(bounds).all():
        return None
    distinct, ranges = np.unique(bounds, axis=0, return_inverse=True)
    counts = np.bincount(ranges)
    takes_turns = np.mean(ranges[1:] != ranges[:-1]) > 0.6 and counts.min() >= max(2, counts.max() / 4)
    return ranges if len(distinct) > 1 and takes_turns else None


def _trace(time_min: Array, signal: Array, channels: list[Channel], name: str) -> Chromatogram:
    """Scans that share a time, as the parts of an ion-mobility frame do, are added."""
    first = np.flatnonzero(np.diff(time_min, prepend=-np.inf) > 0)
    if first.size < time_min.size:
        time_min, signal = time_min[first], np.add.reduceat(signal, first)
    return Chromatogram(time_min, signal, channels, name=name)
