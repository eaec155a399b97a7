"""Peptide mass fingerprinting, by likelihood ratio against shuffled decoys.

1. Digest the database and its decoys, and index the peptides' masses (`digest`, `index`).
2. Measure the mass tolerance and offset on the protein that fits best, unless they are given (`accuracy`).
3. Score every protein (`scoring`), and turn scores into expectation values by the decoys' tail (`significance`).
4. Accept the significant proteins, best first, each taking its masses away (`evidence`); then score what is left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise import progress
from peakwise.errors import InputError
from peakwise.lcms.protein.accuracy import Accuracy, measure_accuracy
from peakwise.lcms.protein.digest import MASS_RANGE, Sequences
from peakwise.lcms.protein.evidence import PeptideMatch, evidence_for
from peakwise.lcms.protein.index import PeptideIndex, decoy_index, index_of, target_indexes
from peakwise.lcms.protein.matching import Masses, Window
from peakwise.lcms.protein.scoring import THOROUGH, Bands, Scorer
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.lcms.protein.significance import Tail
from peakwise.model import Array
from peakwise.model.protein import Protein
from peakwise.model.wording import first_few

MIN_MASSES = 3
DECIBANS = 10 / np.log(10)  # scores are shown as 10 log10 of the ratio
_MAX_ROUNDS = 5
_MAX_CANDIDATES = 1000
_SIMILAR_SCORE_SHARE = 0.5
_PROTEINS_NAMED = 5
_IF_NOTHING_FITS = (
    "Check the enzyme, the modifications and that the database has the organism.",
    "A mass fingerprint finds a few proteins; it cannot take apart a whole proteome.",
)


@dataclass(frozen=True, repr=False)
class ProteinMatch:
    """A `protein` and the peptides of it that were found, `matches`, in order of position.

    `expect` is how many absent proteins of the database would score as well; `chance_matches`, how many of this
    one's peptides would match if it were absent. `similar` proteins stood out only by the masses of this one."""

    protein: Protein
    score: float
    expect: float
    significant: bool
    matches: tuple[PeptideMatch, ...]
    chance_matches: float
    similar: tuple[str, ...] = ()

    @property
    def peptides(self) -> int:
        """A peptide that occurs twice in the protein counts once."""
        return len({match.seen for match in self.matches})

    @property
    def firm_peptides(self) -> int:
        """Those within the tolerance of the search."""
        return len({match.seen for match in self.matches if match.firm})

    def covered(self, firmly: bool = False) -> Array:
        """Whether each residue is in a matched peptide."""
        covered = np.zeros(len(self.protein.sequence), bool)
        for match in self.matches:
            covered[match.start : match.end] |= match.firm or not firmly
        return covered

    @property
    def coverage_pct(self) -> float:
        return 100 * float(self.covered().mean())

    @property
    def firm_coverage_pct(self) -> float:
        return 100 * float(self.covered(firmly=True).mean())

    def __repr__(self) -> str:
        evidence = f"expect {self.expect:.2g}, {self.firm_peptides} peptides, {self.firm_coverage_pct:.0f}% covered"
        return f"ProteinMatch({self.protein.name!r}, {evidence})"


