"""What an identification shows: each peak's verdict and candidates, with the spectra overlaid."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from peakwise.chromatography.identification.identifying import Identification
from peakwise.chromatography.identification.matching import Candidate, Identity
from peakwise.chromatography.identification.settings import MatchSettings
from peakwise.chromatography.spectral.angles import at_wavelengths
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.model import Array
from peakwise.model.figure import Figure
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Cell, Column, Table
from peakwise.report.views import substances as shared
from peakwise.report.views.integration import chromatogram_figure, measured_facts, sample_facts

MAX_OVERLAID = 3


def identification_view(answer: Identification) -> Findings:
    run, settings, integration = answer.run, answer.settings, answer.integration
    rows = [{"file": run.name} | row for identity in answer for row in _rows(identity, settings.top)]
    notes = [*run.notes, *integration.notes, *integration.edit_notes]
    if any(each.best and each.best.angle_deg is None for each in answer):
        notes.append("Where the run and an entry share no spectrum, the name rests on retention alone: weak evidence.")
    if any(each.best and each.best.expected_min is None for each in answer):
        notes.append(
            "Where an entry has no retention, the name rests on the spectrum alone; confirm it with a standard."
        )
    moved = "not measured" if answer.drift_min is None else f"{answer.drift_min:+.3f} min from the library"
    items = {"Retention window": f"{settings.rt_window_pct:g}%", "Drift": moved}
    return Findings(
        "Identification",
        [Table.from_rows("identities", "Identities", _columns(answer.matrix, settings), rows)],
        summary=[_summary(answer.identities)],
        notes=[*notes, *answer.notes],
        facts=[sample_facts(run), measured_facts(run.name, integration), Facts("Search", items, {"file": run.name})],
        figures=OnDemand(lambda: _figures(answer)),
    )


def _figures(answer: Identification) -> list[Figure]:
    labels = [
        " + ".join(_label(each) for each in answer if each.substance.peak is peak and each.best)
        for peak in answer.integration.peaks
    ]
    figures = [chromatogram_figure(answer.run.name, answer.integration, labels)]
    if (nm := answer.matrix.wavelengths_nm) is not None:
        drawn = sorted(answer, key=lambda each: (each.best is None, -each.substance.area))[: shared.MAX_FIGURES]
        figures += [_spectra(answer.run.name, nm, each, answer.settings.classic) for each in answer if each in drawn]
    return figures


def _columns(matrix: DataMatrix, settings: MatchSettings) -> list[Column]:
    return [
        Column("file", "File"),
        Column("peak", "Peak"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("area", "Area", shared.area_unit(matrix.unit), ".6g", detail=True),
        Column("verdict", "Verdict"),
        Column("rank", "Rank", detail=settings.top == 1),
        Column("compound", "Compound"),
        Column("library_rt_min", "Library RT", "min", ".3f", detail=True),
        Column("shift_pct", "Shift", "%", "+.1f"),
        Column("angle_deg", "Angle", "°", ".2f", detail=settings.classic),
        Column("classic_angle_deg", "Classic angle", "°", ".2f", detail=not settings.classic),
        Column("limit_deg", "Limit", "°", ".1f", detail=True),
        Column("concentration", "Estimate", format=".3g"),
        Column("unit", "Unit"),
        Column("nearest", "Nearest entry", detail=True),
        Column("flags", "Flags"),
    ]


def _rows(identity: Identity, top: int) -> list[dict[str, Cell]]:
    """With `top` 1, a peak is named only if something fits, and the rivals of an ambiguous one are listed too."""
    found = identity.substance
    peak: dict[str, Cell] = {
        "peak": found.peak.number,
        "rt_min": found.rt_min,
        "area": found.area,
        "verdict": identity.verdict,
        "limit_deg": identity.limit_deg,
        "nearest": identity.candidates[0].entry.compound if identity.candidates else None,
        "flags": ", ".join(["resolved"] * found.resolved + found.flags),
    }
    possible = [identity.best, *identity.rivals] if identity.best else []
    listed = possible if top == 1 else identity.candidates[: top or None]
    rows: list[dict[str, Cell]] = [
        peak | _candidate_row(each) | {"rank": rank, "verdict": identity.verdict_on(each)}
        for rank, each in enumerate(listed, 1)
    ]
    return rows or [peak]


def _candidate_row(candidate: Candidate) -> dict[str, Cell]:
    estimate = candidate.concentration if candidate.fits else None
    return {
        "compound": candidate.entry.compound,
        "library_rt_min": candidate.expected_min,
        "shift_pct": candidate.shift_pct,
        "angle_deg": candidate.angle_deg,
        "classic_angle_deg": candidate.classic_angle_deg,
        "concentration": estimate,
        "unit": None if estimate is None else candidate.entry.unit,
    }


def _label(identity: Identity) -> str:
    return identity.candidates[0].entry.compound + ("" if identity.verdict == "match" else "?")


def _summary(identities: Sequence[Identity]) -> str:
    if not identities:
        return "No peak was found."
    if len(identities) == 1:
        (only,) = identities
        names = " or ".join(each.entry.compound for each in (only.best, *only.rivals) if each)
        answer = {
            "no match": "has no match",
            "retention only": f"has the retention of {names}",
            "spectrum only": f"has the spectrum of {names}",
        }
        return f"The peak at {only.substance.rt_min:.3f} min {answer.get(only.verdict, f'matches {names}')}."
    count = Counter(each.verdict for each in identities)
    words = {
        "match": "named",
        "spectrum only": "by spectrum only",
        "retention only": "by retention only",
        "ambiguous": "ambiguous",
        "no match": "unmatched",
    }
    parts = ", ".join(f"{count[verdict]} {word}" for verdict, word in words.items() if verdict in count)  # type: ignore[index]
    return f"Of {len(identities)} substances: {parts}."


def _spectra(file: str, nm: Array, identity: Identity, classic: bool) -> Figure:
    found = identity.substance
    own = shared.to_unit_height(found.spectrum)
    layers = shared.spectrum_layers(nm, own, "peak", "ink")
    shown = [each for each in identity.candidates if each.angle_deg is not None][:MAX_OVERLAID]
    for number, each in enumerate(shown):
        listed_nm, listed = np.array(each.entry.wavelengths_nm), np.array(each.entry.spectrum)
        scaled = shared.laid_over(listed, at_wavelengths(own, nm, listed_nm))
        angle = (each.classic_angle_deg if classic else None) or each.angle_deg
        layers += shared.spectrum_layers(listed_nm, scaled, f"{each.entry.compound}, {angle:.1f}°", number, dashed=True)
    verdict = identity.candidates[0].entry.compound if identity.verdict == "match" else identity.verdict
    return shared.spectra_figure(
        f"{found.rt_min:.3f} min: {verdict}", layers, {"file": file, "peak": found.peak.number}
    )
