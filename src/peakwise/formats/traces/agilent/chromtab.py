"""ChemStation's CHROMTAB.CSV: for each injection a line of details, then a titled block of points for each signal."""

import csv
import re
from dataclasses import replace

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.tabular.block import numbers_in_lines
from peakwise.formats.text import head_text, read_text
from peakwise.formats.traces.parts import (
    channel_named,
    file_name,
    metadata_from,
    several_injections,
    trace_from,
    under_injections,
)
from peakwise.model import Channel, Chromatogram, Run

FORMAT = "ChemStation CHROMTAB.CSV"
_HEADINGS = re.compile(r'"?Path"?([,;\t])"?File"?\1"?Date Acquired')
_DATA_FILE = "Data file"  # "File" would pass for the name of the CSV file itself
_POINT = re.compile(r"\s*-?[\d.]")
_ION = re.compile(r"Ion\s+(\d+(?:\.\d+)?)")


def matches(source: Source) -> bool:
    return bool(_HEADINGS.match(head_text(source).lstrip()))


def read(source: Source) -> Run:
    lines = read_text(source).split("\n")
    titles = [number for number, line in enumerate(lines) if line.strip() and not _POINT.match(line)]
    injections: list[tuple[dict[str, str], list[Chromatogram]]] = []
    separator, details_at = ",", -1
    for number, end in zip(titles, [*titles[1:], len(lines)], strict=True):
        if headings := _HEADINGS.match(lines[number].lstrip()):
            separator, details_at = headings[1], number + 1
            injections.append((_details(lines[number : number + 2], separator), []))
        elif number != details_at:
            injections[-1][1].append(_signal(lines[number], lines[number + 1 : end], number + 2, separator))
    if not all(traces for _, traces in injections):
        raise InputError("an injection has no signal; the file is truncated")
    names = [details.get(_DATA_FILE, "") for details, _ in injections]
    traces = under_injections(names, [traces for _, traces in injections])
    return Run(traces, metadata=metadata_from(injections[0][0].items()), notes=tuple(several_injections(names)))


def _details(lines: list[str], separator: str) -> dict[str, str]:
    try:
        labels, values = csv.reader(lines, delimiter=separator)
    except (csv.Error, ValueError):
        raise InputError("the details of an injection are damaged or missing") from None
    return {_DATA_FILE if label == "File" else label: value for label, value in zip(labels, values, strict=False)}


def _signal(title: str, lines: list[str], first_line: int, separator: str) -> Chromatogram:
    """Titles are such as "TIC: mix.D\\data.ms", "Signal: mix.D\\FID1A.ch" and "Ion 57.00 (56.70 to 57.70): mix.D"."""
    if not any(map(str.strip, lines)):
        raise InputError("this signal has no points; the file is truncated", place=f"line {first_line - 1}")
    kind, _, path = title.strip(f'" {separator}').partition(":")
    stem = file_name(path.strip()).rpartition(".")[0]
    if ion := _ION.match(kind):
        channel = Channel(f"m/z {float(ion[1]):g}", "counts", mz=float(ion[1]))
    elif kind == "TIC":
        channel = Channel("TIC SIM" if stem.lower() == "datasim" else "TIC", "counts")
    else:
        channel = replace(channel_named(stem if kind == "Signal" else kind), unit="counts")
    table = numbers_in_lines(lines, 2, first_line, separator)
    if table.values.shape[1] != 2:
        raise InputError("its points are not pairs of time and signal", place=f"line {first_line}")
    return trace_from(table, [1], [channel])
