"""Agilent .uv: a diode array's spectra, one record each."""

import struct

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.traces.agilent.deltas import undo_deltas
from peakwise.formats.traces.agilent.header import Header, version_of
from peakwise.formats.traces.parts import NoSignalError, check_count
from peakwise.model import Array, Chromatogram, Run

FORMAT = "Agilent .uv"
_VERSIONS = (31, 131)
_UNIT_AT, _SCALE_AT = (326, 3093), (318, 3085)
_RECORD = struct.Struct("<HHI3H8x")  # kind, bytes, time in ms, and the first, last and step of the wavelengths
_DOUBLES = 70  # the kind of record that OpenLab writes; others hold differences
_STEPS_PER_NM = 20


def matches(source: Source) -> bool:
    return version_of(source.head) in _VERSIONS


def read(source: Source) -> Run:
    return parse(source.read_bytes())


def parse(data: bytes) -> Run:
    header = Header(data)
    records = _records(data, header)
    kind, _, _, first, last, step = records[0]
    if not step or last < first:
        raise InputError("its wavelength range is damaged")
    if changed := np.flatnonzero((records[:, 3:] != records[0, 3:]).any(axis=1)).tolist():
        raise InputError("the wavelength range changes during the run", place=f"spectrum {changed[0] + 1}")
    wavelengths = np.arange(first, last + 1, step) / _STEPS_PER_NM
    body = _bodies(data, header.start, records[:, 1])
    scale = header.scale(_SCALE_AT[header.is_wide])
    if kind == _DOUBLES:
        # They are the converter's counts divided by the scale, so it applies twice.
        counts, scale = np.frombuffer(body, "<f8", len(body) // 8), scale * scale
    else:
        counts = undo_deltas(np.frombuffer(body, "<i2", len(body) // 2), big_endian=False, row_length=wavelengths.size)
    if counts.size != len(records) * wavelengths.size:
        raise InputError("its compressed spectra are damaged")
    with np.errstate(all="ignore"):
        signal = counts.reshape(len(records), -1) * scale
    trace = Chromatogram(records[:, 2] / 60_000, signal, wavelengths_nm=wavelengths, unit=header.text(*_UNIT_AT))
    notes = () if header.count else (f"The run was not finished; its first {len(records):,} spectra were read.",)
    return Run((trace,), metadata=header.metadata(), notes=notes)


def _records(data: bytes, header: Header) -> Array:
    """The records' heads. A file that is still being written declares none, and is read as far as it goes."""
    records: list[tuple[int, ...]] = []
    at = header.start
    while at + _RECORD.size <= len(data) and (not header.count or len(records) < header.count):
        record = _RECORD.unpack_from(data, at)
        at += record[1]
        if record[1] <= _RECORD.size or at > len(data) or (records and record[0] != records[0][0]):
            break
        records.append(record)
    check_count(len(records), header.count, "spectra")
    if not records:
        raise NoSignalError("it holds no spectra")
    return np.array(records)


def _bodies(data: bytes, start: int, sizes: Array) -> bytes:
    ends = (start + np.cumsum(sizes)).tolist()
    return b"".join(data[begin + _RECORD.size : end] for begin, end in zip([start, *ends], ends, strict=False))
