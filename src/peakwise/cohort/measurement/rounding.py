"""How a cohort's masses are rounded to nominal mass."""

from dataclasses import dataclass

import numpy as np

from peakwise.model import Array, Scans
from peakwise.signal.nominal import nominal_at, nominal_masses

_PLAIN_BIN_START = 0.3


@dataclass(frozen=True)
class MassRounding:
    """`trend` is the mass defect per dalton.

    Without one, as for proteins and in models of version 1, a bin runs from 0.3 below a whole number to 0.7 above.
    """

    trend: float | None = 0.0

    def of_lines(self, mz: Array) -> Array:
        """For mean spectra, which share one trend: with one each, an ion could change bins from sample to sample."""
        return np.floor(mz + _PLAIN_BIN_START) if self.trend is None else nominal_at(mz, self.trend)

    def of_scans(self, scans: Scans, scan: Array) -> Array:
        """For the scans of a separation, where each compound has a trend of its own. `scan` is each point's."""
        return self.of_lines(scans.mz) if self.trend is None else nominal_masses(scans.mz, scans.intensity, scan)
