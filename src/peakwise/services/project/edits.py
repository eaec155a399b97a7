"""Keeps what an edited run shows beside the result as it was made, which an edit never overwrites.

A result item's unnamed file is that result. For each run edited since, it also holds `findings/<run id>`. 1.0.0 kept
the steps there too, as `edits/<run id>`; they now stay with the run.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import TypeVar

from peakwise.formats.findings import findings_bytes, parse_findings
from peakwise.model.figure import Figure
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Table
from peakwise.store.item import Item
from peakwise.store.store import Content, Store, Update

Shown = TypeVar("Shown", bound=Figure | Facts)
STEPS, _FINDINGS = "edits/", "findings/"


def edited_result(store: Store, item: Item, run_id: int, edited: Findings | None) -> Update:
    """The change that sets a run's findings, or with None goes back to the result's own."""
    name = f"{_FINDINGS}{run_id}"
    files = {each: sha256 for each, sha256 in item.files.items() if each not in (name, f"{STEPS}{run_id}")}
    if edited:
        files[name] = store.put(findings_bytes(edited)).files[""]
    automatic = item.summary.get("automatic_headline", item.summary["headline"])
    headline = edited.summary[0] if edited and len(item.summary["request"]["files"]) == 1 else automatic
    manual = len(files) > 1 or bool(item.summary.get("made_with_edits"))
    summary = {**item.summary, "manual": manual, "headline": headline, "automatic_headline": automatic}
    return Update(item.id, item.revision, Content(files, item.size_bytes), {"summary": summary})


def with_edits(store: Store, item: Item, findings: Findings) -> Findings:
    for name in item.files:
        if name.startswith(_FINDINGS):
            file = item.summary["paths"][name.removeprefix(_FINDINGS)]
            part = parse_findings(store.read_bytes(item, name))
            findings = _spliced(findings, file, part)
            inputs = [each for each in findings.provenance.inputs if (each.role, each.name) != ("edits", file)]
            made = replace(findings.provenance, inputs=[*inputs, *part.provenance.inputs])
            findings = replace(findings, provenance=made)
    return findings


def _spliced(whole: Findings, file: str, part: Findings) -> Findings:
    """`whole` with everything about `file` replaced by `part`."""
    files = [record.name for record in whole.provenance.inputs if record.role == "file"]
    if len(files) == 1 and not whole.failures:
        return replace(part, provenance=whole.provenance)
    old, new = ({table.name: table for table in each.tables} for each in (whole, part))
    distinct = len({PurePath(each).name for each in files}) == len(set(files))
    label = f"{PurePath(file).name if distinct else file}: "
    own_notes = [note for note in part.notes if note not in whole.notes]
    return replace(
        whole,
        bounds={**whole.bounds, **part.bounds},
        tables=[_table(old.get(name), new.get(name), file, files) for name in old | new],
        summary=_lines(whole.summary, label, part.summary),
        notes=_lines(whole.notes, label, own_notes),
        facts=_shown(whole.facts, part.facts, file, files),
        figures=_shown(whole.figures, part.figures, file, files),
    )


def _table(old: Table | None, new: Table | None, file: str, files: Sequence[str]) -> Table:
    place = {name: number for number, name in enumerate(files)}
    rows = [row for row in old or () if row["file"] != file] + list(new or ())
    # The new columns come first, because an edit can make the flags worth showing.
    columns = Table.stacked([table.part(0, 0) for table in (new, old) if table is not None])
    return Table.from_rows(
        columns.name, columns.title, columns.columns, sorted(rows, key=lambda row: place[row["file"]])
    )


def _shown(old: Sequence[Shown], new: Sequence[Shown], file: str, files: Sequence[str]) -> list[Shown]:
    place: dict[object, int] = {name: number for number, name in enumerate(files)}
    kept = [each for each in old if each.about.get("file") != file]
    return sorted([*kept, *new], key=lambda each: place.get(each.about.get("file"), -1))


def _lines(old: Sequence[str], label: str, new: Sequence[str]) -> list[str]:
    at = next((number for number, line in enumerate(old) if line.startswith(label)), len(old))
    return [*old[:at], *(label + line for line in new), *(line for line in old[at:] if not line.startswith(label))]
