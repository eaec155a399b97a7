"""Agilent .ch: one signal on an even time axis."""

import math

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.traces.agilent.deltas import DELTA_ESCAPE, SECOND_DELTA_ESCAPE, undo_deltas, undo_second_deltas
from peakwise.formats.traces.agilent.header import BLOCK_BYTES, Header, version_of
from peakwise.formats.traces.parts import NoSignalError, channel_named
from peakwise.model import Array, Chromatogram, Run

FORMAT = "Agilent .ch"
_DELTAS, _SECOND_DELTAS, _DOUBLES = (8, 30, 130), (81, 181), (179,)
_TIMES_AT = 282
_WIDE_HEADER_BYTES = 6144
_UNIT_AT, _SIGNAL_AT, _OFFSET_AT, _SCALE_AT = (580, 4172), (596, 4213), (636, 4724), (644, 4732)
# Early revisions of a version have no scale in the header, but a fixed one: {version: {revision: scale}}.
_REVISION_AT = (542, 4134)
_EARLY_LC_SCALES = {1: 1.0, 2: 0.00240841663372301}
_FIXED_SCALES = {8: dict.fromkeys((1, 2, 3), 1.33321110047553), 30: _EARLY_LC_SCALES, 130: _EARLY_LC_SCALES}
_SEGMENT_MARK = 1  # the top four bits of the word that gives a segment's length
_GC_RATES_HZ = np.array([0.1, 0.2, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100, 200, 500, 1000])
_TRUNCATED = "it ends before its signal does; the file is truncated"


def matches(source: Source) -> bool:
    return version_of(source.head) in (*_DELTAS, *_SECOND_DELTAS, *_DOUBLES)


def read(source: Source) -> Run:
    return parse(source.read_bytes())


def parse(data: bytes) -> Run:
    header = Header(data)
    # MassHunter's GC/MS files declare a first block that lies inside the header.
    start = max(header.start, _WIDE_HEADER_BYTES) if header.is_wide else header.start
    if start > len(data):
        raise InputError(_TRUNCATED)
    counts = _counts(data[start:], header)
    layout = ">i" if header.version in _DELTAS else ">f"
    start_ms, end_ms = header.number(layout, _TIMES_AT), header.number(layout, _TIMES_AT + 4)
    if not counts.size:
        raise NoSignalError("it holds no data points")
    if not math.isfinite(start_ms + end_ms):
        raise InputError("its header is damaged: the times are not numbers")
    if header.version not in _DELTAS and _is_cut_short(header, len(data), counts.size, end_ms - start_ms):
        raise InputError(_TRUNCATED)
    with np.errstate(all="ignore"):
        signal = _scaled(counts, header)
    name = header.text(*_SIGNAL_AT)
    channel = channel_named(name, header.text(*_UNIT_AT))
    trace = Chromatogram(np.linspace(start_ms, end_ms, signal.size) / 60_000, signal, [channel])
    return Run((trace,), metadata=header.metadata())


def _scaled(counts: Array, header: Header) -> Array:
    if fixed := _FIXED_SCALES.get(header.version, {}).get(header.number(">i", _REVISION_AT[header.is_wide])):
        return counts * fixed
    return counts * header.scale(_SCALE_AT[header.is_wide]) + header.number(">d", _OFFSET_AT[header.is_wide])


def _counts(body: bytes, header: Header) -> Array:
    version = header.version
    if len(body) % (8 if version in _DOUBLES else 2):
        raise InputError(_TRUNCATED)
    if version in _DOUBLES:
        return np.frombuffer(body, "<f8")
    words = np.frombuffer(body, ">i2")
    if version in _SECOND_DELTAS:
        counts = undo_second_deltas(words)
        return counts[:-1] if version == 181 and _ends_in_mark(words) else counts
    if version in _DELTAS:
        return undo_deltas(_without_segment_heads(words, header.has_index), big_endian=True)
    raise InputError(f"it is version {version} of the .ch format, which Peakwise does not read")


def _ends_in_mark(words: Array) -> bool:
    """Whether the last word is a zero that stands by itself, and is not the end of a value given in full."""
    return bool(words.size > 1 and words[-1] == 0 and (words.size < 4 or words[-4] != SECOND_DELTA_ESCAPE))


def _has_round_rate(points: int, span_ms: float) -> bool:
    return bool((np.abs(_GC_RATES_HZ * span_ms / 1000 - (points - 1)) <= 1.5).any())


def _without_segment_heads(words: Array, has_index: bool) -> Array:
    """Each segment starts with its number of points, and a zero follows the last."""
    listed, heads, at = words.tolist(), [], 0
    try:
        while listed[at] >> 12 == _SEGMENT_MARK:
            heads.append(at)
            count, at = listed[at] & 0xFFF, at + 1
            for _ in range(count):
                at += 3 if listed[at] == DELTA_ESCAPE else 1
    except IndexError:
        raise InputError(_TRUNCATED) from None
    if listed[at] >> 8 or (not has_index and len(listed) - at > BLOCK_BYTES // 2 and any(listed[at + 1 : at + 9])):
        raise InputError("its compressed signal is damaged")
    return np.delete(words[:at], heads)


def _is_cut_short(header: Header, size: int, points: int, span_ms: float) -> bool:
    """These versions have no end mark, and their times would stretch over whatever is left.

    The header counts blocks or, in some programs, points. A detector's round sampling rate vouches for the rest.
    """
    if size / BLOCK_BYTES + 1 >= header.count or abs(points - header.count) <= 1:
        return False
    return header.is_openlab or not _has_round_rate(points, span_ms)
