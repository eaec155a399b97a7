"""A shortcut for the two commonest SRM traces: a level baseline, alone or with one tall peak.

A sequence has thousands of them, and the general search costs ten times as much. Whatever is not plainly one of the two
is left to that search.

1. Take the highest point, its width at half height, and a span that reaches well beyond its feet.
2. Ask that the rest of the trace is level noise, and that the peak has one top and falls to that level on both sides.
3. End the peak where it meets the line through the baseline on its two sides.
"""

import math

import numpy as np

from peakwise.chromatography.integration.measure import remeasure
from peakwise.chromatography.integration.peaks import Bounds, Integration
from peakwise.chromatography.settings import PeakSettings
from peakwise.model import Array, Chromatogram

MIN_POINTS = 40
MIN_WIDTH_POINTS = 4
FRONT_WIDTHS, BACK_WIDTHS = 2.5, 4.5
EMPTY_SIGMAS = 7.5  # The range of a trace with no peak. The least that is reported is 9 high.
MEDIAN_STEP_SIGMAS = 0.954  # Between neighbouring points of white noise.
TALL_SIGMAS = 100.0
STRAY_SIGMAS = 5.0
MAX_WANDER = 1.4
DIP_SIGMAS, DIP_SHARE = 6.0, 0.05  # Counts are noisier on a peak than beside it.
STEP_SHARE = 0.002  # Of the height, between the baseline before and after.
FLAT_TOP, FLAT_WIDTHS = 0.98, 0.3
_DEFAULTS = {name: getattr(PeakSettings(), name) for name in PeakSettings.model_fields if name != "channel"}


def plain_transition(trace: Chromatogram, settings: PeakSettings) -> Integration | None:
    """None unless it is one transition with no settings to heed, and is plainly empty or one peak."""
    if len(trace.channels) != 1 or not trace.channels[0].precursor_mz or trace.time_min.size < MIN_POINTS:
        return None
    if any(getattr(settings, name) != usual for name, usual in _DEFAULTS.items()):
        return None
    time, values = trace.time_min, trace.signal[:, 0]
    step = float(time[-1] - time[0]) / (time.size - 1)
    noise, width, bounds = _white_noise(values), float(MIN_WIDTH_POINTS), None
    if values.max() - values.min() < EMPTY_SIGMAS * noise:
        noise = float(values.std())
    elif found := _lone_peak(time, values):
        noise, width, bounds = found
    else:
        return None
    empty = Integration(trace, trace.channels[0], 0, np.ones(1), values, noise, width * step, width)
    return remeasure(empty, [bounds]) if bounds else empty


def _lone_peak(time: Array, values: Array) -> tuple[float, float, Bounds] | None:
    """The noise, the width in points, and the peak."""
    top, lowest = int(values.argmax()), values.min()
    width = int(np.count_nonzero(values > (values[top] + lowest) / 2))
    first, last = top - round(FRONT_WIDTHS * width), top + round(BACK_WIDTHS * width)
    if width < MIN_WIDTH_POINTS or first < width or last + width >= values.size:
        return None
    before, after = slice(max(first - 2 * width, 0), first), slice(last + 1, last + 1 + 2 * width)
    (start, low), (end, high) = ((_mean(time[side]), _mean(values[side])) for side in (before, after))
    above = values - (low + (high - low) / (end - start) * (time - start))
    beside = np.concatenate([values[:first] - low, values[last + 1 :] - high])
    noise, height = math.sqrt(beside @ beside / (beside.size - 2)), above[top]
    if not (0 < TALL_SIGMAS * noise < height and abs(high - low) < STEP_SHARE * height + noise):
        return None
    # A small peak elsewhere may be the compound, and must not hide in the scatter that it adds.
    if noise > MAX_WANDER * _white_noise(beside):
        return None
    if np.abs(beside).max() > STRAY_SIGMAS * noise or above[first:last].min() < -STRAY_SIGMAS * noise:
        return None
    front, back = _foot(above[first : top + 1][::-1], noise), _foot(above[top : last + 1], noise)
    if not front or not back or np.count_nonzero(above > FLAT_TOP * height) > FLAT_WIDTHS * width + 1:
        return None
    ends = [top - front, top + back]
    limits, levels = time[ends].tolist(), (values[ends] - above[ends]).tolist()
    return noise, float(width), Bounds(limits[0], limits[1], levels[0], levels[1])


def _foot(flank: Array, noise: float) -> int:
    """How many points from the top the flank is lost in noise. 0 if it does not, or rises again on its way."""
    valley = np.maximum(np.minimum.accumulate(flank), 0)
    rises = (flank - valley > DIP_SIGMAS * noise + DIP_SHARE * valley).any()
    return 0 if rises else int((flank < noise).argmax())


def _white_noise(values: Array) -> float:
    steps = np.sort(np.abs(values[1:] - values[:-1]))
    return float(steps[steps.size // 2]) / MEDIAN_STEP_SIGMAS


def _mean(values: Array) -> float:
    return float(values.sum()) / values.size
