"""Agilent ChemStation .ms files, from GC-MS and single-quadrupole LC-MS.

rainbow reads these too, but bins the m/z values into a dense matrix and does not notice a truncated file.
"""

import struct

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.model import Array, Run, Scans

FORMAT = "Agilent .ms"
_MAGIC = b"\x01\x32\x00\x00"
_HEADER_BYTES = 0x200
_DATA_START_AT, _SCAN_COUNT_AT = 0x10A, 0x116
_TEXTS_AT = {"sample": 0x18, "operator": 0x94, "acquired": 0xB2, "instrument": 0xD0, "method": 0xE4}
# A scan: its length in 16-bit words, its time in ms, its number of points; then the points and a trailer.
_SCAN_HEADER = struct.Struct(">HI6xH4x")
_POINT_BYTES, _TRAILER_BYTES = 4, 10
_STEPS_PER_MZ = 20
_MS_PER_MINUTE = 60_000


def matches(source: Source) -> bool:
    return source.head.startswith(_MAGIC)


def read(source: Source) -> Run:
    data = source.read_bytes()
    if not data.startswith(_MAGIC):
        raise InputError("it has no Agilent .ms header; the acquisition may not have finished")
    if len(data) < _HEADER_BYTES:
        raise InputError("its header ends early; the file is truncated")
    times_ms, blocks = _scans(data)
    offsets = np.cumsum([0, *(len(block) // _POINT_BYTES for block in blocks)])
    points = np.frombuffer(b"".join(blocks), ">u2").reshape(-1, 2)[reversed_within(offsets)].astype(np.int64)
    # An intensity is a 14-bit mantissa times a power of eight.
    intensity = (points[:, 1] & 0x3FFF) << 3 * (points[:, 1] >> 14)
    scans = Scans(
        points[:, 0] / _STEPS_PER_MZ, intensity, offsets, rt_min=np.array(times_ms) / _MS_PER_MINUTE, profile=0
    )
    metadata = {key: text for key, at in _TEXTS_AT.items() if (text := _text(data, at))}
    return Run(scans=scans, metadata=metadata, format=FORMAT)


def _scans(data: bytes) -> tuple[list[int], list[bytes]]:
    (first_word,), (count,) = (
        struct.unpack_from(">H", data, _DATA_START_AT),
        struct.unpack_from(">I", data, _SCAN_COUNT_AT),
    )
    if not count or not first_word:
        raise InputError("it holds no scans")
    times_ms, blocks, at = [], [], 2 * (first_word - 1)
    for number in range(1, count + 1):
        start = at + _SCAN_HEADER.size
        words, time_ms, points = _SCAN_HEADER.unpack_from(data, at) if start <= len(data) else (0, 0, 0)
        end = start + points * _POINT_BYTES
        if end + _TRAILER_BYTES > len(data):
            raise InputError("the data end early; the file is truncated", place=f"scan {number} of {count}")
        if 2 * words < end - at:
            raise InputError("its length does not fit its points; the file is damaged", place=f"scan {number}")
        times_ms.append(time_ms)
        blocks.append(data[start:end])
        at += 2 * words
    return times_ms, blocks


def reversed_within(offsets: Array) -> Array:
    """The indices that reverse each scan, for files that store it from high m/z to low."""
    return np.repeat(offsets[:-1] + offsets[1:] - 1, np.diff(offsets)) - np.arange(offsets[-1])


def _text(data: bytes, at: int) -> str:
    return data[at + 1 : at + 1 + data[at]].decode("cp1252", errors="replace").strip("\0 ")
