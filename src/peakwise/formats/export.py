"""Result tables as CSV, TSV, JSON and XLSX."""

import csv
import io
import json
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO

from peakwise.errors import InputError, SettingError
from peakwise.formats.atomic import atomic_write
from peakwise.formats.source import PathLike
from peakwise.model.findings import Findings
from peakwise.model.table import Cell, Table

SUFFIXES = (".csv", ".tsv", ".json", ".xlsx")
EXPORT_VERSION = 1
_XLSX_ROWS, _XLSX_COLUMNS = 1_048_576, 16_384
_ROWS_AT_ONCE = 2000
_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def export_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise SettingError(f"{path}: the name of an output table must end in one of {', '.join(SUFFIXES)}")
    return suffix


def write_findings(path: PathLike, findings: Findings, table: Table | None = None, *, ours: bool = False) -> None:
    """CSV and TSV hold one table, by default the main one. JSON and XLSX hold all of them, and the provenance."""
    suffix = export_suffix(path)
    table = findings.tables[0] if table is None else table
    if suffix == ".xlsx":
        _check_fits_xlsx(path, findings.tables)
    with atomic_write(path, ours=ours) as file:
        if suffix == ".json":
            file.write(json_export(findings).encode(errors="backslashreplace"))
        elif suffix == ".xlsx":
            _write_xlsx(file, findings)
        else:
            _write_delimited(
                file, [c.name for c in table.columns], written_rows(table), "\t" if suffix == ".tsv" else ","
            )


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with atomic_write(path) as file:
        _write_delimited(
            file, header, (map(_written, row) for row in rows), "\t" if Path(path).suffix.lower() == ".tsv" else ","
        )


def write_run_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """The last number is written with an exponent, by which `overwriting` tells this run from a user's own."""
    write_csv(path, header, _with_last_marked(rows))


def _with_last_marked(rows: Iterable[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    for row, following in pairwise(chain(rows, [()])):
        if following:
            yield row
        else:
            at = max(index for index, cell in enumerate(row) if cell != "")
            yield [*row[:at], f"{row[at]:.11e}", *row[at + 1 :]]


def json_export(findings: Findings) -> str:
    document = {
        "format": "peakwise.export",
        "version": EXPORT_VERSION,
        "title": findings.title,
        "summary": list(findings.summary),
        "notes": list(findings.notes),
        "failures": list(findings.failures),
        "tables": {table.name: list(table) for table in findings.tables},
        "facts": [{"title": f.title, "about": dict(f.about), "items": dict(f.items)} for f in findings.facts],
        "provenance": asdict(findings.provenance),
    }
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def guard_formula(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`, so that a table Peakwise wrote reads back the same."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text, 1) else text


def written_rows(table: Table) -> Iterator[tuple[Any, ...]]:
    """The cells as CSV holds them."""
    return _rows(table, _written_column)


def _rows(table: Table, convert: Callable[[list[Cell]], list[Any]] = list) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(table), _ROWS_AT_ONCE):
        part = table.part(start, start + _ROWS_AT_ONCE)
        yield from zip(*(convert(part[column.name]) for column in table.columns), strict=True)


def _written_column(cells: list[Any]) -> list[Any]:
    """Most columns are all numbers, or repeat a few values."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return ("%.12g " * len(cells) % tuple(cells)).split()
    if kinds == {int}:
        return list(map(str, cells))
    if len(kinds - {type(None)}) > 1:
        return [_written(cell) for cell in cells]
    written = {cell: _written(cell) for cell in set(cells)}
    return [written[cell] for cell in cells]


def _written(cell: Any) -> Any:
    if isinstance(cell, float):
        return f"{cell:.12g}"
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return guard_formula(cell) if isinstance(cell, str) else cell


def _write_delimited(file: BinaryIO, header: Sequence[str], rows: Iterable[Iterable[Any]], separator: str) -> None:
    # Without the byte-order mark Excel takes UTF-8 for the local code page.
    file.write(BOM_UTF8)
    left = map(tuple, chain([map(guard_formula, header)], rows))
    while part := list(islice(left, _ROWS_AT_ONCE)):
        file.write(_lines(part, separator).encode(errors="backslashreplace"))


def _lines(rows: list[tuple[Any, ...]], separator: str) -> str:
    """Joining is several times faster than the csv module, and gives the same if all cells are text with no quoting."""
    with suppress(TypeError):
        joined = "\r\n".join(map(separator.join, rows)) + "\r\n"
        marks = sum(map(joined.count, (separator, '"', "\r", "\n")))
        if min(map(len, rows)) > 1 and marks == sum(map(len, rows)) + len(rows):
            return joined
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def _check_fits_xlsx(path: PathLike, tables: Sequence[Table]) -> None:
    for table in tables:
        if len(table) >= _XLSX_ROWS or len(table.columns) > _XLSX_COLUMNS:
            shape = f"{len(table):,} rows and {len(table.columns):,} columns"
            raise InputError(f"a table of {shape} is more than Excel holds; write CSV instead", path)


def _write_xlsx(file: BinaryIO, findings: Findings) -> None:
    import xlsxwriter

    packed = io.BytesIO()  # XlsxWriter would hide a full disk behind errors of its own
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for table in findings.tables:
            sheet = book.add_worksheet(table.name[:31])
            sheet.freeze_panes(1, 0)
            for number, column in enumerate(table.columns):
                sheet.write_string(0, number, column.name, bold)
                sheet.set_column(number, number, max(12, min(40, len(column.name) + 2)))
            _fill(sheet, _rows(table), first_row=1)
        about = book.add_worksheet("provenance")
        about.set_column(0, 2, 30)
        _fill(about, _provenance_rows(findings), first_row=0)
    file.write(packed.getbuffer())


def _fill(sheet: Any, rows: Iterable[Sequence[Cell]], first_row: int) -> None:
    for number, row in enumerate(rows, first_row):
        for place, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(number, place, cell.encode(errors="backslashreplace").decode())
            elif cell is not None:
                sheet.write(number, place, cell)


def _provenance_rows(findings: Findings) -> Iterator[Sequence[Cell]]:
    made = findings.provenance
    yield from (("job", made.job), ("peakwise version", made.version), ("created", made.created))
    yield from ((record.role, record.name, record.sha256) for record in made.inputs)
    yield from (("setting", name, json.dumps(value, ensure_ascii=False)) for name, value in made.settings.items())
    for kind, lines in (("summary", findings.summary), ("note", findings.notes), ("failure", findings.failures)):
        yield from ((kind, line) for line in lines)
    for facts in findings.facts:
        subject = ", ".join(map(str, facts.about.values()))
        yield from ((facts.title, label, value, subject) for label, value in facts.items.items())
