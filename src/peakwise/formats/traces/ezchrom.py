"""EZChrom, EZStart and 32 Karat .asc exports: fields with a value per channel, then each channel's points in turn."""

import re

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.tabular.block import numbers_in_lines
from peakwise.formats.tabular.headings import key_of
from peakwise.formats.tabular.numbers import lone_number
from peakwise.formats.text import head_text, read_text
from peakwise.formats.traces.parts import check_count, file_name, metadata_from
from peakwise.model import Channel, Chromatogram, Run

FORMAT = "EZChrom ASCII"
_MARK = re.compile(r'^"?Maxchannels:"?([\t,; ])', re.MULTILINE | re.IGNORECASE)
_KEPT = ("Sample ID", "Vial Number", "User Name", "Acquisition Date and Time")


def matches(source: Source) -> bool:
    return bool(_MARK.search(head_text(source)[:1000]))


def read(source: Source) -> Run:
    text = read_text(source)
    separator = mark[1] if (mark := _MARK.search(text)) else "\t"
    lines = text.split("\n")
    start = next((index for index, line in enumerate(lines) if line.strip() and ":" not in line), len(lines))
    pairs = (line.replace('"', "").partition(":") for line in lines[:start])
    fields = {key_of(label): value.strip(f" {separator}") for label, _, value in pairs}
    counts = _numbers(fields, "Total Data Points", separator)
    rates, scales = (_numbers(fields, label, separator) for label in ("Sampling Rate", "Y Axis Multiplier"))
    if min(len(rates), len(scales)) < len(counts) or any(
        n < 0 or n % 1 or (n and hz <= 0) for n, hz in zip(counts, rates, strict=False)
    ):
        raise InputError("its header does not give a size, a sampling rate and a multiplier for each channel")
    values = numbers_in_lines(lines[start:], 1, start + 1, "\t").column(0)
    check_count(values.size, sum(counts))
    if values.size > sum(counts):
        raise InputError(f"it has {values.size:,} points but declares {sum(counts):,.0f}")
    units = fields.get("yaxistitle", "").split(separator) + [""] * len(counts)
    traces = [
        Chromatogram(
            np.arange(part.size) / rates[i] / 60, part * scales[i], [Channel(f"Channel {i + 1}", units[i].strip())]
        )
        for i, part in enumerate(np.split(values, np.cumsum(counts, dtype=int)[:-1]))
        if part.size
    ]
    details = [(label, fields.get(key_of(label), "")) for label in _KEPT]
    details += [("method", file_name(fields.get("method", ""))), ("injection_volume_ul", fields.get("volume", ""))]
    return Run(tuple(traces), metadata=metadata_from(details))


def _numbers(fields: dict[str, str], label: str, separator: str) -> list[float]:
    cells = map(lone_number, fields.get(key_of(label), "").split(separator))
    if not (numbers := [number for number in cells if number is not None]):
        raise InputError(f'its header has no "{label}"; the file may be truncated')
    return numbers
