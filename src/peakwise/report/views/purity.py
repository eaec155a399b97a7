"""What spectra add to a peak table: purity, each peak's spectrum, and resolved substances."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from peakwise.chromatography.answer import IntegratedRun
from peakwise.chromatography.integration import Peak
from peakwise.chromatography.resolving.substances import Substance, fitted_together
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.chromatography.spectral.purity import Purity, ratio_curves
from peakwise.model import Array
from peakwise.model.figure import Figure, Layer
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted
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


def purity_cells(purity: Purity | None) -> Row:
    return {"pure": purity.pure, "purity_deg": purity.angle_deg, "purity_limit_deg": purity.limit_deg} if purity else {}


def summary(answer: IntegratedRun) -> list[str]:
    if answer.settings.resolve:
        count, sets = sum(each.resolved for each in answer.substances), fitted_together(answer.substances)
        gave = f"Resolving gave {count} substances in {counted(len(sets), 'group')}, and {len(answer.rows)} in all."
        return [gave if count else "No peak needed resolving."]
    impure = [f"{row.peak.rt_min:.3f}" for row in answer.rows if row.purity and row.purity.pure is False]
    which = f"the peak at {impure[0]} min" if len(impure) == 1 else f"{len(impure)} peaks"
    return [f'The spectrum changes across {which}; the setting "resolve" splits such peaks.'] if impure else []


def notes(answer: IntegratedRun) -> list[str]:
    doubtful = ", ".join(f"{each.rt_min:.3f}" for each in answer.substances if each.undetermined)
    return [f"The data do not determine the split at {doubtful} min; those areas are only a guess."] if doubtful else []


def spectra_table(answer: IntegratedRun) -> Table:
    nm, spectra = np.asarray(answer.matrix.wavelengths_nm), answer.spectra
    shown = set(np.linspace(0, nm.size - 1, min(nm.size, MAX_CURVES + 1)).round().astype(int).tolist())
    values = [Column(f"{each:g} nm", format=".3f", detail=index not in shown) for index, each in enumerate(nm)]
    columns = (
        Column("file", "File"),
        Column("peak", "Peak"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("spectrum", "Taken"),
    )
    data: dict[str, Any] = {
        "file": [answer.name] * len(spectra),
        "peak": [each.peak for each in spectra],
        "rt_min": [each.rt_min for each in spectra],
        "spectrum": [each.method for each in spectra],
    }
    stacked = np.array([each.values for each in spectra]).reshape(-1, nm.size)
    data |= {column.name: stacked[:, index] for index, column in enumerate(values)}
    return Table("spectra", "Spectra", (*columns, *values), data)


def resolved_figures(answer: IntegratedRun) -> list[Figure]:
    sets = fitted_together(answer.substances)[: shared.MAX_FIGURES]
    return [figure for members in sets for figure in _set_figures(answer.name, answer.matrix, members)]


def purity_figures(answer: IntegratedRun) -> list[Figure]:
    """Of the largest peaks, with impure ones preferred."""
    pairs = zip(answer.peaks, answer.purity, strict=True)
    tested = [(peak, purity) for peak, purity in pairs if purity and purity.pure is not None]
    drawn = sorted(tested, key=lambda pair: -pair[0].area * (1 if pair[1].pure else 10))[:MAX_PEAKS_DRAWN]
    return [figure for pair in tested if pair in drawn for figure in _peak_figures(answer, *pair)]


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


def _peak_figures(answer: IntegratedRun, peak: Peak, purity: Purity) -> list[Figure]:
    file, matrix = answer.name, answer.matrix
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
    taken = [each for each in answer.spectra if each.peak == peak.number and each.method != "resolved"]
    spectra = [
        layer
        for number, each in enumerate(taken)
        for layer in shared.spectrum_layers(nm, each.values, each.method, number)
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
