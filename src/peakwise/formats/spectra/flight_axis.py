"""Tells a time-of-flight spectrum from a chromatogram, where both are two columns of numbers with no header."""

import re

import numpy as np

from peakwise.formats.source import Source
from peakwise.formats.text import head_text

_PAIR = re.compile(r"\s*(\d+[.,]\d+(?:[eE][+-]?\d+)?)[\s,;]+[-\d][\d.,eE+-]*\s*")
_MIN_POINTS, _MIN_MZ = 100, 10


def has_flight_time_axis(source: Source) -> bool:
    """Times go up in even steps, whereas of these masses the square roots do."""
    pairs = [_PAIR.fullmatch(line) for line in head_text(source).splitlines()[:-1]]
    if len(pairs) < _MIN_POINTS or not all(pairs):
        return False
    axis = np.array([float(pair[1].replace(",", ".")) for pair in pairs if pair])
    return bool(_MIN_MZ <= axis[0] < axis[-1] < np.inf and _bend(np.sqrt(axis)) < 0.5 * _bend(axis))


def _bend(axis: np.ndarray) -> float:
    """How far the values lie from even steps, as a share of their range."""
    return float(np.std(axis - np.linspace(axis[0], axis[-1], axis.size)) / (axis[-1] - axis[0]))
