"""What an EI library search shows."""

from collections.abc import Iterator, Mapping
from typing import Any

from peakwise.ei.matches import LibraryMatch, LibrarySearch, SearchedSpectrum
from peakwise.model import Spectrum
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted
from peakwise.report.views.ei.runs import (
    COMPONENT_COLUMNS,
    component_cells,
    peak_labels,
    run_facts,
    run_figure,
)

_MAX_MIRRORS = 40
_VERDICTS = ("match", "ambiguous", "no match")


def search_view(found: LibrarySearch) -> Findings:
    file, queries, run, notes = found.file, found.spectra, found.deconvolution, found.notes
    rows = (
        _about(file, each) | {"rt_min": each.spectrum.rt_min} | component_cells(each.component) | row
        for each in queries
        for row in _match_rows(each)
    )
    verdicts = [each.verdict for each in queries]
    names = {
        each.number: each.matches[0].name + "?" * (each.verdict == "ambiguous")
        for each in queries
        if each.verdict != "no match"
    }
    asked = counted(len(queries), "component") if run else counted(len(queries), "spectrum", "spectra")
    tally = ", ".join(f"{verdicts.count(verdict):,} {verdict}" for verdict in _VERDICTS if verdict in verdicts)
    summary = [
        f"{asked} searched in {counted(found.library_size, 'entry', 'entries')}" + (f": {tally}." if tally else ".")
    ]
    if names:
        notes = (*notes, "Isomers and homologues often have like spectra; confirm a match by its retention time.")
    return Findings(
        "EI library search",
        [Table.from_rows("matches", "Library matches", _columns(run is not None), rows)],
        summary=summary,
        notes=notes,
        facts=[run_facts(file, run)] if run else [],
        figures=OnDemand(lambda: _figures(found, names)),
    )


def _about(file: str, searched: SearchedSpectrum) -> dict[str, Any]:
    return {"file": file, "number": searched.number, "spectrum": searched.spectrum.name}


def _figures(found: LibrarySearch, names: Mapping[int, str]) -> Iterator[Figure]:
    if found.deconvolution:
        yield run_figure(found.file, found.deconvolution, names, "matched")
    few = len(found.spectra) <= _MAX_MIRRORS
    for each in [each for each in found.spectra if each.matches and (few or each.number in names)][:_MAX_MIRRORS]:
        yield _mirror(each.spectrum, each.matches[0], each.verdict, _about(found.file, each))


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


def _match_rows(searched: SearchedSpectrum) -> Iterator[dict[str, Any]]:
    hits, verdict = searched.matches, searched.verdict
    if not hits:
        yield {"rank": 1, "verdict": verdict}
    for rank, hit in enumerate(hits, 1):
        yield {
            "rank": rank,
            "compound": hit.name,
            "formula": hit.spectrum.metadata.get("formula"),
            "score": hit.score,
            "reverse_score": hit.reverse_score,
            "verdict": verdict if rank == 1 else None,
            "cas": hit.spectrum.metadata.get("cas"),
            "entry": hit.entry + 1,
        }


def _mirror(query: Spectrum, hit: LibraryMatch, verdict: str, about: Mapping[str, Any]) -> Figure:
    entry, name = hit.spectrum, hit.name
    above, below = (100 * spectrum.intensity / spectrum.intensity.max() for spectrum in (query, entry))
    layers = [
        Layer("sticks", query.mz, above, label="measured", colour=0),
        Layer("sticks", entry.mz, -below, label="library", colour=1),
        peak_labels(query.mz, above),
        peak_labels(entry.mz, below, -1),
    ]
    title = f"{'Nearest entry: ' * (verdict == 'no match')}{name}, score {hit.score:.3f} ({verdict})"
    return Figure(title, "m/z", "Height (% of base peak)", layers, about=about, y_range=(-120, 120))
