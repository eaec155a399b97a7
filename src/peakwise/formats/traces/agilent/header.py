"""The header that .ch and .uv files share: big-endian numbers and length-prefixed text at fixed places."""

import math
import struct

from peakwise.errors import InputError
from peakwise.formats.text import decode_text
from peakwise.formats.traces.parts import file_name, metadata_from

BLOCK_BYTES = 512
_INDEX_AT, _FIRST_BLOCK_AT, _COUNT_AT = 260, 264, 278
# Where each text is: in versions below 100, which use a code page, and in later ones, which use UTF-16.
_FIELDS = {
    "sample": (24, 858),
    "acquired": (178, 2391),
    "operator": (148, 1880),
    "instrument": (208, 2492),
    "method": (228, 2574),
}
_KIND_AT = (4, 347)


def version_of(head: bytes) -> int | None:
    """The version that a ChemStation file starts with, as text padded to four bytes."""
    digits = head[1 : 1 + head[0]] if head and head[0] <= 3 else b""
    return int(digits) if digits.isdigit() else None


class Header:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.version = version_of(data) or 0
        self.is_wide = self.version >= 100
        self.start = (self.number(">I", _FIRST_BLOCK_AT) - 1) * BLOCK_BYTES
        self.count = self.number(">I", _COUNT_AT)
        self.has_index = self.number(">I", _INDEX_AT) > 0  # which follows the data
        if not BLOCK_BYTES <= self.start <= len(data):
            raise InputError("it ends before its data begin; the file is truncated or damaged")
        self.is_openlab = self.text(*_KIND_AT).startswith("OL")

    def number(self, layout: str, at: int) -> int:
        if at + struct.calcsize(layout) > len(self._data):
            raise InputError("it ends within its header; the file is truncated")
        return struct.unpack_from(layout, self._data, at)[0]

    def scale(self, at: int) -> float:
        factor = self.number(">d", at)
        if not math.isfinite(factor) or not 1e-30 < abs(factor) < 1e30:
            raise InputError("its header is damaged: the signal's scale is not a usable number")
        return factor

    def text(self, narrow_at: int, wide_at: int) -> str:
        at = wide_at if self.is_wide else narrow_at
        data = self._data[at + 1 : at + 1 + self.number("B", at) * (1 + self.is_wide)]
        text = data.decode("utf-16-le", "replace") if self.is_wide else decode_text(data.partition(b"\0")[0])
        return " ".join(text.partition("\0")[0].split())

    def metadata(self) -> dict[str, str]:
        fields = {name: self.text(*places) for name, places in _FIELDS.items()}
        return metadata_from((fields | {"method": file_name(fields["method"])}).items())
