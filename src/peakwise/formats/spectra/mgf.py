"""Mascot generic format: fragment spectra between BEGIN IONS and END IONS."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.atomic import atomic_write
from peakwise.formats.places import at_place
from peakwise.formats.source import PathLike, Source
from peakwise.formats.spectra import entries, fields
from peakwise.formats.text import head_text, read_text
from peakwise.model import Array, Run, Spectrum

FORMAT = "MGF"
_COMMENT_MARKS = "#;!/"
_INHERITED = ("charge", "ion_mode")
_WRITTEN_FROM_SPECTRUM = ("name", "rt", "rtinseconds", "precursor_mz", "charge", "ion_mode", "ms_level")


def matches(source: Source) -> bool:
    head = head_text(source).upper()
    return "BEGIN IONS" in head and "BEGIN IONS" in map(str.strip, head.splitlines())


def read(source: Source) -> Run:
    return entries.library_run(stream(source))


def stream(source: Source, ms_level: int | None = None) -> Iterator[Spectrum]:
    text = read_text(source).replace("\x1a", "")
    return (spectrum for spectrum in _spectra(text) if ms_level in (None, spectrum.ms_level))


def _spectra(text: str) -> Iterator[Spectrum]:
    shared: dict[str, str] = {}
    metadata, began = shared, 0
    peaks: list[str] = []
    in_preamble = True  # files made for upload to Mascot are wrapped in a web form
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line[0] in _COMMENT_MARKS:
            continue
        if began and line[0].isdigit() and "=" not in line.split(None, 1)[0]:
            peaks.append(line)
        elif "=" in line:
            label, _, value = line.partition("=")
            entries.add_field(metadata, entries.key_of(label), value)
        elif line.upper() == "BEGIN IONS" and not began:
            metadata, peaks, began = {}, [], number
        elif line.upper() == "END IONS" and began:
            with at_place(f"spectrum at line {began}"):
                metadata = {key: shared[key] for key in _INHERITED if key in shared} | metadata
                spectrum = entries.entry_spectrum(*_peaks(peaks), metadata, 2 if "precursor_mz" in metadata else 1)
            yield spectrum
            metadata, began, in_preamble = shared, 0, False
        elif began or line.upper() == "END IONS" or not (in_preamble or line.startswith("--")):
            where = "inside" if began else "outside"
            raise InputError(f'"{line[:40]}" does not belong {where} a spectrum', place=f"line {number}")
    if began:
        raise InputError("it has no END IONS; the file is truncated", place=f"spectrum at line {began}")


def _peaks(lines: Sequence[str]) -> tuple[Array, Array]:
    """A line has an m/z, then optionally an intensity and a charge."""
    rows = [(*line.split(None, 2), "1")[:2] for line in lines]
    try:
        values = np.array(rows, dtype=np.float64)
    except ValueError:
        values = np.array([_punctuated(row) for row in rows])
    return values.reshape(-1, 2)[:, 0], values.reshape(-1, 2)[:, 1]


def _punctuated(row: Sequence[str]) -> list[float]:
    words = row[0].split(",")[:2] if "." in row[0] and "," in row[0].rstrip(",") else [w.rstrip(",") for w in row]
    return [fields.number(word, "a peak's value") for word in words]


def write_mgf(path: PathLike, spectra: Iterable[Spectrum]) -> None:
    with atomic_write(path) as file:
        for number, spectrum in enumerate(spectra, 1):
            header = [f"{label}={entries.one_line(value)}" for label, value in _fields(spectrum, number)]
            lines = ["BEGIN IONS", *header, *entries.peak_lines(spectrum), "END IONS", "", ""]
            file.write("\n".join(lines).encode(errors="replace"))


def _fields(spectrum: Spectrum, number: int) -> Iterator[tuple[str, str]]:
    yield "TITLE", spectrum.name or f"spectrum {number}"
    if spectrum.precursor_mz is not None:
        yield "PEPMASS", f"{spectrum.precursor_mz:.12g}"
    if spectrum.precursor_charge:
        yield "CHARGE", f"{abs(spectrum.precursor_charge)}{'-' if spectrum.polarity < 0 else '+'}"
    if spectrum.rt_min is not None:
        yield "RTINSECONDS", f"{spectrum.rt_min * 60:.10g}"
    if spectrum.ms_level != (1 if spectrum.precursor_mz is None else 2):
        yield "MSLEVEL", str(spectrum.ms_level)
    if spectrum.polarity < 0 and not spectrum.precursor_charge:
        yield "IONMODE", "negative"
    for label, value in spectrum.metadata.items():
        if entries.key_of(label) not in _WRITTEN_FROM_SPECTRUM:
            yield from ((re.sub(r"[\s=]", "_", label).upper(), line) for line in value.splitlines())
