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
STEADY_CYCLES = 9
MAX_HARMONICS = 12


def ripple_period(values: Array) -> float | None:
    """The period in points of the strongest ripple or even series of peaks, or None if there is none."""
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
    return float(size / np.average(frequencies[near], weights=power[near]))


def averaged_over(values: Array, period: float) -> Array:
    """The running mean over one period, taken twice. It cancels the ripple and its harmonics, however they swell."""
    reach = int(np.ceil(period / 2))
    box = np.clip(period / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return convolve(values, np.convolve(box, box) / box.sum() ** 2)


def steady_ripple(values: Array, period: float) -> Array:
    """The wave that most of the nearby cycles share. A peak lasts too few of them to be taken into it."""
    points, half = np.arange(values.size), STEADY_CYCLES // 2
    first = turn = np.exp(2j * np.pi * points / period)
    swing, wave = values - averaged_over(values, period), np.zeros(values.size)
    starts = np.round(np.arange(0, values.size - period, period)).astype(int)
    for harmonic in range(1, int(np.clip(period / MIN_PERIOD, 1, MAX_HARMONICS)) + 1):
        cycles = np.add.reduceat(swing * turn.conj(), starts) / np.diff(starts, append=values.size)
        runs = np.lib.stride_tricks.sliding_window_view(cycles, STEADY_CYCLES)
        steady = np.sort(runs.real)[:, half] + 1j * np.sort(runs.imag)[:, half]
        if harmonic > 1 and middle(np.abs(steady)) < middle(np.abs(runs[:, half] - steady)):
            break  # the overtones of a sharp stroke are steady too; this one is noise
        wave += 2 * (np.interp(points, starts[half:-half] + period / 2, steady) * turn).real
        turn = turn * first
    return wave
