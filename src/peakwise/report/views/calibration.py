"""What a calibration shows: a line for each compound, with its residuals and limits."""

import numpy as np

from peakwise.chromatography.quantitation.calibration import Analyte, Calibration
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Cell, Column, Table
from peakwise.report.views.substances import (
    MAX_FIGURES,
    area_unit,
    counted,
    spectra_figure,
    spectrum_layers,
    to_unit_height,
)

POOR_RESIDUAL_PCT = 10.0


def calibration_view(calibration: Calibration) -> Findings:
    analytes = calibration.analytes
    figures = [figure for each in analytes[:MAX_FIGURES] for figure in _line_figures(calibration, each)]
    return Findings(
        "Calibration",
        [_curve_table(calibration), _standards_table(calibration)],
        summary=[_summary(calibration)],
        notes=[note for analyte in analytes for note in _notes(analyte)],
        facts=[_facts(calibration)],
        figures=figures + _spectra(calibration),
        stored=calibration.to_stored(),
    )


def response_name(calibration: Calibration) -> str:
    if calibration.internal_standard:
        return f"Area ratio × concentration of {calibration.internal_standard.signature.compound}"
    unit = area_unit(calibration.signal_unit)
    return ("Area per µL" if calibration.volumes_ul else "Area") + (f" ({unit})" if unit else "")


def _curve_table(calibration: Calibration) -> Table:
    columns = [
        Column("compound", "Compound"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("unit", "Unit"),
        Column("levels", "Levels", detail=True),
        Column("lowest", "From", format=".4g", detail=True),
        Column("highest", "To", format=".4g", detail=True),
        Column("fit", "Fit", detail=True),
        Column("weights", "Weights"),
        Column("slope", "Slope"),
        Column("intercept", "Intercept", format=".4g"),
        Column("k", "k", detail=not calibration.settings.classic),
        Column("b", "b", detail=not calibration.settings.classic),
        Column("r_squared", "R²", format=".5f"),
        Column("detection_limit", "LOD", format=".2g"),
        Column("quantitation_limit", "LOQ", format=".2g"),
    ]
    return Table.from_rows("curves", "Calibration lines", columns, map(_curve_row, calibration.analytes))


def _curve_row(analyte: Analyte) -> dict[str, Cell]:
    curve = analyte.curve
    return curve.model_dump() | {
        "compound": analyte.compound,
        "rt_min": analyte.signature.rt_min,
        "unit": analyte.unit,
        "levels": _levels(analyte),
        "k": 1 / curve.slope,
        "b": 0.0 - curve.intercept / curve.slope,
        "detection_limit": analyte.detection_limit,
        "quantitation_limit": analyte.quantitation_limit,
    }


def _standards_table(calibration: Calibration) -> Table:
    columns = [
        Column("compound", "Compound"),
        Column("file", "File"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("area", "Area", area_unit(calibration.signal_unit), ".6g"),
        Column("response", "Response", detail=not (calibration.volumes_ul or calibration.internal_standard)),
        Column("concentration", "Stated"),
        Column("found", "Found", format=".4g"),
        Column("unit", "Unit"),
        Column("residual_pct", "Residual", "%", "+.2f"),
        Column("flags", "Flags"),
    ]
    rows = [
        point.model_dump()
        | {
            "compound": analyte.compound,
            "found": analyte.curve.concentration(point.response),
            "unit": analyte.unit,
            "residual_pct": analyte.residual_pct(point),
            "flags": ", ".join(point.flags),
        }
        for analyte in calibration.analytes
        for point in analyte.points
    ]
    return Table.from_rows("standards", "Standards", columns, rows)


def _levels(analyte: Analyte) -> int:
    return len({point.concentration for point in analyte.points})


def _summary(calibration: Calibration) -> str:
    analytes = calibration.analytes
    runs = len({point.file for analyte in analytes for point in analyte.points})
    what = analytes[0].compound if len(analytes) == 1 else f"{len(analytes)} compounds"
    worst = max(abs(analyte.residual_pct(point)) for analyte in analytes for point in analyte.points)
    checked = any(analyte.curve.scatter is not None for analyte in analytes)
    fit = f" No standard is more than {worst:.1f}% from its line." if checked else ""
    return f"Calibrated {what} from {counted(runs, 'run')}.{fit}"


def _notes(analyte: Analyte) -> list[str]:
    name, notes = analyte.compound, []
    if analyte.curve.scatter is None:
        notes.append(f"There is one standard of {name}, so its line is unchecked and its results have no interval.")
    for point in analyte.points:
        if abs(residual := analyte.residual_pct(point)) > POOR_RESIDUAL_PCT:
            notes.append(f"In {point.file}, {name} is {residual:+.0f}% from its line; check that standard.")
        if point.flags:
            notes.append(f"In {point.file}, the peak of {name} is flagged: {', '.join(point.flags)}.")
    return notes


def _facts(calibration: Calibration) -> Facts:
    nm = calibration.wavelengths_nm
    items = {
        "Channel": calibration.channel,
        "Response": response_name(calibration),
        "Spectra": f"{len(nm)} wavelengths, {min(nm):g} to {max(nm):g} nm" if nm else "none",
        "Blank": "subtracted" if calibration.blank_subtracted else "none",
    }
    return Facts("Calibration", items)


def _line_figures(calibration: Calibration, analyte: Analyte) -> list[Figure]:
    curve, about = analyte.curve, {"compound": analyte.compound}
    x = [point.concentration for point in analyte.points]
    grid = np.linspace(0, 1.05 * curve.highest, 40)
    line = curve.slope * grid + curve.intercept
    band = curve.slope * np.array([curve.margin(value) or 0.0 for value in grid])
    layers = [
        Layer("fill", grid, line + band, y2=line - band, colour="muted"),
        Layer("line", grid, line, colour="ink"),
        Layer("points", x, [point.response for point in analyte.points]),
    ]
    x_label = "Concentration" + (f" ({analyte.unit})" if analyte.unit else "")
    equation = f"Response = {curve.slope:.5g} × concentration" + (f" {curve.intercept:+.4g}" if curve.intercept else "")
    caption = f"{equation}." + (" The band holds 95% of single injections." if band.any() else "")
    residuals = [analyte.residual_pct(point) for point in analyte.points]
    reach = max(2.0, 1.3 * max(map(abs, residuals)))
    return [
        Figure(
            analyte.compound, x_label, response_name(calibration), layers, caption=caption, about=about, size="half"
        ),
        Figure(
            f"{analyte.compound}: residuals",
            x_label,
            "Found less stated (%)",
            [Layer("hlines", y=[0], colour="muted"), Layer("points", x, residuals)],
            about=about,
            size="half",
            x_range=(0, grid[-1]),
            y_range=(-reach, reach),
        ),
    ]


def _spectra(calibration: Calibration) -> list[Figure]:
    nm = np.array(calibration.wavelengths_nm)
    layers = [
        layer
        for number, each in enumerate(calibration.signatures[:MAX_FIGURES] if nm.size else ())
        for layer in spectrum_layers(nm, to_unit_height(np.array(each.spectrum)), each.compound, number)
    ]
    return [spectra_figure("Spectra of the standards", layers, {})] if layers else []
