"""Manual integration of a stored result: each edit is measured, recorded with its author, and can be undone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated, Literal, NoReturn

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from peakwise.chromatography import editing
from peakwise.chromatography.integration import Bounds, Integration, integrate_chromatogram, remeasure
from peakwise.chromatography.traces import prepare_trace
from peakwise.errors import InputError
from peakwise.formats.findings import parse_findings
from peakwise.formats.reading import naming, read_run
from peakwise.jobs.integrate import IntegrateSettings, integration_findings
from peakwise.model import Run
from peakwise.model.findings import Findings
from peakwise.model.table import Column, Table
from peakwise.services.project.edits import save_edits, stored_steps
from peakwise.services.project.staging import staged
from peakwise.store.item import Item
from peakwise.store.store import Store, author_name

Number = Annotated[float, Field(ge=-1e30, le=1e30)]


class _Edit(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class MoveLimit(_Edit):
    """Move a peak's start or end, and with `level` set the baseline's height there."""

    action: Literal["limit"]
    peak: int
    side: editing.Side
    time_min: Number
    level: Number | None = None


class ShiftBaseline(_Edit):
    action: Literal["shift"]
    peak: int
    offset: Number


class AddPeak(_Edit):
    action: Literal["add"]
    start_min: Number
    end_min: Number


class SplitPeak(_Edit):
    action: Literal["split"]
    time_min: Number


class ChangePeak(_Edit):
    """Delete a peak, merge it with the next, or choose how it is parted from its neighbours."""

    action: Literal["delete", "merge", "perpendicular", "valley", "skim"]
    peak: int


class GoBack(_Edit):
    """Undo the last edit, or all of them."""

    action: Literal["undo", "reset"]


Change = MoveLimit | ShiftBaseline | AddPeak | SplitPeak | ChangePeak
Edit = Annotated[Change | GoBack, Field(discriminator="action")]


class Step(BaseModel):
    description: str
    author: str
    time: str
    removed: list[Bounds]
    added: list[Bounds]


class Record(BaseModel):
    """The stored form of a run's edits. It holds the automatic peaks, so a later version reopens exactly these."""

    format: Literal["peakwise.edits"] = "peakwise.edits"
    version: Literal[1] = 1
    automatic: list[Bounds]
    steps: list[Step] = []

    def bounds(self) -> list[Bounds]:
        current = self.automatic
        for step in self.steps:
            removed = set(step.removed)
            current = [each for each in current if each not in removed] + step.added
        return current


@dataclass(frozen=True, eq=False)
class Editable:
    """One run of a result, integrated again as it was. `reproduced` says that the areas are the stored ones."""

    run_id: int
    run: Run
    settings: IntegrateSettings
    automatic: Integration
    reproduced: bool


@dataclass(frozen=True, eq=False)
class Edited:
    item: Item
    integration: Integration
    steps: Sequence[Step]


def editable_runs(item: Item, findings: Findings) -> dict[str, int]:
    """The id of the run behind each `file` of an integration; nothing for any other result."""
    if findings.provenance.job != "integrate":
        return {}
    ids = {path: int(run_id) for run_id, path in item.summary.get("paths", {}).items()}
    return {
        each.name: ids[each.name] for each in findings.provenance.inputs if each.role == "file" and each.name in ids
    }


def open_editable(store: Store, item: Item, run_id: int) -> Editable:
    automatic = parse_findings(store.read_bytes(item))
    files = {each: file for file, each in editable_runs(item, automatic).items()}
    if run_id not in files:
        raise InputError(f"it holds no integration of run {run_id} to edit", item.path)
    settings = IntegrateSettings(**automatic.provenance.settings)
    run = replace(_read(store, run_id), name=files[run_id])
    blank = next((_read(store, each) for each in item.summary["request"].get("blank", ())), None)
    with naming(run.name):
        integration = integrate_chromatogram(prepare_trace(run, settings, blank), settings)
        again = integration_findings(run, integration, settings).tables[0]["area"]
    stored = [row["area"] for row in automatic.tables[0] if row["file"] == run.name]
    same = len(again) == len(stored) and np.allclose(np.array(again, float), np.array(stored, float), 1e-6, 0, True)
    return Editable(run_id, run, settings, integration, same)


def current(store: Store, item: Item, editable: Editable) -> Edited:
    record = _record(store, item, editable)
    return Edited(item, _measured(editable, record), record.steps)


