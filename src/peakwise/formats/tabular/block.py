"""A block of numbers with perhaps a title, a header, units and a footer: a trace or a peak list."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.export import unguard_formula
from peakwise.formats.source import Source
from peakwise.formats.tabular.grid import (
    SPACES,
    Grid,
    check_size,
    filled_width,
    likely_separator,
    lines_of,
    split_lines,
)
from peakwise.formats.tabular.headings import key_of, split_unit, units_in
from peakwise.formats.tabular.layout import cell_text, headings_of, ragged
from peakwise.formats.tabular.numbers import MISSING, Cell, Notation, is_number
from peakwise.formats.tabular.workbook import is_workbook, workbook_grids
from peakwise.formats.text import head_text, read_text
from peakwise.model import Array

_TOP_LINES = limits.MAX_TITLE_ROWS + 100
_TOP_CHARACTERS = 300_000
_COMMENT = ("#", "//")
_DIGIT_FIRST = re.compile(r"\W*\d")
_NO_NUMBERS = "it holds no table of numbers"


@dataclass(frozen=True, eq=False)
class NumberTable:
    """The numeric columns of a table. `values` has NaN for an empty cell; `left_out` heads columns with no numbers.

    `headings` are as written, or "" with no header; `names` and `units` are their two parts.
    `titles` are the rows above the header. `place(row)` says where a row of `values` is in the file.
    """

    headings: tuple[str, ...]
    units: tuple[str, ...]
    values: Array
    titles: tuple[tuple[str, ...], ...]
    place: Callable[[int], str]
    left_out: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(split_unit(heading)[0] for heading in self.headings)

    def column(self, index: int) -> Array:
        """A column that must have a number in every row."""
        values = self.values[:, index]
        if (gaps := np.isnan(values)).any():
            row = int(gaps.argmax())
            hint = "; the file may be truncated" if row == len(values) - 1 else ""
            raise InputError(f"column {self.label(index)} has no number{hint}", place=self.place(row))
        return values

    def rows(self, kept: Array) -> "NumberTable":
        return replace(self, values=self.values[kept], place=lambda row: self.place(int(kept[row])))

    def label(self, index: int) -> str:
        return f'"{self.headings[index]}"' if self.headings[index] else str(index + 1)


@dataclass(frozen=True)
class _Layout:
    start: int  # the first row of numbers
    key: int  # the first numeric column, which tells rows of data from others
    width: int
    header: int  # the header's row, or `start` if there is none
    headings: list[str]
    units: list[str]


def read_numbers(source: Source, min_columns: int = 1) -> NumberTable:
    """Read delimited text or a workbook. With `min_columns=2`, a line "1,5" is two numbers without question."""
    try:
        if not is_workbook(source.head):
            lines, declared = lines_of(read_text(source))
            return numbers_in_lines(lines, min_columns, separator=declared)
        for grid in workbook_grids(source):
            if (layout := _layout(grid)) and layout.width - layout.key >= min_columns:
                return _cell_by_cell(grid, layout)
        raise InputError(_NO_NUMBERS)
    except InputError as error:
        raise error.in_file(source.name) from None


def peek_headings(source: Source, min_columns: int = 1) -> list[str] | None:
    """The headings of the file's block of numbers ("" where it has none), or None if it has no such block."""
    try:
        if is_workbook(source.head):
            grids = workbook_grids(source)
        elif head_text(source):
            lines, declared = lines_of(head_text(source, _TOP_CHARACTERS))
            grids = [_top(lines[:-1] if len(lines) > 20 else lines, declared or likely_separator(lines), 1)]
        else:
            return None
    except InputError:
        return [] if is_workbook(source.head) else None  # so that reading a damaged workbook gives the cause
    layouts = (layout for layout in map(_layout, grids) if layout and layout.width - layout.key >= min_columns)
    return next((layout.headings[layout.key :] for layout in layouts), None)


def numbers_in_lines(lines: list[str], min_columns: int = 1, first_line: int = 1, separator: str = "") -> NumberTable:
    """The block of numbers in some lines of a text file, the first of which has the number `first_line`."""
    separator = separator or _separator(lines, min_columns, first_line)
    top = _top(lines, separator, first_line)
    layout = _layout(top)
    if layout is None or layout.width - layout.key < min_columns:
        raise InputError(_NO_NUMBERS)
    check_size(len(lines), layout.width)
    start = top.numbers[layout.start]
    body = _trimmed(lines[start - first_line :], separator)
    values = _all_at_once(body, top, layout)
    if values is None:
        return _cell_by_cell(split_lines(lines, separator, first_line), layout)

    def place(row: int) -> str:
        return f"line {[number for number, line in enumerate(body, start) if line.strip()][row]}"

    return _table(top, layout, range(values.shape[1]), values, place)