@dataclass(frozen=True, eq=False, repr=False)
class Fingerprint:
    """The search of one file's `masses` in a database. `proteins` are best first, runners-up included.

    `window` is the search's tolerance and offset, and `listing` the customary one within which peptides are listed.
    The arrays of scores, and the `threshold` of significance, are those on the masses that were left at the end.
    """

    proteins: tuple[ProteinMatch, ...]
    masses: Masses
    window: Window
    listing: Window
    database_size: int
    target_scores: Array
    decoy_scores: Array
    threshold: float
    settings: ProteinSettings
    file: str = ""

    @property
    def significant(self) -> tuple[ProteinMatch, ...]:
        return tuple(each for each in self.proteins if each.significant)

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about the masses and the search."""
        if not self.significant:
            return (*self.masses.notes, *_IF_NOTHING_FITS)
        alike = (
            f"The masses of {hit.protein.name} also fit {first_few(hit.similar, _PROTEINS_NAMED)}, "
            "for which there is no separate evidence."
            for hit in self.significant[:_PROTEINS_NAMED]
            if hit.similar
        )
        return (*self.masses.notes, *alike)

    def __repr__(self) -> str:
        found = first_few(each.protein.name for each in self.significant) or "no significant protein"
        return f"Fingerprint({self.file!r}, {len(self.masses):,} masses: {found})"


def search_fingerprint(
    masses: Masses, proteins: Sequence[Protein], settings: ProteinSettings, file: str = ""
) -> Fingerprint:
    if len(masses) < MIN_MASSES:
        span = f"between {MASS_RANGE[0]:g} and {MASS_RANGE[1]:g} Da"
        raise InputError(f"it has {len(masses)} masses {span}, and a fingerprint needs at least {MIN_MASSES}")
    search = _Search(masses, proteins, settings)
    for number in range(_MAX_ROUNDS):
        progress.advance(number, _MAX_ROUNDS, "scoring the proteins")
        last = search.score_all()
        if not search.accept_from(last) or search.free.sum() < MIN_MASSES:
            break
    return replace(search.result(last), file=file)


@dataclass(frozen=True, eq=False)
class _Round:
    """All scores for the masses that were still free; `used` are those masses' indices in the whole list.

    The rates are the shares of decoy peptides that match, in the search's window and in the listing's.
    """

    scorer: Scorer
    used: Array
    scores: Array
    decoy_scores: Array
    tail: Tail
    firm_rates: Array
    listing_rates: Array


class _Search:
    def __init__(self, masses: Masses, proteins: Sequence[Protein], settings: ProteinSettings) -> None:
        self._masses, self._proteins, self._settings = masses, proteins, settings
        sequences = [protein.sequence for protein in proteins]
        self._targets, self._decoys = target_indexes(sequences, settings), decoy_index(sequences, settings)
        given = settings.tolerance
        self._accuracy = (
            Accuracy(Window(given), measured=False) if given else measure_accuracy(masses, self._targets, self._decoys)
        )
        self._accepted: dict[int, ProteinMatch] = {}
        self.free = np.ones(len(masses), bool)

    def score_all(self) -> _Round:
        used = np.flatnonzero(self.free)
        masses = self._masses.where(used)
        scorer = Scorer(masses, self._accuracy.window, Bands(masses, self._decoys), self._decoys, THOROUGH)
        decoy_scores, *parts = (_scores(scorer, index) for index in (self._decoys, *self._targets))
        scores = np.concatenate(parts)
        scores[list(self._accepted)] = -np.inf
        rates = (scorer.bands.match_rates(masses, w, self._decoys) for w in (scorer.window, self._accuracy.listing))
        return _Round(scorer, used, scores, decoy_scores, Tail.of(decoy_scores), *rates)

    def accept_from(self, scored: _Round) -> bool:
        """Accept the significant proteins one by one, each on the masses that better ones have left."""
        best = np.argsort(-scored.scores, kind="stable")[:_MAX_CANDIDATES]
        candidates = best[len(self._proteins) * scored.tail.chance(scored.scores[best]) < self._settings.alpha]
        if not candidates.size:
            return False
        index, before = self._index_of(candidates), len(self._accepted)
        absences = scored.scorer.bands.absences(index, THOROUGH)
        scores, waiting = scored.scores[candidates], np.ones(candidates.size, bool)
        while waiting.any():
            place = int(np.argmax(np.where(waiting, scores, -np.inf)))
            hit, explained = self._protein_match(int(candidates[place]), float(scores[place]), scored)
            if not hit.significant:
                break
            waiting[place], self.free[explained] = False, False
            after = scored.scorer.scores(index, absences, self.free[scored.used])
            relied = (
                waiting
                & (self._expect(scores, scored) < self._settings.alpha)
                & (after < _SIMILAR_SCORE_SHARE * scores)
            )
            relied &= self._expect(after, scored) >= self._settings.alpha
            similar = tuple(self._proteins[i].name for i in candidates[relied])
            self._accepted[int(candidates[place])], scores = replace(hit, similar=similar), after
        return len(self._accepted) > before

    def result(self, last: _Round) -> Fingerprint:
        best = np.argsort(-last.scores, kind="stable")[: self._settings.top + len(self._accepted)]
        rest = [int(i) for i in best if i not in self._accepted][: max(self._settings.top - len(self._accepted), 0)]
        others = []
        if rest:  # the last round may have taken more masses since it scored them
            index = self._index_of(np.array(rest))
            scores = last.scorer.scores(index, last.scorer.bands.absences(index, THOROUGH), self.free[last.used])
            others = [self._protein_match(i, float(score), last)[0] for i, score in zip(rest, scores, strict=True)]
        others = sorted((hit for hit in others if hit.matches), key=lambda hit: -hit.score)
        hits = (*sorted(self._accepted.values(), key=lambda hit: -hit.score), *others)
        threshold = last.tail.score_at(self._settings.alpha / self._chances())
        targets, decoys = last.scores[np.isfinite(last.scores)] * DECIBANS, last.decoy_scores * DECIBANS
        return Fingerprint(
            hits,
            self._masses,
            self._accuracy.window,
            self._accuracy.listing,
            len(self._proteins),
            targets,
            decoys,
            threshold * DECIBANS,
            self._settings,
        )

    def _chances(self) -> int:
        """The first protein chose the window, so it pays for every window tried; the next ones find it given."""
        return len(self._proteins) * (1 if self._accepted else self._accuracy.trials)

    def _expect(self, scores: Array | float, scored: _Round) -> Array:
        return np.minimum(self._chances() * scored.tail.chance(scores), len(self._proteins))

    def _protein_match(self, number: int, score: float, scored: _Round) -> tuple[ProteinMatch, Array]:
        protein, expect = self._proteins[number], float(self._expect(score, scored))
        windows, stands_out = (self._accuracy.window, self._accuracy.listing), expect < self._settings.alpha
        evidence = evidence_for(
            protein.sequence, self._masses, self.free, windows, self._settings, artefacts=stands_out
        )
        band_of = scored.scorer.bands.of
        by_chance = (
            scored.firm_rates[band_of(evidence.tried_firmly)].sum()
            + scored.listing_rates[band_of(evidence.tried)].sum()
        )
        significant = stands_out and evidence.explained.size >= MIN_MASSES
        return ProteinMatch(
            protein, score * DECIBANS, expect, significant, evidence.matches, float(by_chance)
        ), evidence.explained

    def _index_of(self, numbers: Array) -> PeptideIndex:
        return index_of(Sequences.of([self._proteins[i].sequence for i in numbers]), self._settings)


def _scores(scorer: Scorer, index: PeptideIndex) -> Array:
    return scorer.scores(index, scorer.bands.absences(index, THOROUGH))
