"""What `table` shows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from peakwise.cohort.measurement.exhalations import Phases
from peakwise.cohort.tabulation.answer import Tabulation
from peakwise.cohort.tabulation.definition import Definition
from peakwise.cohort.tabulation.landmarks import Landmarks
from peakwise.cohort.tabulation.matching import Matched
from peakwise.model import Chromatogram
from peakwise.model.features import LABEL_COLUMNS, FeatureTable
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted, quoted
from peakwise.report.views.cohort.shared import tick

_FEATURES_SHOWN, _RUNS_DRAWN, _FEATURES_DRAWN, _SAMPLES_NAMED = 7, 40, 300, 20
_BREATHS_DRAWN, _POINTS_DRAWN = 12, 4000
_MIN_MENTIONED_SHIFT_MIN = 0.005
_KINDS = {
    "chromatogram": "peaks of the chromatogram",
    "spectrum": "binned masses of the mean spectrum",
    "mass_peaks": "peaks of the mean spectrum",
    "lcms": "LC-MS components",
    "ions": "peaks of single ions",
    "gcms": "GC-MS components",
}
_SCALES = {"none": "as measured", "total": "% of the sample's total", "largest": "% of the sample's largest"}
_FEATURE_COLUMNS = (
    Column("feature", "Feature"),
    Column("channel", "Channel"),
    Column("rt_min", "RT", "min", ".3f"),
    Column("mz", "m/z", format=".8g"),
    Column("mass", "Mass", unit="Da", format=".4f"),
    Column("found_pct", "found in", "%", ".0f"),
    Column("mean", "mean where found", format=".4g"),
    Column("charge", "Charge"),
    Column("filled_pct", "filled in", "%", ".0f"),
)
_RUN_COLUMNS = (
    Column("sample", "Sample"),
    Column("file", "File"),
    Column("peaks", "Peaks"),
    Column("features", "Features"),
    Column("matched_pct", "signal in features", "%", ".1f"),
    Column("shift_min", "largest drift", "min", "+.3f"),
    Column("flags", "Flags"),
    Column("filled", "Filled"),
    Column("exhalations", "Exhalations"),
    Column("shift_ppm", "mass error", "ppm", "+.0f"),
)
_PHASE_COLUMNS = (
    Column("sample", "Sample"),
    Column("exhalation", "Exhalation"),
    Column("start_min", "plateau from", "min", ".3f"),
    Column("end_min", "to", "min", ".3f"),
    Column("scans", "Scans"),
    Column("room_scans", "Scans of room air"),
    Column("tracer_mz", "Tracer m/z", format="g"),
)
_CELL_COLUMNS = (
    Column("sample", "Sample"),
    Column("feature", "Feature"),
    Column("value", "Value", format=".4g"),
)


def table_view(answer: Tabulation) -> Findings:
    table, kind = answer.table, _KINDS[answer.definition.settings.kind or ""]
    summary = [
        f"{counted(len(table), 'sample')} by {counted(len(table.features), 'feature')} ({kind}); "
        f"{len(answer.ubiquitous):,} are found in every sample."
    ]
    if answer.largest_shift_min >= _MIN_MENTIONED_SHIFT_MIN:
        summary.append(f"Retention drift of up to {answer.largest_shift_min:.2f} min was corrected.")
    if answer.largest_shift_ppm >= 1:
        summary.append(f"Mass errors of up to {answer.largest_shift_ppm:,.0f} ppm between the spectra were corrected.")
    tables = [_main_table(answer), _features_table(answer), _runs_table(answer)]
    if cells := answer.manual_cells:
        summary.append(f'The table "manual" lists {counted(len(cells), "value")} integrated by hand.')
        tables.append(Table.from_rows("manual", "Integrated by hand", _CELL_COLUMNS, (c._asdict() for c in cells)))
    if answer.filled.any():
        count = counted(int(answer.filled.sum()), "value")
        summary.append(f'The table "filled" lists {count} ({answer.filled.mean():.0%}) taken from the raw signal.')
        tables.append(_filled_table(answer))
    if any(answer.phases):
        tables.append(phases := _phases_table(answer))
        summary.append(f"The plateaus of {counted(len(phases), 'exhalation')} were averaged, and room air subtracted.")
    flagged = [sample for sample, flags in zip(table.samples, answer.flags, strict=True) if flags]
    notes = [f'These runs fit the others badly; the table "runs" says how: {quoted(flagged)}.'] * bool(flagged)
    notes += [f"These were found in no sample: {quoted(answer.unseen)}."] * bool(answer.unseen)
    return Findings(
        "Feature table",
        tables,
        summary=summary,
        notes=[*table.notes, *notes],
        facts=[definition_facts(answer.definition)],
        figures=OnDemand(lambda: _figures(answer)),
    )


def definition_facts(definition: Definition) -> Facts:
    items = {"Features": _KINDS[definition.settings.kind or ""], "Values": _SCALES[definition.normalisation]}
    if mass_map := definition.mass_map:
        calibrants = mass_map.calibrants
        items["Resolving power"] = f"{1e6 / calibrants.fwhm_ppm:,.0f}"
        items["Recalibration"] = (
            f"on {counted(len(calibrants.peaks), 'shared peak')}, within {calibrants.reach_ppm:.0f} ppm"
        )
        return Facts("From runs to features", items | {"Mass tolerance": str(mass_map.features.tolerance)})
    if definition.peak_map is None:
        span = f"{definition.masses[0]:g} to {definition.masses[-1]:g}"
        return Facts("From runs to features", items | {"m/z": f"{span}, in bins of {definition.settings.bin_da:g}"})
    features, landmarks = definition.peak_map.features, definition.peak_map.landmarks
    items["Matching"] = (
        f"all runs at once, aligned on {counted(len(landmarks.peaks), 'peak')} within {landmarks.reach_min:.2g} min"
        if landmarks
        else "classic, run after run"
    )
    items["Time window"] = f"±{features.window_min.min():.2g} min"
    if features.centres.spectra.shape[1] > 1 and definition.settings.kind != "ions":
        items["Spectral angle"] = f"up to {features.angle_deg.min():.0f}°"
    if definition.channels:
        items["Channels"] = f"each of the {len(definition.channels)} was integrated alone"
    elif features.tolerance:
        items["Mass tolerance"] = str(features.tolerance)
    return Facts("From runs to features", items)


def _main_table(answer: Tabulation) -> Table:
    """People see the largest features, and files have them all."""
    table = answer.table
    labels = {column: getattr(table, field) for column, field in LABEL_COLUMNS.items() if any(getattr(table, field))}
    shown = set(answer.largest_first[:_FEATURES_SHOWN].tolist())
    columns = [Column(name, format=".4g", detail=at not in shown) for at, name in enumerate(table.features)]
    title = "Samples by features" + f" (the {_FEATURES_SHOWN} largest are shown)" * (len(columns) > _FEATURES_SHOWN)
    data = labels | dict(zip(table.features, table.values.T, strict=True))
    return Table("table", title, (*map(Column, labels), *columns), data)


def _features_table(answer: Tabulation) -> Table:
    data: dict[str, Any] = {"feature": answer.table.features, "found_pct": answer.found_pct, "mean": answer.means}
    described = {name: getattr(answer.definition, name) for name in ("channel", "rt_min", "mz", "charge", "mass")}
    described["filled_pct"] = None if answer.matched.filled is None else answer.filled_pct
    data |= {name: values for name, values in described.items() if values is not None}
    return Table("features", "Features", tuple(column for column in _FEATURE_COLUMNS if column.name in data), data)


def _runs_table(answer: Tabulation) -> Table:
    data: dict[str, Any] = {
        "sample": answer.table.samples,
        "file": answer.files,
        "peaks": answer.peak_counts,
        "features": answer.feature_counts,
        "matched_pct": answer.matched_pct,
        "shift_min": answer.shift_min,
        "flags": ["; ".join(flags) for flags in answer.flags],
    }
    if answer.matched.filled is not None:
        data["filled"] = answer.filled.sum(axis=1)
    if answer.matched.shift_ppm is not None:
        data["shift_ppm"] = answer.matched.shift_ppm
    if any(answer.phases):
        data["exhalations"] = [each.count if each else 0 for each in answer.phases]
    return Table("runs", "Runs", tuple(column for column in _RUN_COLUMNS if column.name in data), data)


def _filled_table(answer: Tabulation) -> Table:
    table, (rows, columns) = answer.table, np.nonzero(answer.filled)
    data = {
        "sample": [table.samples[row] for row in rows],
        "feature": [table.features[column] for column in columns],
        "value": table.values[rows, columns],
    }
    return Table("filled", "Filled from the raw signal", _CELL_COLUMNS, data)


def _phases_table(answer: Tabulation) -> Table:
    rows = (
        (sample, number, times[0], times[-1], times.size, int(phases.room.sum()), phases.tracer_mz)
        for sample, phases in zip(answer.table.samples, answer.phases, strict=True)
        if phases
        for number, times in enumerate(phases.plateaus, 1)
    )
    names = [column.name for column in _PHASE_COLUMNS]
    return Table.from_rows("phases", "Exhalations", _PHASE_COLUMNS, (dict(zip(names, r, strict=True)) for r in rows))


def _figures(answer: Tabulation) -> Iterator[Figure]:
    landmarks = answer.definition.landmarks if answer.largest_shift_min else None
    breaths = [(sample, each) for sample, each in zip(answer.table.samples, answer.phases, strict=False) if each]
    yield from (_phases_figure(*each) for each in breaths[:_BREATHS_DRAWN])
    if drawn := {run: trace for run, trace in enumerate(answer.traces) if trace}:
        yield _overlay("The runs as recorded", drawn)
        if landmarks:
            moved = {run: answer.aligned_trace(run) or trace for run, trace in drawn.items()}
            yield _overlay("The runs with drift corrected", moved)
    yield _peak_map(answer.table, answer.matched) if answer.definition.peak_map else _spectra_figure(answer)
    if landmarks:
        yield _drift_figure(landmarks, answer.matched)
    yield _heat_map(answer)


def _phases_figure(sample: str, phases: Phases) -> Figure:
    time, tracer, plateau = phases.time_min, phases.tracer, phases.exhalation > 0
    layers = [
        Layer("line", time, tracer, colour="muted"),
        Layer("points", time[plateau], tracer[plateau], label="exhaled", colour=1),
        Layer("points", time[phases.room], tracer[phases.room], label="room air", colour=0),
    ]
    return Figure(f"Breath phases of {sample}", "Time (min)", f"m/z {phases.tracer_mz:g}", layers, size="half")


def _overlay(title: str, traces: dict[int, Chromatogram]) -> Figure:
    channel = next(iter(traces.values())).channels[0]
    layers = [Layer("line", trace.time_min, trace.signal[:, 0], colour=run) for run, trace in traces.items()]
    return Figure(title, "Time (min)", channel.name + (f" ({channel.unit})" if channel.unit else ""), layers)


def _peak_map(table: FeatureTable, matched: Matched) -> Figure:
    peaks, labels = matched.peaks, np.where(matched.peaks.run < _RUNS_DRAWN, matched.labels, -2)
    labels[np.argsort(np.where(labels > -2, -peaks.amount, 0))[_POINTS_DRAWN:]] = -2
    layers = [Layer("points", peaks.rt_min[labels == -1], peaks.run[labels == -1], colour="muted")]
    for colour in range(6):
        own = np.flatnonzero((labels >= 0) & (labels % 6 == colour))
        layers.append(Layer("points", peaks.rt_min[own], peaks.run[own], colour=colour))
    caption = "A column of one colour is a feature. Grey peaks belong to none."
    return Figure("Matched peaks", "Time (min)", "Sample", layers, caption=caption, y_ticks=_sample_ticks(table))


def _drift_figure(landmarks: Landmarks, matched: Matched) -> Figure:
    layers = [
        Layer("line", landmarks.knots_min, drift, colour=run) for run, drift in enumerate(matched.drifts[:_RUNS_DRAWN])
    ]
    caption = "How late each run is, against the median run."
    return Figure("Retention drift", "Time (min)", "Drift (min)", layers, caption=caption, size="half")


def _spectra_figure(answer: Tabulation) -> Figure:
    groups, masses = answer.group_means(), answer.definition.masses
    step = 0.6 * np.diff(masses).min(initial=1) / len(groups)
    layers = [
        Layer("sticks", masses + at * step, means, label=group, colour=at)
        for at, (group, means) in enumerate(groups.items())
    ]
    title = "Mean spectrum" + " of each group" * (len(groups) > 1)
    return Figure(title, "m/z", f"Signal, {_SCALES[answer.definition.normalisation]}", layers)


def _heat_map(answer: Tabulation) -> Figure:
    table, largest = answer.table, np.sort(answer.largest_first[:_FEATURES_DRAWN])
    ordered = table.select(np.argsort(table.groups, kind="stable"))
    values, ticks = np.nan_to_num(ordered.values[:, largest]), _sample_ticks(ordered)
    rows, columns = np.arange(len(table)) + (not ticks), np.arange(largest.size) + 1
    image = Layer("image", columns, rows, z=100 * values / np.maximum(values.max(axis=0), 1e-300), label="% of largest")
    caption = "Each feature on its own scale, with the samples in order of group."
    return Figure("The table at a glance", "Feature", "Sample", [image], caption=caption, size="half", y_ticks=ticks)


def _sample_ticks(table: FeatureTable) -> list[str]:
    return [tick(sample) for sample in table.samples] if len(table) <= _SAMPLES_NAMED else []
