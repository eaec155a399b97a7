"""Measures a trace's noise and peak width, from which every threshold follows."""

import numpy as np

from peakwise.chromatography.integration.finding.crests import own_height, ripple_noise
from peakwise.model import Array
from peakwise.signal.extrema import prominences, turning_points, width_below
from peakwise.signal.noise import baseline_noise, local_noise, resolution

MIN_WINDOW = 32
NOISE_WIDTHS = 4.0  # noise is measured over stretches of this many peak widths
CLEAR_SIGMAS = 10.0  # a top that stands out by this much noise is surely a peak
JAGGED_SIGMAS = 8.0  # unless it is a tooth on a peak that is noisier than the baseline
MAX_SURVEYED = 50
NARROW_SHARE = 0.35  # the typical width is this quantile, since overlaps and humps only ever widen a peak
MIN_WIDTH = 2.0
CROWDED_SIGMAS = 30.0
MIN_GROWTH = 1.5  # how much true noise may grow from a stretch of one width to one of four
MAX_GROWTH = 6.0
MAX_LATE_GROWTH = 2.5  # and from two widths to four
MIN_BLIPS = 5
HUMP_SHARE = 0.05  # of the run; a top this wide may be a peak on a hump
ROUNDS = 4
ROUNDING = 1e-6  # of the trace's range: the noise of a trace that has none


def survey(values: Array, noise: float | None, width: float | None) -> tuple[float, float]:
    """The noise, and the width in points of a typical narrow peak; either may be given.

    Each depends on the other. Filtered noise looks like peaks in a short stretch, but those peaks then lengthen the
    stretch until it holds the noise's whole swing.
    """
    if width is not None:
        return noise or measure_noise(values, width), width
    found = MIN_WINDOW / NOISE_WIDTHS
    for _ in range(ROUNDS):
        previous, found = found, _typical_width(values, noise or measure_noise(values, found)) or found
        if noise or noise_window(found) < 1.3 * noise_window(previous):
            break
    return noise or measure_noise(values, found), found


def noise_window(width: float) -> int:
    return max(MIN_WINDOW, round(NOISE_WIDTHS * width))


def measure_noise(values: Array, width: float) -> float:
    """In a crowded trace no long stretch is free of peaks, so the scatter in short ones sets a limit."""
    noise = baseline_noise(values, noise_window(width))
    if np.ptp(values) > CROWDED_SIGMAS * noise > 0:
        window = max(MIN_WINDOW // 2, round(width))
        half, whole, double = (
            baseline_noise(values, points) for points in (window // 2, window, max(window, round(2 * width)))
        )
        # Noise that has stopped growing from half a width to one will not grow much further.
        growth = np.clip(MIN_GROWTH * (whole / max(half, ROUNDING * noise)) ** 2, MIN_GROWTH, MAX_GROWTH)
        noise = min(noise, growth * whole, MAX_LATE_GROWTH * double)
    return max(float(noise), least_noise(values))


def least_noise(values: Array) -> float:
    """What rounding and thresholding give, however still the baseline lies."""
    return max(resolution(values) / np.sqrt(12), ROUNDING * float(np.ptp(values)), _blip_noise(values))


def _blip_noise(values: Array) -> float:
    """A mass spectrometer stores zero below a threshold, so all that shows of its noise is lone points above it."""
    zero = values == 0
    blips = values[1:-1][zero[:-2] & ~zero[1:-1] & zero[2:]]
    return float(np.median(np.abs(blips))) / 2 if blips.size >= MIN_BLIPS else 0.0


def _typical_width(values: Array, noise: float) -> float | None:
    tops, valleys = turning_points(values, CLEAR_SIGMAS * noise)
    heights = prominences(values, tops, valleys)
    roughness = np.maximum(local_noise(values, MIN_WINDOW), ripple_noise(values, tops, heights))
    smooth = heights > JAGGED_SIGMAS * roughness[tops]
    tops, heights = tops[smooth], heights[smooth]
    if not tops.size:
        return None
    tallest = np.argsort(-heights, kind="stable")[:MAX_SURVEYED]
    widths = np.array([width_below(values, tops[i], heights[i] / 2) for i in tallest])
    for place in np.flatnonzero(widths > HUMP_SHARE * values.size):
        i = tallest[place]
        heights[i] = own_height(values, tops[i], heights[i], max(noise, roughness[tops[i]]))
        widths[place] = width_below(values, tops[i], heights[i] / 2)
    order = np.argsort(widths)
    weight = np.cumsum(np.sqrt(heights[tallest][order]))
    return max(MIN_WIDTH, float(widths[order][weight.searchsorted(NARROW_SHARE * weight[-1])]))
