"""Times that are not plain numbers: hh:mm:ss, mm:ss, dates with a time of day, and "0.00 min"."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.tabular.cells import cell_text, typed_unit
from peakwise.formats.tabular.grid import Grid
from peakwise.formats.tabular.headings import is_time, minutes_per
from peakwise.formats.tabular.numbers import Cell, Notation, is_number
from peakwise.model import Array

MIN_ROWS = 8  # fewer are the dates of a file's header
MAX_COLUMN = 4
MAX_ELAPSED_START_S = 3600  # a clock that starts later tells the time of day
_DAY_S = 86_400
_CLOCK = re.compile(
    r"(?:(?P<days>\d{1,3}) days?,? |(?P<date>\d{1,4}[-./]\d\d?[-./]\d{1,4})[T ,]+)?"
    r"(?P<first>\d{1,4}):(?:(?P<middle>[0-5]\d):)?(?P<last>[0-5]\d(?:[.,]\d{1,9})?) ?"
    r"(?P<half>[AaPp][Mm])?(?:Z| ?[+-]\d\d:?\d\d)?",
    re.ASCII,
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_HOURS_FIRST = re.compile(r"\bhh?:mm?\b(?!:)", re.IGNORECASE)
_MINUTES_FIRST = re.compile(r"\b(mm?|min):s(s|ec)?\b", re.IGNORECASE)


def with_plain_times(grid: Grid) -> Grid:
    """The grid with such a column as numbers, unless it has plain times too. Its `units` and `notes` then say so."""
    sample = grid.rows[:: max(len(grid.rows) // 40, 1)]
    for column in range(MAX_COLUMN):
        cells = [row[column] for row in sample if len(row) > max(column, 1)]
        for fits, convert in ((_is_clock, _from_clock), (_has_time_unit, _from_typed)):
            if sum(fits(cell) and not _ISO_DATE.fullmatch(str(cell)) for cell in cells) < max(
                len(sample) / 2, MIN_ROWS
            ):
                continue
            rows = [index for index, row in enumerate(grid.rows) if len(row) > max(column, 1) and fits(row[column])]
            rows = [index for index in rows if any(map(is_number, grid.rows[index][:20]))] or rows
            above = grid.rows[max(rows[0] - 2, 0) : rows[0]]
            if _has_plain_times(above, grid.rows[rows[0]]):
                return grid
            heading = " ".join(cell_text(row[column]) for row in above if len(row) > column)
            times, unit, notes = convert(grid, column, rows, heading)
            changed = list(grid.rows)
            for index, time in zip(rows, times.tolist(), strict=True):
                changed[index] = [*changed[index][:column], time, *changed[index][column + 1 :]]
            return replace(grid, rows=changed, units={column: unit}, notes=tuple(notes))
    return grid


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_CLOCK.fullmatch(cell) or _ISO_DATE.fullmatch(cell))  # a date is midnight


def _has_time_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell) and minutes_per(typed_unit([cell])[1]) is not None


def _has_plain_times(above: Sequence[Sequence[Cell]], first: Sequence[Cell]) -> bool:
    pairs = (pair for row in above for pair in zip(row, first, strict=False))
    return any(is_time(cell_text(heading)) and is_number(cell) for heading, cell in pairs)


def _from_typed(grid: Grid, column: int, rows: Sequence[int], heading: str) -> tuple[Array, str, list[str]]:
    typed = [typed_unit([grid.rows[index][column]]) for index in rows]
    notation = Notation([bare[0] for bare, _ in typed], separator=grid.separator)
    times = np.empty(len(rows))
    for at, (bare, unit) in enumerate(typed):
        try:
            times[at] = notation.number(bare[0]) * (minutes_per(unit) or 1)
        except ValueError as error:
            raise InputError(str(error), place=grid.place(rows[at])) from None
    return times, "min", []


def _from_clock(grid: Grid, column: int, rows: Sequence[int], heading: str) -> tuple[Array, str, list[str]]:
    texts = [cell_text(grid.rows[index][column]) for index in rows]
    found = [_CLOCK.fullmatch(text if ":" in text else f"{text} 00:00:00") for text in texts]
    clocks = [each for each in found if each]
    is_dated = any(each["date"] or each["half"] for each in clocks)
    is_short = not is_dated and not any(each["middle"] for each in clocks)
    in_hours = is_dated or (bool(_HOURS_FIRST.search(heading)) and not _MINUTES_FIRST.search(heading))
    notes = []
    if is_short and not in_hours and not _MINUTES_FIRST.search(heading) and all(len(c["last"]) == 2 for c in clocks):
        notes.append('The times were read as minutes:seconds. If they are not, head their column "time (hh:mm)".')
    seconds = _stamps(texts)
    if seconds is None:
        seconds = np.array([_seconds(each, in_hours) for each in clocks])
        seconds = _unwrapped(seconds, 3600 if is_short and not in_hours else _DAY_S)
    if not is_short and not (seconds % 60).any() and not is_dated:
        if _MINUTES_FIRST.search(heading):  # a spreadsheet makes 2:30:00 of 2:30
            seconds, is_short = seconds / 60, True
        else:
            notes.append(
                'The times are whole minutes. If they were typed as minutes:seconds, head them "time (mm:ss)".'
            )
    if is_dated or (not is_short and seconds[0] >= MAX_ELAPSED_START_S):
        seconds = seconds - seconds[0]
        notes.append(f"The times are those of a clock, and were counted from the first reading, at {texts[0]}.")
    if (even := _spread(seconds)) is not None:
        seconds = even
        notes.append("Several readings share each time, and were spread evenly.")
    return seconds / 60, "min", notes


def _stamps(texts: Sequence[str]) -> Array | None:
    """Seconds from the first ISO stamp, across days and changes of zone; None if these are no such stamps."""
    try:
        moments = [datetime.fromisoformat(text) for text in texts]
        return np.array([(moment - moments[0]).total_seconds() for moment in moments])
    except (ValueError, TypeError):
        return None


def _seconds(clock: re.Match[str], in_hours: bool) -> float:
    """Other dates than ISO's are passed over, since 03/04 could be either month."""
    first, last = int(clock["first"]), float(clock["last"].replace(",", "."))
    if clock["half"]:
        first = first % 12 + 12 * (clock["half"].lower() == "pm")
    within = first * 3600 + int(clock["middle"]) * 60 + last if clock["middle"] else (first * 60 + last) * 60**in_hours
    return float(within + _DAY_S * int(clock["days"] or 0))


def _unwrapped(seconds: Array, period: float) -> Array:
    """A clock starts again at midnight, and mm:ss at the hour. Any other step back is left to be refused."""
    steps = np.diff(seconds)
    wraps = (steps < 0) & (np.abs(steps + period) <= 2 * steps.max(initial=0))
    return seconds + period * np.concatenate([[0], np.cumsum(wraps)])


def _spread(seconds: Array) -> Array | None:
    """Even times for a logger that is faster than its clock, if they stay within a tick of those written."""
    steps = np.diff(seconds)
    ticks = np.flatnonzero(steps > 0) + 1
    if (steps < 0).any() or ticks.size < MIN_ROWS or (steps == 0).sum() < ticks.size / 10:
        return None
    even = np.polyval(np.polyfit(ticks, seconds[ticks], 1), np.arange(seconds.size))
    return even if np.abs(even - seconds).max() <= 1.5 * np.median(steps[steps > 0]) else None
