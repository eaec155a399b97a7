"""Merged cells. A workbook keeps the value in the first of them, but a reader sees it in all."""

import re
from collections.abc import Sequence
from typing import Any

from peakwise.errors import InputError
from peakwise.formats.tabular.headings import units_in

Corner = tuple[int, int]  # row and column, from 0
Merge = tuple[Corner, Corner]  # the first cell and the last

_TAG = re.compile(rb"<(?:\w+:)?(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)")
_COUNT = re.compile(rb"""number-(rows|columns)-(repeated|spanned)=["'](\d{1,12})""")


def unmerged(rows: list[list[Any]], origin: Corner, merges: Sequence[Merge]) -> list[list[Any]]:
    """The rows, whose first cell is at `origin`, with each merged value in all its rows.

    Only a number spreads sideways, since text that does is a title. Empty rows and a row of units stay as they are.
    """
    if not merges:
        return rows
    holds_data = [any(cell != "" for cell in row) and not units_in(row) for row in rows]
    room = len(rows) * len(rows[0])
    for (top, left), (bottom, right) in merges:
        top, left = top - origin[0], left - origin[1]
        if not (0 <= top < len(rows) and 0 <= left < len(rows[top])):
            continue
        value = rows[top][left]
        spreads = isinstance(value, int | float) and any(cell != "" for cell in rows[top][:left])
        width = max(min(right - origin[1] + 1, len(rows[top])) - left, 1) if spreads else 1
        covered = range(top, min(bottom - origin[0] + 1, len(rows)))
        if (room := room - len(covered) * width) < 0:
            raise InputError("its merged cells overlap; open it in a spreadsheet and save it again")
        for index in covered:
            if holds_data[index]:
                rows[index][left : left + width] = [value] * width
    return rows


def opendocument_merges(content: bytes) -> dict[int, list[Merge]]:
    """The merged cells of an ODS file, which calamine does not give, by the number of their worksheet."""
    merges: dict[int, list[Merge]] = {}
    sheet, row, next_row, column = -1, 0, 0, 0
    for tag in _TAG.finditer(content if b"-spanned" in content else b""):
        counts = {(axis, kind): int(count) for axis, kind, count in _COUNT.findall(tag[2])}
        if tag[1] == b"table":
            sheet, next_row = sheet + 1, 0
        elif tag[1] == b"table-row":
            row, next_row, column = next_row, next_row + counts.get((b"rows", b"repeated"), 1), 0
        else:
            down, across = (counts.get((axis, b"spanned"), 1) for axis in (b"rows", b"columns"))
            if down * across > 1:
                merges.setdefault(sheet, []).append(((row, column), (row + down - 1, column + across - 1)))
            column += counts.get((b"columns", b"repeated"), 1)
    return merges
