"""ChemStation's compression: 16-bit differences, with an escape word before a value that is given in full."""

import numpy as np

from peakwise.errors import InputError
from peakwise.model import Array

DELTA_ESCAPE = -0x8000
SECOND_DELTA_ESCAPE = 0x7FFF


def undo_deltas(words: Array, big_endian: bool, row_length: int = 0) -> Array:
    """Running sums. With a `row_length`, each row starts again from zero."""
    steps, is_full = _unescape(words, DELTA_ESCAPE, 2, big_endian)
    if row_length:
        is_full[::row_length] = True
    return _sums(steps, is_full)


def undo_second_deltas(words: Array) -> Array:
    """Sums of running sums; a full value also sets the slope back to zero."""
    steps, is_full = _unescape(words, SECOND_DELTA_ESCAPE, 3, big_endian=True)
    slopes = _sums(np.where(is_full, 0, steps), is_full)
    return _sums(np.where(is_full, steps, slopes), is_full)


def _unescape(words: Array, escape: int, length: int, big_endian: bool) -> tuple[Array, Array]:
    """One number per point, and which of them are full values."""
    escapes = _true_escapes(np.flatnonzero(words == escape), length)
    if escapes.size and escapes[-1] + length >= words.size:
        raise InputError("it ends in the middle of a value; the file is truncated")
    values = words.astype(np.int64)
    first, *others = range(1, length + 1) if big_endian else range(length, 0, -1)
    full = values[escapes + first]
    for offset in others:
        full = full << 16 | values[escapes + offset] & 0xFFFF
    values[escapes] = full
    is_full, is_point = np.zeros(words.size, bool), np.ones(words.size, bool)
    is_full[escapes] = True
    is_point[escapes[:, None] + np.arange(1, length + 1)] = False
    return values[is_point], is_full[is_point]


def _true_escapes(found: Array, length: int) -> Array:
    """Part of a full value may look like an escape."""
    is_true = np.ones(found.size, bool)
    for index in (np.flatnonzero(np.diff(found) <= length) + 1).tolist():
        before = slice(max(index - length, 0), index)
        is_true[index] = not (is_true[before] & (found[index] - found[before] <= length)).any()
    return found[is_true]


def _sums(steps: Array, restarts: Array) -> Array:
    total = np.cumsum(steps)
    before_restart = np.concatenate([[0], (total - steps)[restarts]])
    return total - before_restart[np.cumsum(restarts)]
