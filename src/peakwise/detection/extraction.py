"""Takes an ion's trace out of a run, keeping only what the instrument really measured."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from peakwise.detection.targets import Ion
from peakwise.errors import InputError
from peakwise.model import Array, Channel, Run, Scans
from peakwise.model.tolerance import Tolerance
from peakwise.signal.ion_traces import UNIT_MASS_TOLERANCE, default_tolerance

PRECURSOR_REACH = 0.7
MAX_SIM_IONS = 60
SIM_GAP_SCANS = 12  # a selected ion missing for longer than this was not being watched


class Trace(NamedTuple):
    axis: Array
    values: Array


class Extractor:
    """`trace` gives None for an ion that the run did not record."""

    def __init__(self, run: Run, tolerance: Tolerance | None, in_spectrum: bool) -> None:
        self.run, self._in_spectrum = run, in_spectrum
        self._given_tolerance = tolerance
        self._channels = [(each, trace, n) for trace in run.chromatograms for n, each in enumerate(trace.channels)]
        self._indexes: dict[tuple[float | None, int], _ScanIndex | None] = {}

    @cached_property
    def tolerance(self) -> Tolerance:
        return self._given_tolerance or (default_tolerance(self.run.scans) if self.run.scans else UNIT_MASS_TOLERANCE)

    @property
    def reads_scans(self) -> bool:
        return bool(self._indexes)

    @property
    def is_mass_spectrometry(self) -> bool:
        return self.reads_scans or self._in_spectrum or any(each.mz for each, _, _ in self._channels)

    @property
    def unit(self) -> str:
        return "counts" if self.is_mass_spectrometry or not self._channels else self._channels[0][0].unit

    def trace(self, ion: Ion, at: float, tolerance: Tolerance | None = None) -> Trace | None:
        """`at` is a time that the trace should cover, to choose among scheduled transitions.

        Runs that are compared must share one `tolerance`; without it this run's own is used.
        """
        if self._in_spectrum:
            return self.spectrum()
        if ion.channel or ion.mz is None:
            return self._named_channel(ion.channel)
        transitions = [each for each in self._channels if self._is_transition(each[0], ion)]
        if transitions:
            return self._one_transition(ion, transitions, at)
        index = self._index(ion)
        if index is None and not any(each.mz for each, _, _ in self._channels) and not self.run.scans:
            raise InputError(
                f'it holds no mass spectra, so {ion} cannot be found; name a "channel" instead', self.run.name
            )
        return index.trace(ion.mz, float((tolerance or self.tolerance).at(ion.mz))) if index else None

    def background_ions(self, count: int) -> list[Ion]:
        """Other traces of the same detector, which tell of its noise however few the targets are."""
        if self._in_spectrum:
            return []
        for (precursor, polarity), index in self._indexes.items():
            if index:
                return [Ion(mz, precursor, polarity) for mz in index.commonest(count, self.tolerance)]
        return [Ion(channel=each.name) for each, _, _ in self._channels if each.mz][:count]

    def spectrum(self) -> Trace:
        if not self.run.scans or len(self.run.scans) != 1:
            count = len(self.run.scans or ())
            raise InputError(
                f"it holds {count} spectra; targets without retention times need exactly one", self.run.name
            )
        mz, first = np.unique(self.run.scans.mz, return_index=True)
        return Trace(mz, np.add.reduceat(self.run.scans.intensity, first) if mz.size else mz)

    def _named_channel(self, name: str) -> Trace | None:
        key = name.casefold().removesuffix("nm").strip()
        found = [c for c in self._channels if not name or c[0].name.casefold().removesuffix("nm").strip() == key]
        if not name and len(found) != 1:
            raise InputError('it has more than one signal; give each target an "mz" or a "channel"', self.run.name)
        return Trace(found[0][1].time_min, found[0][1].signal[:, found[0][2]]) if found else None

    def _is_transition(self, channel: Channel, ion: Ion) -> bool:
        if channel.mz is None or ion.mz is None:
            return False
        same_precursor = (
            ion.precursor_mz is None or abs((channel.precursor_mz or 0) - ion.precursor_mz) < PRECURSOR_REACH
        )
        return same_precursor and abs(channel.mz - ion.mz) <= (self._given_tolerance or UNIT_MASS_TOLERANCE).at(ion.mz)

    def _one_transition(self, ion: Ion, transitions: list, at: float) -> Trace:
        covering = [each for each in transitions if each[1].time_min[0] <= at <= each[1].time_min[-1]]
        covering = covering or transitions[:1]
        if np.ptp([each[0].precursor_mz or 0 for each in covering]) > 2 * PRECURSOR_REACH:
            raise InputError(
                f'several transitions end in {ion}; add a "precursor_mz" column to the targets', self.run.name
            )
        precursor = ion.precursor_mz or 0
        _, trace, column = min(
            covering, key=lambda c: abs(c[0].mz - ion.mz) + abs((c[0].precursor_mz or 0) - precursor)
        )
        return Trace(trace.time_min, trace.signal[:, column])

    def _index(self, ion: Ion) -> "_ScanIndex | None":
        key = ion.precursor_mz, ion.polarity
        if key not in self._indexes and self.run.scans:
            chosen = _chosen_scans(self.run, ion)
            self._indexes[key] = _ScanIndex(self.run.scans.select(chosen)) if chosen.size > 1 else None
        return self._indexes.get(key)


def _chosen_scans(run: Run, ion: Ion) -> Array:
    scans = run.scans
    assert scans is not None
    chosen = np.isfinite(scans.rt_min)
    if not chosen.any():
        raise InputError('its spectra have no retention times; for a spectrum, give "mz" and "width_mz"', run.name)
    if ion.precursor_mz is None:
        chosen &= scans.ms_level == scans.ms_level[chosen].min()
    else:
        chosen &= np.abs(scans.precursor_mz - ion.precursor_mz) < PRECURSOR_REACH
    if ion.polarity:
        chosen &= scans.polarity != -ion.polarity
    elif {1, -1} <= set(scans.polarity[chosen].tolist()):
        raise InputError('it switches polarity; add a "polarity" column (+ or -) to the targets', run.name)
    picked = np.flatnonzero(chosen)
    return picked[np.argsort(scans.rt_min[picked], kind="stable")]


class _ScanIndex:
    """All points in order of m/z, so that a trace costs only its own points."""

    def __init__(self, scans: Scans) -> None:
        order = np.argsort(scans.mz, kind="stable")
        self._scans, self._mz, self._intensity = scans, scans.mz[order], scans.intensity[order]
        self._scan_of = np.repeat(np.arange(len(scans), dtype=np.int32), np.diff(scans.offsets))[order]
        # With no declared range, only what lies between recorded masses is known to have been scanned.
        seen = (self._mz[0], self._mz[-1]) if self._mz.size else (np.inf, -np.inf)
        self._low = np.where(np.isnan(scans.mz_low), seen[0], scans.mz_low)
        self._high = np.where(np.isnan(scans.mz_high), seen[1], scans.mz_high)
        self._selected_ions = _is_selected_ion_run(scans)

    def trace(self, mz: float, reach: float) -> Trace | None:
        points = slice(*self._mz.searchsorted([mz - reach, mz + reach]))
        values = np.bincount(self._scan_of[points], self._intensity[points], len(self._scans))
        measured = (self._low - reach <= mz) & (mz <= self._high + reach) | (values > 0)
        if self._selected_ions:
            measured &= _watched(np.bincount(self._scan_of[points], minlength=len(self._scans)) > 0)
        if measured.all():
            return Trace(self._scans.rt_min, values)
        return Trace(self._scans.rt_min[measured], values[measured]) if measured.any() else None

    def commonest(self, count: int, tolerance: Tolerance) -> list[float]:
        """Masses drawn evenly from the recorded points, so that each comes as often as it is recorded."""
        drawn = self._mz[np.linspace(0, self._mz.size - 1, min(count, self._mz.size)).astype(int)]
        return drawn[np.diff(drawn, prepend=-np.inf) > 1.5 * tolerance.at(drawn)].tolist()


def _is_selected_ion_run(scans: Scans) -> bool:
    """SIM records the same few masses scan after scan."""
    sampled = np.unique(np.linspace(0, len(scans) - 2, 40).astype(int))
    pairs = [(scans[int(n)].mz, scans[int(n) + 1].mz) for n in sampled]
    alike = [0 < a.size <= MAX_SIM_IONS and np.array_equal(a, b) for a, b in pairs]
    return bool(np.mean(alike) > 0.7)


def _watched(recorded: Array) -> Array:
    at = np.flatnonzero(recorded)
    if at.size in (0, recorded.size):
        return recorded
    after = at.searchsorted(np.arange(recorded.size))
    inside = (after > 0) & (after < at.size)
    gap = at[np.minimum(after, at.size - 1)] - at[after - 1]
    return recorded | (inside & (gap <= SIM_GAP_SCANS))
