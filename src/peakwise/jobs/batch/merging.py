"""Joins the findings of many files into one result."""

from collections.abc import Sequence

from peakwise.errors import InputError
from peakwise.jobs.batch.task import Failure, Outcome
from peakwise.jobs.result import Result
from peakwise.model.findings import Findings, Provenance
from peakwise.model.table import Table
from peakwise.report.layout import short_names


def merged(outcomes: Sequence[Outcome], made: Provenance) -> Result:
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
    for part, name in zip(parts, short_names([part.provenance.inputs[0].name for part in parts]), strict=True):
        lines += [f"{name}: {line}" for line in getattr(part, field) if line not in common]
    return lines
