"""Shimadzu LabSolutions, LCsolution and GCsolution ASCII exports: sections headed in square brackets."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.tabular.block import NumberTable, numbers_in_lines
from peakwise.formats.tabular.headings import key_of
from peakwise.formats.tabular.numbers import lone_number
from peakwise.formats.text import head_text, read_text
from peakwise.formats.traces.parts import check_count, file_name, joined, metadata_from, trace_from
from peakwise.model import Channel, Chromatogram, Run

FORMAT = "Shimadzu LabSolutions text"
_SECTION = re.compile(r'^"?\[([^\n]{1,200})\]"?[\t,; ]*$', re.MULTILINE)
_OWN_SECTION = re.compile(r"Header|Sample Information|File Information|PDA 3D|(LC |PDA Multi |MS )?Chromatogram ?\(.*")
_FIELD = re.compile(r'"?([^\t,;"]*)"?([\t,;]?)(.*)')
_SAMPLE_FIELDS = ("Sample Name", "Sample ID", "Sample Type", "Acquired", "Operator Name", "Instrument Name")
_AMOUNT_FIELDS = ("Injection Volume", "Dilution Factor", "Vial#")
_MAX_FIELDS = 100


@dataclass(frozen=True)
class _Section:
    title: str
    first_line: int
    lines: list[str]

    @property
    def table_start(self) -> int | None:
        tops = enumerate(self.lines[:_MAX_FIELDS])
        return next((index for index, line in tops if key_of(line[:10]).startswith(("rtime", "rettime"))), None)

    @property
    def fields(self) -> dict[str, str]:
        found = (_FIELD.match(line) for line in self.lines[: self.table_start or _MAX_FIELDS])
        return {key_of(field[1]): field[3].strip('\t,; "') for field in found if field}

    def table(self, start: int) -> NumberTable:
        separator = next((mark for mark in "\t;," if mark in "".join(self.lines[start : start + 3])), "")
        return numbers_in_lines(self.lines[start:], 2, self.first_line + start, separator)


def matches(source: Source) -> bool:
    first = _SECTION.match(head_text(source).lstrip())
    return bool(first and _OWN_SECTION.fullmatch(first[1]))


def read(source: Source) -> Run:
    sections = list(_sections(read_text(source)))
    traces = [trace for section in sections if section.title == "PDA 3D" and (trace := _spectra(section))]
    traces += [trace for section in sections if "Chromatogram" in section.title and (trace := _signal(section))]
    if not traces:
        raise InputError('it holds no chromatogram; export it again with "Chromatogram" among the output items')
    fields = {key: value for section in reversed(sections) for key, value in section.fields.items() if value}
    details = [(label, fields.get(key_of(label), "")) for label in _SAMPLE_FIELDS + _AMOUNT_FIELDS]
    return Run(joined(traces), metadata=metadata_from([*details, ("method", file_name(fields.get("methodfile", "")))]))


def _sections(text: str) -> Iterator[_Section]:
    _, *parts = _SECTION.split(text)
    line = text.count("\n", 0, text.find("[")) + 1
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        yield _Section(title, line, body.split("\n"))
        line += body.count("\n")


def _declared(section: _Section, key: str) -> tuple[int, float | None] | None:
    """Where the section's table starts and how many rows it should have; None if it is declared empty."""
    start, count = section.table_start, lone_number(section.fields.get(key, ""))
    if count == 0 or (start is None and count is None and section.lines[-2:] == ["", ""] and len(section.lines) > 2):
        return None
    if start is None:
        raise InputError("this section ends before its data; the file is truncated", place=f"line {section.first_line}")
    return start, count


def _signal(section: _Section) -> Chromatogram | None:
    if not (declared := _declared(section, "ofpoints")):
        return None
    fields, table = section.fields, section.table(declared[0])
    check_count(len(table.values), declared[1])
    if table.values.shape[1] < 2 or (scale := lone_number(fields.get("intensitymultiplier", "1"))) is None:
        raise InputError(
            "this section's intensities or their multiplier are missing", place=f"line {section.first_line}"
        )
    inside = re.search(r"\((.*)\)", section.title)
    name = fields.get("mz") or (inside[1] if inside else section.title)
    detector = "PDA" if section.title.startswith("PDA") else name.partition("-Ch")[0]
    channel = Channel(f"PDA {name}" if detector == "PDA" else name, fields.get("intensityunits", ""))
    if nm := lone_number(fields.get("wavelengthnm", "").removesuffix("nm")):
        channel = replace(channel, name=f"{channel.name} {nm:g} nm", wavelength_nm=nm)
    return trace_from(table, [1], [channel], scale=scale, name=detector)


def _spectra(section: _Section) -> Chromatogram | None:
    """Wavelengths are written in hundredths of a nanometre, and absorbance in µAU."""
    if not (declared := _declared(section, "oftimeaxispoints")):
        return None
    table = section.table(declared[0] + 1)
    check_count(len(table.values), declared[1], "spectra")
    hundredths = [lone_number(heading) for heading in table.headings[1:]]
    if not hundredths or not all(hundredths):
        raise InputError("the row of wavelengths is damaged", place=f"line {section.first_line + declared[0] + 1}")
    channels = [Channel.at_wavelength(each / 100, "µAU") for each in hundredths if each]
    return trace_from(table, range(1, len(channels) + 1), channels, name="PDA")