def apply_edit(store: Store, item: Item, editable: Editable, edit: Edit, author: str = "") -> Edited:
    """Make the edit and store it. If `item` is no longer the newest revision, ConflictError is raised."""
    record = _record(store, item, editable)
    if isinstance(edit, GoBack):
        if not record.steps:
            raise InputError("there is no edit to undo")
        action = "undid every edit" if edit.action == "reset" else f"undid: {record.steps[-1].description}"
        record.steps = [] if edit.action == "reset" else record.steps[:-1]
    else:
        action, bounds = _made(_measured(editable, record), edit)
        record.steps.append(_step(action, author, record.bounds(), bounds))
    integration = _measured(editable, record)
    edited = (
        (record.model_dump_json().encode(), _findings(editable, integration, record.steps)) if record.steps else None
    )
    saved = save_edits(store, item, editable.run_id, edited, f"{editable.run.name}: {action}", author)
    return Edited(saved, integration, record.steps)


def _made(integration: Integration, edit: Change) -> tuple[str, list[Bounds]]:
    """What the edit is called in the record, and the peaks that it leaves."""
    if isinstance(edit, AddPeak):
        start, end = sorted((edit.start_min, edit.end_min))
        return f"added a peak from {start:.3f} to {end:.3f} min", editing.add_peak(integration, start, end)
    if isinstance(edit, SplitPeak):
        return f"split the peak at {edit.time_min:.3f} min", editing.split_peak(integration, edit.time_min)
    if isinstance(edit, MoveLimit):
        what = f"moved the {edit.side} of" + ("" if edit.level is None else " the baseline of")
        bounds = editing.move_limit(integration, edit.peak, edit.side, edit.time_min, edit.level)
    elif isinstance(edit, ShiftBaseline):
        what = f"{'raised' if edit.offset > 0 else 'lowered'} the baseline of"
        bounds = editing.shift_baseline(integration, edit.peak, edit.offset)
    elif edit.action == "delete":
        what, bounds = "deleted", editing.delete_peak(integration, edit.peak)
    elif edit.action == "merge":
        what, bounds = "merged the next peak into", editing.merge_peaks(integration, edit.peak)
    else:
        what, bounds = f"set a {edit.action} baseline for", editing.set_baseline(integration, edit.peak, edit.action)
    return f"{what} the peak at {integration.peaks[edit.peak - 1].rt_min:.3f} min", bounds


def _step(description: str, author: str, before: Sequence[Bounds], after: Sequence[Bounds]) -> Step:
    # Measuring fills in anchors, so peaks that were not touched are recognised without them.
    old, new = ({replace(each, anchors=None): each for each in peaks} for peaks in (before, after))
    return Step(
        description=description,
        author=author_name(author),
        time=datetime.now(UTC).isoformat(timespec="seconds"),
        removed=[each for key, each in old.items() if key not in new],
        added=[each for key, each in new.items() if key not in old],
    )


def _record(store: Store, item: Item, editable: Editable) -> Record:
    if data := stored_steps(store, item, editable.run_id):
        try:
            return Record.model_validate_json(data)
        except ValidationError:
            _refuse(item, "its edits are damaged, or were made by a newer Peakwise")
    if not editable.reproduced:
        _refuse(item, "this version of Peakwise integrates the run differently; run it again, and edit the new result")
    return Record(automatic=[peak.bounds for peak in editable.automatic.peaks])


def _refuse(item: Item, cause: str) -> NoReturn:
    raise InputError(cause, item.path) from None


def _measured(editable: Editable, record: Record) -> Integration:
    return remeasure(editable.automatic, record.bounds()) if record.steps else editable.automatic


def _findings(editable: Editable, integration: Integration, steps: Sequence[Step]) -> Findings:
    with naming(editable.run.name):
        findings = integration_findings(editable.run, integration, editable.settings)
    columns = [Column("file", "File"), Column("edit", "Edit"), Column("author", "By"), Column("time", "Time")]
    rows = [
        {"file": editable.run.name, "edit": step.description, "author": step.author, "time": step.time}
        for step in steps
    ]
    note = f'The peaks were edited by hand, in {len(steps)} step{"s" * (len(steps) > 1)}; see "Manual edits".'
    tables = [*findings.tables, Table.from_rows("edits", "Manual edits", columns, rows)]
    return replace(findings, tables=tables, notes=[*findings.notes, note])


def _read(store: Store, run_id: int) -> Run:
    with staged(store) as stage:
        return read_run(stage.file(store.get(run_id)), "chromatogram")
