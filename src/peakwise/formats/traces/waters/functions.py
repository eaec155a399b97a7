"""A MassLynx function: an index of scans (.IDX) and their packed points (.DAT)."""

from dataclasses import dataclass

import numpy as np

from peakwise.errors import InputError
from peakwise.model import Array

_INDEX = np.dtype(
    {"names": ["start", "size", "time"], "formats": ["<u4", "<u4", "<f4"], "offsets": [0, 4, 12], "itemsize": 22}
)
_SIZE_BITS = 0x3FFFFF
_SIX_BYTES = np.dtype([("value", "<i2"), ("rest", "<u4")])


class UnknownPackingError(InputError):
    """Points packed in a way that is not publicly described."""


@dataclass(frozen=True, eq=False)
class Points:
    """Scan i is `values[offsets[i]:offsets[i + 1]]`. `keys` are m/z or wavelengths, or None for a fixed list."""

    time_min: Array
    offsets: Array
    keys: Array | None
    values: Array


def unpack(index: bytes, data: bytes) -> Points | None:
    """None for a function that recorded nothing."""
    if len(index) % _INDEX.itemsize:
        raise InputError("its index ends in the middle of a scan; the file is truncated")
    scans = np.frombuffer(index, _INDEX)
    offsets = np.concatenate([[0], np.cumsum(scans["size"] & _SIZE_BITS, dtype=np.int64)])
    if not offsets[-1] and not data:
        return None
    width, left_over = divmod(len(data), max(int(offsets[-1]), 1))
    filled = np.diff(offsets) > 0
    fits = not left_over and filled.any() and (scans["start"] == offsets[:-1] * width)[filled].all()
    if not fits or (width not in _UNPACKERS and (not width or filled.sum() == 1)):
        raise InputError("its points do not fit its index; one of the two is truncated or damaged")
    if width not in _UNPACKERS:
        raise UnknownPackingError(f"it has {width} bytes per point, a packing that Peakwise does not read")
    with np.errstate(all="ignore"):
        return Points(scans["time"].astype(np.float64), offsets, *_UNPACKERS[width](data))


def _two_bytes(data: bytes) -> tuple[None, Array]:
    """13 bits of value and 3 of its power of four."""
    packed = np.frombuffer(data, "<u2")
    return None, (packed >> 3) * 4.0 ** (packed & 7)


def _four_bytes(data: bytes) -> tuple[None, Array]:
    """10 bits of power of two, one spare, and 21 of value."""
    packed = np.frombuffer(data, "<u4")
    return None, np.ldexp((packed & 0x1FFFFF).astype(np.float64), (packed >> 22).astype(np.int32) - 20)


def _six_bytes(data: bytes) -> tuple[Array, Array]:
    """16 bits of value; then 23 of key, 5 of the key's power of two and 4 of the value's power of four."""
    packed = np.frombuffer(data, _SIX_BYTES)
    rest = packed["rest"]
    keys = np.ldexp((rest >> 9).astype(np.float64), (rest >> 4 & 31).astype(np.int32) - 23)
    return keys, np.ldexp(packed["value"].astype(np.float64), 2 * (rest & 15).astype(np.int32))


def _eight_bytes(data: bytes) -> tuple[Array, Array]:
    """5 bits of power of two and 31 of key; then 6 bits of power of two, one spare, and 21 of value."""
    packed = np.frombuffer(data, "<u8")
    keys = np.ldexp((packed >> 28 & 0x7FFFFFFF).astype(np.float64), (packed >> 59).astype(np.int32) - 31)
    return keys, np.ldexp((packed & 0x1FFFFF).astype(np.float64), (packed >> 22 & 63).astype(np.int32) - 21)


_UNPACKERS = {2: _two_bytes, 4: _four_bytes, 6: _six_bytes, 8: _eight_bytes}