def _top(lines: Sequence[str], separator: str, first_line: int) -> Grid:
    count = int(np.searchsorted(np.cumsum([len(line) for line in lines[:_TOP_LINES]]), _TOP_CHARACTERS))
    return split_lines(lines[: max(count, 10)], separator, first_line)


def _separator(lines: list[str], min_columns: int, first_line: int) -> str:
    """Lines such as "534,35" may be one column with decimal commas."""
    separator = likely_separator(lines)
    if separator != "," or min_columns > 1:
        return separator
    top = [line.strip() for line in lines[:_TOP_LINES] if line.strip()]
    rows = [line for line in top if line[0].isdigit()]
    if not any("," in row for row in rows) or not all(re.fullmatch(r"\d+(,\d+)?", row) for row in rows):
        return ","
    if start := top.index(rows[0]):
        return "," if "," in top[start - 1] else ";"
    if any("," not in row or re.search(r",0\d", row) for row in rows):
        return ";"
    cause = f'"{rows[0]}" could be one number or two; add a header line that names each column'
    raise InputError(cause, place=f"line {first_line + [line.strip() for line in lines].index(rows[0])}")


def _layout(grid: Grid) -> _Layout | None:
    rows = grid.rows[:_TOP_LINES]
    keys = [next((i for i, cell in enumerate(row[:20]) if is_number(cell)), None) for row in rows]
    found = [key for key in keys if key is not None]
    if not found:
        return None
    key = 0 if found.count(0) > 1 or found[-1] == 0 else Counter(found).most_common(1)[0][0]
    data = [index for index, each in enumerate(keys) if each == key]
    usual = Counter(filled_width(rows[index]) for index in data[:50]).most_common(1)[0][0]
    start = next(index for index in data if filled_width(rows[index]) >= usual)
    while start and keys[start - 1] == key == 0 and len(rows[start - 1]) >= min(usual, 2):
        start -= 1  # a first row with gaps is data, and a bare year in a title is not
    if start > 1 and _is_spoilt_row(rows[start - 2], rows[start - 1], usual):
        start -= 1
    if key and start + 1 < len(rows) and _heads_an_axis(rows[start][0]):
        start += 1  # wavelengths are numbers, and may head a table whose times are not
    if len(data) * 2 < len(rows) - start - 10:
        return None
    width = max(usual, filled_width(rows[start]))
    header, headings, units = _header(rows[:start], width, key)
    return _Layout(start, key, len(headings), header, headings, units)


def _is_spoilt_row(above: Sequence[Cell], row: Sequence[Cell], width: int) -> bool:
    """A first row such as "NA,5.2" must be refused as data, not taken for the header in place of the real one."""
    is_header = len(above) == width and all(cell != "" and not is_number(cell) for cell in above)
    if not is_header or cell_text(above[0]).endswith(":") or len(row) != width or not all(map(is_number, row[1:])):
        return False
    return width > 1 and _heads_an_axis(above[0])


def _heads_an_axis(cell: Cell) -> bool:
    return key_of(split_unit(cell_text(cell))[0]) in ("time", "rt", "mz", "mass")


def _header(above: Sequence[Sequence[Cell]], width: int, key: int) -> tuple[int, list[str], list[str]]:
    """The header is the last row above the numbers that spans them, give or take a row of units."""
    spanning = [i for i in range(max(len(above) - 4, 0), len(above)) if _spans(above[i], width, key)]
    if not spanning:
        return len(above), [""] * width, [""] * width
    index = spanning[-1]
    if len(spanning) > 1 and units_in(above[index]):
        index = spanning[-2]
    row = above[index][1:] if above[index][0] == "#" and len(above[index]) > width else above[index]
    width = max(width, filled_width(row))
    headings = [*map(unguard_formula, headings_of(row)), *[""] * width][:width]
    below = [*(next(filter(None, map(units_in, above[index + 1 :])), None) or []), *[""] * width]
    return index, headings, [unit or split_unit(heading)[1] for heading, unit in zip(headings, below, strict=False)]


