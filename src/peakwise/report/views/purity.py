"""What spectra add to a peak table: purity, each peak's spectrum, and resolved substances."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from peakwise.chromatography.integration import Peak
from peakwise.chromatography.resolving.substances import Substance, fitted_together
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.chromatography.spectral.purity import Purity, SpectrumMethod, ratio_curves
from peakwise.model import Array
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Findings
from peakwise.model.table import Column, Table
from peakwise.report.views import substances as shared

MAX_PEAKS_DRAWN = 8
MAX_CURVES = 7
VISIBLE = 0.03  # A channel below this share of the spectrum's maximum is too faint to divide by, or to draw.
PURITY_COLUMNS = (
    Column("pure", "Pure"),
    Column("purity_deg", "Purity angle", "°", ".2f", detail=True),
    Column("purity_limit_deg", "Purity limit", "°", ".2f", detail=True),
)
Row = dict[str, Any]


def with_purity(findings: Findings, file: str, matrix: DataMatrix) -> Findings:
    """`findings` are an integration's, with a row of the main table for each peak of `matrix`."""
    peaks, table = matrix.integration.peaks, findings.tables[0]
    purities = [matrix.purity(peak) for peak in peaks]
    rows = [row | _purity_cells(purity) for row, purity in zip(table, purities, strict=True)]
    tested = [
        (peak, purity) for peak, purity in zip(peaks, purities, strict=True) if purity and purity.pure is not None
    ]
    drawn = sorted(tested, key=lambda pair: -pair[0].area * (1 if pair[1].pure else 10))[:MAX_PEAKS_DRAWN]
    figures = [figure for pair in tested if pair in drawn for figure in _peak_figures(file, matrix, *pair)]
    return replace(
        findings,
        tables=[_extended(table, PURITY_COLUMNS, rows), *findings.tables[1:]],
        figures=[*findings.figures, *figures],
    )


def with_substances(findings: Findings, file: str, matrix: DataMatrix, substances: Sequence[Substance]) -> Findings:
    """Put a row for each resolved substance in place of the peaks that were split."""
    table = findings.tables[0]
    by_peak = dict(zip(matrix.integration.peaks, table, strict=True))
    rows = [_resolved_row(by_peak[each.peak], each) if each.resolved else by_peak[each.peak] for each in substances]
    total = sum(row["area"] for row in rows)
    rows = [row | {"area_pct": 100 * row["area"] / total if total else 0.0} for row in rows]
    table = _extended(table, [Column("area_error_pct", "Error", "%", ".1f")], rows)
    columns = [
        replace(c, detail=c.name != "flags") if c.name in ("flags", "plates", "tailing") else c for c in table.columns
    ]
    sets = fitted_together(substances)
    figures = [figure for members in sets[: shared.MAX_FIGURES] for figure in _set_figures(file, matrix, members)]
    doubtful = [f"{each.rt_min:.3f}" for each in substances if each.undetermined]
    notes = [f"The data do not determine the split at {', '.join(doubtful)} min; those areas are only a guess."]
    count = sum(each.resolved for each in substances)
    summary = f"Resolving gave {count} substances in {shared.counted(len(sets), 'group')}, and {len(rows)} in all."
    return replace(
        findings,
        tables=[replace(table, columns=tuple(columns)), *findings.tables[1:]],
        summary=[*findings.summary, summary if count else "No peak needed resolving."],
        notes=[*findings.notes, *notes * bool(doubtful)],
        figures=[*findings.figures[:1], *figures, *findings.figures[1:]],
    )


def impurity_sentence(table: Table) -> list[str]:
    impure = [f"{row['rt_min']:.3f}" for row in table if row["pure"] is False]
    if not impure:
        return []
    which = f"the peak at {impure[0]} min" if len(impure) == 1 else f"{len(impure)} peaks"
    return [f'The spectrum changes across {which}; the setting "resolve" splits such peaks.']


