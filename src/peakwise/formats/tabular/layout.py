"""Finds a sheet's header among its titles, and its rows among comments, units and footers."""

import re
from collections.abc import Mapping, Sequence

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.tabular.grid import Grid, check_size, filled_width
from peakwise.formats.tabular.headings import key_of, match_columns
from peakwise.formats.tabular.numbers import Cell

_FOOTER = re.compile(r"(end of|total|exported|generated|printed|created|page \d|\(?\d+ (rows|records)|[-=*_]{3})", re.I)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "итого", "всего")
_ROWS_FOR_WIDTH = 50


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def headings_of(row: Sequence[Cell]) -> list[str]:
    headings = [" ".join(cell_text(cell).split()) for cell in row]
    return [headings[0].lstrip("# ") or headings[0], *headings[1:]]


def find_header(grid: Grid, required: Sequence[str], wanted: Mapping[str, Sequence[str]]) -> tuple[int, int]:
    """The header's index, and how many of the `required` columns it has."""
    top = grid.rows[: limits.MAX_TITLE_ROWS]
    full = _first_full_row(top)
    if not required:
        return full, 0
    best = (full, 0)
    for index, row in enumerate(top[: full + _ROWS_FOR_WIDTH]):
        if index > full and best[1]:
            break
        found = match_columns(headings_of(row), wanted)
        count = sum(name in found for name in required)
        if count > best[1] or (count == best[1] and index == full):
            best = (index, count)
    return best


def body_of(grid: Grid, header: int) -> tuple[Grid, list[str]]:
    """The rows of data, each as wide as the header, and notes on any text left out."""
    heading = grid.rows[header]
    width, named = len(heading), filled_width(heading)
    check_size(len(grid.rows), width)
    kept = [i for i in range(header + 1, len(grid.rows)) if grid.rows[i] != heading and not _is_comment(grid, i, named)]
    notes: list[str] = []
    for index in reversed(_footer(grid, kept, named)):
        notes.insert(0, f'The row "{cell_text(grid.rows[index][0])[:40]}" below the table was left out.')
        kept.pop()
    for index in kept:
        row = grid.rows[index]
        if len(row) < named or filled_width(row) > width:
            raise InputError(ragged(len(row), named, grid.separator), place=grid.place(index))
    rows = [row if len(row := grid.rows[i]) == width else (row + [""] * width)[:width] for i in kept]
    return Grid(rows, [grid.numbers[i] for i in kept], grid.separator, grid.title), notes


def ragged(cells: int, expected: int, separator: str) -> str:
    cause = f"this row has {cells} cell{'s' * (cells != 1)} where the table has {expected}"
    if cells < expected:
        return f"{cause}; a cell is missing, or the file is truncated"
    hints = {",": "write decimals with a point, and put", " ": "put"}
    inside = "a space" if separator == " " else f'"{separator}"'
    return f"{cause}; {hints.get(separator, 'put')} text that contains {inside} in quotation marks"


def _first_full_row(rows: Sequence[Sequence[Cell]]) -> int:
    """Titles are narrower than the table below them."""
    widths = [filled_width(row) for row in rows]
    usual = sorted(widths)[len(widths) // 2]
    return next(index for index, width in enumerate(widths) if width >= usual)


def _is_comment(grid: Grid, index: int, width: int) -> bool:
    """A full row that starts "#1" is a sample's name, not a comment."""
    row = grid.rows[index]
    first = cell_text(row[0])
    if not grid.numbers[0] or not first.startswith(("#", "//")):  # a table in memory has no comments
        return False
    return first.startswith(("# ", "##", "// ")) or len(row) < width or filled_width(row) == 1 < width


def _is_total(row: Sequence[Cell], above: Sequence[Cell]) -> bool:
    return key_of(cell_text(row[0])) in _TOTALS and row[0] != above[0] and row.count("") > above.count("")


def _footer(grid: Grid, kept: Sequence[int], width: int) -> Sequence[int]:
    """A last row of totals; or last rows of one cell each, if a gap or their wording sets them apart."""
    start = len(kept)
    while start > 1 and filled_width(grid.rows[kept[start - 1]]) == 1 < width:
        start -= 1
    if start > 2 and _is_total(grid.rows[kept[start - 1]], grid.rows[kept[start - 2]]):
        return kept[start - 1 :]
    for place, index in enumerate(kept[start:], start):
        apart = grid.numbers[index] > grid.numbers[index - 1] + 1
        if apart or _FOOTER.match(cell_text(grid.rows[index][0])):
            return kept[place:]
    return []
