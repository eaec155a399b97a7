"""Finds where a block of numbers starts and ends, and which row heads it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.export import unguard_formula
from peakwise.formats.tabular.cells import cell_text
from peakwise.formats.tabular.grid import Grid, filled_width
from peakwise.formats.tabular.headings import key_of, split_unit, units_in
from peakwise.formats.tabular.layout import headings_of, ragged
from peakwise.formats.tabular.numbers import MISSING, Cell, is_fault, is_number
from peakwise.model.wording import quoted

TOP_ROWS = limits.MAX_TITLE_ROWS + 100
_AXES = ("time", "rt", "rtime", "retentiontime", "zeit", "время", "mz", "mass", "масса")
_KEY_COLUMNS = 20


@dataclass(frozen=True)
class Outline:
    start: int  # the first row of numbers
    key: int  # the first numeric column, which tells rows of data from others
    header: int  # the header's row, or `start` if there is none
    headings: list[str]
    units: list[str]

    @property
    def width(self) -> int:
        return len(self.headings)

    @property
    def names_an_axis(self) -> bool:
        return axis_in(self.headings) is not None


def outline_of(grid: Grid) -> Outline | None:
    rows = grid.rows[:TOP_ROWS]
    keys = [0 if is_number(row[0]) else _first_number(row) for row in rows]
    found = [key for key in keys if key is not None]
    if not found:
        return None
    key = 0 if found.count(0) > 1 or found[-1] == 0 else Counter(found).most_common(1)[0][0]
    data = [index for index, each in enumerate(keys) if each == key]
    usual = Counter(filled_width(rows[index]) for index in data[:50]).most_common(1)[0][0]
    start = next(index for index in data if filled_width(rows[index]) >= usual)
    while start and keys[start - 1] == key == 0 and len(rows[start - 1]) >= min(usual, 2):
        start -= 1  # a first row with gaps is data, and a bare year in a title is not
    if key and start + 1 < len(rows) and axis_in(rows[start][:1]) == 0:
        start += 1  # wavelengths are numbers, and may head a table whose times are not
    if len(data) * 2 < len(rows) - start - 10:
        return None
    start, key = _with_spoilt_rows(rows, start, key, usual)
    width = usual if _is_remark(rows[start][usual:]) else max(usual, filled_width(rows[start]))
    header, headings, units = _header(rows, start, width, key)
    return Outline(start, key, header, headings, [grid.units.get(index, unit) for index, unit in enumerate(units)])


def axis_in(row: Sequence[Cell]) -> int | None:
    """The first column that is headed as times or masses."""
    names = (key_of(split_unit(cell_text(cell))[0]) for cell in row[:_KEY_COLUMNS])
    return next((index for index, name in enumerate(names) if name in _AXES), None)


def check_decimal_commas(grid: Grid, outline: Outline) -> None:
    """Decimal commas in a file that commas also separate would read as further columns of whole numbers."""
    named, rows = filled_width(outline.headings), grid.rows[outline.start : outline.start + 50]
    is_wider = grid.separator == "," and outline.names_an_axis and named < outline.width
    if is_wider and not any("." in cell_text(cell) for row in rows for cell in row):
        raise InputError(ragged(outline.width, named, ","), place=grid.place(outline.start))


def data_rows(grid: Grid, outline: Outline) -> Grid:
    """The rows from the first numbers to the last, less comments and headers. Other text is kept, to be refused."""
    rows = grid.rows
    end = next((index for index in range(len(rows), outline.start, -1) if _is_data(rows[index - 1], outline)), 0)
    kept = [index for index in range(outline.start, end) if not _is_comment(rows[index], outline.key)]
    kept = [index for index in kept if outline.header == outline.start or rows[index] != rows[outline.header]]
    wider = [i for i in kept if len(rows[i]) > outline.width and filled_width(rows[i]) > outline.width]
    for index in wider:
        if not _is_remark(rows[index][outline.width :]) and "" not in rows[index][outline.key + 2 : outline.width - 1]:
            cause = ragged(filled_width(rows[index]), outline.width, grid.separator)
            raise InputError(cause, place=grid.place(index))
    remarks = [cell_text(cell) for index in wider for cell in rows[index][outline.width :] if cell != ""]
    notes = (*grid.notes, *remark_notes(remarks))
    return replace(grid, rows=[rows[i] for i in kept], numbers=[grid.numbers[i] for i in kept], notes=notes)


def remark_notes(cells: Sequence[str]) -> list[str]:
    return [f"What stands beside the data was left out: {quoted(cell[:40] for cell in cells)}."] if cells else []


def _is_remark(beyond: Sequence[Cell]) -> bool:
    """Whether cells past a table's edge are words, or set apart. A number there may be half of a decimal comma's."""
    first = cell_text(beyond[0]) if filled_width(beyond) else "0"
    return not re.match(r"[-+.,]?\d[\d.,eE+-]*$", first)


def _first_number(row: Sequence[Cell]) -> int | None:
    return next((index for index, cell in enumerate(row[:_KEY_COLUMNS]) if is_number(cell)), None)


def _is_data(row: Sequence[Cell], outline: Outline) -> bool:
    """Whether a last row is data, however spoilt, and not a footer."""
    first, *rest = [cell for cell in row[outline.key :] if cell_text(cell).lower() not in MISSING] or [""]
    if is_number(first) or is_fault(first):
        return True
    is_mistyped = re.match(r".?\d", text := cell_text(first)) and (text[0].isdigit() or all(map(is_number, rest)))
    return bool(is_mistyped) and len(row) >= outline.width > 1


def _is_comment(row: Sequence[Cell], key: int) -> bool:
    """Neither "#DIV/0!" nor a peak's label "#1" is a comment."""
    first = row[0]
    if not isinstance(first, str) or not first.startswith(("#", "//")) or is_fault(first):
        return False
    return first.lower() not in MISSING and not (0 < key < len(row) and first[1:].isdigit())