def spectra_table(file: str, matrix: DataMatrix, resolved: Sequence[Substance]) -> Table:
    """Each peak's spectrum by each method, and each resolved substance's, with a maximum of 1."""
    nm = np.asarray(matrix.wavelengths_nm)
    shown = set(np.linspace(0, nm.size - 1, min(nm.size, MAX_CURVES + 1)).round().astype(int).tolist())
    values = [Column(f"{each:g} nm", format=".3f", detail=index not in shown) for index, each in enumerate(nm)]
    listed = [
        (peak.number, peak.rt_min, method, matrix.spectrum(peak, method))
        for peak in matrix.integration.peaks
        for method in get_args(SpectrumMethod)
    ]
    listed += [(each.peak.number, each.rt_min, "resolved", each.spectrum) for each in resolved]
    listed.sort(key=lambda item: item[0])
    columns = (
        Column("file", "File"),
        Column("peak", "Peak"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("spectrum", "Taken"),
    )
    data: dict[str, Any] = {"file": [file] * len(listed)}
    data |= {column.name: [item[index] for item in listed] for index, column in enumerate(columns[1:])}
    spectra = np.array([shared.to_unit_height(item[3]) for item in listed]).reshape(-1, nm.size)
    data |= {column.name: spectra[:, index] for index, column in enumerate(values)}
    return Table("spectra", "Spectra", (*columns, *values), data)


def _extended(table: Table, extra: Sequence[Column], rows: Sequence[Row]) -> Table:
    at = [column.name for column in table.columns].index("flags")
    return Table.from_rows(table.name, table.title, [*table.columns[:at], *extra, *table.columns[at:]], rows)


def _purity_cells(purity: Purity | None) -> Row:
    return {"pure": purity.pure, "purity_deg": purity.angle_deg, "purity_limit_deg": purity.limit_deg} if purity else {}


def _resolved_row(parent: Row, each: Substance) -> Row:
    row = {name: parent[name] for name in ("file", "peak", "group", "channel")}
    row |= {name: getattr(each, name) for name in ("rt_min", "start_min", "end_min", "height", "area", "width_min")}
    if parent["signal_to_noise"] and parent["height"]:
        row["signal_to_noise"] = parent["signal_to_noise"] * each.height / parent["height"]
    if parent["retention_ul"]:
        row["retention_ul"] = parent["retention_ul"] * each.rt_min / parent["rt_min"]
    if parent["retention_factor"] is not None and parent["rt_min"]:
        row["retention_factor"] = (parent["retention_factor"] + 1) * each.rt_min / parent["rt_min"] - 1
    return row | {"baseline": "resolved", "area_error_pct": each.error_pct, "flags": ", ".join(each.flags)}


def _set_figures(file: str, matrix: DataMatrix, members: Sequence[Substance]) -> list[Figure]:
    labels = [f"{each.rt_min:.3f} min" for each in members]
    about: Row = {"file": file, "group": members[0].peak.group}
    figures = [shared.profiles_figure(matrix, members, labels, about)]
    if (nm := matrix.wavelengths_nm) is not None:
        layers = [
            layer
            for number, (each, label) in enumerate(zip(members, labels, strict=True))
            for layer in shared.spectrum_layers(nm, shared.to_unit_height(each.spectrum), label, number)
        ]
        figures.append(shared.spectra_figure("Their spectra", layers, about))
    return figures


def _peak_figures(file: str, matrix: DataMatrix, peak: Peak, purity: Purity) -> list[Figure]:
    nm = np.asarray(matrix.wavelengths_nm)
    about: Row = {"file": file, "peak": peak.number}
    time, signal = matrix.block(peak)
    whole = signal.sum(axis=0)
    reference = int(whole.argmax())
    ratios = ratio_curves(signal, reference)
    curves = [
        Layer("line", time, ratios[:, at], label=f"{nm[at]:g} nm", colour=number)
        for number, at in enumerate(_telling(whole))
    ]
    outline = Layer("fill", time, signal[:, reference] / signal[:, reference].max(), colour="muted")
    spectra = [
        layer
        for number, method in enumerate(get_args(SpectrumMethod))
        for layer in shared.spectrum_layers(nm, shared.to_unit_height(matrix.spectrum(peak, method)), method, number)
    ]
    title = f"Peak {peak.number}, {peak.rt_min:.3f} min"
    caption = f"The spectrum swings by {purity.angle_deg:.2f}°; noise and the detector explain {purity.limit_deg:.2f}°."
    return [
        Figure(
            f"{title}: {'pure' if purity.pure else 'impure'}",
            "Time (min)",
            f"Ratio to {nm[reference]:g} nm",
            [outline, *curves],
            caption=caption,
            about=about,
            size="half",
        ),
        shared.spectra_figure(f"{title}: spectrum", spectra, about),
    ]


def _telling(spectrum: Array) -> Array:
    """An even spread of the channels in which the peak shows, other than its strongest."""
    others = np.flatnonzero(np.arange(spectrum.size) != spectrum.argmax())
    seen = others if others.size <= MAX_CURVES else others[spectrum[others] >= VISIBLE * spectrum.max()]
    return seen[np.linspace(0, seen.size - 1, min(seen.size, MAX_CURVES)).round().astype(int)]
