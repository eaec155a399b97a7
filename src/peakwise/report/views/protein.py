"""What a mass fingerprint search shows."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from peakwise.lcms.protein.search import Fingerprint, ProteinMatch
from peakwise.model import Array
from peakwise.model.figure import Colour, Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.protein import Protein
from peakwise.model.table import Column, Table
from peakwise.model.wording import first_few

_PROTEINS_DRAWN, _PROTEINS_NAMED = 6, 5
_RESIDUES_PER_LINE, _MAX_LINES = 60, 14

PROTEIN_COLUMNS = (
    Column("file", "File"),
    Column("protein", "Protein"),
    Column("score", "Score", format="z.0f"),
    Column("expect", "Expect", format=".2g"),
    Column("significant", "Significant"),
    Column("coverage_pct", "Coverage of all matches", "%", ".0f", detail=True),
    Column("firm_coverage_pct", "Coverage", "%", ".0f"),
    Column("peptides", "Peptides"),
    Column("chance_peptides", "By chance", format=".1f"),
    Column("length", "Residues", detail=True),
    Column("description", "Description", detail=True),
    Column("similar", "Similar proteins", detail=True),
)
PEPTIDE_COLUMNS = (
    Column("file", "File", detail=True),
    Column("protein", "Protein"),
    Column("first", "From"),
    Column("last", "To"),
    Column("peptide", "Peptide"),
    Column("modifications", "Modifications"),
    Column("missed_cleavages", "Missed", detail=True),
    Column("mass", "Mass", "Da", ".4f"),
    Column("calculated_mass", "Calculated", "Da", ".4f", detail=True),
    Column("error_ppm", "Error", "ppm", ".1f"),
    Column("firm", "Firm"),
    Column("intensity", "Intensity", format=".3g", detail=True),
    Column("rt_min", "RT", "min", ".2f", detail=True),
)


def protein_view(found: Fingerprint) -> Findings:
    file, significant = found.file, found.significant
    explained = significant or found.proteins[:1]
    proteins = Table.from_rows(
        "proteins", "Proteins", PROTEIN_COLUMNS, (_protein_row(file, hit) for hit in found.proteins)
    )
    peptide_rows = (row for hit in explained for row in _peptide_rows(file, hit, found))
    return Findings(
        "Protein identification",
        [proteins, Table.from_rows("peptides", "Matched peptides", PEPTIDE_COLUMNS, peptide_rows)],
        summary=list(_summary(found, significant)),
        notes=found.notes,
        facts=[_facts(file, found)],
        figures=OnDemand(lambda: _figures(file, found)),
    )


def _figures(file: str, found: Fingerprint) -> list[Figure]:
    drawers = (_coverage_figure, _errors_figure, _masses_figure)
    figures = [draw(file, hit, found) for hit in found.significant[:_PROTEINS_DRAWN] for draw in drawers]
    # The best protein's figures lead the report; the others' go with their rows.
    leading = [replace(figure, about={"file": file}) for figure in figures[: len(drawers)]]
    return [*leading, _scores_figure(file, found), *figures[len(drawers) :]]


def _protein_row(file: str, hit: ProteinMatch) -> dict[str, Any]:
    return {
        "file": file,
        "protein": hit.protein.name,
        "score": hit.score,
        "expect": hit.expect,
        "significant": hit.significant,
        "coverage_pct": hit.coverage_pct,
        "firm_coverage_pct": hit.firm_coverage_pct,
        "peptides": hit.peptides,
        "chance_peptides": hit.chance_matches,
        "length": len(hit.protein.sequence),
        "description": hit.protein.description,
        "similar": "; ".join(hit.similar),
    }


def _peptide_rows(file: str, hit: ProteinMatch, found: Fingerprint) -> Iterator[dict[str, Any]]:
    for match in hit.matches:
        yield {
            "file": file,
            "protein": hit.protein.name,
            "first": match.start + 1,
            "last": match.end,
            "peptide": match.sequence,
            "modifications": match.modifications,
            "missed_cleavages": match.missed_cleavages,
            "mass": found.masses.mass[match.seen],
            "calculated_mass": match.mass,
            "error_ppm": match.error_ppm,
            "firm": match.firm,
            "intensity": found.masses.intensity[match.seen],
            "rt_min": found.masses.rt_min[match.seen],
        }


def _called(protein: Protein) -> str:
    """Its name in words, without the organism and tags that UniProt and NCBI add, and then its accession."""
    words = re.split(r"(?:^| )[A-Z]{2}=| - | \[[^]]*\]$", protein.description)[0].strip()
    return f"{words} ({protein.name})" if words else protein.name


def _summary(found: Fingerprint, significant: Sequence[ProteinMatch]) -> Iterator[str]:
    if not significant:
        yield "No protein of the database fits the masses better than chance allows."
        return
    best, others = significant[0], significant[1:]
    accuracy = "the given" if found.settings.tolerance else "the run's measured"
    yield (
        f"{_called(best.protein)} fits best: {best.firm_peptides} peptides cover {best.firm_coverage_pct:.0f}% of its "
        f"sequence within {accuracy} {found.window.tolerance} (expect {best.expect:.1g})."
    )
    if best.peptides > best.firm_peptides:
        yield (
            f"At the customary {found.listing.tolerance}, {best.peptides} peptides cover {best.coverage_pct:.0f}%, "
            f"but {best.chance_matches:.1f} would match there by chance."
        )
    if others:
        names = first_few((_called(hit.protein) for hit in others), _PROTEINS_NAMED)
        yield f"The masses that are left also show {names}."


def _facts(file: str, found: Fingerprint) -> Facts:
    window, settings = found.window, found.settings
    if settings.tolerance:
        tolerance = f"{window.tolerance}, as given"
    elif found.significant:
        tolerance = f"{window.tolerance} around an offset of {window.offset_ppm:+.1f} ppm, measured on the best protein"
    else:
        tolerance = (
            f"not measurable without a match; the list is for {window.tolerance} around {window.offset_ppm:+.1f} ppm"
        )
    items = {
        "Masses": f"{len(found.masses):,}, {found.masses.origin}",
        "Tolerance": tolerance,
        "Database": f"{found.database_size:,} proteins, and {found.decoy_scores.size:,} shuffled decoys",
        "Digest": f"{settings.enzyme}, up to {settings.missed_cleavages} missed cleavages",
        "Fixed modifications": ", ".join(settings.fixed) or "none",
        "Variable modifications": ", ".join(settings.variable) or "none",
        "Significant from": f"a score of {found.threshold:.0f} (expect below {settings.alpha:g})",
    }
    return Facts("Search", items, {"file": file})


def _coverage_figure(file: str, hit: ProteinMatch, found: Fingerprint) -> Figure:
    """The sequence in lines, as a band that is coloured where it is covered, with a stroke for each peptide."""
    length = len(hit.protein.sequence)
    width = _RESIDUES_PER_LINE * math.ceil(length / (_RESIDUES_PER_LINE * _MAX_LINES))
    lines = math.ceil(length / width)
    anyhow, firmly = hit.covered(), hit.covered(firmly=True)
    parts: list[tuple[str, Colour, Array]] = [
        ("covered", "good", firmly),
        (f"only beyond {found.window.tolerance}", "warning", anyhow & ~firmly),
        ("not seen", "muted", ~anyhow),
    ]
    layers = []
    for label, colour, residues in parts:
        x, y = _strokes(
            np.flatnonzero(np.diff(residues, prepend=False, append=False)).reshape(-1, 2).tolist(), width, lines
        )
        layers += [Layer("fill", x, y - 0.28, y2=y + 0.3, colour=colour, label=label)] if x.size else []
    ends: list[int] = []
    strokes = []
    for match in hit.matches:  # overlapping peptides go on lower tracks
        track = next((number for number, end in enumerate(ends) if end <= match.start), len(ends))
        ends[track : track + 1] = [match.end]
        x, y = _strokes([(match.start + 0.2, match.end - 0.2)], width, lines)
        strokes.append(np.array([x, y - 0.38 - 0.1 * min(track, 2)]))
    layers.append(Layer("line", *np.hstack(strokes), label="peptide"))
    if width == _RESIDUES_PER_LINE:
        line, place = np.divmod(np.arange(length), width)
        layers.append(Layer("text", place + 1, lines - 1.3 - line, text=list(hit.protein.sequence), colour="ink"))
    return Figure(
        f"Sequence coverage of {hit.protein.name}: {hit.firm_coverage_pct:.0f}%",
        "Position in the line",
        "First residue",
        layers,
        caption=hit.protein.description,
        about={"file": file, "protein": hit.protein.name},
        x_range=(0, width + 1),
        y_range=(-0.8, lines - 0.4),
        y_ticks=[str(line * width + 1) for line in reversed(range(lines))],
    )


def _strokes(spans: Sequence[Sequence[float]], width: int, lines: int) -> Array:
    """The x and y of spans of residues, wrapped at `width`, with NaN between the pieces."""
    points = []
    for start, end in spans:
        for line in range(int(start // width), int(np.ceil(end / width))):
            left, right, y = max(start - line * width, 0), min(end - line * width, width), lines - 1 - line
            points += [(left + 0.5, y), (right + 0.5, y), (np.nan, np.nan)]
    return np.array(points).reshape(-1, 2).T


def _errors_figure(file: str, hit: ProteinMatch, found: Fingerprint) -> Figure:
    mass, error = np.array([(match.mass, match.error_ppm) for match in hit.matches]).T
    firm = np.array([match.firm for match in hit.matches])
    span = np.linspace(0.95 * mass.min(), 1.05 * mass.max(), 30)
    reach = 1e6 * found.window.tolerance.at(span) / span
    limits = found.window.offset_ppm + np.concatenate([reach, [np.nan], -reach])
    layers = [
        Layer("dashed", np.concatenate([span, [np.nan], span]), limits, colour="muted", label="tolerance"),
        Layer("points", mass[firm], error[firm], colour="good"),
        Layer("points", mass[~firm], error[~firm], colour="warning"),
    ]
    caption = "Real matches gather along a line; chance matches scatter evenly."
    about = {"file": file, "protein": hit.protein.name}
    return Figure(
        f"Mass errors of {hit.protein.name}",
        "Mass (Da)",
        "Error (ppm)",
        layers,
        caption=caption,
        about=about,
        size="half",
    )


def _masses_figure(file: str, hit: ProteinMatch, found: Fingerprint) -> Figure:
    masses = found.masses
    height = masses.intensity if masses.ranked else np.ones(len(masses))
    matched = np.isin(np.arange(len(masses)), [match.seen for match in hit.matches])
    layers = [
        Layer("sticks", masses.mass[~matched], height[~matched], colour="muted", label="other"),
        Layer("sticks", masses.mass[matched], height[matched], colour="good", label="matched"),
    ]
    about = {"file": file, "protein": hit.protein.name}
    return Figure(f"Masses matched by {hit.protein.name}", "Mass (Da)", "Intensity", layers, about=about, size="half")


def _scores_figure(file: str, found: Fingerprint) -> Figure:
    """How many proteins reach each score, beside the number that the decoys predict."""
    targets, decoys = (np.sort(scores)[::-1] for scores in (found.target_scores, found.decoy_scores))
    ranks = [
        np.unique(np.geomspace(1, max(scores.size, 1), 120).astype(int))[: scores.size] for scores in (targets, decoys)
    ]
    layers = [
        Layer("points", targets[ranks[0] - 1], ranks[0], label="database"),
        Layer("line", decoys[ranks[1] - 1], ranks[1] * targets.size / decoys.size, colour="muted", label="decoys"),
        Layer("vlines", [found.threshold], colour="warning", label="significant"),
    ]
    return Figure(
        "Scores of the proteins that were not accepted",
        "Score",
        "Proteins that score as much",
        layers,
        caption="They follow the decoys if what is left is chance.",
        about={"file": file},
        log_y=True,
        x_range=(float(np.median(decoys)) - 1, max(found.threshold, decoys[0], *targets[:1]) + 5),
    )
