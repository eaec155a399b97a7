"""A coarse picture of a run, built up segment by segment."""

from collections.abc import Sequence

import numpy as np

from peakwise.lcms.features.result import Overview
from peakwise.lcms.features.segments import Segment
from peakwise.model import Array

MZ_CELLS, TIME_CELLS = 320, 480
_COLUMNS_PER_SEGMENT = 128


def tile_of(segment: Segment, scan: Array) -> Overview | None:
    """The picture of a segment's core, or None if it has no time axis or no peaks."""
    start, stop = segment.core_start, segment.core_stop
    points = slice(segment.offsets[start], segment.offsets[stop])
    mz = segment.mz[points]
    if segment.scans < 2 or not mz.size:
        return None
    columns = min(stop - start, _COLUMNS_PER_SEGMENT)
    axis = np.linspace(mz.min(), mz.max() + 1e-3, MZ_CELLS)
    image = np.zeros(MZ_CELLS * columns, np.float32)
    cell = _cell(mz, axis) * columns + (scan[points] - start) * columns // (stop - start)
    np.maximum.at(image, cell, segment.intensity[points].astype(np.float32))
    time = segment.time_min[start - (-np.arange(columns) * (stop - start) // columns)]
    return Overview(time, axis, image.reshape(MZ_CELLS, columns))


def assemble(tiles: Sequence[Overview]) -> Overview | None:
    """The tiles on one evenly spaced grid."""
    if not tiles:
        return None
    times = np.unique(np.concatenate([tile.time_min for tile in tiles]))
    time = np.linspace(times[0], times[-1], min(TIME_CELLS, 4 * times.size))
    mz = np.linspace(min(tile.mz[0] for tile in tiles), max(tile.mz[-1] for tile in tiles), MZ_CELLS)
    image = np.zeros((mz.size, time.size), np.float32)
    for tile in tiles:
        rows, own = _cell(tile.mz, mz), _cell(tile.time_min, time)
        # Every column of the tile is drawn, and stretched over any columns of the grid that lie between.
        spanned = np.arange(own[0], own[-1] + 1)
        nearest = np.interp(time[spanned], tile.time_min, np.arange(own.size)).round().astype(int)
        columns, source = np.concatenate([own, spanned]), np.concatenate([np.arange(own.size), nearest])
        np.maximum.at(image.ravel(), (rows[:, None] * time.size + columns).ravel(), tile.intensity[:, source].ravel())
    return Overview(time, mz, image)


def _cell(values: Array, axis: Array) -> Array:
    return ((values - axis[0]) * ((axis.size - 1) / (axis[-1] - axis[0] or 1)) + 0.5).astype(np.int64)
