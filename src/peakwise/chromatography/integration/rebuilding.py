"""Recovers baselines from a peak table, which has limits, areas and heights but no baselines."""

from collections.abc import Sequence
from dataclasses import replace

from peakwise.chromatography.integration.measure import bounds_on_trace, fused_groups, remeasure
from peakwise.chromatography.integration.peaks import Bounds, Integration, Peak
from peakwise.model.units import SECONDS_PER_MINUTE

ROUNDS = 6  # a rider's baseline must settle before that of the peak under it can, and a tilt moves the apex
MIN_LEVER = 0.02  # of a peak's span; an apex nearer its middle than this says nothing of the baseline's slope


def rebuilt_bounds(
    integration: Integration, limits: Sequence[Bounds], areas: Sequence[float], heights: Sequence[float]
) -> list[Bounds]:
    """Each baseline starts from the trace at its ends. It is tilted to give the height, and raised to give the area."""
    spans = [(each.start_min, each.end_min) for each in limits]
    wanted = dict(zip(spans, zip(areas, heights, strict=True), strict=True))
    bounds = [_sloped(integration, each, group) for group in fused_groups(limits) for each in group]
    for _ in range(ROUNDS):
        peaks = remeasure(integration, bounds).peaks
        bounds = [_corrected(peak, *wanted[peak.start_min, peak.end_min]) for peak in peaks]
    return bounds


def _corrected(peak: Peak, area: float, height: float) -> Bounds:
    span = peak.end_min - peak.start_min
    rise, lever = (peak.area - area) / (SECONDS_PER_MINUTE * span), (peak.rt_min - peak.start_min) / span - 0.5
    tilt = (peak.height - height - rise) / (2 * lever) if abs(lever) > MIN_LEVER else 0.0
    return replace(
        peak.bounds, baseline_start=peak.baseline_start + rise - tilt, baseline_end=peak.baseline_end + rise + tilt
    )


def _sloped(integration: Integration, peak: Bounds, group: Sequence[Bounds]) -> Bounds:
    ends = group if peak.kind in ("perpendicular", "forced") else [peak]
    line = bounds_on_trace(integration, ends[0].start_min, max(each.end_min for each in ends))
    part = line.between(peak.start_min, peak.end_min)
    return replace(peak, baseline_start=part.baseline_start, baseline_end=part.baseline_end)
