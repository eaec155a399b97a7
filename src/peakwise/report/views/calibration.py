"""What a calibration shows: a line for each compound, with its residuals and limits."""

from collections.abc import Iterator

import numpy as np

from peakwise.chromatography.quantitation.calibration import Analyte, Calibration
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Cell, Column, Table
from peakwise.report.views.substances import (
    MAX_FIGURES,
    area_unit,
    counted,
    spectra_figure,
    spectrum_layers,
    to_unit_height,
)

HEADROOM = 1.05


def calibration_view(calibration: Calibration) -> Findings:
    analytes = calibration.analytes
    return Findings(
        "Calibration",
        [_curve_table(calibration), _standards_table(calibration)],
        summary=[_summary(calibration)],
        notes=[*(note for analyte in analytes for note in _notes(analyte)), *calibration.notes],
        facts=[_facts(calibration)],
        figures=OnDemand(lambda: _figures(calibration)),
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
        "levels": analyte.levels,
        "k": curve.k,
        "b": curve.b,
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
            "found": analyte.predict(point.response),
            "unit": analyte.unit,
            "residual_pct": analyte.residual_pct(point),
            "flags": ", ".join(point.flags),
        }
        for analyte in calibration.analytes
        for point in analyte.points
    ]
    return Table.from_rows("standards", "Standards", columns, rows)


def _summary(calibration: Calibration) -> str:
    analytes = calibration.analytes
    runs = len({point.file for analyte in analytes for point in analyte.points})
    what = analytes[0].compound if len(analytes) == 1 else f"{len(analytes)} compounds"
    worst = calibration.worst_residual_pct
    fit = "" if worst is None else f" No standard is more than {worst:.1f}% from its line."
    return f"Calibrated {what} from {counted(runs, 'run')}.{fit}"


def _notes(analyte: Analyte) -> list[str]:
    name, notes = analyte.compound, []
    if analyte.curve.scatter is None:
        notes.append(f"There is one standard of {name}, so its line is unchecked and its results have no interval.")
    for point in analyte.points:
        if point in analyte.outliers:
            residual = analyte.residual_pct(point)
            notes.append(f"In {point.file}, {name} is {residual:+.0f}% from its line; check that standard.")
        if point.faults:
            notes.append(f"In {point.file}, the peak of {name} is flagged: {', '.join(point.faults)}.")
    return notes


def _facts(calibration: Calibration) -> Facts:
    nm = calibration.wavelengths_nm
    items = {
        "Channel": calibration.channel,
        "Response": response_name(calibration),
        "Spectra": f"{len(nm)} wavelengths, {min(nm):g} to {max(nm):g} nm" if nm else "none",
        "Blank": "subtracted" if calibration.blank_subtracted else "none",
    }
    manual = [f"{each.compound} in {p.file}" for each in calibration.analytes for p in each.points if p.manual]
    return Facts("Calibration", items | ({"Integrated by hand": ", ".join(manual)} if manual else {}))


def equation(analyte: Analyte) -> str:
    return f"Response = {analyte.slope:.5g} × concentration" + (
        f" {analyte.intercept:+.4g}" if analyte.intercept else ""
    )


def line_figure(calibration: Calibration, analyte: Analyte, reach: float = 0.0) -> Figure:
    """The standards and their line, drawn to the highest of them, or to the concentration `reach` if that is more."""
    curve = analyte.curve
    grid = np.linspace(0, HEADROOM * max(curve.highest, reach), 40)
    low, high = curve.band(grid)
    layers = [
        Layer("fill", grid, high, y2=low, colour="muted"),
        Layer("line", grid, curve.response(grid), colour="ink"),
        Layer("points", [each.concentration for each in analyte.points], [each.response for each in analyte.points]),
    ]
    caption = f"{equation(analyte)}." + (" The band holds 95% of single injections." if curve.scatter else "")
    labels = _concentration_label(analyte), response_name(calibration)
    return Figure(analyte.compound, *labels, layers, caption=caption, about={"compound": analyte.compound}, size="half")


def _concentration_label(analyte: Analyte) -> str:
    return "Concentration" + (f" ({analyte.unit})" if analyte.unit else "")


def _residual_figure(analyte: Analyte) -> Figure:
    residuals = [analyte.residual_pct(point) for point in analyte.points]
    reach = max(2.0, 1.3 * max(map(abs, residuals)))
    stated = [point.concentration for point in analyte.points]
    return Figure(
        f"{analyte.compound}: residuals",
        _concentration_label(analyte),
        "Found less stated (%)",
        [Layer("hlines", y=[0], colour="muted"), Layer("points", stated, residuals)],
        about={"compound": analyte.compound},
        size="half",
        x_range=(0, HEADROOM * analyte.curve.highest),
        y_range=(-reach, reach),
    )


def _figures(calibration: Calibration) -> Iterator[Figure]:
    for analyte in calibration.analytes[:MAX_FIGURES]:
        yield line_figure(calibration, analyte)
        yield _residual_figure(analyte)
    yield from _spectra(calibration)


def _spectra(calibration: Calibration) -> list[Figure]:
    nm = np.array(calibration.wavelengths_nm)
    layers = [
        layer
        for number, each in enumerate(calibration.signatures[:MAX_FIGURES] if nm.size else ())
        for layer in spectrum_layers(nm, to_unit_height(np.array(each.spectrum)), each.compound, number)
    ]
    return [spectra_figure("Spectra of the standards", layers, {})] if layers else []
