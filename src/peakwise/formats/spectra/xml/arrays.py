"""Turns the base64 of an XML format into numbers."""

import binascii
import zlib
from dataclasses import dataclass

import deflate
import numpy as np
import pybase64

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.source import Source
from peakwise.formats.spectra.xml import numpress
from peakwise.model import Array

_WHITESPACE = b" \t\r\n"


@dataclass(frozen=True)
class Encoding:
    """`numpress` is "linear", "pic" or "slof"."""

    dtype: str
    zlib: bool = False
    numpress: str = ""


class Decoder:
    """Decodes one file's arrays, and stops if together they expand more than real data do."""

    def __init__(self, source: Source) -> None:
        self._left = max(source.size * limits.MAX_EXPANSION, limits.EXPANSION_GRACE_BYTES)

    def decode(self, payload: bytes | memoryview, encoding: Encoding, count: int) -> Array:
        """Exactly `count` numbers, as float64."""
        data = _from_base64(payload)
        if not data and not count:
            return np.empty(0)
        size = numpress.most_bytes(count) if encoding.numpress else count * np.dtype(encoding.dtype).itemsize
        self._left -= size
        if self._left < 0 or size > limits.MAX_BINARY_BYTES:
            raise InputError(f"its data arrays expand to more than {limits.MAX_EXPANSION} times the file's size")
        if encoding.zlib:
            data = _inflated(data, size)
        values = numpress.decode(data, encoding.numpress) if encoding.numpress else _plain(data, encoding)
        if values.size != count:
            raise InputError(f"a data array holds {values.size:,} values where {count:,} are declared")
        return values


def _from_base64(payload: bytes | memoryview) -> bytes:
    try:
        return pybase64.b64decode(payload, validate=True)
    except binascii.Error:
        text = bytes(payload).translate(None, _WHITESPACE).rstrip(b"=")
    try:
        return pybase64.b64decode(text + b"=" * (-len(text) % 4), validate=True)
    except binascii.Error:
        raise InputError("a data array is not valid base64") from None


def _inflated(data: bytes, most_bytes: int) -> bytes:
    try:
        return deflate.zlib_decompress(data, max(most_bytes, 1))
    except (deflate.DeflateError, ValueError):
        pass
    # The fast library does not say what went wrong.
    try:
        longer = len(zlib.decompressobj().decompress(data, most_bytes + 1)) > most_bytes
    except zlib.error:
        longer = False
    raise InputError("a data array is longer than declared" if longer else "a compressed data array is damaged")


def _plain(data: bytes, encoding: Encoding) -> Array:
    if len(data) % np.dtype(encoding.dtype).itemsize:
        raise InputError("a data array ends in the middle of a number")
    with np.errstate(all="ignore"):  # damaged bytes may be NaN, which the data types refuse later
        return np.frombuffer(data, encoding.dtype).astype(np.float64, copy=False)
