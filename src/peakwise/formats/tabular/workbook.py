"""Excel and OpenDocument workbooks, and tables that are already in memory."""

import io
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from peakwise.errors import InputError
from peakwise.formats.archive import ZIP_MARK, Archive
from peakwise.formats.source import Source
from peakwise.formats.tabular.grid import Grid, check_size
from peakwise.formats.tabular.numbers import Cell

_XLS_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PARTS = (b"xl/", b"mimetype", b"docProps/")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["']""")
_REPEATS = re.compile(rb"""<(?:\w+:)?table-(row|cell)\b(?:[^<>]*?-repeated=["'](\d{1,12}))?[^<>]*""")

# Recognising a workbook takes parsing it, so the work is kept for as long as its source lives.
_opened: WeakKeyDictionary[Source, list[Grid]] = WeakKeyDictionary()


def is_workbook(head: bytes) -> bool:
    return head.startswith(_XLS_MARK) or (head.startswith(ZIP_MARK) and any(part in head for part in _PARTS))


def workbook_grids(source: Source) -> list[Grid]:
    """The visible sheets that hold anything."""
    if source not in _opened:
        _opened[source] = _parse(source.read_bytes())
    return _opened[source]


def _parse(data: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if data.startswith(ZIP_MARK):
        _check_archive(Archive(data))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        sheets = [book.get_sheet_by_name(name) for name in names]
        contents = [(sheet.name, sheet.start[0] + 1, sheet.to_python()) for sheet in sheets if sheet.start]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(f"it cannot be read as a workbook ({str(error)[:80]})") from None
    return [_grid(rows, first, name if len(contents) > 1 else "") for name, first, rows in contents]


def memory_grid(table: Any) -> Grid:
    """A DataFrame, or anything that gives its rows as dicts. The header is row 0."""
    if hasattr(table, "itertuples"):
        named_index = any(name is not None for name in table.index.names) or table.index.dtype.kind not in "iu"
        frame = table.reset_index(allow_duplicates=True) if named_index else table
        body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        return _grid([[str(name) for name in frame.columns], *body], 0)
    rows = list(table) if isinstance(table, Iterable) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"a {type(table).__name__} is not a table: give a path, a DataFrame or a list of dicts")
    names = list(dict.fromkeys(name for row in rows for name in row or ()))
    return _grid([[str(name) for name in names], *([(row or {}).get(name) for name in names] for row in rows)], 0)


def _check_archive(archive: Archive) -> None:
    """calamine fills the rectangle around a sheet's cells, so one far-off cell could take all the memory."""
    for name in archive.names:
        part = archive.read(name)  # which also proves its stated size
        if "worksheets/" in name and (addresses := _ADDRESS.findall(part)):
            letters = max({column.upper() for column, _ in addresses}, key=lambda column: (len(column), column))
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(letters[:8][::-1]))
            check_size(max(int(row[:12]) for row in {row for _, row in addresses}), columns)
        elif name == "content.xml":
            check_size(*_opendocument_extent(part))


def _opendocument_extent(content: bytes) -> tuple[int, int]:
    """The last row and column with a value. A row or a cell may say that it is repeated a million times."""
    row = column = rows = columns = 0
    for tag in _REPEATS.finditer(content):
        repeats = int(tag[2] or 1)
        row, column = (row + repeats, 0) if tag[1] == b"row" else (row, column + repeats)
        if b"value-type" in tag[0]:
            rows, columns = row, max(columns, column)
    return rows, columns


def _grid(rows: Sequence[Sequence[Any]], first_number: int, title: str = "") -> Grid:
    cells = ([value if type(value) is float and value == value else _cell(value) for value in row] for row in rows)
    kept = {number: row for number, row in enumerate(cells, first_number) if row.count("") < len(row)}
    return Grid(list(kept.values()), list(kept), title=title)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral) and abs(int(value)) > 2**53:  # an identifier, which a float would round
        return str(value)
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)
