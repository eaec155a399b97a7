"""Waters Empower .arw: optional quoted fields, then time and signal, or a diode array's spectra."""

import re
from dataclasses import replace

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.tabular.block import numbers_in_lines
from peakwise.formats.tabular.grid import split_lines
from peakwise.formats.tabular.headings import key_of
from peakwise.formats.tabular.numbers import lone_number
from peakwise.formats.text import head_text, read_text
from peakwise.formats.traces.parts import channel_named, metadata_from, trace_from
from peakwise.model import Channel, Run

FORMAT = "Waters Empower .arw"
_FIELD = re.compile(
    r'"(SampleName|Channel|Sample Set Name|Date Acquired|Injection Id|Channel Description|Acq Method Set|System Name)"'
)
_SPECTRA = re.compile(r'^"?Wavelength"?\t(.*)\n+"?Time"?\s*$', re.MULTILINE)
_DATA = re.compile(r"^ *-?[\d.,]+(e[+-]?\d+)?\t", re.MULTILINE | re.IGNORECASE)
_WIDE_HEAD = 100_000


def matches(source: Source) -> bool:
    text = head_text(source, _WIDE_HEAD)
    data = _DATA.search(text) if "\t" in text else None
    if not data:
        return False
    above = text[: data.start()]
    is_headed = re.search(r'^"?(time|r\.? ?time)[^\t\n]*\t[^\n]*\n\Z', above, re.MULTILINE | re.IGNORECASE)
    return bool(_SPECTRA.search(above) or (text.startswith('"') and _FIELD.search(above) and not is_headed))


def read(source: Source) -> Run:
    text = read_text(source)
    start = data.start() if (data := _DATA.search(text)) else 0
    spectra = _SPECTRA.search(text[:start])
    fields = _fields(text[: spectra.start() if spectra else start])
    table = numbers_in_lines(text[start:].split("\n"), 2, text.count("\n", 0, start) + 1, "\t")
    keyed = {key_of(label): value for label, value in fields.items()}
    unit = keyed.get("detunits", "")
    channels = _wavelengths(spectra[1], unit) if spectra else [_channel(keyed, unit)]
    if table.values.shape[1] != len(channels) + 1:
        raise InputError(f"it has {table.values.shape[1] - 1} columns of signal for {len(channels)} channels")
    trace = trace_from(table, range(1, len(channels) + 1), channels)
    notes = () if text.endswith("\n") else ("The last line has no line ending, so the file may be truncated.",)
    return Run((trace,), metadata=metadata_from(fields.items()), notes=notes)


def _fields(text: str) -> dict[str, str]:
    """Empower writes a row of names above a row of values, or a name and its value on each line."""
    rows = [list(map(str, row)) for row in split_lines(text.split("\n"), "\t").rows]
    if len(rows) == 2 and (len(rows[0]) != 2 or _FIELD.fullmatch(f'"{rows[0][1]}"')):
        return dict(zip(*rows, strict=False))
    return {row[0]: row[1] for row in rows if len(row) > 1}


def _channel(fields: dict[str, str], unit: str) -> Channel:
    description = fields.get("channeldescription", "")
    channel = channel_named(fields.get("channel") or description, unit)
    return replace(channel, wavelength_nm=channel.wavelength_nm or channel_named(description).wavelength_nm)


def _wavelengths(line: str, unit: str) -> list[Channel]:
    wavelengths = [lone_number(cell) for cell in line.split()]
    if not all(wavelengths):
        raise InputError("the row of wavelengths holds something that is not one")
    return [Channel.at_wavelength(nm, unit or "AU") for nm in wavelengths if nm]
