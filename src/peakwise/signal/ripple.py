"""Periodic noise, such as a flame's flicker or a pump's strokes, found as a sharp line in the periodogram."""

import numpy as np

from peakwise.model import Array
from peakwise.signal.filters import convolve
from peakwise.signal.noise import middle

MIN_CYCLES = 24
MIN_PERIOD = 2.5  # points
ROUNDING = 1e-12  # of the range
CLIP_SHARE = 0.8  # of the steps are left as they are
BAND = 32  # a line is compared with the median of this many frequencies around it
MIN_POWER = 60.0  # times that median
MAX_SKEW = 0.5  # a wave is as far below its middle as above; a train of separate peaks is not
STEADY_CYCLES = 9


def ripple_period(values: Array) -> float | None:
    """The period in points of the strongest ripple, or None if there is none."""
    if values.size < 4 * MIN_CYCLES * MIN_PERIOD:
        return None
    # Clipping keeps the few steep flanks of tall peaks from drowning the line.
    steps = np.diff(values)
    steps -= middle(steps)
    limit = np.sort(np.abs(steps))[int(CLIP_SHARE * steps.size)]
    if limit <= ROUNDING * np.ptp(values):
        return None
    size = 1 << (steps.size - 1).bit_length()
    power = np.abs(np.fft.rfft(steps.clip(-limit, limit) * np.hanning(steps.size), size)[:-1]) ** 2
    floors = np.sort(power.reshape(-1, BAND))[:, BAND // 2]
    frequencies = np.arange(power.size)
    floor = np.interp(frequencies, BAND * (np.arange(floors.size) + 0.5), floors)
    sharp = (power > MIN_POWER * floor) & (frequencies * steps.size >= MIN_CYCLES * size)
    sharp &= frequencies * MIN_PERIOD < size
    if not sharp.any():
        return None
    line = int((power * sharp / np.maximum(frequencies, 1) ** 2).argmax())
    near = slice(line - 2, line + 3)
    period = float(size / np.average(frequencies[near], weights=power[near]))
    low, centre, high = np.sort(values - averaged_over(values, period))[np.array([1, 5, 9]) * values.size // 10]
    return period if high + low - 2 * centre < MAX_SKEW * (high - low) else None


def averaged_over(values: Array, period: float) -> Array:
    """The running mean over one period, taken twice. It cancels the ripple and its harmonics, however they swell."""
    reach = int(np.ceil(period / 2))
    box = np.clip(period / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return convolve(values, np.convolve(box, box) / box.sum() ** 2)


def steady_ripple(values: Array, period: float) -> Array:
    """The wave that most of the nearby cycles share. A peak lasts too few of them to be taken into it."""
    points = np.arange(values.size)
    turn = np.exp(2j * np.pi * points / period)
    carried = (values - averaged_over(values, period)) / turn
    starts = np.round(np.arange(0, values.size - period, period)).astype(int)
    cycles = np.add.reduceat(carried, starts) / np.diff(starts, append=values.size)
    runs = np.lib.stride_tricks.sliding_window_view(cycles, STEADY_CYCLES)
    middles = starts[STEADY_CYCLES // 2 :][: len(runs)] + period / 2
    real, imaginary = (np.sort(part)[:, STEADY_CYCLES // 2] for part in (runs.real, runs.imag))
    return 2 * (np.interp(points, middles, real + 1j * imaginary) * turn).real
