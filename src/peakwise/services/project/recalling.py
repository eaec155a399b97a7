"""Recalls how a stored result was asked for, so that it can be updated, or its typed answers worked out again."""

import io
import math
import os
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peakwise.errors import InputError
from peakwise.formats.findings import parse_findings
from peakwise.formats.method import parse_method
from peakwise.jobs.job import Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import resolve
from peakwise.model.figure import Figure
from peakwise.model.findings import Provenance
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Table
from peakwise.model.wording import first_few
from peakwise.services.project.freshness import Freshness
from peakwise.services.project.methods import method_source
from peakwise.services.project.running import job_called, load_result, perform
from peakwise.services.project.staging import staged
from peakwise.store.item import Item
from peakwise.store.store import Store


@dataclass(frozen=True)
class Asked:
    """`notes` name the inputs that were left out because they have been removed."""

    job: Job
    inputs: Mapping[str, Any]
    options: Mapping[str, Any]
    method: Item | None
    notes: Sequence[str]


def recall(store: Store, result: Item) -> Asked:
    job, used = job_called(result.summary["job"]), store.get_many(result.summary["inputs"])
    method = next((item for item in used if item.kind == "method"), None)
    options = result.summary.get("basis", {}).get("options")
    if options is None:
        made = parse_findings(store.read_bytes(result)).provenance
        _require_own_inputs(result, made)
        options = _options_behind(store, job, made, method and store.when_added(result, method))
    removed = {item.id: item.path for item in used if item.removed}
    request = result.summary["request"]
    # One of several runs can be done without. The only one, or a blank, cannot, and the job will say so.
    inputs = {name: [each for each in given if each not in removed] or given for name, given in request.items()}
    left_out = [removed[each] for name, given in request.items() for each in given if each not in inputs[name]]
    notes = [f"Left out, because removed from the project: {first_few(left_out)}."] * bool(left_out)
    return Asked(job, inputs, options, method, notes)


def result_with_answers(store: Store, item: Item) -> Result:
    """A stored result, whose `answers` are worked out when first looked at."""
    result = load_result(store, item)
    return Result.of(result, answers=OnDemand(lambda: _answers(store, item, result)))


@dataclass(frozen=True, eq=False)
class Redone:
    """The typed answer for one file and the figures that it has when run alone; neither if its numbers have moved."""

    answer: Any = None
    figures: Sequence[Figure] = ()


def redo_file(store: Store, item: Item, stored: Result, file: str | None) -> Redone:
    """Run a per-file job again on the one file. Other jobs keep all their figures, and are not run."""
    if item.kind != "result" or not job_called(item.summary["job"]).per_file:
        return Redone()
    asked = recall(store, item)
    ids = [each for each in asked.inputs.get("files", ()) if file in (None, item.summary["paths"].get(str(each)))]
    if len(ids) != 1:
        return Redone()
    written = {each.name for each in asked.job.inputs if each.kind == "output"}
    inputs = {name: given for name, given in asked.inputs.items() if name not in written} | {"files": ids}
    table = stored.tables[0]
    own = Table.from_rows(table.name, "", table.columns, [row for row in table if file in (None, row.get("file"))])
    with staged(store) as stage:
        again = perform(stage, asked.job, inputs, asked.options, asked.method)
        if not again.answers or not _agree(own, again.findings.tables[0]):
            return Redone()
        return Redone(_with_project_paths(again.answers[0], stage.root), again.findings.figures)


def _answers(store: Store, item: Item, stored: Result) -> list[Any]:
    asked = recall(store, item)
    if any(each.kind == "output" for each in asked.job.inputs if each.name in asked.inputs):
        raise InputError("it records files that were written, and has no typed answers", item.path)
    reasons = Freshness(store).reasons(item)
    with staged(store) as stage:
        again = perform(stage, asked.job, asked.inputs, asked.options, asked.method)
        if not _agree(stored.tables[0], again.findings.tables[0]):
            cause = f"it is out of date ({reasons[0][:-1]}); update it" if reasons else ""
            cause = cause or "its numbers do not come out the same today; run the job again"
            raise InputError(f"its answers cannot be worked out again, because {cause}", item.path)
        if not again.answers:
            raise InputError(f"{asked.job.name} gives no typed answers; use the result's tables", item.path)
        return [_with_project_paths(answer, stage.root) for answer in again.answers]


def _agree(stored: Table, again: Table) -> bool:
    """Whether the numbers are the same. A later version may word things differently, and add columns."""
    names = {column.name for column in stored.columns} & {column.name for column in again.columns}
    return len(stored) == len(again) and all(
        _same_number(old, new) for name in names for old, new in zip(stored[name], again[name], strict=True)
    )


def _same_number(old: object, new: object) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-12) or (math.isnan(old) and math.isnan(new))
    return not isinstance(old, int | float) and not isinstance(new, int | float)


def _with_project_paths(answer: Any, root: Path) -> Any:
    """A copy that names files by their paths in the project. Pickling is used only to visit every text in it."""
    prefix, copy = f"{root}{os.sep}", io.BytesIO()

    class Out(pickle.Pickler):
        def persistent_id(self, value: object) -> str | None:
            named = isinstance(value, str) and prefix in value
            return str(value).replace(prefix, "").replace(os.sep, "/") if named else None

    class In(pickle.Unpickler):
        def persistent_load(self, text: str) -> str:
            return text

    Out(copy, protocol=5).dump(answer)
    copy.seek(0)
    return In(copy).load()


def _require_own_inputs(result: Item, made: Provenance) -> None:
    """A watch may have been given a blank or a library from outside the project."""
    if "watched" in result.details and (outside := [each.name for each in made.inputs if each.role != "file"]):
        raise InputError(f"it was made with {first_few(outside)}, which the project does not hold", result.path)


def _options_behind(store: Store, job: Job, made: Provenance, method: Item | None) -> dict[str, Any]:
    """Where only the resolved settings were recorded: those that neither the method nor the defaults account for."""
    if job.settings is None:
        return {}
    fields = job.settings.model_fields
    settings = {name: value for name, value in made.settings.items() if name in fields}
    required = {name: value for name, value in settings.items() if fields[name].is_required()}
    sections = parse_method(method_source(store, method)) if method else None
    implied = resolve(job.settings, None, sections, required).model_dump(mode="json")
    return {name: value for name, value in settings.items() if value != implied[name]} | required
