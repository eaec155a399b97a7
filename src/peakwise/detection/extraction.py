"""Takes an ion's trace out of a run, keeping only what the instrument really measured."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from peakwise.detection.targets import Ion
from peakwise.errors import InputError
from peakwise.model import Array, Channel, Chromatogram, Run
from peakwise.model.tolerance import Tolerance
from peakwise.signal.ion_traces import (
    PRECURSOR_REACH,
    UNIT_MASS_TOLERANCE,
    IonExtractor,
    choose_scans,
    default_tolerance,
    switches_polarity,
)


class Trace(NamedTuple):
    axis: Array
    values: Array


class Extractor:
    """`trace` gives None for an ion that the run did not record.

    `named` says what a channel means that is not stored under its name, such as a band of wavelengths or "TIC".
    """

    def __init__(
        self,
        run: Run,
        tolerance: Tolerance | None,
        in_spectrum: bool,
        named: Callable[[Run, str], Chromatogram] | None = None,
    ) -> None:
        self._named = named
        self.run, self._in_spectrum = run, in_spectrum
        self._given_tolerance = tolerance
        self._channels = [(each, trace, n) for trace in run.chromatograms for n, each in enumerate(trace.channels)]
        self._extractors: dict[tuple[float | None, int], IonExtractor | None] = {}

    @cached_property
    def tolerance(self) -> Tolerance:
        return self._given_tolerance or (default_tolerance(self.run.scans) if self.run.scans else UNIT_MASS_TOLERANCE)

    @property
    def reads_scans(self) -> bool:
        return bool(self._extractors)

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
        extractor = self._scans_of(ion)
        if extractor is None and not any(each.mz for each, _, _ in self._channels) and not self.run.scans:
            raise InputError(
                f'it holds no mass spectra, so {ion} cannot be found; name a "channel" instead', self.run.name
            )
        if extractor is None:
            return None
        values, measured = extractor.trace(ion.mz, float((tolerance or self.tolerance).at(ion.mz)))
        if measured.all():
            return Trace(extractor.scans.rt_min, values)
        return Trace(extractor.scans.rt_min[measured], values[measured]) if measured.any() else None

    def background_ions(self, count: int) -> list[Ion]:
        """Other traces of the same detector, which tell of its noise however few the targets are."""
        if self._in_spectrum:
            return []
        for (precursor, polarity), extractor in self._extractors.items():
            if extractor:
                return [Ion(mz, precursor, polarity) for mz in extractor.commonest(count, self.tolerance)]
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
        if found:
            return Trace(found[0][1].time_min, found[0][1].signal[:, found[0][2]])
        try:
            made = self._named(self.run, name) if self._named else None
        except InputError:
            return None
        return None if made is None else Trace(made.time_min, made.signal[:, 0])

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

    def _scans_of(self, ion: Ion) -> IonExtractor | None:
        key, scans = (ion.precursor_mz, ion.polarity), self.run.scans
        if key not in self._extractors and scans:
            if not np.isfinite(scans.rt_min).any():
                cause = 'its spectra have no retention times; for a spectrum, give "mz" and "width_mz"'
                raise InputError(cause, self.run.name)
            if not ion.polarity and switches_polarity(scans, ion.precursor_mz):
                raise InputError('it switches polarity; add a "polarity" column (+ or -) to the targets', self.run.name)
            chosen = choose_scans(scans, ion.polarity, ion.precursor_mz)
            self._extractors[key] = IonExtractor(scans.select(chosen)) if chosen.size > 1 else None
        return self._extractors.get(key)
