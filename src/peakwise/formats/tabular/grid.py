"""Rows of cells, from delimited text or from a workbook, before anything is known of their meaning."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.tabular.numbers import Cell, is_number

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = ("\t", ";", "|", ",", SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"\n]*"')
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]*[)\]]| nm\b)?)')  # "Time (min)" is one heading
_SAMPLE_LINES = 60
_END = "\uffff"


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and the number of each in its file. `separator` is empty for a workbook.

    `units` are those of columns that were turned into numbers, and `notes` say what that assumed.
    """

    rows: list[list[Cell]]
    numbers: Sequence[int]
    separator: str = ""
    title: str = ""
    units: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def place(self, index: int) -> str:
        sheet = f'sheet "{self.title}", ' if self.title else ""
        return f"{sheet}{'line' if self.separator else 'row'} {self.numbers[index]}"


def filled_width(row: Sequence[Cell]) -> int:
    width = len(row)
    while width and row[width - 1] == "":
        width -= 1
    return width


def check_size(rows: int, columns: int) -> None:
    if rows * columns > limits.MAX_TABLE_CELLS:
        raise InputError(f"its {rows * columns:,} cells are over the limit of {limits.MAX_TABLE_CELLS:,}")


def lines_of(text: str) -> tuple[list[str], str]:
    """The lines, and the separator if the first line declares one, as Excel's `sep=;` does."""
    check_size(text.count("\n"), 1)
    lines = text.split("\n")
    if declared := _DECLARED.match(text):
        lines[0] = ""
    return lines, declared[1] if declared else ""


def likely_separator(lines: Sequence[str]) -> str:
    """The separator of most lines, sampled from top to bottom so that titles do not decide."""
    step = max(len(lines) // _SAMPLE_LINES, 1) | 1  # odd, in case every other line is empty
    sample = [_QUOTED.sub("x", line[:2000]).strip(" ") for line in lines[::step] if line.strip() and line[0] != "#"]

    def count(separator: str) -> int:
        return sum(separator in line for line in sample)

    spaced = sum(len(words := line.split()[:20]) > 1 and all(map(is_number, words)) for line in sample)
    for separator in ("\t", ";", "|"):
        if count(separator) * 2 >= max(count(","), spaced, 1):
            return separator
    if spaced * 2 >= max(count(","), 1) or (not count(",") and count(SPACES) * 2 > len(sample)):
        return SPACES
    return ","


def split_lines(lines: Sequence[str], separator: str, first_line: int = 1) -> Grid:
    check_size(1, sum(line.count(separator) for line in lines))
    rows: list[list[Cell]] = []
    numbers = []
    for index, cells in _records(lines, separator, first_line):
        row = list(map(str.strip, cells))
        if any(row):
            rows.append(row)  # type: ignore[arg-type]
            numbers.append(index + first_line)
    return Grid(rows, numbers, separator)


def _records(lines: Sequence[str], separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    if separator == SPACES:
        yield from enumerate([quoted or word for quoted, word in _WORD.findall(line)] for line in lines)
    elif not any('"' in line for line in lines):
        yield from enumerate(line.split(separator) for line in lines)
    else:
        reader = csv.reader((line + "\n" for line in [*lines, _END]), delimiter=separator, skipinitialspace=True)
        start = 0
        try:
            for cells in reader:
                if start == len(lines):
                    return
                if reader.line_num > len(lines):
                    break
                yield start, cells
                start = reader.line_num
        except (csv.Error, ValueError):
            pass
        raise InputError("a quotation mark opens here and is never closed", place=f"line {start + first_line}")
