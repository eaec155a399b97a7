"""What a run holds, at a glance."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from peakwise.model import Array, Chromatogram, Run, Scans
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted
from peakwise.report.views.integration import SAMPLE_LABELS, sample_facts
from peakwise.signal.ion_traces import total_ion_chromatogram
from peakwise.signal.raster import Canvas, raster_channels

MAX_LINES = 6
MAX_FIGURES = 8
MAP_PIXELS = 600
TIME_LABEL = "Time (min)"

_FILE, _UNIT, _POINTS = Column("file", "File"), Column("unit", "Unit"), Column("points", "Points")
_SPAN = (Column("start_min", "Start", "min", ".3f"), Column("end_min", "End", "min", ".3f"))
_MAX = Column("max", "Highest", format=".6g")
_CONTENTS = (_FILE, Column("content", "Content"), _UNIT, _POINTS, *_SPAN, _MAX)
_CHANNELS = (_FILE, Column("name", "Channel"), _UNIT, _POINTS, *_SPAN, _MAX)
_SPECTRA = (_FILE, Column("count", "Spectra"), _POINTS, Column("intensity_sum", "Total intensity"), *_SPAN)
_METADATA = (_FILE, Column("field", "Field"), Column("value", "Value"))


def overview(run: Run) -> Findings:
    channels = [
        {"name": channel.name, "unit": channel.unit, **_extent(trace), "max": highest}
        for trace in run.chromatograms
        for channel, highest in zip(trace.channels, trace.signal.max(axis=0), strict=True)
    ]
    spectra = [] if run.scans is None else [_totals(run.scans)]
    fields = [{"field": field, "value": value} for field, value in {"format": run.format, **run.metadata}.items()]
    listed: list[tuple[str, str, tuple[Column, ...], Any]] = [
        ("contents", "Contents", _CONTENTS, _contents(run)),
        ("channels", "Channels", _CHANNELS, channels),
        ("spectra", "Mass spectra", _SPECTRA, spectra),
        ("metadata", "Metadata", _METADATA, fields),
    ]
    tables = [
        Table.from_rows(name, title, columns, ({"file": run.name, **row} for row in rows))
        for name, title, columns, rows in listed
    ]
    own = {label: value for label, value in run.metadata.items() if label not in SAMPLE_LABELS}
    facts = Facts("Sample", {**sample_facts(run).items, **own}, {"file": run.name})
    return Findings("File contents", tables, notes=run.notes, facts=[facts], figures=list(_figures(run)))


def _extent(trace: Chromatogram) -> dict[str, Any]:
    return {"points": trace.time_min.size, "start_min": trace.time_min[0], "end_min": trace.time_min[-1]}


def _span(rt_min: Array) -> dict[str, Any]:
    timed = rt_min[np.isfinite(rt_min)]
    return {"start_min": timed.min(), "end_min": timed.max()} if timed.size else {}


def _totals(scans: Scans) -> dict[str, Any]:
    return {"count": len(scans), "points": scans.mz.size, "intensity_sum": scans.intensity.sum(), **_span(scans.rt_min)}


def _contents(run: Run) -> Iterator[dict[str, Any]]:
    for trace in run.chromatograms:
        units = ", ".join(dict.fromkeys(channel.unit for channel in trace.channels if channel.unit))
        yield {"content": _described(trace), "unit": units, **_extent(trace), "max": trace.signal.max()}
    if (scans := run.scans) is None:
        return
    for level in np.unique(scans.ms_level).tolist():
        chosen = scans.ms_level == level
        points = np.repeat(chosen, np.diff(scans.offsets))
        content = counted(chosen.sum(), f"MS{level} spectrum", f"MS{level} spectra")
        row = {"content": content, "points": points.sum(), **_span(scans.rt_min[chosen])}
        if points.any():
            low, high = scans.mz.min(where=points, initial=np.inf), scans.mz.max(where=points, initial=0)
            row["content"] = f"{content}, m/z {low:.1f} to {high:.1f}"
            row["max"] = scans.intensity.max(where=points, initial=-np.inf)
        yield row


def _described(trace: Chromatogram) -> str:
    names, wavelengths = [channel.name for channel in trace.channels], trace.wavelengths_nm
    if len(names) == 1 or len(", ".join(names)) <= 40:
        return ", ".join(names)
    if wavelengths is not None:
        return f"{len(names)} wavelengths, {wavelengths.min():g} to {wavelengths.max():g} nm"
    return f"{len(names)} channels, {names[0]} to {names[-1]}"


def _figures(run: Run) -> Iterator[Figure]:
    about = {"file": run.name}
    for trace in run.chromatograms[:MAX_FIGURES]:
        yield _lines(trace, about)
        if (
            (wavelengths := trace.wavelengths_nm) is not None
            and wavelengths.size > MAX_LINES
            and trace.time_min.size > 1
        ):
            yield _map(trace, wavelengths, about)
    if (scans := run.scans) is None or not scans.mz.size:
        return
    if np.unique(scans.rt_min[np.isfinite(scans.rt_min)]).size > 1:
        yield _lines(total_ion_chromatogram(scans), about)
    spectrum = scans[int(scans.offsets.searchsorted(scans.intensity.argmax(), "right")) - 1]
    caption = spectrum.name if spectrum.rt_min is None else f"At {spectrum.rt_min:.3f} min."
    layer = Layer("line" if spectrum.profile else "sticks", spectrum.mz, spectrum.intensity)
    yield Figure("The spectrum with the highest peak", "m/z", "Intensity", [layer], caption=caption, about=about)


def _lines(trace: Chromatogram, about: dict[str, str]) -> Figure:
    count = len(trace.channels)
    shown = np.linspace(0, count - 1, min(count, MAX_LINES)).round().astype(int).tolist()
    layers = [
        Layer("line", trace.time_min, trace.signal[:, index], label=trace.channels[index].name * (count > 1), colour=n)
        for n, index in enumerate(shown)
    ]
    caption = f"{len(shown)} of the {count} channels." if count > MAX_LINES else ""
    return Figure(_described(trace), TIME_LABEL, _signal_label(trace), layers, caption=caption, about=about)


def _map(trace: Chromatogram, wavelengths: Array, about: dict[str, str]) -> Figure:
    across, up = (trace.time_min[0], trace.time_min[-1]), (wavelengths.min(), wavelengths.max())
    canvas = Canvas(across, up, min(MAP_PIXELS, trace.time_min.size), min(MAP_PIXELS // 5, wavelengths.size))
    image = raster_channels(trace.time_min, trace.signal, wavelengths, canvas)
    x, y = np.linspace(*across, canvas.width), np.linspace(*up, canvas.height)
    layer = Layer("image", x, y, z=image, label=_signal_label(trace))
    return Figure("All wavelengths", TIME_LABEL, "Wavelength (nm)", [layer], about=about)


def _signal_label(trace: Chromatogram) -> str:
    units = {channel.unit for channel in trace.channels}
    return f"Signal ({trace.channels[0].unit})" if len(units) == 1 and trace.channels[0].unit else "Signal"
