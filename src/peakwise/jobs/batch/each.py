"""Runs per-file work over a list of files and merges what it finds."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

from peakwise import progress
from peakwise.errors import InputError
from peakwise.jobs.batch.options import Batch
from peakwise.jobs.batch.task import Failure, Outcome, Task, Work, attempt, perform
from peakwise.jobs.inputs import RunSources, listed, name_of, records
from peakwise.jobs.result import Result, provenance
from peakwise.model.findings import Findings, Provenance
from peakwise.model.settings import Settings
from peakwise.model.table import Table


def each_file(
    job: str,
    work: Work,
    files: RunSources,
    settings: Settings | None,
    batch: Batch | None,
    shared: Mapping[str, object] | None = None,
) -> Result:
    """Apply `work` to each file. `shared` names the other inputs, for the provenance.

    `work` may be sent to another process, so it is a module's function or a `functools.partial` of one.
    With one file a fault is raised. With several it is listed in `failures`, unless every file fails.
    """
    batch = batch or Batch()
    tasks = [Task(source, number < batch.max_figure_files) for number, source in enumerate(listed(files))]
    if not tasks:
        raise InputError("no files were given")
    made = provenance(job, settings, records(shared or {}))
    if len(tasks) == 1:
        return _merged([perform(work, tasks[0])], made)
    outcomes: list[Outcome] = []
    for task in tasks:
        progress.advance(len(outcomes), len(tasks), name_of(task.source))
        outcomes.append(attempt(work, task))
    return _merged(outcomes, made)


def _merged(outcomes: Sequence[Outcome], made: Provenance) -> Result:
    failures = [outcome.message for outcome in outcomes if isinstance(outcome, Failure)]
    parts = [outcome for outcome in outcomes if isinstance(outcome, Findings)]
    if not parts:
        raise InputError("\n".join(failures))
    tables: dict[str, list[Table]] = {}
    for table in (table for part in parts for table in part.tables):
        tables.setdefault(table.name, []).append(table)
    inputs = [*(record for part in parts for record in part.provenance.inputs), *made.inputs]
    return Result(
        parts[0].title,
        [Table.stacked(same) for same in tables.values()],
        summary=_labelled(parts, "summary", len(outcomes)),
        notes=_labelled(parts, "notes", len(outcomes)),
        facts=[facts for part in parts for facts in part.facts],
        figures=[figure for part in parts for figure in part.figures],
        failures=failures,
        provenance=Provenance(made.job, made.version, made.created, made.settings, tuple(inputs)),
    )


def _labelled(parts: Sequence[Findings], field: str, files: int) -> list[str]:
    """In a batch each sentence says which file it is about; a note that holds for all stands once."""
    if files == 1:
        return list(getattr(parts[0], field))
    common = set.intersection(*(set(part.notes) for part in parts)) if field == "notes" and len(parts) > 1 else set()
    lines = [line for line in parts[0].notes if line in common]
    for part in parts:
        name = PurePath(part.provenance.inputs[0].name).name
        lines += [f"{name}: {line}" for line in getattr(part, field) if line not in common]
    return lines
