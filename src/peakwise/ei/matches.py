"""The library matches of each spectrum or component of a file, and the verdict on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from peakwise.ei.runs.components import Component, Deconvolution
from peakwise.ei.search import NEAR_TIE, Similarity, search
from peakwise.ei.subjects import subjects_of
from peakwise.errors import InputError
from peakwise.model import Run, Scans, Spectrum


@dataclass(frozen=True)
class LibraryMatch(Similarity):
    """A library entry's scores, its `name`, and its `spectrum`, whose `metadata` has any formula and CAS number."""

    name: str
    spectrum: Spectrum


@dataclass(frozen=True, eq=False, repr=False)
class SearchedSpectrum:
    """A `spectrum` at unit mass, for a run the clean one of a `component`, with its `matches`, best first.

    `number` is its place in the file, from 1. `verdict` is "match", "ambiguous" or "no match".
    """

    number: int
    spectrum: Spectrum
    component: Component | None
    matches: tuple[LibraryMatch, ...]
    verdict: str

    def __repr__(self) -> str:
        best = "" if self.verdict == "no match" else f": {self.matches[0].name}, {self.matches[0].score:.3f}"
        return f"SearchedSpectrum({self.spectrum.name!r}, {self.verdict}{best})"


@dataclass(frozen=True, eq=False, repr=False)
class LibrarySearch:
    """The searched `spectra` of one file. `deconvolution` is None unless the file is a GC-MS run."""

    file: str
    spectra: tuple[SearchedSpectrum, ...]
    library_size: int
    deconvolution: Deconvolution | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        matched = sum(each.verdict == "match" for each in self.spectra)
        return f"LibrarySearch({self.file!r}, {matched:,} of {len(self.spectra):,} matched)"


def search_library(run: Run, library: Scans, top: int, min_score: float, rt_min: float | None = None) -> LibrarySearch:
    """With `rt_min`, only the nearest component is searched."""
    subjects = subjects_of(run)
    found, queries = subjects.deconvolution, dict(enumerate(subjects.spectra, 1))
    if found and found.selected:
        raise InputError("only selected ions were recorded, and a library search needs a full scan", run.name)
    timed = {number: abs(s.rt_min - rt_min) for number, s in queries.items() if rt_min is not None and s.rt_min}
    if timed:
        nearest = min(timed, key=timed.__getitem__)
        queries = {nearest: queries[nearest]}
    scanned = found.mz_range if found else None
    # A few more than are listed, to see whether another compound comes close.
    hits = search(list(queries.values()), library, top + 4, scanned)
    entry, searched = cache(library.__getitem__), []
    for (number, query), ranked in zip(queries.items(), hits, strict=True):
        matches = tuple(
            LibraryMatch(each.entry, each.score, each.reverse_score, _name(library, each.entry), entry(each.entry))
            for each in ranked[:top]
        )
        component = found.components[number - 1] if found else None
        searched.append(SearchedSpectrum(number, query, component, matches, _verdict(ranked, library, min_score)))
    return LibrarySearch(run.name, tuple(searched), len(library), found, subjects.notes)


def _name(library: Scans, entry: int) -> str:
    return library.names[entry] or f"entry {entry + 1}"


def _identities(library: Scans, entry: int) -> set[str]:
    """Replicates of one compound share its name, its CAS number or the skeleton part of its InChIKey."""
    fields = library.metadata[entry]
    return {_name(library, entry).casefold(), fields.get("cas", "").strip("0-"), fields.get("inchikey", "")[:14]} - {""}


def _verdict(hits: Sequence[Similarity], library: Scans, min_score: float) -> str:
    if not hits or hits[0].score < min_score:
        return "no match"
    best = _identities(library, hits[0].entry)
    close = (hit for hit in hits[1:] if hit.score > hits[0].score - NEAR_TIE)
    return "ambiguous" if any(not best & _identities(library, hit.entry) for hit in close) else "match"
