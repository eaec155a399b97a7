"""Keeps manual edits beside the automatic result, which is never overwritten.

A result item's unnamed file is the automatic result. For each edited run it also holds `edits/<run id>`, the steps,
and `findings/<run id>`, what the run shows after them.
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
from peakwise.store.store import Content, Store

Shown = TypeVar("Shown", bound=Figure | Facts)
_STEPS, _FINDINGS = "edits/", "findings/"


def stored_steps(store: Store, item: Item, run_id: int) -> bytes | None:
    name = f"{_STEPS}{run_id}"
    return store.read_bytes(item, name) if name in item.files else None


def save_edits(
    store: Store, item: Item, run_id: int, edited: tuple[bytes, Findings] | None, action: str, author: str
) -> Item:
    """Set a run's steps and findings, or with None go back to the automatic ones, if `item` is still current."""
    names = f"{_STEPS}{run_id}", f"{_FINDINGS}{run_id}"
    files = {name: sha256 for name, sha256 in item.files.items() if name not in names}
    if edited:
        parts = edited[0], findings_bytes(edited[1])
        files |= {name: store.put(data).files[""] for name, data in zip(names, parts, strict=True)}
    automatic = item.summary.get("automatic_headline", item.summary["headline"])
    headline = edited[1].summary[0] if edited and len(item.summary["request"]["files"]) == 1 else automatic
    summary = {**item.summary, "manual": len(files) > 1, "headline": headline, "automatic_headline": automatic}
    content = Content(files, item.size_bytes)
    return store.update(item.id, item.revision, action, content=content, summary=summary, author=author)


def with_edits(store: Store, item: Item, findings: Findings) -> Findings:
    for name in item.files:
        if name.startswith(_FINDINGS):
            file = item.summary["paths"][name.removeprefix(_FINDINGS)]
            findings = _spliced(findings, file, parse_findings(store.read_bytes(item, name)))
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
