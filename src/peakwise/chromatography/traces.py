"""Turns a run of any kind into the chromatogram that is to be integrated."""

from collections.abc import Sequence

import numpy as np

from peakwise.chromatography.channels import choose_channel, find_channel, ion_of, list_channels
from peakwise.chromatography.settings import PeakSettings
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.model import Channel, Chromatogram, Run, Scans
from peakwise.signal.blank import subtract_blank
from peakwise.signal.grid import common_grid, crop, remove_skew
from peakwise.signal.ion_traces import base_peak_chromatogram, extracted_ion_chromatograms, total_ion_chromatogram

TOTAL = "TIC"
SAME_RANGE_SHARE = 0.02


def prepare_trace(run: Run, settings: PeakSettings, blank: Run | None = None) -> Chromatogram:
    """The chosen signal, and the wavelengths recorded with it, on one time grid and less the blank.

    Pass the same settings on to `integrate_chromatogram`, which filters it and picks the channel.
    """
    with naming(run.name):
        trace = crop(_chosen(run, settings), settings.start_min, settings.end_min)
    if blank is None:
        return trace
    with naming(blank.name):
        return subtract_blank(trace, _chosen(blank, settings))


def unused_signals(run: Run, trace: Chromatogram) -> list[str]:
    """A note that names the run's other signals, if it has any."""
    others = [channel for each in run.chromatograms for channel in each.channels if channel not in trace.channels]
    return [f"The run also holds {list_channels(others)}; choose one with the setting channel."] if others else []


def _chosen(run: Run, settings: PeakSettings) -> Chromatogram:
    wanted = settings.channel
    channels = [channel for each in run.chromatograms for channel in each.channels]
    only_ions = all(channel.mz is not None for channel in channels)
    if run.scans is not None and (only_ions if wanted is None else find_channel(channels, wanted) is None):
        return _from_scans(run.scans, wanted)
    if not channels:
        raise InputError("it holds no chromatogram")
    owners = [each for each in run.chromatograms for _ in each.channels]
    first = owners[0 if wanted is None else int(choose_channel(channels, wanted).weights.argmax())]
    if first.channels[0].name == TOTAL and (total := steady_total(run)):
        return total
    trace = common_grid(_companions(first, run.chromatograms))
    return remove_skew(trace, settings.channel_delay_s / 60) if settings.channel_delay_s else trace


def steady_total(run: Run) -> Chromatogram | None:
    """A stored total ion current jumps from one kind of scan or transition to the next, so it is made afresh."""
    transitions = [each for each in run.chromatograms if each.channels[0].precursor_mz and each.time_min.size > 1]
    if not transitions:
        return None if run.scans is None else total_ion_chromatogram(run.scans)
    step = np.median([np.median(np.diff(each.time_min)) for each in transitions])
    start, end = min(each.time_min[0] for each in transitions), max(each.time_min[-1] for each in transitions)
    time = np.linspace(
        start, end, min(round((end - start) / step) + 1, sum(each.time_min.size for each in transitions))
    )
    total = sum(np.interp(time, each.time_min, each.signal.sum(1), 0, 0) for each in transitions)
    return Chromatogram(time, total, [Channel(TOTAL, transitions[0].channels[0].unit)])


def _companions(first: Chromatogram, chromatograms: Sequence[Chromatogram]) -> list[Chromatogram]:
    """Single wavelengths that were stored apart make up one spectrum, if they share a unit and a stretch of time."""

    def joins(each: Chromatogram) -> bool:
        alone = len(each.channels) == 1 and each.wavelengths_nm is not None
        shift = np.abs(each.time_min[[0, -1]] - first.time_min[[0, -1]]).max()
        return (
            alone
            and each.channels[0].unit == first.channels[0].unit
            and shift <= SAME_RANGE_SHARE * np.ptp(first.time_min)
        )

    return [each for each in chromatograms if joins(each)] if joins(first) else [first]


def _from_scans(scans: Scans, wanted: str | None) -> Chromatogram:
    if wanted is not None and (mz := ion_of(wanted)) is not None:
        return extracted_ion_chromatograms(scans, [mz])
    for summary in (total_ion_chromatogram, base_peak_chromatogram):
        trace = summary(scans)
        if wanted is None or find_channel(trace.channels, wanted):
            return trace
    raise InputError(f'there is no channel "{wanted}"; from mass spectra choose "TIC", "base peak" or, say, "m/z 284"')
