"""A run's raw points, kept on disk until the features are known, so that memory does not grow with a study."""

import tempfile
import weakref
from dataclasses import dataclass
from typing import IO

import numpy as np

from peakwise.errors import InputError
from peakwise.model import Array, Scans

_POINT = np.dtype([("mz", "f4"), ("intensity", "f4"), ("scan", "i4")])


class Spool:
    """One temporary file for all the runs of a study. It has no name, and goes when it is no longer used."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None

    def keep(self, series: dict[int, Scans]) -> "RawSignal":
        """`series` has the survey scans of each polarity, 1 or -1."""
        places = {}
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="peakwise-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            for polarity, scans in series.items():
                points = points_by_mass(scans)
                places[polarity] = _Place(self._file.seek(0, 2), points.size, np.array(scans.rt_min))
                self._file.write(points.data)
            self._file.flush()
        except OSError as error:
            where = f"its signal cannot be kept in {tempfile.gettempdir()} ({error.strerror})"
            raise InputError(f"{where}; make room there, or set keep_gaps") from None
        return RawSignal(self, places)

    def points(self, place: "_Place") -> Array:
        if self._file is None or not place.count:
            return np.empty(0, _POINT)
        return np.asarray(np.memmap(self._file, _POINT, "r", place.offset, (place.count,)))


@dataclass(frozen=True, eq=False)
class _Place:
    offset: int
    count: int
    time_min: Array


@dataclass(frozen=True, eq=False)
class RawSignal:
    spool: Spool
    places: dict[int, _Place]

    def areas(self, polarity: Array, mz: Array, reach: Array, rt_min: Array, width_min: Array) -> Array:
        """As `ion_areas`, each in the scans of its polarity."""
        from peakwise.cohort.tabulation.ion_areas import ion_areas

        areas = np.zeros(mz.size)
        for sign, place in self.places.items():
            own = polarity == sign
            asked = mz[own], reach[own], rt_min[own], width_min[own]
            areas[own] = ion_areas(self.spool.points(place), place.time_min, *asked)
        return areas


def points_by_mass(scans: Scans) -> Array:
    """The points that have a signal, with the fields mz, intensity and scan, in order of m/z."""
    order = np.flatnonzero(scans.intensity > 0)
    order = order[np.argsort(scans.mz[order], kind="stable")]
    points = np.empty(order.size, _POINT)
    points["mz"], points["intensity"] = scans.mz[order], scans.intensity[order]
    points["scan"] = np.repeat(np.arange(len(scans), dtype=np.int32), np.diff(scans.offsets))[order]
    return points
