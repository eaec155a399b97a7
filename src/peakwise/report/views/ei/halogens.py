"""What `peakwise halogens` shows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from peakwise.chemistry.isotopes import isotope_pattern
from peakwise.ei.halogens.answers import HalogenCount
from peakwise.ei.halogens.patterns import BR, CL, HALOGEN_MASS, LENGTH, MASS_PER_CARBON, counts_text
from peakwise.ei.halogens.survey import MAX_EXPLAINED, UNDETERMINED, HalogenSurvey, JudgedSpectrum
from peakwise.ei.knowledge import Knowledge
from peakwise.model import Array
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted
from peakwise.report.views.ei.reasoning import basis, classic_steps, compared, default_steps
from peakwise.report.views.ei.runs import (
    COMPONENT_COLUMNS,
    component_cells,
    peak_labels,
    run_facts,
    run_figure,
)

_NAMED_IN_NOTES = 5


def halogens_view(survey: HalogenSurvey) -> Findings:
    file, judged, run, settings = survey.file, survey.spectra, survey.deconvolution, survey.settings
    listed = [each for each in judged if each.listed]
    columns = _columns(run is not None, settings.top)
    rows = (row for each in listed for row in _rows(file, each, settings.top))
    tables = [Table.from_rows("halogens", "Halogenated components" if run else "Answers", columns, rows)]
    facts = []
    if run:
        every = (row for each in judged for row in _rows(file, each, 1))
        tables.append(Table.from_rows("components", "All components", _columns(True, 1), every))
        facts.append(run_facts(file, run))
    explained = [each for each in listed if each.explained]
    facts += [
        Facts("Reasoning", _steps(each, survey.knowledge, settings.classic), _about(file, each)) for each in explained
    ]
    summary = _summary(judged, run is not None)
    if len(listed) == 1 and listed[0].interpretation.answers:
        summary += [f"{step}: {text}" for step, text in facts[-1].items.items()]
    notes = [*survey.notes, *_cautions(listed, settings.classic)]
    return Findings(
        "Halogens from EI spectra",
        tables,
        summary=summary,
        notes=notes,
        facts=facts,
        figures=OnDemand(lambda: _all_figures(survey, listed)),
    )


def _about(file: str, judged: JudgedSpectrum) -> dict[str, Any]:
    return {"file": file, "number": judged.number, "spectrum": judged.spectrum.name}


def _all_figures(survey: HalogenSurvey, listed: Sequence[JudgedSpectrum]) -> Iterator[Figure]:
    if survey.deconvolution:
        labels = {each.number: each.verdict for each in listed if each.best}
        yield run_figure(
            survey.file, survey.deconvolution, labels, "asked for" if survey.settings.spectrum else "halogenated"
        )
    for each in listed:
        if each.explained:
            yield from _figures(each, _about(survey.file, each), survey.settings.classic)


def _columns(of_run: bool, top: int) -> list[Column]:
    return [
        Column("file", "File"),
        Column("number", "No.", detail=True),
        Column("spectrum", "Spectrum", detail=of_run),
        Column("rt_min", "RT", "min", ".3f"),
        Column("rank", "Rank", detail=top == 1),
        Column("halogens", "Halogens"),
        Column("cl", "Cl", detail=True),
        Column("br", "Br", detail=True),
        Column("s", "S"),
        Column("molecular_ion", "M"),
        Column("molecular_ion_seen", "M seen"),
        Column("confidence", "Confidence", format=".2f"),
        Column("formula", "Formula"),
        Column("formula_confidence", "Its chance", format=".2f"),
        Column("compound", "May be"),
        Column("other_formulas", "Other formulas", detail=True),
        Column("carbons", "C from M+1", format=".1f", detail=True),
        Column("mismatch", "Mismatch", format=".2f", detail=True),
        Column("mass_confidence", "Confidence in M", format=".2f", detail=True),
        Column("s_confidence", "Confidence in S", format=".2f", detail=True),
        Column("basis", "Basis", detail=True),
        *COMPONENT_COLUMNS,
    ]


def _rows(file: str, judged: JudgedSpectrum, top: int) -> Iterator[dict[str, Any]]:
    found = judged.interpretation
    cells = {"file": file, "number": judged.number, "spectrum": judged.spectrum.name, "rt_min": judged.spectrum.rt_min}
    cells |= component_cells(judged.component)
    if not found.answers:
        # The counts stay whole numbers for the programs that read them; a confidence of 0 says that they mean nothing.
        reason = f"Undetermined: {found.undetermined}."
        yield cells | {"rank": 1, "halogens": UNDETERMINED, "cl": 0, "br": 0, "confidence": 0.0, "basis": reason}
    for rank, answer in enumerate(found.answers[:top], 1):
        formulas, made = answer.formulas, answer.composition
        yield cells | {
            "rank": rank,
            "halogens": counts_text(answer.cl, answer.br),
            "cl": answer.cl,
            "br": answer.br,
            "s": answer.s,
            "molecular_ion": answer.mass,
            "molecular_ion_seen": answer.source is None,
            "confidence": round(answer.confidence, 4),
            "formula": formulas[0] if formulas else None,
            "formula_confidence": made.formula_confidence if made and not answer.known else None,
            "compound": " or ".join(entry.label for entry in answer.known) or None,
            "other_formulas": "; ".join(formulas[1:]) or None,
            "carbons": made.carbons if made else None,
            "mismatch": answer.mismatch,
            "mass_confidence": answer.mass_confidence,
            "s_confidence": made.sulfur_confidence if made and made.sulfur == answer.s else None,
            "basis": basis(answer),
        }


def _steps(judged: JudgedSpectrum, knowledge: Knowledge, classic: bool) -> dict[str, str]:
    found = judged.interpretation
    if not found.answers:
        return {"Undetermined": f"{found.undetermined[:1].upper()}{found.undetermined[1:]}."}
    return classic_steps(found) if classic else default_steps(found, knowledge)


def _summary(judged: Sequence[JudgedSpectrum], of_run: bool) -> list[str]:
    verdicts = [each.verdict for each in judged]
    free, undetermined = verdicts.count("none"), verdicts.count(UNDETERMINED)
    whole = counted(len(judged), "component") if of_run else counted(len(judged), "spectrum", "spectra")
    if not judged:
        return ["No component stands out from the background."]
    parts = (
        (len(judged) - free - undetermined, "halogenated"),
        (free, "without Cl or Br"),
        (undetermined, UNDETERMINED),
    )
    return [f"{whole}: {', '.join(f'{count:,} {what}' for count, what in parts if count)}."]


def _cautions(listed: Sequence[JudgedSpectrum], classic: bool) -> Iterator[str]:
    undetermined = [each for each in listed if not each.interpretation.answers]
    for each in undetermined[:_NAMED_IN_NOTES]:
        name, reason = each.spectrum.name, each.interpretation.undetermined
        yield f'"{name}" is undetermined, which does not mean halogen-free: {reason}.'
    if len(undetermined) > _NAMED_IN_NOTES:
        yield f"{len(undetermined) - _NAMED_IN_NOTES:,} more are undetermined."
    if len(listed) > MAX_EXPLAINED:
        yield f'A report explains the first {MAX_EXPLAINED}. To see the reasoning for another, name it with "spectrum".'
    if classic:
        yield "The classic steps trust the top of the spectrum, and their confidence is not calibrated."


def _figures(judged: JudgedSpectrum, about: dict[str, Any], classic: bool) -> list[Figure]:
    y, answers = judged.interpretation.heights / 10, judged.interpretation.answers
    mz = np.flatnonzero(y)
    if not mz.size:
        return []
    layers = [Layer("sticks", mz, y[mz]), peak_labels(mz, y[mz])]
    title, multiplet = "Spectrum", []
    if answers:
        best = answers[0]
        layers.append(
            Layer("vlines", [best.mass], label=f"M = {best.mass}{', inferred' * bool(best.source)}", colour=1)
        )
        title = f"Spectrum: {counts_text(best.cl, best.br) if best.halogenated else 'no Cl or Br'}"
        multiplet = [_multiplet_figure(y, best, about, classic)]
    return [Figure(title, "m/z", "Height (% of base peak)", layers, about=about, size="half"), *multiplet]


def _multiplet_figure(y: Array, answer: HalogenCount, about: dict[str, Any], classic: bool) -> Figure:
    start, kind = compared(answer)
    size = 2 * int(LENGTH[kind]) + 3
    formula: Any = {"Cl": int(CL[kind]), "Br": int(BR[kind]), "S": (answer.s or 0) * classic}
    if not classic:
        whole = answer.formulas and not answer.source
        formula = answer.formulas[0] if whole else formula | {"C": (start - HALOGEN_MASS[kind]) / MASS_PER_CARBON}
    pattern, masses = isotope_pattern(formula, size), np.arange(max(start - 2, 0), start + size)
    scale = y[start : start + size] @ pattern / (pattern @ pattern)
    calculated = formula if isinstance(formula, str) else counts_text(formula["Cl"], formula["Br"], formula["S"])
    layers = [
        Layer("bars", masses, y[masses], label="measured"),
        Layer("points", start + np.arange(size), scale * pattern, label=f"calculated: {calculated}", colour=1),
    ]
    title = f"Fragment cluster at m/z {start}" if answer.source else "Molecular cluster"
    return Figure(title, "m/z", "Height (% of base peak)", layers, about=about, size="half")
