"""Integrates a chromatogram."""

import numpy as np

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.integration.measure import remeasure
from peakwise.chromatography.integration.peaks import Bounds, Integration
from peakwise.chromatography.settings import PeakSettings
from peakwise.model import Chromatogram
from peakwise.signal.filters import apply_filters, gaussian
from peakwise.signal.noise import baseline_noise


def integrate_chromatogram(chromatogram: Chromatogram, settings: PeakSettings | None = None) -> Integration:
    """Find and measure the peaks."""
    from scipy.signal import find_peaks

    settings = settings or PeakSettings()
    time = chromatogram.time_min
    keep = (time >= (settings.start_min or -np.inf)) & (time <= (settings.end_min or np.inf))
    time, signal = time[keep], apply_filters(chromatogram.signal[keep], settings.filters)
    choice = choose_channel(chromatogram.channels, settings.channel)
    trace = signal @ choice.weights
    noise = settings.noise or baseline_noise(trace, 40)
    smooth = gaussian(trace, 1.5)
    least = max(8 * noise, 0.003 * np.ptp(smooth), settings.least_height or 0)
    tops, found = find_peaks(smooth, prominence=least, width=2)
    starts = np.maximum(tops - 4 * (tops - found["left_ips"]), 0).astype(int)
    ends = np.minimum(tops + 5 * (found["right_ips"] - tops), time.size - 1).astype(int)
    bounds = []
    for group in np.split(np.arange(tops.size), np.flatnonzero(starts[1:] > ends[:-1]) + 1) if tops.size else []:
        cuts = [
            starts[group[0]],
            *(tops[i] + smooth[tops[i] : tops[i + 1]].argmin() for i in group[:-1]),
            ends[group[-1]],
        ]
        levels = np.interp(cuts, [cuts[0], cuts[-1]], smooth[[cuts[0], cuts[-1]]])
        for i in range(group.size):
            kind = "perpendicular" if group.size > 1 else "baseline"
            bounds.append(Bounds(time[cuts[i]], time[cuts[i + 1]], levels[i], levels[i + 1], kind))  # type: ignore[arg-type]
    width = float(np.median(np.diff(time)) * (np.median(found["widths"]) if tops.size else 10))
    noises = np.array([baseline_noise(column, 40) for column in signal.T])
    filtered = Chromatogram(time, signal, chromatogram.channels, name=chromatogram.name)
    empty = Integration(filtered, choice.channel, choice.index, choice.weights, trace, noise, noises, width)
    return remeasure(empty, bounds)