def _with_spoilt_rows(rows: Sequence[Sequence[Cell]], start: int, key: int, width: int) -> tuple[int, int]:
    """The start and key again. Rows such as "NA,5.2" below a header are data to refuse, not titles or the header."""
    for index in reversed(range(start)):
        row = rows[index]
        is_full = filled_width(row) == width and not _is_setting(row)
        if is_full and (axis := axis_in(row)) is not None:
            first = index + 1 + bool(units_in(rows[index + 1]))
            spoilt = [each for each in rows[first:start] if not _is_comment(each, key)]
            if not spoilt or (any(map(is_number, row)) and not _is_gap_or_number(spoilt[0][0])):
                break  # "Time,5" above "Volume,10" is a setting
            return first, axis if _first_number(spoilt[0]) == axis else key
        could_be_data = _is_gap_or_number(row[0]) or (is_full and any(map(is_number, row)))
        if not (could_be_data or _is_comment(row, key) or units_in(row)):
            break
    return start, key


def _is_gap_or_number(cell: Cell) -> bool:
    return is_number(cell) or is_fault(cell) or (cell != "" and cell_text(cell).lower() in MISSING)


def _is_setting(row: Sequence[Cell]) -> bool:
    return cell_text(row[0]).endswith((":", "="))


def _header(rows: Sequence[Sequence[Cell]], start: int, width: int, key: int) -> tuple[int, list[str], list[str]]:
    """The header is the last row above the numbers that spans them, give or take a row of units."""
    spanning = [i for i in range(max(start - 4, 0), start) if _spans(rows[i], width, key)]
    if not spanning:
        return start, [""] * width, [""] * width
    index = spanning[-2] if len(spanning) > 1 and units_in(rows[spanning[-1]]) else spanning[-1]
    row = rows[index][1:] if rows[index][0] == "#" and len(rows[index]) > width else rows[index]
    if len(row) == width - 1 and [each[0] for each in rows[start : start + 3]] == ["1", "2", "3"]:
        row = ["", *row]  # R writes no heading over its row numbers
    width = max(width, filled_width(row))
    headings = [*map(unguard_formula, headings_of(row)), *[""] * width][:width]
    below = [*(next(filter(None, map(units_in, rows[index + 1 : start])), None) or []), *[""] * width]
    return index, headings, [unit or split_unit(heading)[1] for heading, unit in zip(headings, below, strict=False)]


def _spans(row: Sequence[Cell], width: int, key: int) -> bool:
    is_rule = all(isinstance(cell, str) and not cell.strip("-=_") for cell in row)
    return filled_width(row) >= min(width, key + 2) and not is_rule and not _is_setting(row)
