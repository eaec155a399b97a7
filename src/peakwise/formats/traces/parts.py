"""What the chromatogram readers share: channel names, sample details and time axes."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.tabular.headings import key_of, split_unit
from peakwise.formats.tabular.numbers import lone_number
from peakwise.model import Array, Channel, Chromatogram

WAVELENGTHS_NM = (150, 1100)
_NUMBER = r"(\d{3,4}(?:[.,]\d+)?)"
_ONLY_WAVELENGTH = re.compile(rf"(?:X|A|Abs|UV|WL|nm|λ|wavelength)?[\s_=]*{_NUMBER}[\s_]*(?:nm|нм)?", re.IGNORECASE)
_HAS_WAVELENGTH = re.compile(rf"Sig=(\d+(?:\.\d+)?)|(?<![\d.,]){_NUMBER}[\s_]*(?:nm|нм)(?![a-z])", re.IGNORECASE)
_FLUORESCENCE = re.compile(r"\bE[xm]\b", re.IGNORECASE)
_ION = re.compile(r"m/?z[\s_=]*(\d+(?:\.\d+)?)", re.IGNORECASE)

# Vendors' names for the facts that every run reports under one name, best first.
_FACTS = {
    "sample": ("sample", "samplename", "injection", "injectionname", "sampleid"),
    "acquired": ("acquired", "acquisitiondateandtime", "dateacquired", "acquireddate", "injectiondate", "date"),
    "operator": ("operator", "operatorname", "username", "acquiredby", "analyst"),
    "instrument": ("instrument", "instrumentname", "systemname"),
    "method": ("method", "methodfile", "instrumentmethod", "instrumentmethodname", "acqmethodset", "acqmethod"),
    "vial": ("vial", "vialnumber", "bottlenumber", "position"),
    "injection_volume_ul": ("injectionvolumeul", "injectionvolumeμl", "injectionvolume", "injvolume"),
}


def channel_named(heading: str, unit: str = "", fallback: str = "signal") -> Channel:
    """A channel, with the wavelength or m/z that its name gives: "254", "254 nm (mAU)", "DAD1 A, Sig=254,4"."""
    name, tail = split_unit(heading)
    if tail != unit or tail.lower() == "nm":
        name = heading
    unit = "" if unit.lower() == "nm" else unit
    if (only := _ONLY_WAVELENGTH.fullmatch(name)) and (nm := _wavelength(only[1])):
        return Channel.at_wavelength(nm, unit)
    if ion := _ION.fullmatch(name):
        return Channel(name, unit, mz=float(ion[1]))
    within = None if _FLUORESCENCE.search(name) else _HAS_WAVELENGTH.search(heading)
    if within and _HAS_WAVELENGTH.search(unit):  # "Absorbance (254 nm)" has no unit
        name, unit = heading, ""
    return Channel(name or fallback, unit, _wavelength(within[1] or within[2]) if within else None)


def _wavelength(text: str) -> float | None:
    nm = lone_number(text)
    return nm if nm and WAVELENGTHS_NM[0] <= nm <= WAVELENGTHS_NM[1] else None


def metadata_from(fields: Iterable[tuple[str, object]]) -> dict[str, str]:
    """The fields that say anything: the usual facts first, under Peakwise's names, then the vendor's own."""
    given: dict[str, tuple[str, str]] = {}
    for label, value in fields:
        label, text = label.strip("#: \t"), " ".join(str(value).replace("\0", " ").split())
        if label and text:
            given.setdefault(key_of(label), (label, text))
    facts = {}
    for fact, keys in _FACTS.items():
        if key := next((key for key in keys if key in given), None):
            facts[fact] = given.pop(key)[1]
    if (volume := lone_number(facts.pop("injection_volume_ul", ""))) and volume > 0:
        facts["injection_volume_ul"] = f"{volume:g}"
    return facts | dict(given.values())


def checked_times(time_min: Array, place: Callable[[int], str]) -> Array:
    """The times, which must rise. Where an export has rounded an even axis until it repeats, the axis is restored."""
    steps = np.diff(time_min)
    if (steps > 0).all():
        return time_min
    if (steps >= 0).all() and (steps > 0).sum() > 10 and (steps == 0).sum() > 2:
        points = np.arange(time_min.size)
        even = np.polyval(np.polyfit(points, time_min, 1), points)
        if np.abs(even - time_min).max() <= 0.6 * steps[steps > 0].min():
            return even
    at = int(np.argmax(steps <= 0))
    fault = "runs backwards" if steps[at] < 0 else "stands still"
    raise InputError(f"the time axis {fault}, from {time_min[at]:g} to {time_min[at + 1]:g} min", place=place(at + 1))


def joined(traces: Sequence[Chromatogram]) -> tuple[Chromatogram, ...]:
    """Single wavelengths of one detector that share their times become one chromatogram."""
    groups: dict[object, list[Chromatogram]] = {}
    for number, trace in enumerate(traces):
        joins = len(trace.channels) == 1 and trace.channels[0].wavelength_nm is not None
        key = (trace.name, trace.channels[0].unit, trace.time_min.tobytes()) if joins else number
        groups.setdefault(key, []).append(trace)
    return tuple(group[0] if len(group) == 1 else _side_by_side(group) for group in groups.values())


def _side_by_side(traces: Sequence[Chromatogram]) -> Chromatogram:
    signal = np.hstack([trace.signal for trace in traces])
    return Chromatogram(traces[0].time_min, signal, [trace.channels[0] for trace in traces], name=traces[0].name)
