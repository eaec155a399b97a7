"""Breath phases: which scans of a direct-inlet run are the plateaus of exhalations, and which are room air.

1. The tracer is a nominal mass that switches between two levels. Protonated acetone is taken if it does; otherwise the
   ion that rises most, of those that are low when the run begins or ends.
2. An exhalation is a stretch over half-way between the levels. Its plateau is where the tracer is near that stretch's
   top, which is air from the lung and not from the mouth.
3. Room air is where the tracer is at its lower level, less a scan at either edge.
"""

from dataclasses import dataclass

import numpy as np

from peakwise.errors import InputError
from peakwise.model import Array, Scans

ACETONE_MZ = 59
MIN_SCANS = 10
_PLATEAU_SHARE, _ROOM_SHARE = 0.8, 0.1
_MIN_CONTRAST, _MIN_RISE_TO_NOISE = 2.0, 8.0
# Of a tracer's scans that are not low, at most this share is on the way up or down.
_MAX_PASSING_SHARE = 0.5
# A tracer that is not acetone must be this share of the signal, without the reagent ions and air at the low end.
_MIN_SIGNAL_SHARE, _LAST_REAGENT_MZ = 0.05, 40
_MAX_TRACER_MZ = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Phases:
    """The `tracer` ion over `time_min`. `exhalation` numbers each plateau's scans from 1, and is 0 elsewhere."""

    tracer_mz: float
    time_min: Array
    tracer: Array
    exhalation: Array
    room: Array

    @property
    def count(self) -> int:
        return int(self.exhalation.max())

    @property
    def plateaus(self) -> list[Array]:
        """The times of each plateau's scans."""
        return [self.time_min[self.exhalation == number + 1] for number in range(self.count)]

    def __repr__(self) -> str:
        return f"Phases({self.count} exhalations, by m/z {self.tracer_mz:g})"


def find_phases(scans: Scans, tracer_mz: float | None = None) -> Phases | None:
    """From survey scans in order of time. None if they do not switch between breath and room air."""
    if len(scans) < MIN_SCANS or not np.isfinite(scans.rt_min).all():
        return None
    traces = _nominal_traces(scans)
    if tracer_mz and not (round(tracer_mz) < len(traces) and traces[round(tracer_mz)].any()):
        raise InputError(f"it has no signal at the tracer's m/z {tracer_mz:g}")
    mass = round(tracer_mz) if tracer_mz else _tracer(traces)
    if mass is None:
        return None
    (low,), (high,) = _levels(traces[[mass]])
    if high <= low:
        return None
    level = (traces[mass] - low) / (high - low)
    exhalation = np.zeros(level.size, dtype=np.int64)
    for start, stop in np.flatnonzero(np.diff(level > 0.5, prepend=False, append=False)).reshape(-1, 2):
        if stop - start > 1:
            plateau = level[start:stop] >= _PLATEAU_SHARE * np.quantile(level[start:stop], 0.9)
            exhalation[start:stop] = plateau * (exhalation.max() + 1)
    quiet = np.pad(level < _ROOM_SHARE, 1, mode="edge")
    room = quiet[:-2] & quiet[1:-1] & quiet[2:]
    if not exhalation.any():
        return None
    return Phases(
        float(mass), np.array(scans.rt_min), traces[mass].copy(), exhalation, room if room.any() else quiet[1:-1]
    )


def _nominal_traces(scans: Scans) -> Array:
    """A row for each whole m/z from 0. Summed scan by scan, since a long run has very many points."""
    size = int(min(scans.mz.max(initial=0), _MAX_TRACER_MZ)) + 2
    traces = np.zeros((size, len(scans)))
    for at, (start, stop) in enumerate(zip(scans.offsets[:-1], scans.offsets[1:], strict=True)):
        masses = np.clip(scans.mz[start:stop] + 0.3, 0, size).astype(np.int64)
        traces[:, at] = np.bincount(masses, scans.intensity[start:stop], size + 1)[:size]
    return traces


def _levels(traces: Array) -> tuple[Array, Array]:
    """Each trace's usual low and high. A running median first takes out single spikes and dropped scans."""
    steady = np.median(np.lib.stride_tricks.sliding_window_view(traces, 3, axis=1), axis=2)
    upper = steady > (steady.min(axis=1) + steady.max(axis=1))[:, None] / 2
    ordered, rows, lower = np.sort(steady, axis=1), np.arange(len(traces)), (~upper).sum(axis=1)
    last = steady.shape[1] - 1
    return ordered[rows, lower // 3], ordered[rows, np.minimum((lower + last + 1) // 2, last)]


def _tracer(traces: Array) -> int | None:
    low, high = _levels(traces)
    rise, noise = high - low, np.quantile(np.abs(np.diff(traces, axis=1)), 0.4, axis=1)
    level = (traces - low[:, None]) / np.maximum(rise, 1e-300)[:, None]
    raised, top = ((level > share).sum(axis=1) for share in (0.2, 0.7))
    switches = (high > _MIN_CONTRAST * low) & (rise > _MIN_RISE_TO_NOISE * noise)
    switches &= (top >= (1 - _MAX_PASSING_SHARE) * raised) & ((level < _ROOM_SHARE).sum(axis=1) > 2)
    if len(traces) > ACETONE_MZ and switches[ACETONE_MZ]:
        return ACETONE_MZ
    switches &= np.minimum(level[:, 0], level[:, -1]) < 0.2
    switches &= rise >= _MIN_SIGNAL_SHARE * high[_LAST_REAGENT_MZ + 1 :].sum()
    return int(np.where(switches, rise, 0).argmax()) if switches.any() else None
