"""Formats made of lines, such as MSP and FASTA, after a spreadsheet has opened and saved them."""

import re

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.tabular.cells import cell_text
from peakwise.formats.tabular.workbook import is_workbook, workbook_grids
from peakwise.formats.text import head_text, read_text

_QUOTED_LINE = re.compile(r'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)


def head_lines(source: Source) -> str:
    """The start of `read_lines`, to recognise a format by. Empty for a binary file."""
    try:
        return read_lines(source) if is_workbook(source.head) else _unpadded(head_text(source))
    except InputError:
        return ""


def read_lines(source: Source) -> str:
    """The text, without the empty cells that pad its lines or the quotation marks around whole lines."""
    if not is_workbook(source.head):
        return _unpadded(read_text(source))
    rows = (row for grid in workbook_grids(source) for row in grid.rows)
    return "".join("\t".join(map(cell_text, row)).strip() + "\n" for row in rows)


def _unpadded(text: str) -> str:
    for separator in ",;\t":
        # Every line of a spreadsheet has all the separators, so one without any shows that this is not one.
        if f"{separator}\n" in text and all(separator in line for line in text.split("\n", 50)[:-1] if line):
            text = "\n".join(line.rstrip(separator) for line in text.split("\n"))
    if text.startswith('"') or '\n"' in text:
        text = _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)
    return text
