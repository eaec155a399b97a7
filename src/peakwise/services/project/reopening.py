"""Opens one run of a stored integration again: its trace is prepared as it was, and the stored bounds are measured.

A result of 1.0.0 kept no bounds. They are read from its edits, else from its drawn baselines, else from its table.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from peakwise.chromatography.integration import Bounds, Integration, remeasure, without_peaks
from peakwise.chromatography.integration.rebuilding import rebuilt_bounds
from peakwise.chromatography.manual import ManualIntegration, within
from peakwise.chromatography.runs import integrate_run
from peakwise.chromatography.settings import IntegrateSettings
from peakwise.chromatography.traces import prepare_trace
from peakwise.errors import InputError
from peakwise.formats.findings import parse_findings
from peakwise.formats.reading import naming, read_run
from peakwise.model import Run
from peakwise.model.findings import Findings
from peakwise.services.project.edits import STEPS
from peakwise.services.project.staging import staged
from peakwise.store.item import Item
from peakwise.store.store import Store

Row = Mapping[str, Any]
# How the notes of 1.0.0's integrator start; a result's other notes are made afresh.
_FINDER_NOTES = ("The trace dips", "A broad hump", "A peak has only", 'The "')


@dataclass(frozen=True, eq=False)
class Editable:
    """`automatic` has the peaks that the result found, and `record` also the edits that it was stored with."""

    run_id: int
    run: Run
    blank: Run | None
    settings: IntegrateSettings
    automatic: Integration
    record: ManualIntegration


def editable_runs(item: Item, findings: Findings) -> dict[str, int]:
    """The id of the run behind each `file` of an integration; nothing for any other result."""
    if findings.provenance.job != "integrate":
        return {}
    ids = {path: int(run_id) for run_id, path in item.summary.get("paths", {}).items()}
    return {
        each.name: ids[each.name] for each in findings.provenance.inputs if each.role == "file" and each.name in ids
    }


def open_editable(store: Store, item: Item, run_id: int) -> Editable:
    findings = parse_findings(store.read_bytes(item))
    files = {each: file for file, each in editable_runs(item, findings).items()}
    if run_id not in files:
        raise InputError(f"it holds no integration of run {run_id} to edit", item.path)
    settings = IntegrateSettings(**findings.provenance.settings)
    run = replace(_read(store, run_id), name=files[run_id])
    blank = next((_read(store, each) for each in item.summary["request"].get("blank", ())), None)
    with naming(run.name):
        empty = without_peaks(prepare_trace(run, settings, blank), settings)
        record = _stored_record(store, item, run_id, findings.bounds.get(run.name))
        if record is None:
            bounds = _drawn_bounds(findings, run.name) or _table_bounds(findings, run, blank, settings, empty)
            record = ManualIntegration(version=1, automatic=tuple(bounds))
        if record.version == 1:
            notes = (*empty.notes, *_finder_notes(findings, run.name))
            record = record.model_copy(update={"automatic_notes": notes}).drawn_on(empty)
        empty = replace(empty, notes=record.automatic_notes, left_out=record.left_out)
        automatic = remeasure(empty, within(empty, record.automatic))
    return Editable(run_id, run, blank, settings, automatic, record)


def _stored_record(store: Store, item: Item, run_id: int, bounds: str | None) -> ManualIntegration | None:
    name = f"{STEPS}{run_id}"
    data = store.read_bytes(item, name) if name in item.files else bounds
    try:
        return ManualIntegration.model_validate_json(data) if data else None
    except ValidationError:
        raise InputError("its edits are damaged, or were made by a newer Peakwise", item.path) from None


def _drawn_bounds(findings: Findings, file: str) -> list[Bounds]:
    """The chromatogram's red layer has five points for each peak: up from the baseline, along it, and a gap."""
    figure = next((each for each in findings.figures if each.about == {"file": file}), None)
    outline = next((layer for layer in figure.layers if layer.colour == "bad"), None) if figure else None
    if outline is None:
        return []
    x, y = (np.reshape(values, (-1, 5))[:, 1:3].tolist() for values in (outline.x, outline.y))
    rows = {row["peak"]: row for row in _rows(findings, file) if row["baseline"] != "resolved"}
    limits = [time for pair in x for time in pair]
    found = []
    for number, ((start, end), (first, last)) in enumerate(zip(x, y, strict=True), 1):
        fused = limits.count(start) > 1 or limits.count(end) > 1
        row = rows.get(number, {"baseline": "perpendicular" if fused else "baseline", "flags": ""})
        found.append(replace(_unmeasured(row, start, end), baseline_start=first, baseline_end=last))
    return found


def _table_bounds(
    findings: Findings, run: Run, blank: Run | None, settings: IntegrateSettings, empty: Integration
) -> Sequence[Bounds]:
    """The later runs of a long batch have no figure."""
    rows = _rows(findings, run.name)
    if any(row["baseline"] == "resolved" for row in rows):  # the table no longer says where those peaks lay
        return [peak.bounds for peak in integrate_run(run, settings, blank).peaks]
    limits = [_unmeasured(row, row["start_min"], row["end_min"]) for row in rows]
    return rebuilt_bounds(empty, limits, [row["area"] for row in rows], [row["height"] for row in rows])


def _unmeasured(row: Row, start_min: float, end_min: float) -> Bounds:
    flags = [flag for flag in (row["flags"] or "").split(", ") if flag]
    own = tuple(flag for flag in flags if flag != "manual")
    return Bounds(start_min, end_min, 0.0, 0.0, row["baseline"], "manual" in flags, flags=own)


def _rows(findings: Findings, file: str) -> list[Row]:
    return [row for row in findings.tables[0] if row["file"] == file]


def _finder_notes(findings: Findings, file: str) -> list[str]:
    labels = ("", f"{file}: ", f"{file.rpartition('/')[2]}: ")
    notes = (note.removeprefix(label) for note in findings.notes for label in labels if note.startswith(label))
    return list(dict.fromkeys(note for note in notes if note.startswith(_FINDER_NOTES)))


def _read(store: Store, run_id: int) -> Run:
    with staged(store) as stage:
        return read_run(stage.file(store.get(run_id)), "chromatogram")
