"""Decides what a reader sees and in which order, the same for the terminal, HTML and PDF."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from peakwise.model.figure import Figure
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Cell, Table

MAX_ROWS = 1000
MAX_COLUMNS = 24
MAX_FIGURES = 150
MAX_SECTIONS = 150
MAX_INPUTS = 200


@dataclass(frozen=True)
class ShownTable:
    title: str
    labels: list[str]
    units: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: str


@dataclass
class Section:
    """The facts and figures about one subject: everything, a file, or a row."""

    heading: str
    facts: list[Facts] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    is_gallery: bool = False


@dataclass(frozen=True)
class Layout:
    """Overviews come before the tables, and the details of their rows after them."""

    subject: str
    overviews: list[Section]
    tables: list[ShownTable]
    details: list[Section]
    record: list[Facts]
    left_out: str


def shown(table: Table, max_rows: int = MAX_ROWS) -> ShownTable:
    """A table as people read it: formatted, without detail columns or a `file` column that says one thing."""
    one_file = "file" in table.data and len(set(table["file"])) <= 1
    part = table.part(0, max_rows)
    wanted = [
        c for c in table.columns if not c.detail and not (c.name == "file" and one_file and len(table.columns) > 1)
    ]
    filled = [c for c in wanted if any(cell not in (None, "") for cell in part[c.name])] or wanted
    columns = filled[:MAX_COLUMNS]
    cells = [short_names(part[c.name]) if c.name == "file" else part[c.name] for c in columns]
    more = [
        f"{count:,} more {what}"
        for count, what in ((len(table) - len(part), "rows"), (len(filled) - len(columns), "columns"))
        if count
    ]
    return ShownTable(
        table.title,
        [c.label or c.name for c in columns],
        [c.unit for c in columns],
        [any(isinstance(cell, int | float) and not isinstance(cell, bool) for cell in column) for column in cells],
        [[c.show(cell) for c, cell in zip(columns, row, strict=True)] for row in zip(*cells, strict=True)],
        f"... and {' and '.join(more)}; an exported table has them all." if more else "",
    )


def lay_out(findings: Findings) -> Layout:
    files = [record.name for record in findings.provenance.inputs if record.role == "file"]
    sections: dict[tuple[tuple[str, Cell], ...], Section] = {}
    items: list[Facts | Figure] = [*findings.figures[:MAX_FIGURES], *findings.facts]
    for item in items:
        section = sections.setdefault(tuple(sorted(item.about.items())), Section(_heading(item.about, len(files) > 1)))
        if isinstance(item, Figure):
            section.figures.append(item)
        else:
            section.facts.append(item)
    overviews = [section for about, section in sections.items() if all(key == "file" for key, _ in about)]
    details = [section for about, section in sections.items() if any(key != "file" for key, _ in about)]
    cut = len(findings.figures) > MAX_FIGURES or max(len(overviews), len(details)) > MAX_SECTIONS
    names = files or [record.name for record in findings.provenance.inputs[:1]]
    if len(files) > 1:  # the answer for all the files comes before the files' own pages
        shared = [sections[()]] if () in sections else []
        order: dict[Cell, int] = {file: number for number, file in enumerate(files)}
        by_file = sorted(filter(None, sections), key=lambda about: order.get(dict(about).get("file"), -1))
        overviews, details = shared, [sections[about] for about in by_file]
    return Layout(
        ", ".join(short_names(names)) if len(names) <= 3 else f"{len(names):,} files",
        overviews[:MAX_SECTIONS],
        [shown(table) for number, table in enumerate(findings.tables) if len(table) or not number],
        _galleries(details[:MAX_SECTIONS], len(files) > 1),
        record_of(findings),
        f"A report shows the first {MAX_FIGURES} figures and {MAX_SECTIONS} subjects." if cut else "",
    )


def _galleries(sections: list[Section], many_files: bool) -> list[Section]:
    """Subjects that have one small figure each go side by side, with their titles for headings."""
    joined: list[Section] = []
    for section in sections:
        if section.facts or len(section.figures) != 1 or section.figures[0].size != "half":
            joined.append(section)
            continue
        file = section.figures[0].about.get("file")
        if not (joined and joined[-1].is_gallery and joined[-1].figures[0].about.get("file") == file):
            joined.append(Section(PurePath(str(file)).name if many_files and file else "Details", is_gallery=True))
        joined[-1].figures += section.figures
    return joined


def short_names(paths: Sequence[Any]) -> list[Any]:
    """File names without their folders, if that leaves them distinct."""
    short = {path: PurePath(path).name or path for path in set(paths) if path}
    return [short.get(path) for path in paths] if len(set(short.values())) == len(short) else list(paths)


def _heading(about: Mapping[str, Cell], many_files: bool) -> str:
    parts = [PurePath(str(about["file"])).name] if many_files and "file" in about else []
    parts += [f"{key.replace('_', ' ')} {value}" for key, value in about.items() if key != "file"]
    heading = ", ".join(parts)
    return heading if many_files and "file" in about else heading[:1].upper() + heading[1:]


def record_of(findings: Findings) -> list[Facts]:
    made = findings.provenance
    inputs = {f"{record.role}: {record.name}": record.sha256 for record in made.inputs[:MAX_INPUTS]}
    if len(made.inputs) > MAX_INPUTS:
        inputs["..."] = f"{len(made.inputs) - MAX_INPUTS:,} more, in the JSON and XLSX exports"
    settings = {name: _setting_text(value) for name, value in made.settings.items()}
    return [
        facts for facts in (Facts("Settings", settings), Facts("Inputs, with their SHA-256", inputs)) if facts.items
    ]


def _setting_text(value: Any) -> str:
    if value is None or value == "":
        return "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return "(" + ", ".join(f"{key} {_setting_text(item)}" for key, item in value.items() if item is not None) + ")"
    return (", ".join(map(_setting_text, value)) or "none") if isinstance(value, list | tuple) else str(value)
