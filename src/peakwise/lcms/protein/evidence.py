"""The peptides of one protein that match the measured masses."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from peakwise.chemistry.peptides import Modification
from peakwise.lcms.protein.digest import Sequences, digest_all, variable_forms
from peakwise.lcms.protein.index import priors
from peakwise.lcms.protein.matching import Masses, Window, closeness
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.model import Array


@dataclass(frozen=True)
class PeptideMatch:
    """A peptide, residues `start:end`, its calculated `mass`, and `seen`, the index of the measured mass.

    It is `firm` if it lies within the tolerance of the search, which may be narrower than that of the listing.
    """

    start: int
    end: int
    missed_cleavages: int
    modifications: str
    mass: float
    seen: int
    error_ppm: float
    firm: bool
    sequence: str


@dataclass(frozen=True, eq=False)
class Evidence:
    """`explained` indexes the measured masses that fit firmly. `tried` has the peptide masses that were looked for
    in the listing's window, and `tried_firmly` those looked for only in the search's."""

    matches: tuple[PeptideMatch, ...]
    explained: Array
    tried: Array
    tried_firmly: Array


def evidence_for(
    sequence: str,
    masses: Masses,
    free: Array,
    windows: tuple[Window, Window],
    settings: ProteinSettings,
    artefacts: bool,
) -> Evidence:
    """Each free mass goes to its likeliest peptide, wherever that occurs, and each peptide keeps its best mass.

    `windows` are the search's and the listing's. With `artefacts`, the usual by-products of a digest count too.
    """
    asked = variable_forms(settings)
    forms = asked + ([(each,) for each in _artefacts(settings)] if artefacts else [])
    peptides = digest_all(Sequences.of([sequence]), settings, forms)
    order = np.argsort(peptides.mass, kind="stable")
    seen, at, _ = windows[1].pairs(masses.mass, peptides.mass[order])
    peptide = order[at]
    error = windows[0].error(masses.mass[seen], peptides.mass[peptide])
    firm = np.abs(error) <= 1
    usable = np.flatnonzero(free[seen] & (firm | (peptides.form[peptide] < len(asked))))
    likelihood = priors(peptides, forms)[peptide] * closeness(error)
    chosen: dict[int, tuple[str, int]] = {}
    matches: dict[int, PeptideMatch] = {}
    for pair in usable[np.lexsort((-likelihood[usable], seen[usable], ~firm[usable]))]:
        i, j = int(seen[pair]), int(peptide[pair])
        start, end, form = int(peptides.start[j]), int(peptides.end[j]), int(peptides.form[j])
        if j not in matches and chosen.setdefault(i, (sequence[start:end], form)) == (sequence[start:end], form):
            mass, missed = float(peptides.mass[j]), int(peptides.missed[j])
            error_ppm = float(masses.mass[i] / mass - 1) * 1e6
            matches[j] = PeptideMatch(
                start, end, missed, _named(forms[form]), mass, i, error_ppm, bool(firm[pair]), sequence[start:end]
            )
    in_order = sorted(matches.values(), key=lambda match: (match.start, match.end, match.mass))
    tried = (np.unique(peptides.mass[(peptides.form < len(asked)) == wanted].round(6)) for wanted in (True, False))
    return Evidence(tuple(in_order), np.unique(seen[usable][firm[usable]]), *tried)


def _artefacts(settings: ProteinSettings) -> list[Modification]:
    """Methionine oxidises in air, and a leading glutamine or alkylated cysteine closes a ring and loses ammonia."""
    ring = "CQ" if "carbamidomethyl C" in settings.fixed else "Q"
    given = (*settings.fixed_modifications, *settings.variable_modifications)
    usual = map(Modification.parse, ("oxidation M", f"pyro-glu N-term {ring}"))
    return [each for each in usual if not any(map(each.competes_with, given))]


def _named(form: tuple[Modification, ...]) -> str:
    return ", ".join(f"{count} × {each}" if count > 1 else str(each) for each, count in Counter(form).items())
