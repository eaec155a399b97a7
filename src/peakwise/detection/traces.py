"""The signal around every target, kept compactly, so that any row of a result can be drawn when it is asked for."""

from dataclasses import dataclass

import numpy as np

from peakwise.detection.measuring import Measurements
from peakwise.detection.pairing import Pairs
from peakwise.detection.windows import PEAK_REACH, Places, peak_shape
from peakwise.model import Array

SHOWN_SIGMAS = 8


@dataclass(frozen=True, eq=False, repr=False)
class TargetTrace:
    """The signal around a target. `blank` is scaled to the sample, and `fitted` is NaN beyond the fitted points."""

    axis: Array
    sample: Array
    blank: Array
    fitted: Array


@dataclass(frozen=True, eq=False, repr=False)
class KeptTraces:
    """Place n is the points `start[n]:end[n]`. Points that no place shows are dropped, and shared ones kept once."""

    axis: Array
    sample: Array
    blank: Array
    start: Array
    end: Array
    places: Places
    found: Measurements

    @classmethod
    def around(cls, pairs: Pairs, drift: float, places: Places, found: Measurements) -> "KeptTraces":
        reach = SHOWN_SIGMAS * np.maximum(places.sigma, pairs.step[places.trace])
        start, end = (pairs.index_at(places.trace, found.centre + side * reach) for side in (-1, 1))
        opened, closed = (np.bincount(each, minlength=pairs.axis.size + 1) for each in (start, end))
        kept = np.cumsum(opened - closed)[:-1] > 0
        index = np.concatenate([[0], np.cumsum(kept)])
        return cls(
            pairs.axis[kept], pairs.sample[kept], drift * pairs.blank[kept], index[start], index[end], places, found
        )

    def trace(self, n: int) -> TargetTrace:
        found, places, points = self.found, self.places, slice(self.start[n], self.end[n])
        axis, blank = self.axis[points].copy(), self.blank[points].copy()
        offset = (axis - found.centre[n]) / places.sigma[n]
        shape = peak_shape(offset[None], None if places.shapes is None else places.shapes[n][None])[0]
        smoothed = np.convolve(np.pad(blank, 1, "edge"), [0.25, 0.5, 0.25], "valid")
        fitted = smoothed + found.base[n] + found.slope[n] * offset + found.height[n] * shape
        fitted[np.abs(offset) > PEAK_REACH] = np.nan
        return TargetTrace(axis, self.sample[points].copy(), blank, fitted)
