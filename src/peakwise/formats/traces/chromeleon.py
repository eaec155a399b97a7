"""Thermo Chromeleon text exports: labelled fields under titles that end in a colon, then the data."""

import re
from dataclasses import replace

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.tabular.block import numbers_in_lines
from peakwise.formats.tabular.headings import key_of, minutes_per
from peakwise.formats.tabular.numbers import lone_number
from peakwise.formats.text import head_text, read_text
from peakwise.formats.traces.parts import channel_named, check_count, metadata_from, trace_from
from peakwise.model import Channel, Run

FORMAT = "Chromeleon text"
_MARK = re.compile(r"chrom://|^(Chromatogram|Raw|Spectral) (Data|Field)( Information)?:\s*$", re.MULTILINE)
_DATA_TITLE = re.compile(r"^[^\t\n]+:[\t;, ]*\n+(?=[^\t\n]*\((?:min|s)\)([\t;,])[^\n]*\n+-?\d)", re.MULTILINE)
_KEPT = ("Injection", "Sample", "Sample Name", "Operator", "Instrument Method", "Position", "Type", "Comment")
_ALSO_KEPT = ("Injection Volume (µl)", "Injection Volume", "Dilution Factor", "Detector", "Generating Data System")


def matches(source: Source) -> bool:
    return bool(_MARK.search(text := head_text(source))) and not text.lstrip().startswith("<")


def read(source: Source) -> Run:
    text = read_text(source)
    title = _DATA_TITLE.search(text)
    if not title:
        raise InputError("it has a Chromeleon header but no data; the file may be truncated")
    separator = title[1]
    pairs = (line.partition(separator) for line in text[: title.start()].split("\n"))
    fields = {key_of(label): value.strip(f' "{separator}') for label, _, value in pairs}
    table = numbers_in_lines(text[title.end() :].split("\n"), 2, text.count("\n", 0, title.end()) + 1, separator)
    check_count(len(table.values), lone_number(re.sub(r"\D", "", fields.get("datapoints", ""))))
    is_step = [minutes_per(table.units[i]) or key_of(name).endswith("time") for i, name in enumerate(table.names)]
    columns = [index for index in range(1, len(is_step)) if not is_step[index]]
    if not columns:
        raise InputError("it has no column of signal")
    unit = fields.get("signalunit", "")
    channels = [channel_named(table.headings[index], table.units[index] or unit) for index in columns]
    if len(channels) == 1:
        channels = [_described(channels[0], fields)]
    trace = trace_from(table, columns, channels, minutes_per_unit=minutes_per(table.units[0]) or 1.0)
    acquired = " ".join(fields.get(key, "") for key in ("injectiondate", "injectiontime", "injecttime"))
    kept = [(label, fields.get(key_of(label), "")) for label in _KEPT + _ALSO_KEPT]
    return Run((trace,), metadata=metadata_from([("acquired", acquired), *kept]))


def _described(channel: Channel, fields: dict[str, str]) -> Channel:
    wavelength_nm = channel_named(fields.get("signalinfo", "")).wavelength_nm  # such as "WVL:254 nm"
    return replace(channel, name=fields.get("channel") or channel.name, wavelength_nm=wavelength_nm)
