"""What a quantitation shows: the concentrations, and the peaks and spectra that they rest on."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.quantifying import Amount, Quantitation
from peakwise.chromatography.resolving.substances import fitted_together
from peakwise.chromatography.spectral.angles import at_wavelengths
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Cell, Column, Table
from peakwise.report.views import substances as shared
from peakwise.report.views.calibration import equation, line_figure
from peakwise.report.views.integration import chromatogram_figure, measured_facts, sample_facts

MAX_IN_SUMMARY = 4


def quantitation_view(answer: Quantitation) -> Findings:
    run, calibration = answer.run, answer.calibration
    columns = [
        Column("file", "File"),
        Column("compound", "Compound"),
        Column("concentration", "Concentration", format=".4g"),
        Column("unit", "Unit"),
        Column("low", "95% from", format=".4g"),
        Column("high", "to", format=".4g"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("area", "Area", shared.area_unit(calibration.signal_unit), ".6g", detail=True),
        Column("angle_deg", "Angle", "°", ".1f", detail=True),
        Column("resolved", "Resolved", detail=True),
        Column("dilution", "Dilution", detail=True),
        Column("flags", "Flags"),
    ]
    rows = [{"file": run.name, "dilution": answer.sample.dilution} | _row(amount) for amount in answer.amounts]
    return Findings(
        "Quantitation",
        [Table.from_rows("concentrations", "Concentrations", columns, rows)],
        summary=[_summary(answer)],
        notes=[
            *run.notes,
            *answer.integration.notes,
            *answer.integration.edit_notes,
            *_stranger_notes(answer),
            *answer.notes,
        ],
        facts=[sample_facts(run), measured_facts(run.name, answer.integration), _facts(answer), _line_facts(answer)],
        figures=OnDemand(lambda: _figures(answer)),
    )


def _row(amount: Amount) -> dict[str, Cell]:
    row: dict[str, Cell] = {
        "compound": amount.analyte.compound,
        "concentration": amount.concentration,
        "unit": amount.analyte.unit,
        "flags": ", ".join(amount.flags),
    }
    if interval := amount.interval:
        row["low"], row["high"] = interval
    if peak := amount.peak:
        found = peak.substance
        row |= {"rt_min": found.rt_min, "area": peak.area, "angle_deg": peak.angle_deg, "resolved": found.resolved}
    return row


def _summary(answer: Quantitation) -> str:
    amounts = answer.amounts
    found = [each for each in amounts if each.peak]
    if len(amounts) == 1 and (value := amounts[0].concentration) is not None:
        return f"Found {amounts[0].analyte.compound} at {value:.4g} {amounts[0].analyte.unit}".rstrip() + "."
    missing = [each.analyte.compound for each in amounts if not each.peak]
    if not found:
        return f"Did not find {missing[0] if len(missing) == 1 else f'any of the {len(missing)} compounds'}."
    text = f"Found {len(found)} of {shared.counted(len(amounts), 'compound')}"
    if resolved := sum(each.peak.substance.resolved for each in amounts if each.peak):
        text += f", {resolved} resolved from overlaps"
    return text + (f"; not {', '.join(missing)}." if 0 < len(missing) <= MAX_IN_SUMMARY else ".")


def _stranger_notes(answer: Quantitation) -> list[str]:
    return [
        f"The peak at {other.substance.rt_min:.3f} min has the retention of {amount.analyte.compound}, but its "
        f"spectrum is {other.angle_deg:.1f}° away. It is another substance, and it could hide some of the compound."
        for amount in answer.amounts
        if (other := amount.stranger)
    ]


def _facts(answer: Quantitation) -> Facts:
    run, calibration, sample = answer.run, answer.calibration, answer.sample
    items = {"Dilution": f"{sample.dilution:g}"}
    if calibration.volumes_ul:
        items["Volume used (µL)"] = f"{sample.volume_ul or calibration.volumes_ul[0]:g}"
    if standard := calibration.internal_standard:
        peak = answer.internal
        found = f"area {peak.area:.5g} at {peak.substance.rt_min:.3f} min" if peak else "not found"
        items["Internal standard"] = f"{standard.signature.compound}, {found}"
    return Facts("Quantitation", items, {"file": run.name})


def _line_facts(answer: Quantitation) -> Facts:
    """All that it takes to work each concentration out again by hand."""
    lines = {each.compound: _working(each, answer.calibration) for each in answer.amounts}
    return Facts("Calibration lines", lines, {"file": answer.run.name})


def _working(amount: Amount, calibration: Calibration) -> str:
    analyte = amount.analyte
    parts = [equation(analyte)]
    if analyte.r_squared is not None:
        parts.append(f"R² {analyte.r_squared:.5f}")
    parts.append(f"LOQ {analyte.quantitation_limit:.2g} {amount.unit}".strip())
    if amount.peak:
        parts.append(f"peak area {amount.peak.area:.6g} {shared.area_unit(calibration.signal_unit)}".strip())
    if amount.response is not None:
        parts.append(f"response {amount.response:.6g}, or {amount.in_vial:.4g} {amount.unit}".strip() + " in the vial")
    return "; ".join(parts)


def _figures(answer: Quantitation) -> list[Figure]:
    file, matrix, calibration = answer.run.name, answer.matrix, answer.calibration
    assigned = zip(answer.located.assigned, calibration.signatures, strict=True)
    names = {peak.substance: signature.compound for peak, signature in assigned if peak}
    labels = [", ".join(name for each, name in names.items() if each.peak is peak) for peak in matrix.integration.peaks]
    figures = [chromatogram_figure(file, matrix.integration, labels)]
    for members in fitted_together(answer.located.substances):
        if any(each in names and each.resolved for each in members):
            legend = [names.get(each, f"unknown, {each.rt_min:.2f} min") for each in members]
            figure = shared.profiles_figure(matrix, members, legend, {"file": file})
            figures.append(replace(figure, title=f"{PurePath(file).name}: {figure.title.lower()}"))
    drawn = answer.amounts[: shared.MAX_FIGURES]
    spectra = [_spectra(file, matrix, calibration, amount) for amount in drawn]
    lines = [_on_line(file, calibration, amount) for amount in drawn]
    return figures + [figure for figure in (*spectra, *lines) if figure]


def _on_line(file: str, calibration: Calibration, amount: Amount) -> Figure | None:
    if amount.response is None or amount.in_vial is None:
        return None
    figure = line_figure(calibration, amount.analyte, amount.in_vial)
    *line, standards = figure.layers
    x, y = amount.in_vial, amount.response
    reading = Layer("dashed", [0, x, x], [y, y, 0], colour="bad")
    sample = Layer("points", [x], [y], label=PurePath(file).name, colour="bad")
    return replace(
        figure,
        title=f"{amount.compound}: calibration line",
        layers=[*line, reading, replace(standards, label="standards"), sample],
        about={"file": file, "compound": amount.compound},
    )


def _spectra(file: str, matrix: DataMatrix, calibration: Calibration, amount: Amount) -> Figure | None:
    peak, nm = amount.peak or amount.stranger, matrix.wavelengths_nm
    if peak is None or peak.angle_deg is None or nm is None:
        return None
    standard = at_wavelengths(np.array(amount.analyte.signature.spectrum), np.array(calibration.wavelengths_nm), nm)
    standard = shared.to_unit_height(standard)
    seen = shared.laid_over(peak.substance.spectrum, standard)
    layers = shared.spectrum_layers(nm, seen, f"at {peak.substance.rt_min:.3f} min", 0)
    layers += shared.spectrum_layers(nm, standard, "standard", "ink", dashed=True)
    name = amount.analyte.compound
    return shared.spectra_figure(f"{name}: {peak.angle_deg:.1f}°", layers, {"file": file, "compound": name})
