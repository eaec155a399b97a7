"""Measures of noise that peaks, spikes and drift do not disturb."""

import math

import numpy as np

from peakwise.model import Array

MAD_TO_SIGMA = 1.4826
CLIP_SIGMAS = 3.5
CLIP_ROUNDS = 20
LEAST_WINDOW = 8
QUIET_QUANTILE = 0.25
QUIET_FACTOR = 2.5  # a stretch that scatters this much more than the quiet ones holds a peak


def difference_noise(values: Array) -> float:
    """The classic figure: the standard deviation of successive differences, without peaks and outliers."""
    steps = np.diff(values)
    if steps.size < 2:
        return 0.0
    deviations = np.abs(steps - np.median(steps))
    # A coarse digitiser repeats its values, so most differences can be zero.
    spread = max(MAD_TO_SIGMA * float(np.median(deviations)), resolution(values) / 2)
    for _ in range(CLIP_ROUNDS):
        previous, spread = spread, math.sqrt(np.mean(deviations[deviations <= CLIP_SIGMAS * spread] ** 2))
        if abs(spread - previous) <= 0.01 * previous:
            break
    return spread


def white_noise(values: Array) -> float:
    """The standard deviation of the noise, if each point's is independent. Too low for a detector that filters."""
    return difference_noise(values) / math.sqrt(2)


def resolution(values: Array) -> float:
    """The smallest step that the trace takes, which is the digitiser's if that is coarse."""
    steps = np.abs(np.diff(values))
    steps = steps[steps > 1e-12 * np.abs(values).max()]
    return float(steps.min()) if steps.size else 0.0


def window_scatter(values: Array, points: int) -> Array:
    """The standard deviation about a parabola in each successive stretch of `points` points."""
    windows = values[: values.size // points * points].reshape(-1, points)
    shapes = np.linalg.qr(np.vander(np.linspace(-1, 1, points), 3))[0]
    residuals = windows - windows @ shapes @ shapes.T
    return np.sqrt((residuals**2).sum(1) / (points - 3))


def baseline_noise(values: Array, points: int) -> float:
    """The standard deviation of the baseline over stretches of `points` points. Holds for filtered noise too."""
    points = min(max(points, LEAST_WINDOW), max(values.size // 8, LEAST_WINDOW))
    if values.size < points:
        return white_noise(values)
    scatter = window_scatter(values, points)
    quiet = scatter[scatter <= QUIET_FACTOR * np.quantile(scatter, QUIET_QUANTILE)]
    return math.sqrt(np.mean(quiet**2))
