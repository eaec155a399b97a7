"""Integrates a chromatogram: cleans it, measures its noise and peak width, then finds and measures the peaks."""

from dataclasses import replace

import numpy as np

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.integration.events import apply_events
from peakwise.chromatography.integration.finding.detect import detect_peaks, smooth_trace
from peakwise.chromatography.integration.finding.survey import measure_noise, survey
from peakwise.chromatography.integration.measure import in_relation, remeasure
from peakwise.chromatography.integration.peaks import Integration
from peakwise.chromatography.integration.screening import screened
from peakwise.chromatography.settings import PeakSettings
from peakwise.errors import InputError
from peakwise.model import Array, Chromatogram
from peakwise.signal.baseline import estimate_drift
from peakwise.signal.filters import apply_filters, bridge, find_spikes
from peakwise.signal.grid import crop, even_times

MIN_POINTS = 8
FEW_SPIKES = 3
SPIKE_SHARE = 0.005  # spikes that are commoner than this are the noise itself
SPARSE_POINTS = 4.0  # across a peak at half height; with fewer, heights and widths are unreliable


def integrate_chromatogram(chromatogram: Chromatogram, settings: PeakSettings | None = None) -> Integration:
    """Find and measure the peaks. Every threshold that `settings` leaves open follows from the trace itself."""
    settings = settings or PeakSettings()
    empty = without_peaks(chromatogram, settings)
    events = [event for event in settings.events if not event.file]
    return apply_events(_with_peaks(empty, settings) if np.ptp(empty.trace) else empty, events)


def without_peaks(chromatogram: Chromatogram, settings: PeakSettings) -> Integration:
    """The cleaned chromatogram with its noise and peak width, and no peaks yet."""
    chromatogram = crop(chromatogram, settings.start_min, settings.end_min)
    time = chromatogram.time_min
    if time.size < MIN_POINTS:
        raise InputError(f"there are only {time.size} points to integrate, and at least {MIN_POINTS} are needed")
    choice = choose_channel(chromatogram.channels, settings.channel)
    spikes = find_spikes(chromatogram.signal @ choice.weights, 1)
    spikes &= spikes.sum() <= max(FEW_SPIKES, SPIKE_SHARE * time.size)
    grid = even_times(time)
    step = float(grid[-1] - grid[0]) / (grid.size - 1)
    given = None if settings.width_min is None else float(np.clip(settings.width_min / step, 1, grid.size))
    while True:
        signal = apply_filters(bridge(chromatogram.signal, spikes), settings.filters)
        noise, width = survey(np.interp(grid, time, signal @ choice.weights), settings.noise, given)
        if width >= SPARSE_POINTS or not spikes.any():
            break
        spikes[:] = False  # among peaks this narrow, a single point may be a peak too
    if settings.drift != "none":
        signal = signal - estimate_drift(signal, width, settings.drift)
    return Integration(
        Chromatogram(time, signal, chromatogram.channels, name=chromatogram.name),
        choice.channel,
        choice.index,
        choice.weights,
        signal @ choice.weights,
        noise,
        width * step,
        width,
        notes=_spike_notes(time[spikes]),
    )


def _with_peaks(empty: Integration, settings: PeakSettings) -> Integration:
    grid = even_times(empty.time_min)
    width = empty.width_points
    values = np.interp(grid, empty.time_min, empty.trace)
    noise_scale = settings.noise / measure_noise(values, width) if settings.noise else 1.0
    trace = smooth_trace(grid, values, width, noise_scale)
    found = detect_peaks(trace, settings)
    measured = remeasure(empty, found)
    peaks, humps = screened(measured, [found[peak.bounds] for peak in measured.peaks], settings)
    if sum(peak.kind == "skim" for peak in peaks) < sum(peak.kind == "skim" for peak in measured.peaks):
        peaks = list(remeasure(empty, peaks).peaks)  # an unreported rider stays part of its parent
    notes = list(empty.notes)
    if any("beside dip" in peak.flags for peak in peaks):
        deepest = grid[trace.depths.argmax()]
        notes.append(f"The trace dips below its baseline, most at {deepest:.2f} min; the baseline is drawn across.")
    if humps:
        place = max(humps, key=lambda hump: hump.area).rt_min
        notes.append(f"A broad hump at {place:.2f} min was taken as baseline; set min_height to report it.")
    if peaks and width < SPARSE_POINTS:
        notes.append(f"A peak has only about {width:.0f} points across its half height, so its shape is uncertain.")
    return replace(empty, peaks=in_relation(peaks), notes=tuple(notes))


def _spike_notes(times: Array) -> tuple[str, ...]:
    if times.size > 1:
        return (f"{times.size} spikes of a single point were removed, the first at {times[0]:.3f} min.",)
    return tuple(f"A spike of a single point at {time:.3f} min was removed." for time in times)
