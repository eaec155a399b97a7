"""The exponential skim: under a rider, the flank of the larger peak goes on decaying as it did beside it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peakwise.chromatography.integration.finding.outlines import Line, Outline
from peakwise.chromatography.integration.finding.smoothed import SmoothedTrace, tangent

REACH_WIDTHS = 2.0  # each way; a flank that is not quite exponential would carry the limits ever further
FLOOR_SIGMAS = 10.0  # added before the logarithm is taken, so that noise on a low flank cannot steer the curve


def with_curved_skims(trace: SmoothedTrace, outlines: Sequence[Outline]) -> list[Outline]:
    """The same peaks in order of time, with each rider's tangent replaced where a curve fits under it."""
    ordered = sorted(outlines, key=lambda each: (each.start, -each.end))
    parent = None
    for index, rider in enumerate(ordered):
        if rider.kind != "skim":
            parent = rider
        elif parent and rider.end <= parent.end:
            low = parent.start if ordered[index - 1] is parent else ordered[index - 1].end
            high = min([parent.end, *(each.start for each in ordered[index + 1 : index + 2])])
            ordered[index] = _curved(trace, rider, parent, low, high)
    return ordered


def _curved(trace: SmoothedTrace, rider: Outline, parent: Outline, low: int, high: int) -> Outline:
    """An exponential flank is straight in its logarithm, so the tangent is drawn there."""
    above = rider.above(trace)
    top = rider.start + int(above.argmax())
    reach = round(REACH_WIDTHS * np.count_nonzero(above > above.max() / 2))
    low, high = max(low, min(top - reach, rider.start)), min(high, max(top + reach, rider.end))
    if not low < top < high or low <= parent.top <= high:
        return rider
    under = parent.line.at(trace, np.arange(low, high + 1))
    under += min((trace.values[low : high + 1] - under).min(), 0) - FLOOR_SIGMAS * trace.noise
    flank = trace.values[low : high + 1] - under
    first, last = tangent(np.log(flank), 0, top - low, high - low)
    start, end = low + first, low + last
    middle = (under[first] + under[last]) / 2 + math.sqrt(flank[first] * flank[last])
    early, late = trace.values[start] - middle, middle - trace.values[end]
    if early * late <= 0:
        return rider
    decay = 2 * math.log(early / late) / (trace.time_min[end] - trace.time_min[start])
    return replace(rider, start=start, end=end, line=Line((start, start), (end, end)), decay=float(decay))