def _spans(row: Sequence[Cell], width: int, key: int) -> bool:
    is_rule = all(isinstance(cell, str) and not cell.strip("-=_") for cell in row)
    is_setting = cell_text(row[0]).endswith((":", "="))
    return filled_width(row) >= min(width, key + 2) and not is_rule and not is_setting


def _trimmed(body: list[str], separator: str) -> list[str]:
    """Without a footer or trailing empty cells, neither of which should cost a long trace the fast way."""
    end = len(body)
    while (
        end > 1 and not _DIGIT_FIRST.match(body[end - 1]) and body[end - 1].count(separator) < body[0].count(separator)
    ):
        end -= 1
    return [line.rstrip(separator) for line in body[:end]] if body[0].endswith(separator) else body[:end]


def _all_at_once(body: list[str], top: Grid, layout: _Layout) -> Array | None:
    """The fast way, for a block of nothing but plain numbers; None for any other."""
    sample = list(chain.from_iterable(top.rows[layout.start :]))
    if layout.key or Notation(sample[:5000], separator=top.separator).plain_numbers() is None:
        return None
    if top.separator != "," and any("," in line for line in body[:_TOP_LINES]):
        text = "\n".join(body)
        if "." in text:
            return None
        body = text.replace(",", ".").split("\n")
    try:
        with warnings.catch_warnings(action="ignore"):
            delimiter = None if top.separator == SPACES else top.separator
            values = np.loadtxt(body, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
    except (ValueError, TypeError):
        return None
    return values if values.shape[1] == layout.width and not np.isinf(values).any() else None


def _cell_by_cell(grid: Grid, layout: _Layout) -> NumberTable:
    body = _data_rows(grid, layout)
    check_size(len(body.rows), layout.width)
    whole = Notation(list(chain.from_iterable(body.rows)), separator=grid.separator)
    columns: dict[int, Array] = {}
    for index in range(layout.key, layout.width):
        cells = [row[index] if index < len(row) else "" for row in body.rows]
        notation = Notation(cells, whole)
        values = notation.plain_numbers()
        if values is None and any(map(is_number, cells[:_TOP_LINES])):
            values = _each_number(notation, cells, body)
        if values is not None and not np.isnan(values).all():
            columns[index] = values
    if not columns:
        raise InputError(_NO_NUMBERS)
    return _table(grid, layout, list(columns), np.column_stack(list(columns.values())), body.place)


def _each_number(notation: Notation, cells: Sequence[Cell], body: Grid) -> Array:
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = notation.number(cell)
        except ValueError as error:
            raise InputError(str(error), place=body.place(row)) from None
    return values


def _data_rows(grid: Grid, layout: _Layout) -> Grid:
    """The rows from the first numbers to the last, less comments. Text among them is kept, to be refused."""
    rows = grid.rows

    def is_data(row: Sequence[Cell]) -> bool:
        first = next((cell for cell in row[layout.key :] if cell_text(cell).lower() not in MISSING), "")
        return is_number(first) or (cell_text(first)[:1].isdigit() and len(row) >= layout.width > 1)

    end = next((index for index in range(len(rows), layout.start, -1) if is_data(rows[index - 1])), 0)
    kept = [i for i in range(layout.start, end) if not (isinstance(c := rows[i][0], str) and c.startswith(_COMMENT))]
    for index in kept:
        if len(rows[index]) > layout.width and (cells := filled_width(rows[index])) > layout.width:
            raise InputError(ragged(cells, layout.width, grid.separator), place=grid.place(index))
    if not kept:
        raise InputError(_NO_NUMBERS)
    return replace(grid, rows=[rows[i] for i in kept], numbers=[grid.numbers[i] for i in kept])


def _table(grid: Grid, layout: _Layout, kept: Sequence[int], values: Array, place: Callable[[int], str]) -> NumberTable:
    titles = tuple(tuple(map(cell_text, row[: filled_width(row)])) for row in grid.rows[: layout.header])
    headings, units = (tuple(each[index] for index in kept) for each in (layout.headings, layout.units))
    left_out = tuple(layout.headings[i] for i in sorted(set(range(layout.width)) - set(kept)) if layout.headings[i])
    return NumberTable(headings, units, values, titles, place, left_out)
