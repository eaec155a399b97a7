"""Recovers baselines from a peak table, which has limits and areas but no baseline heights."""

from collections.abc import Sequence
from dataclasses import replace

from peakwise.chromatography.integration.measure import bounds_on_trace, fused_groups, remeasure
from peakwise.chromatography.integration.peaks import Bounds, Integration
from peakwise.model.units import SECONDS_PER_MINUTE

ROUNDS = 3  # a rider's baseline must settle before that of the peak under it can


def bounds_with_areas(integration: Integration, limits: Sequence[Bounds], areas: Sequence[float]) -> list[Bounds]:
    """Each baseline takes its slope from the trace at its ends, and the height that gives the peak its area."""
    wanted = {(each.start_min, each.end_min): area for each, area in zip(limits, areas, strict=True)}
    bounds = [_sloped(integration, each, group) for group in fused_groups(limits) for each in group]
    for _ in range(ROUNDS):
        peaks = remeasure(integration, bounds).peaks
        bounds = []
        for peak in peaks:
            excess = peak.area - wanted[peak.start_min, peak.end_min]
            rise = excess / (SECONDS_PER_MINUTE * (peak.end_min - peak.start_min))
            levels = {"baseline_start": peak.baseline_start + rise, "baseline_end": peak.baseline_end + rise}
            bounds.append(replace(peak.bounds, **levels))  # type: ignore[arg-type]
    return bounds


def _sloped(integration: Integration, peak: Bounds, group: Sequence[Bounds]) -> Bounds:
    ends = group if peak.kind in ("perpendicular", "forced") else [peak]
    line = bounds_on_trace(integration, ends[0].start_min, max(each.end_min for each in ends))
    part = line.between(peak.start_min, peak.end_min)
    return replace(peak, baseline_start=part.baseline_start, baseline_end=part.baseline_end)
