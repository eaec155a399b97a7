"""From a trace to the limits and baselines of its peaks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from peakwise import progress
from peakwise.chromatography.integration.blocks import level
from peakwise.chromatography.integration.finding.apexes import CLEAR_SIGMAS, find_apexes
from peakwise.chromatography.integration.finding.classic import find_clusters_by_slope
from peakwise.chromatography.integration.finding.clusters import find_clusters
from peakwise.chromatography.integration.finding.crests import ripple_noise
from peakwise.chromatography.integration.finding.dips import find_dips
from peakwise.chromatography.integration.finding.outlines import Line, Outline, divide
from peakwise.chromatography.integration.finding.shoulders import find_bulges, with_bulges
from peakwise.chromatography.integration.finding.smoothed import SmoothedTrace
from peakwise.chromatography.integration.finding.survey import least_noise, measure_noise, noise_window
from peakwise.chromatography.integration.peaks import Bounds
from peakwise.chromatography.settings import PeakSettings
from peakwise.model import Array
from peakwise.signal.extrema import prominences, turning_points
from peakwise.signal.filters import gaussian
from peakwise.signal.noise import baseline_noise, local_noise

SMOOTHING_WIDTHS = 1 / 16  # the standard deviation of the smoothing, which widens a typical peak by 1%
FINE_WIDTHS = 0.25
SUNKEN_SIGMAS = 10.0


def smooth_trace(time_min: Array, values: Array, width: float, noise_scale: float = 1.0) -> SmoothedTrace:
    """`noise_scale` is the noise that the user gave over the noise that was measured."""
    smooth = gaussian(values, SMOOTHING_WIDTHS * width)
    floor = least_noise(values)
    noise = noise_scale * max(measure_noise(smooth, width), floor)
    fine = noise_scale * max(baseline_noise(smooth, noise_window(FINE_WIDTHS * width)), floor)
    averaged = max(1.0, 2 * math.sqrt(math.pi) * SMOOTHING_WIDTHS * width)
    roughness = local_noise(values, noise_window(FINE_WIDTHS * width)) / math.sqrt(averaged)
    tops, valleys = turning_points(smooth, CLEAR_SIGMAS * noise)
    roughness = np.maximum(roughness, ripple_noise(smooth, tops, prominences(smooth, tops, valleys)))
    trace = SmoothedTrace(time_min, smooth, np.zeros(values.size), roughness, noise, min(fine, noise), width)
    bridged = smooth.copy()
    for start, end in find_dips(trace):
        bridged[start : end + 1] = np.maximum(smooth[start : end + 1], trace.chord(start, end))
    return replace(trace, values=bridged, depths=bridged - smooth)


def detect_peaks(trace: SmoothedTrace, settings: PeakSettings) -> dict[Bounds, float]:
    """Each peak's bounds, and by how many standard deviations of the baseline's wander it stands out."""
    apexes = find_apexes(trace, np.inf if settings.min_height is None else settings.min_height)
    clusters = (find_clusters_by_slope if settings.peak_limits == "classic" else find_clusters)(trace, apexes)
    borders = [0, *((a.cuts[-1] + b.cuts[0]) // 2 for a, b in pairwise(clusters)), trace.last]
    outlines: list[Outline] = []
    for number, cluster in enumerate(clusters):
        progress.advance(number, len(clusters), "peaks")
        outlines += divide(trace, cluster, settings.baseline, (borders[number], borders[number + 1]))
    outlines = with_bulges(trace, outlines, find_bulges(trace, apexes), settings.shoulders)
    found = {
        bounds: outline.clearance / trace.noise_at(outline.width)
        for outline in outlines
        if (bounds := _bounds(trace, outline))
    }
    return found | dict(_sunken_peaks(trace))


def _sunken_peaks(trace: SmoothedTrace) -> Iterator[tuple[Bounds, float]]:
    """A peak inside a dip never reaches the baseline, so it is measured from valley to valley."""
    if not trace.dipped.any():
        return
    tops, valleys = turning_points(-trace.depths, SUNKEN_SIGMAS * trace.noise)
    true = replace(trace, values=trace.values - trace.depths, depths=np.zeros_like(trace.depths))
    for top, (before, after) in zip(tops.tolist(), pairwise(valleys.tolist()), strict=True):
        if trace.dipped[before : after + 1].all():
            start, end = true.tangent(before, top, after)
            height = float(true.above_chord(start, end).max())
            line = Line((start, start), (end, end))
            if bounds := _bounds(true, Outline(top, start, end, line, height, end - start, "valley", ["beside dip"])):
                yield bounds, height / trace.noise


def _bounds(trace: SmoothedTrace, outline: Outline) -> Bounds | None:
    start, end, flags = outline.start, outline.end, list(outline.flags)
    dipped = start + np.flatnonzero(trace.dipped[start : end + 1])
    if dipped.size:
        start, end = max(dipped[dipped <= outline.top], default=start), min(dipped[dipped >= outline.top], default=end)
        flags.append("beside dip")
    if end - start < 2:
        return None
    time = trace.time_min
    before, after = ((float(time[a]), float(time[b])) for a, b in (outline.line.before, outline.line.after))
    times, levels = zip(*(level(time, trace.values, span) for span in (before, after)), strict=True)
    first, last = levels[0] + (levels[1] - levels[0]) * (time[[start, end]] - times[0]) / (times[1] - times[0])
    return Bounds(
        float(time[start]),
        float(time[end]),
        float(first),
        float(last),
        outline.kind,
        False,
        (before, after),
        tuple(flags),
    )
