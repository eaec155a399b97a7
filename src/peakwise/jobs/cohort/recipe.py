"""The processing method: how every run of a cohort is measured. A model keeps it, to measure new runs alike."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.cohort.tabulation.definition import peaks_from_content
from peakwise.cohort.tabulation.lines import binned, less_blank_components, less_room_air
from peakwise.cohort.tabulation.peaks import PeakList
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.cohort.measurement.peak_lists import (
    chromatogram_peaks,
    component_peaks,
    kind_of,
    mean_spectrum,
)
from peakwise.cohort.measurement.separate import peaks_by_channel, separate_channels, summed, transitions
from peakwise.cohort.settings import TableSettings
from peakwise.jobs.inputs import RunSource, load_run
from peakwise.jobs.settings import resolve
from peakwise.jobs.traces import prepare_trace, unused_signals
from peakwise.model import Channel, Chromatogram, Run
from peakwise.model.tolerance import Tolerance

Blank = Run | PeakList
_BLANK_TOLERANCE = Tolerance(20.0)
_LONE_SIGNAL = "signal"


@dataclass(frozen=True, eq=False)
class Measurement:
    """`trace` is the integrated signal of a chromatogram, to be drawn."""

    peaks: PeakList
    trace: Chromatogram | None = None
    notes: Sequence[str] = ()


@dataclass(eq=False)
class ProcessingMethod:
    """The first run that is measured settles the kind, if that was left open, and the channels that all must have.

    `usual_blank` is the training runs' blank, for a new run that comes without one. `separate_channels` names
    the channels if each is a chromatogram of its own.
    """

    settings: TableSettings
    channels: list[str] = field(default_factory=list)
    usual_blank: Blank | None = None
    separate_channels: Sequence[str] = ()

    def load(self, source: RunSource) -> Run:
        kind = self.settings.kind
        run = load_run(source, "any" if kind is None else "chromatogram" if kind == "chromatogram" else "spectra")
        if kind is None:
            with naming(run.name):
                self.settings = self.settings.model_copy(update={"kind": self._kind_for(run)})
        return run

    def measure(self, run: Run, blank: Blank | None = None) -> Measurement:
        with naming(run.name):
            if self.settings.kind == "chromatogram":
                return self._integrated(run, blank if isinstance(blank, Run) else None)
            if not run.scans:
                raise InputError("it holds no mass spectra, which the features are made from")
            if self.settings.kind == "spectrum":
                lines = mean_spectrum(run.scans, self.settings)
                lines = less_room_air(lines, blank, self.settings.bin_da) if isinstance(blank, PeakList) else lines
                return Measurement(lines, notes=run.notes)
            return self._components(run, blank if isinstance(blank, PeakList) else None)

    def blank_from(self, source: RunSource) -> Blank:
        run = self.load(source)
        return run if self.settings.kind == "chromatogram" else self.measure(run).peaks

    def remember(self, blanks: Sequence[Blank]) -> None:
        """Of several blanks, spectra are averaged; otherwise the first stands for all."""
        lists = [blank for blank in blanks if isinstance(blank, PeakList)]
        if self.settings.kind == "spectrum" and len(lists) > 1:
            air = PeakList.pooled(lists)
            self.usual_blank = binned(air.mass, air.amount / len(lists), self.settings.bin_da)
        elif blanks:
            self.usual_blank = blanks[0]

    def content(self) -> dict[str, Any]:
        blank: Any = None
        if isinstance(self.usual_blank, PeakList):
            blank = vars(self.usual_blank)
        elif self.usual_blank:
            as_recorded = self.settings.model_copy(update={"channel_delay_s": 0})
            traces = transitions(self.usual_blank, as_recorded) or [prepare_trace(self.usual_blank, as_recorded)]
            blank = [[trace.time_min, trace.signal, list(map(asdict, self._unnamed(trace.channels)))] for trace in traces]
        settings = self.settings.model_dump(mode="json", include=set(TableSettings.model_fields))
        return {"settings": settings, "channels": self.channels, "blank": blank}

    @classmethod
    def from_content(cls, content: Mapping[str, Any]) -> "ProcessingMethod":
        settings, stored = TableSettings(**content["settings"]), content["blank"]
        blank: Blank | None = None
        if stored and settings.kind == "chromatogram":
            traces = (Chromatogram(time, signal, [Channel(**each) for each in named]) for time, signal, named in stored)
            blank = Run(tuple(traces), name="the model's blank")
        elif stored:
            blank = peaks_from_content(stored)
        return cls(settings, [str(name) for name in content["channels"]], blank)

    def _kind_for(self, run: Run) -> str:
        if self.settings.masses or self.settings.mz_range:
            return "spectrum"
        return "chromatogram" if self.settings.channel else kind_of(run)

    def _integrated(self, run: Run, blank: Run | None) -> Measurement:
        if signals := transitions(run, self.settings, blank):
            return self._each_alone(signals, run.notes)
        trace = prepare_trace(run, self.settings, blank)
        notes = [*run.notes, *(() if self.settings.channel else unused_signals(run, trace))]
        if signals := separate_channels(trace, self.settings):
            return self._each_alone(signals, notes)
        self._require_same(trace.channels)
        integration = integrate_chromatogram(trace, self.settings)
        drawn = Chromatogram(integration.time_min, integration.trace, [integration.channel])
        return Measurement(chromatogram_peaks(run, integration), drawn, [*notes, *integration.notes])

    def _each_alone(self, signals: Sequence[Chromatogram], notes: Sequence[str]) -> Measurement:
        self._require_same([signal.channels[0] for signal in signals])
        self.separate_channels = [signal.channels[0].name for signal in signals]
        return Measurement(peaks_by_channel(signals, self.settings), summed(signals), notes)

    def _unnamed(self, channels: Sequence[Channel]) -> Sequence[Channel]:
        """Exports often name a detector's only signal after the sample, so that name is neither kept nor compared."""
        first = channels[0]
        if len(channels) > 1 or self.settings.channel or first.wavelength_nm or first.mz or first.precursor_mz:
            return channels
        return [replace(first, name=_LONE_SIGNAL)]

    def _require_same(self, channels: Sequence[Channel]) -> None:
        names = _labels(channels)
        self.channels = self.channels or _labels(self._unnamed(channels))
        lone = len(names) == len(self.channels) == 1 and channels[0].wavelength_nm is None
        if names != self.channels and not (lone and _unit(names[0]) == _unit(self.channels[0])):
            raise InputError(f"it has {_described(names)}, where the other runs have {_described(self.channels)}")

    def _components(self, run: Run, blank: PeakList | None) -> Measurement:
        from peakwise.jobs.features import features_of
        from peakwise.lcms.features.settings import FeaturesSettings

        found = features_of(run, resolve(FeaturesSettings, None, None, {"width_min": self.settings.width_min}))
        peaks = component_peaks(found, self.settings)
        if blank is not None:
            peaks = less_blank_components(peaks, blank, self.settings.tolerance or _BLANK_TOLERANCE)
        return Measurement(peaks, notes=[*run.notes, *found.notes])


def _labels(channels: Sequence[Channel]) -> list[str]:
    return [channel.name + (f" ({channel.unit})" if channel.unit else "") for channel in channels]


def _unit(channel: str) -> str:
    return channel.rpartition(" (")[2] if channel.endswith(")") else ""


def _described(channels: Sequence[str]) -> str:
    if len(channels) <= 8:
        return ", ".join(channels)
    return f"{len(channels)} channels from {channels[0]} to {channels[-1]}"
