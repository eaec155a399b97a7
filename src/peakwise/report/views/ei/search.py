"""What an EI library search shows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from peakwise.ei.runs.components import Deconvolution
from peakwise.ei.search import NEAR_TIE, Hit
from peakwise.model import Scans, Spectrum
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Findings
from peakwise.model.table import Column, Table
from peakwise.report.views.ei.runs import (
    COMPONENT_COLUMNS,
    component_cells,
    counted,
    peak_labels,
    run_facts,
    run_figure,
)

_MAX_MIRRORS = 40
_VERDICTS = ("match", "ambiguous", "no match")


def search_view(
    file: str,
    queries: Mapping[int, Spectrum],
    hits: Sequence[Sequence[Hit]],
    library: Scans,
    run: Deconvolution | None,
    top: int,
    min_score: float,
    notes: Sequence[str],
) -> Findings:
    """`queries` are by their number in the file, and `hits` in the same order."""
    rows, names, verdicts = [], {}, []
    mirrors: list[Figure] = []
    for (number, query), found in zip(queries.items(), hits, strict=True):
        about = {"file": file, "number": number, "spectrum": query.name}
        cells = {**about, "rt_min": query.rt_min, **component_cells(run.components[number - 1] if run else None)}
        verdicts.append(verdict := _verdict(found, library, min_score))
        rows += [cells | row for row in _hit_rows(found[:top], library, verdict)]
        if verdict != "no match":
            names[number] = _name(library, found[0].entry) + "?" * (verdict == "ambiguous")
        if found and len(mirrors) < _MAX_MIRRORS and (number in names or len(queries) <= _MAX_MIRRORS):
            mirrors.append(_mirror(query, library, found[0], verdict, about))
    asked = counted(len(queries), "component") if run else counted(len(queries), "spectrum", "spectra")
    tally = ", ".join(f"{verdicts.count(verdict):,} {verdict}" for verdict in _VERDICTS if verdict in verdicts)
    summary = [f"{asked} searched in {counted(len(library), 'entry', 'entries')}" + (f": {tally}." if tally else ".")]
    if names:
        notes = [*notes, "Isomers and homologues often have like spectra; confirm a match by its retention time."]
    return Findings(
        "EI library search",
        [Table.from_rows("matches", "Library matches", _columns(run is not None), rows)],
        summary=summary,
        notes=notes,
        facts=[run_facts(file, run)] if run else [],
        figures=[run_figure(file, run, names, "matched"), *mirrors] if run else mirrors,
    )


def _columns(of_run: bool) -> list[Column]:
    return [
        Column("file", "File"),
        Column("number", "No.", detail=True),
        Column("spectrum", "Spectrum", detail=of_run),
        Column("rt_min", "RT", "min", ".3f"),
        Column("rank", "Rank"),
        Column("compound", "Compound"),
        Column("formula", "Formula"),
        Column("score", "Score", format=".3f"),
        Column("reverse_score", "Reverse", format=".3f"),
        Column("verdict", "Verdict"),
        Column("cas", "CAS", detail=True),
        Column("entry", "Library entry", detail=True),
        *COMPONENT_COLUMNS,
    ]


def _name(library: Scans, entry: int) -> str:
    return library.names[entry] or f"entry {entry + 1}"


def _identities(library: Scans, entry: int) -> set[str]:
    """Replicates of one compound share its name, its CAS number or the skeleton part of its InChIKey."""
    fields = library.metadata[entry]
    return {_name(library, entry).casefold(), fields.get("cas", "").strip("0-"), fields.get("inchikey", "")[:14]} - {""}


def _verdict(hits: Sequence[Hit], library: Scans, min_score: float) -> str:
    if not hits or hits[0].score < min_score:
        return "no match"
    best = _identities(library, hits[0].entry)
    close = (hit for hit in hits[1:] if hit.score > hits[0].score - NEAR_TIE)
    return "ambiguous" if any(not best & _identities(library, hit.entry) for hit in close) else "match"


def _hit_rows(hits: Sequence[Hit], library: Scans, verdict: str) -> Iterator[dict[str, Any]]:
    if not hits:
        yield {"rank": 1, "verdict": verdict}
    for rank, hit in enumerate(hits, 1):
        yield {
            "rank": rank,
            "compound": _name(library, hit.entry),
            "formula": library.metadata[hit.entry].get("formula"),
            "score": hit.score,
            "reverse_score": hit.reverse_score,
            "verdict": verdict if rank == 1 else None,
            "cas": library.metadata[hit.entry].get("cas"),
            "entry": hit.entry + 1,
        }


def _mirror(query: Spectrum, library: Scans, hit: Hit, verdict: str, about: Mapping[str, Any]) -> Figure:
    entry, name = library[hit.entry], _name(library, hit.entry)
    above, below = (100 * spectrum.intensity / spectrum.intensity.max() for spectrum in (query, entry))
    layers = [
        Layer("sticks", query.mz, above, label="measured", colour=0),
        Layer("sticks", entry.mz, -below, label="library", colour=1),
        peak_labels(query.mz, above),
        peak_labels(entry.mz, below, -1),
    ]
    title = f"{'Nearest entry: ' * (verdict == 'no match')}{name}, score {hit.score:.3f} ({verdict})"
    return Figure(title, "m/z", "Height (% of base peak)", layers, about=about, y_range=(-120, 120))
