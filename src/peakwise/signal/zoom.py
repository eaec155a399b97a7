"""Picks the points of a long line that show on a zoomed plot."""

import numpy as np

from peakwise.model import Array
from peakwise.signal.decimate import extremes

MAX_BREAKS = 2000


def window(x: Array, low: float | None, high: float | None) -> slice:
    """The part of sorted `x` from `low` to `high`, with a point more on each side so that a line reaches the edges."""
    first = 0 if low is None else max(int(x.searchsorted(low)) - 1, 0)
    return slice(first, x.size if high is None else min(int(x.searchsorted(high, "right")) + 1, x.size))


def thinned(x: Array, y: Array, low: float | None, high: float | None, bins: int) -> Array:
    """Indices of the points that draw a line with sorted `x` as all of them would, in `bins` pixels."""
    part = window(x, low, high)
    return part.start + extremes(y[part], bins)


def tallest_sticks(x: Array, y: Array, low: float | None, high: float | None, bins: int) -> Array:
    """Indices of the tallest point in each of `bins` equal steps of sorted `x`, however unevenly it is spaced."""
    part = window(x, low, high)
    x, y = x[part], y[part]
    if x.size <= bins:
        return part.start + np.arange(x.size)
    edges = np.linspace(x[1], x[-2], bins)
    step = edges.searchsorted(x, "right")
    order = np.lexsort((y, step))
    return part.start + order[np.diff(step[order], append=bins + 1) > 0]


def visible_points(x: Array, y: Array, low: float | None, high: float | None, bins: int) -> Array:
    """Like `thinned` for a line in any order, whose breaks (NaN) and the points beside them are kept."""
    broken = ~(np.isfinite(x) & np.isfinite(y))
    inside = ~broken & (x >= (-np.inf if low is None else low)) & (x <= (np.inf if high is None else high))
    shown = np.flatnonzero(_with_neighbours(inside) & ~broken)
    kept = shown[extremes(y[shown], bins)]
    gaps = np.flatnonzero(broken & ~np.roll(broken, 1))
    if gaps.size > MAX_BREAKS:  # keep one break between each two points that are drawn
        return np.union1d(kept, gaps[np.unique(kept.searchsorted(gaps), return_index=True)[1]])
    return np.union1d(np.union1d(kept, gaps), shown[_with_neighbours(broken)[shown]])


def _with_neighbours(mask: Array) -> Array:
    wider = mask.copy()
    wider[1:] |= mask[:-1]
    wider[:-1] |= mask[1:]
    return wider
