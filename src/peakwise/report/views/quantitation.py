"""What a quantitation shows: the concentrations, and the peaks and spectra that they rest on."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.quantifying import Amount, Quantified
from peakwise.chromatography.quantitation.settings import QuantifySettings
from peakwise.chromatography.spectral.angles import at_wavelengths
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.model import Run
from peakwise.model.figure import Figure
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Cell, Column, Table
from peakwise.report.views import substances as shared
from peakwise.report.views.integration import chromatogram_figure, measured_facts, sample_facts

MAX_IN_SUMMARY = 4


def quantitation_view(
    run: Run, matrix: DataMatrix, calibration: Calibration, result: Quantified, sample: QuantifySettings
) -> Findings:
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
    rows = [{"file": run.name, "dilution": sample.dilution} | _row(amount) for amount in result.amounts]
    return Findings(
        "Quantitation",
        [Table.from_rows("concentrations", "Concentrations", columns, rows)],
        summary=[_summary(result)],
        notes=[*run.notes, *matrix.integration.notes, *_stranger_notes(result)],
        facts=[
            sample_facts(run),
            measured_facts(run.name, matrix.integration),
            _facts(run, calibration, result, sample),
        ],
        figures=_figures(run.name, matrix, calibration, result),
    )


def _row(amount: Amount) -> dict[str, Cell]:
    row: dict[str, Cell] = {
        "compound": amount.analyte.compound,
        "concentration": amount.concentration,
        "unit": amount.analyte.unit,
        "flags": ", ".join(amount.flags),
    }
    if amount.concentration is not None and amount.margin is not None:
        row |= {"low": max(amount.concentration - amount.margin, 0.0), "high": amount.concentration + amount.margin}
    if hit := amount.hit:
        found = hit.substance
        row |= {"rt_min": found.rt_min, "area": hit.area, "angle_deg": hit.angle_deg, "resolved": found.resolved}
    return row


def _summary(result: Quantified) -> str:
    amounts = result.amounts
    found = [each for each in amounts if each.hit]
    if len(amounts) == 1 and (value := amounts[0].concentration) is not None:
        return f"Found {amounts[0].analyte.compound} at {value:.4g} {amounts[0].analyte.unit}".rstrip() + "."
    missing = [each.analyte.compound for each in amounts if not each.hit]
    if not found:
        return f"Did not find {missing[0] if len(missing) == 1 else f'any of the {len(missing)} compounds'}."
    text = f"Found {len(found)} of {shared.counted(len(amounts), 'compound')}"
    if resolved := sum(each.hit.substance.resolved for each in amounts if each.hit):
        text += f", {resolved} resolved from overlaps"
    return text + (f"; not {', '.join(missing)}." if 0 < len(missing) <= MAX_IN_SUMMARY else ".")


def _stranger_notes(result: Quantified) -> list[str]:
    return [
        f"The peak at {other.substance.rt_min:.3f} min has the retention of {amount.analyte.compound}, but its "
        f"spectrum is {other.angle_deg:.1f}° away. It is another substance, and it could hide some of the compound."
        for amount in result.amounts
        if (other := amount.stranger)
    ]


def _facts(run: Run, calibration: Calibration, result: Quantified, sample: QuantifySettings) -> Facts:
    items = {"Dilution": f"{sample.dilution:g}"}
    if calibration.volumes_ul:
        items["Volume used (µL)"] = f"{sample.volume_ul or calibration.volumes_ul[0]:g}"
    if standard := calibration.internal_standard:
        hit = result.internal
        found = f"area {hit.area:.5g} at {hit.substance.rt_min:.3f} min" if hit else "not found"
        items["Internal standard"] = f"{standard.signature.compound}, {found}"
    return Facts("Quantitation", items, {"file": run.name})


def _figures(file: str, matrix: DataMatrix, calibration: Calibration, result: Quantified) -> list[Figure]:
    hits = zip(result.located.hits, calibration.signatures, strict=True)
    names = {hit.substance: signature.compound for hit, signature in hits if hit}
    labels = [", ".join(name for each, name in names.items() if each.peak is peak) for peak in matrix.integration.peaks]
    figures = [chromatogram_figure(file, matrix.integration, labels)]
    for members in shared.fitted_together(result.located.substances):
        if any(each in names and each.resolved for each in members):
            legend = [names.get(each, f"unknown, {each.rt_min:.2f} min") for each in members]
            figure = shared.profiles_figure(matrix, members, legend, {"file": file})
            figures.append(replace(figure, title=f"{PurePath(file).name}: {figure.title.lower()}"))
    spectra = [_spectra(file, matrix, calibration, amount) for amount in result.amounts[: shared.MAX_FIGURES]]
    return figures + [figure for figure in spectra if figure]


def _spectra(file: str, matrix: DataMatrix, calibration: Calibration, amount: Amount) -> Figure | None:
    hit, nm = amount.hit or amount.stranger, matrix.wavelengths_nm
    if hit is None or hit.angle_deg is None or nm is None:
        return None
    standard = at_wavelengths(np.array(amount.analyte.signature.spectrum), np.array(calibration.wavelengths_nm), nm)
    standard = shared.to_unit_height(standard)
    seen = shared.laid_over(hit.substance.spectrum, standard)
    layers = shared.spectrum_layers(nm, seen, f"at {hit.substance.rt_min:.3f} min", 0)
    layers += shared.spectrum_layers(nm, standard, "standard", "ink", dashed=True)
    name = amount.analyte.compound
    return shared.spectra_figure(f"{name}: {hit.angle_deg:.1f}°", layers, {"file": file, "compound": name})
