"""Reprocessing with manual integration kept.

1. Find the stretches that the analyst changed: where a peak was drawn, altered or deleted, with any it overlaps.
2. Within them keep the stored peaks; elsewhere take the new automatic ones, cut short at a stretch's edge.
3. If the trace has changed (a filter, drift correction or blank), move each baseline by as much as the trace moved at
   its two ends. Limits stay.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peakwise.chromatography.integration import Bounds, Integration, Peak
from peakwise.chromatography.integration.peaks import Span
from peakwise.chromatography.manual import ManualIntegration, Step, trace_level, within

SAME_LEVEL = 1e-9  # of the trace's range


def carried_over(manual: ManualIntegration, automatic: Integration) -> tuple[ManualIntegration, list[str]]:
    """The same edits as a record that starts from `automatic`, and notes on what had to be changed or left out."""
    stored, (first, last) = manual.bounds(), automatic.time_min[[0, -1]]
    stretches = _edited_stretches(manual)
    inside = [span for span in stretches if first <= span[0] and span[1] <= last]
    drawn = _in(stored, inside)
    moved = _following_trace(drawn, manual, automatic)
    notes = [
        f"The manual integration from {start:.3f} to {end:.3f} min was not used: it is not all within the time range."
        for start, end in stretches
        if (start, end) not in inside
    ]
    if moved != drawn:
        notes.append(
            "The manual baselines were drawn under another filter, drift correction or blank. "
            "Their limits were kept and their ends moved with the trace; check them."
        )
    # Edits wholly beyond a crop stay in the record, for when the whole run is integrated again.
    beyond = [span for span in stretches if span[1] <= first or span[0] >= last]
    fresh, whole = ManualIntegration.of(automatic), len(inside) + len(beyond) == len(stretches)
    found = {"automatic_notes": fresh.automatic_notes, "left_out": fresh.left_out}
    if moved == drawn and whole and set(fresh.automatic) == set(within(automatic, manual.automatic)):
        return manual.model_copy(update=found), notes
    others = [kept for peak in automatic.peaks if (kept := _clear_of(peak, inside))]
    before, after = (*fresh.automatic, *_in(manual.automatic, beyond)), [*others, *moved, *_in(stored, beyond)]
    authors = ", ".join(dict.fromkeys(step.author for step in manual.steps))
    step = Step.between(before, after, "; ".join(step.description for step in manual.steps), authors)
    # A deletion holds for its stretch, even under settings that find no peak there.
    deleted = [
        each for each in _in(manual.automatic, inside) if not any(each.overlaps(other) for other in (*before, *after))
    ]
    step = step.model_copy(update={"time": manual.steps[-1].time, "removed": (*step.removed, *deleted)})
    rebased = manual.model_copy(update={"automatic": (*before, *deleted), **found})
    return rebased.with_steps(automatic, [step]), notes


def _edited_stretches(manual: ManualIntegration) -> list[Span]:
    stored = manual.bounds()
    changed = set(stored) ^ set(manual.automatic)
    clusters: list[list[Bounds]] = []
    for each in sorted({*stored, *changed}, key=lambda each: each.start_min):
        if clusters and each.start_min < max(other.end_min for other in clusters[-1]):
            clusters[-1].append(each)
        else:
            clusters.append([each])
    return [(group[0].start_min, max(p.end_min for p in group)) for group in clusters if changed.intersection(group)]


def _in(bounds: Sequence[Bounds], stretches: Sequence[Span]) -> list[Bounds]:
    found = [each for each in bounds if any(low <= each.start_min and each.end_min <= high for low, high in stretches)]
    return sorted(found, key=lambda each: (each.start_min, -each.end_min))


def _clear_of(peak: Peak, stretches: Sequence[Span]) -> Bounds | None:
    """What the edits leave of an automatic peak. A stretch wholly on its flank rides on it."""
    start, end = peak.start_min, peak.end_min
    for low, high in stretches:
        if low <= peak.rt_min <= high:
            return None
        if not (peak.start_min < low and high < peak.end_min):
            start, end = (max(start, high), end) if high < peak.rt_min else (start, min(end, low))
    return peak.bounds if (start, end) == (peak.start_min, peak.end_min) else peak.bounds.between(start, end)


def _following_trace(drawn: Sequence[Bounds], manual: ManualIntegration, integration: Integration) -> list[Bounds]:
    levels, slack = dict(manual.levels), SAME_LEVEL * float(np.ptp(integration.trace))
    moved: dict[Bounds, Bounds] = {}
    for line in _lines(within(integration, drawn), slack):
        ends = [line[0].start_min, line[-1].end_min]
        shifts = [trace_level(integration, time, manual.reach_min) - levels[time] for time in ends]
        if max(map(abs, shifts)) > slack:
            for each in line:
                start, end = np.interp([each.start_min, each.end_min], ends, shifts).tolist()
                moved[each] = replace(
                    each, baseline_start=each.baseline_start + start, baseline_end=each.baseline_end + end
                )
    return [moved.get(each, each) for each in drawn]


def _lines(bounds: Sequence[Bounds], slack: float) -> list[list[Bounds]]:
    """Peaks parted by perpendiculars share one baseline, which meets the trace only at its outer ends."""
    lines: list[list[Bounds]] = []
    for each in bounds:
        for line in lines:
            straight = math.isclose(line[-1].baseline_at(each.end_min), each.baseline_end, abs_tol=slack)
            if line[-1].end_min == each.start_min and straight:
                line.append(each)
                break
        else:
            lines.append([each])
    return lines
