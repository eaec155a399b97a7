"""Turns one run into the plain peak list that cohort/ works on."""

import numpy as np

from peakwise.chromatography.integration import Integration
from peakwise.cohort.measurement.rounding import MassRounding
from peakwise.cohort.settings import Kind, TableSettings
from peakwise.cohort.tabulation.lines import binned
from peakwise.cohort.tabulation.peaks import PeakList, unit_rows
from peakwise.errors import InputError
from peakwise.lcms.features.result import Features
from peakwise.model import Array, Run, Scans
from peakwise.signal.centroid import centroid
from peakwise.signal.ion_traces import default_tolerance, survey_scans

# Matching needs a spectrum's outline, not its detail: wavelengths are averaged in bands, and masses wrap around.
_BANDS, _WRAPPED_MASSES = 32, 127
_MIN_SCANS = 10
# Scans of a sample that was not separated are all at least this like their mean.
_STEADY_COSINE = 0.9
_WIDTHS_PER_SPAN = 3.0


def kind_of(run: Run) -> Kind:
    if not run.scans or any(trace.wavelengths_nm is not None for trace in run.chromatograms):
        return "chromatogram"
    if np.isfinite(run.scans.rt_min).sum() < _MIN_SCANS or _is_steady(survey := survey_scans(run.scans)):
        return "spectrum"
    return "lcms" if default_tolerance(survey).unit == "ppm" else "chromatogram"


def chromatogram_peaks(run: Run, integration: Integration, rounding: MassRounding) -> PeakList:
    """A peak's spectrum is its height in each channel or, for a total ion current, its mass spectrum."""
    peaks, channels = integration.peaks, len(integration.chromatogram.channels)
    area, rt, width = (np.array([getattr(peak, name) for peak in peaks]) for name in ("area", "rt_min", "width_min"))
    spectra = None
    if channels > 1:
        bands = np.unique(np.linspace(0, channels, _BANDS, endpoint=False).astype(int))
        heights = np.maximum(np.array([peak.heights for peak in peaks]).reshape(-1, channels), 0)
        spectra = np.add.reduceat(heights, bands, axis=1) / np.diff(bands, append=channels)
    elif run.scans and integration.channel.name == "TIC":
        survey = survey_scans(run.scans)
        wrapped = _wrapped_spectra(survey, rounding)
        apex, start, end = (
            wrapped[np.minimum(survey.rt_min.searchsorted([getattr(peak, at) for peak in peaks]), len(survey) - 1)]
            for at in ("rt_min", "start_min", "end_min")
        )
        spectra = np.maximum(apex - np.minimum(start, end), 0)
    return PeakList.of(area, rt, np.nan_to_num(width, nan=integration.width_min), spectra=spectra)


def component_peaks(features: Features, settings: TableSettings) -> PeakList:
    """Single spectra have no times, so there a component's amount is its intensity."""
    found = features.components
    rt, span = np.nan_to_num(found.rt_min), np.nan_to_num(found.end_min - found.start_min)
    peaks = PeakList.of(np.where(span > 0, found.area, found.intensity), rt, span / _WIDTHS_PER_SPAN, found.mass)
    return peaks[_in_range(peaks.rt_min, settings)]


def mean_spectrum(scans: Scans, settings: TableSettings, rounding: MassRounding) -> PeakList:
    mz, intensity = pooled_lines(scans, settings)
    return binned(rounding.of_lines(mz) if settings.bin_da == 1 else mz, intensity, settings.bin_da)


def pooled_lines(scans: Scans, settings: TableSettings) -> tuple[Array, Array]:
    """The centroids of all scans in the time range, each with its share of the mean spectrum."""
    if np.isfinite(scans.rt_min).any():
        scans = survey_scans(scans)
        scans = scans.select(_in_range(scans.rt_min, settings))
    if not len(scans):
        raise InputError("it has no scans between start_min and end_min")
    lines = [centroid(spectrum) for spectrum in scans]
    mz, intensity = (np.concatenate([getattr(each, name) for each in lines]) for name in ("mz", "intensity"))
    return mz, intensity / len(lines)


def _in_range(rt_min: Array, settings: TableSettings) -> Array:
    start, end = settings.start_min, settings.end_min
    return (rt_min >= (-np.inf if start is None else start)) & (rt_min <= (np.inf if end is None else end))


def _wrapped_spectra(scans: Scans, rounding: MassRounding) -> Array:
    scan = np.repeat(np.arange(len(scans)), np.diff(scans.offsets))
    cells = scan * _WRAPPED_MASSES + rounding.of_scans(scans, scan).astype(np.int64) % _WRAPPED_MASSES
    return np.bincount(cells, scans.intensity, len(scans) * _WRAPPED_MASSES).reshape(len(scans), -1)


def _is_steady(scans: Scans) -> bool:
    """Judged on the stronger half of the scans, so that the pauses between breaths do not count."""
    spectra = _wrapped_spectra(scans, MassRounding())
    strong = unit_rows(spectra[spectra.sum(axis=1) >= np.median(spectra.sum(axis=1))])
    return bool(np.quantile(strong @ unit_rows(strong.mean(axis=0)[None])[0], 0.01) >= _STEADY_COSINE)
