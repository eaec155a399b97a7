"""MassBank records, one or several to a file."""

import re
from collections.abc import Iterator

from peakwise.errors import InputError
from peakwise.formats.places import at_place
from peakwise.formats.source import Source
from peakwise.formats.spectra import entries, fields
from peakwise.formats.text import head_text, read_text
from peakwise.model import Run, Spectrum

FORMAT = "MassBank record"
_FIELD = re.compile(r"([A-Za-z][\w$/]*)\s*:\s*(.*)")
_START = re.compile(
    r"\s*ACCESSION\s*:.*^[ \t]*(RECORD_TITLE|(CH|AC|PK)\$\w+)\s*:", re.IGNORECASE | re.DOTALL | re.MULTILINE
)
# These fields start with a word that says what they hold, as in "AC$MASS_SPECTROMETRY: ION_MODE POSITIVE".
_WITH_SUBTAG = ("ac$mass_spectrometry", "ac$chromatography", "ms$focused_ion", "ms$data_processing", "ch$link")
_RENAMED = {"accession": "db#", "iupac": "inchi", "num_peak": "num_peaks"}


def matches(source: Source) -> bool:
    return bool(_START.match(head_text(source)))


def read(source: Source) -> Run:
    return entries.library_run(_spectra(read_text(source)))


def _spectra(text: str) -> Iterator[Spectrum]:
    metadata: dict[str, str] = {}
    peaks: list[str] = []
    key, began = "", 0
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        began = began or (number if line else 0)
        if line == "//":
            with at_place(f"record at line {began}"):
                spectrum = _spectrum(metadata, peaks)
            yield spectrum
            metadata, peaks, key, began = {}, [], "", 0
        elif field := _FIELD.fullmatch(line):
            key = _take_field(metadata, field[1].lower(), field[2])
        elif line and key == "peak":
            peaks.append(" ".join(line.split()[:2]))
    if began:
        raise InputError('it does not end in "//"; the file is truncated', place=f"record at line {began}")


def _take_field(metadata: dict[str, str], tag: str, value: str) -> str:
    label = tag.rpartition("$")[2]
    if tag in _WITH_SUBTAG:
        label, _, value = value.partition(" ")
    key = _RENAMED.get(label) or entries.key_of(label)
    if key not in ("peak", "annotation"):
        entries.add_field(metadata, "synonym" if key == "name" and key in metadata else key, value)
    return key


def _spectrum(metadata: dict[str, str], peaks: list[str]) -> Spectrum:
    declared = metadata.pop("num_peaks", "")
    if not declared:
        raise InputError("it has no PK$NUM_PEAK line")
    count = 0 if declared.upper() == "N/A" else fields.whole_number(declared, "the number of peaks")
    points = entries.counted_peaks([peak for peak in peaks if peak.upper() != "N/A"], count)
    return entries.entry_spectrum(*points, {"name": metadata.get("record_title", "")} | metadata)
