"""Signals over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from peakwise.errors import InputError
from peakwise.model.arrays import Array, assign, read_only, require_finite
from peakwise.model.figure import Figure, Layer

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

MAX_LINES = 6


@dataclass(frozen=True)
class Channel:
    """One column of a chromatogram: a wavelength, an ion, an SRM transition or a detector's only signal."""

    name: str
    unit: str = ""
    wavelength_nm: float | None = None
    mz: float | None = None
    precursor_mz: float | None = None

    @classmethod
    def at_wavelength(cls, wavelength_nm: float, unit: str = "") -> "Channel":
        return cls(f"{wavelength_nm:g} nm", unit, float(wavelength_nm))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Chromatogram:
    """Channels on one time axis. `signal` has a row per time and a column per channel.

    Give `channels`, or for short `wavelengths_nm` and `unit`. A one-dimensional signal is one channel. The arrays are
    copied, and cannot be changed. The times may also be durations, or dates, which count from the first.
    """

    time_min: Array
    signal: Array
    channels: tuple[Channel, ...]
    name: str

    def __init__(
        self,
        time_min: ArrayLike,
        signal: ArrayLike,
        channels: Sequence[Channel] | None = None,
        *,
        wavelengths_nm: ArrayLike | None = None,
        unit: str = "",
        name: str = "",
    ) -> None:
        time = read_only(_in_minutes(time_min), what="the times")
        values = read_only(signal, what="the signal values")
        values = values[:, None] if values.ndim == 1 else values
        _check_axes(time, values)
        if channels is None:
            channels = _default_channels(values.shape[1], wavelengths_nm, unit)
        if len(channels) != values.shape[1]:
            raise InputError(f"the signal has {values.shape[1]} columns but {len(channels)} channels are named")
        assign(self, time_min=time, signal=values, channels=tuple(channels), name=name)

    @property
    def wavelengths_nm(self) -> Array | None:
        """The channels' wavelengths, or None unless every channel has one."""
        wavelengths = [channel.wavelength_nm for channel in self.channels]
        return None if None in wavelengths else np.array(wavelengths)

    def to_frame(self) -> "pandas.DataFrame":
        """The column time_min, then a column for each channel. The channels' units are in `attrs["units"]`."""
        import pandas

        names = [channel.name for channel in self.channels]
        frame = pandas.DataFrame(np.column_stack([self.time_min, self.signal]), columns=["time_min", *names])
        frame.attrs["units"] = {channel.name: channel.unit for channel in self.channels}
        return frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the channels with matplotlib, on `ax` or on new axes, and return those. Of many, a few are drawn."""
        return self.figure().plot(ax)

    def figure(self) -> Figure:
        count, units = len(self.channels), {channel.unit for channel in self.channels}
        shown = np.linspace(0, count - 1, min(count, MAX_LINES)).round().astype(int).tolist()
        layers = [
            Layer("line", self.time_min, self.signal[:, at], label=self.channels[at].name * (count > 1), colour=n)
            for n, at in enumerate(shown)
        ]
        label = f"Signal ({self.channels[0].unit})" if len(units) == 1 and self.channels[0].unit else "Signal"
        caption = f"{len(shown)} of the {count} channels." if count > MAX_LINES else ""
        return Figure(self.name, "Time (min)", label, layers, caption=caption)

    def __repr__(self) -> str:
        span = f"{self.time_min[0]:.4g} to {self.time_min[-1]:.4g} min"
        return f"Chromatogram({len(self.channels)} channels, {self.time_min.size} points, {span})"


def _in_minutes(times: ArrayLike) -> ArrayLike:
    """As plain numbers, durations and dates would be nanoseconds."""
    kind = getattr(getattr(times, "dtype", None), "kind", "f")
    if kind not in "mM":
        return times
    stamps = np.asarray(times, dtype=f"{kind}8[ns]")
    return np.asarray((stamps - stamps[:1] if kind == "M" else stamps) / np.timedelta64(1, "m"))


def _check_axes(time: Array, signal: Array) -> None:
    if time.ndim != 1 or signal.ndim != 2 or signal.shape[0] != time.size:
        raise InputError(f"the signal needs one row per time: it has shape {signal.shape} for {time.size} times")
    if signal.size == 0:
        raise InputError("the chromatogram has no data points")
    require_finite(time, "the time")
    require_finite(signal, "the signal")
    steps = np.diff(time)
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0))
        fault = "runs backwards" if steps[at] < 0 else "stands still"
        raise InputError(f"the time axis {fault}, from {time[at]:g} to {time[at + 1]:g} min", place=f"point {at + 2}")


def _default_channels(count: int, wavelengths_nm: ArrayLike | None, unit: str) -> list[Channel]:
    if wavelengths_nm is not None:
        return [Channel.at_wavelength(nm, unit) for nm in np.atleast_1d(wavelengths_nm)]
    return [Channel("signal" if count == 1 else f"signal {number + 1}", unit) for number in range(count)]
