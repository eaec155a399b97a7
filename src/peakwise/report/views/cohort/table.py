"""What `table` shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from peakwise.cohort.tabulation.definition import Definition, matched_shares
from peakwise.cohort.tabulation.drift import Landmarks
from peakwise.cohort.tabulation.matching import Matched
from peakwise.model import Array, Chromatogram
from peakwise.model.features import LABEL_COLUMNS, FeatureTable
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted, quoted
from peakwise.report.views.cohort.shared import tick

_FEATURES_SHOWN, _RUNS_DRAWN, _FEATURES_DRAWN, _SAMPLES_NAMED = 7, 40, 300, 20
# A run with less of its signal than this in the features that most runs have is called unlike the others.
_MIN_COMMON_SHARE = 0.5
_KINDS = {
    "chromatogram": "peaks of the chromatogram",
    "spectrum": "binned masses of the mean spectrum",
    "lcms": "LC-MS components",
}
_SCALES = {"none": "as measured", "total": "% of the sample's total", "largest": "% of the sample's largest"}
_FEATURE_COLUMNS = (
    Column("feature", "Feature"),
    Column("channel", "Channel"),
    Column("rt_min", "RT", "min", ".3f"),
    Column("mz", "m/z", format=".10g"),
    Column("mass", "Mass", unit="Da", format=".4f"),
    Column("found_pct", "found in", "%", ".0f"),
    Column("mean", "mean where found", format=".4g"),
)
_RUN_COLUMNS = (
    Column("sample", "Sample"),
    Column("file", "File"),
    Column("peaks", "Peaks"),
    Column("features", "Features"),
    Column("matched_pct", "signal in features", "%", ".1f"),
    Column("shift_min", "largest drift", "min", "+.3f"),
    Column("flags", "Flags"),
)


def table_view(
    table: FeatureTable,
    files: Sequence[str],
    definition: Definition,
    matched: Matched,
    traces: Sequence[Chromatogram | None],
) -> Findings:
    runs, kind = _runs_table(table, files, definition, matched), _KINDS[definition.settings.kind or ""]
    found = np.isfinite(table.values)
    summary = [
        f"{counted(len(table), 'sample')} by {counted(len(table.features), 'feature')} ({kind}); "
        f"{found.all(axis=0).sum():,} are found in every sample."
    ]
    if np.abs(matched.drifts).max(initial=0) >= 0.005:
        summary.append(f"Retention drift of up to {np.abs(matched.drifts).max():.2f} min was corrected.")
    flagged = [sample for sample, flags in zip(table.samples, runs["flags"], strict=True) if flags]
    notes = [f'These runs fit the others badly; the table "runs" says how: {quoted(flagged)}.'] * bool(flagged)
    unseen = [name for name, seen in zip(table.features, found.T, strict=True) if not seen.any()]
    notes += [f"These were found in no sample: {quoted(unseen)}."] * bool(unseen)
    return Findings(
        "Feature table",
        [_main_table(table), _features_table(table, definition), runs],
        summary=summary,
        notes=[*table.notes, *notes],
        facts=[definition_facts(definition)],
        figures=_figures(table, definition, matched, traces),
    )


def definition_facts(definition: Definition) -> Facts:
    items = {"Features": _KINDS[definition.settings.kind or ""], "Values": _SCALES[definition.normalisation]}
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
    if features.centres.spectra.shape[1] > 1:
        items["Spectral angle"] = f"up to {features.angle_deg.min():.0f}°"
    if definition.channels:
        items["Channels"] = f"each of the {len(definition.channels)} was integrated alone"
    elif features.tolerance:
        items["Mass tolerance"] = str(features.tolerance)
    return Facts("From runs to features", items)


def _main_table(table: FeatureTable) -> Table:
    """People see the largest features, and files have them all."""
    labels = {column: getattr(table, field) for column, field in LABEL_COLUMNS.items() if any(getattr(table, field))}
    shown = set(np.argsort(-np.nansum(table.values, axis=0))[:_FEATURES_SHOWN].tolist())
    columns = [Column(name, format=".4g", detail=at not in shown) for at, name in enumerate(table.features)]
    title = "Samples by features" + f" (the {_FEATURES_SHOWN} largest are shown)" * (len(columns) > _FEATURES_SHOWN)
    data = labels | dict(zip(table.features, table.values.T, strict=True))
    return Table("table", title, (*map(Column, labels), *columns), data)


def _features_table(table: FeatureTable, definition: Definition) -> Table:
    counts = np.isfinite(table.values).sum(axis=0)
    data: dict[str, Any] = {
        "feature": table.features,
        "found_pct": 100 * counts / len(table),
        "mean": np.nansum(table.values, axis=0) / np.where(counts, counts, np.nan),
    }
    if definition.peak_map is None:
        data["mz"] = definition.masses
    else:
        centres = definition.peak_map.features.centres
        data["rt_min"] = centres.rt_min
        if definition.channels:
            data["channel"] = [definition.channels[round(number) - 1] for number in centres.mass]
        elif centres.mass.any():
            data["mass"] = centres.mass
    return Table("features", "Features", tuple(column for column in _FEATURE_COLUMNS if column.name in data), data)


def _runs_table(table: FeatureTable, files: Sequence[str], definition: Definition, matched: Matched) -> Table:
    found, count = np.isfinite(table.values), len(table)
    landmarks = definition.peak_map and definition.peak_map.landmarks
    drift = (
        matched.drifts[np.arange(count), np.abs(matched.drifts).argmax(axis=1)] if landmarks else np.full(count, np.nan)
    )
    common = np.append(found.mean(axis=0) >= 0.5, False)[matched.labels]
    unlike = matched_shares(Matched(matched.peaks, np.where(common, 0, -1), matched.drifts)) < _MIN_COMMON_SHARE
    faults = {
        "nothing found": ~found.any(axis=1),
        "unlike the others": unlike & found.any(axis=1) & bool(definition.peak_map),
        "drift at its limit": np.abs(drift) > (0.9 * landmarks.reach_min if landmarks else np.inf),
    }
    data = {
        "sample": table.samples,
        "file": files,
        "peaks": np.bincount(matched.peaks.run, minlength=count),
        "features": found.sum(axis=1),
        "matched_pct": 100 * matched_shares(matched),
        "shift_min": drift,
        "flags": ["; ".join(fault for fault, runs in faults.items() if runs[run]) for run in range(count)],
    }
    return Table("runs", "Runs", _RUN_COLUMNS, data)


def _figures(
    table: FeatureTable, definition: Definition, matched: Matched, traces: Sequence[Chromatogram | None]
) -> list[Figure]:
    if definition.peak_map is None:
        return [_spectra_figure(table, definition.masses), _heat_map(table)]
    landmarks, drawn = definition.peak_map.landmarks, {run: trace for run, trace in enumerate(traces) if trace}
    figures = [_overlay("The runs as recorded", {run: (t.time_min, t) for run, t in drawn.items()})] if drawn else []
    if drawn and landmarks and matched.drifts.any():
        moved = {
            run: (trace.time_min - np.interp(trace.time_min, landmarks.knots_min, matched.drifts[run]), trace)
            for run, trace in drawn.items()
        }
        figures.append(_overlay("The runs with drift corrected", moved))
    figures.append(_peak_map(table, matched))
    return [
        *figures,
        *([_drift_figure(landmarks, matched)] if landmarks and matched.drifts.any() else []),
        _heat_map(table),
    ]


def _overlay(title: str, traces: dict[int, tuple[Array, Chromatogram]]) -> Figure:
    channel = next(iter(traces.values()))[1].channels[0]
    layers = [Layer("line", times, trace.signal[:, 0], colour=run) for run, (times, trace) in traces.items()]
    return Figure(title, "Time (min)", channel.name + (f" ({channel.unit})" if channel.unit else ""), layers)


def _peak_map(table: FeatureTable, matched: Matched) -> Figure:
    peaks, labels = matched.peaks, np.where(matched.peaks.run < _RUNS_DRAWN, matched.labels, -2)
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


def _spectra_figure(table: FeatureTable, masses: Array) -> Figure:
    groups, values = sorted(set(table.groups)), np.nan_to_num(table.values)
    step = 0.6 * np.diff(masses).min(initial=1) / len(groups)
    layers = [
        Layer(
            "sticks", masses + at * step, values[np.array(table.groups) == group].mean(axis=0), label=group, colour=at
        )
        for at, group in enumerate(groups)
    ]
    return Figure("Mean spectrum" + " of each group" * (len(groups) > 1), "m/z", "Value", layers)


def _heat_map(table: FeatureTable) -> Figure:
    largest = np.sort(np.argsort(-np.nansum(table.values, axis=0))[:_FEATURES_DRAWN])
    ordered = table.select(np.argsort(table.groups, kind="stable"))
    values, ticks = np.nan_to_num(ordered.values[:, largest]), _sample_ticks(ordered)
    rows, columns = np.arange(len(table)) + (not ticks), np.arange(largest.size) + 1
    image = Layer("image", columns, rows, z=100 * values / np.maximum(values.max(axis=0), 1e-300), label="% of largest")
    caption = "Each feature on its own scale, with the samples in order of group."
    return Figure("The table at a glance", "Feature", "Sample", [image], caption=caption, size="half", y_ticks=ticks)


def _sample_ticks(table: FeatureTable) -> list[str]:
    return [tick(sample) for sample in table.samples] if len(table) <= _SAMPLES_NAMED else []
