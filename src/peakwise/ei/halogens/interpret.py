"""The default method: isotope pattern analysis, with every plausible molecular ion weighed against the whole spectrum.

1. Take out column bleed and measure the noise (`background`).
2. Fit Cl and Br patterns to every cluster (`clusters`), and propose molecular ions, seen or implied (`candidates`).
3. Measure the evidence on each (`evidence`), score it by a small neural network (`scoring`), and sum by counts.
"""

from dataclasses import dataclass

import numpy as np

from peakwise.ei.halogens.answers import MIN_PEAKS, Fragment, HalogenCount, Interpretation
from peakwise.ei.halogens.background import Background, measure_background, without_bleed
from peakwise.ei.halogens.candidates import propose
from peakwise.ei.halogens.clusters import Clusters, find_clusters
from peakwise.ei.halogens.evidence import seen_heights, weigh_up
from peakwise.ei.halogens.formulas import compose
from peakwise.ei.halogens.multiplet import BASE_PEAK, heights_of, kullback_mismatch, too_few_peaks
from peakwise.ei.halogens.patterns import BR, CL, LENGTH, PATTERNS, TALLEST
from peakwise.ei.halogens.scoring import fitted_weights
from peakwise.ei.knowledge import Knowledge
from peakwise.model import Array, Spectrum

# The share of spectra whose true counts are not among the candidates at all.
_OVERLOOKED = 0.005
# A fragment cluster is cited if its pattern is this much likelier than chance, in e-folds.
_CLEAR_FIT = 3.0


@dataclass(frozen=True, eq=False)
class Case:
    """A spectrum's candidates, as rows of (mass, kind, source mass, source kind), and the evidence on each."""

    heights: Array
    background: Background
    clusters: Clusters
    candidates: Array
    seen: Array
    evidence: Array
    bleed: tuple[int, ...]


def gather_case(spectrum: Spectrum, knowledge: Knowledge) -> Case:
    heights, bleed = without_bleed(heights_of(spectrum))
    background = measure_background(heights)
    clusters = find_clusters(heights, background)
    candidates = propose(heights, background, clusters, knowledge.loss_table)
    seen = seen_heights(heights, clusters, candidates)
    evidence = weigh_up(heights, background, clusters, candidates, seen, knowledge.loss_table, knowledge.known)
    return Case(heights, background, clusters, candidates, seen, evidence, bleed)


def ranked(case: Case, probabilities: Array, top: int) -> list[tuple[int, float]]:
    """For each of the likeliest Cl and Br counts, its best candidate's row and the probability of the counts."""
    kinds = case.candidates[:, 1]
    totals = np.bincount(kinds, probabilities + 1e-300)
    best = [kind for kind in np.argsort(-totals, kind="stable")[:top] if totals[kind]]
    return [(int(np.where(kinds == k, probabilities, -1).argmax()), float(totals[k]) * (1 - _OVERLOOKED)) for k in best]


def interpret(
    spectrum: Spectrum, knowledge: Knowledge, top: int = 3, rarity: float = 0.0, explain: bool = True
) -> Interpretation:
    """The likeliest Cl and Br counts of a unit-mass spectrum. Only its peaks are used.

    `rarity` lowers the prior log-odds that the substance is halogenated. `explain` adds the fragment clusters.
    """
    if len(spectrum) < MIN_PEAKS:
        return too_few_peaks(spectrum)
    case = gather_case(spectrum, knowledge)
    probabilities = fitted_weights().probabilities(case.evidence, rarity)
    answers = tuple(
        _answer(case, row, confidence, float(probabilities[row]), knowledge)
        for row, confidence in ranked(case, probabilities, top)
    )
    return Interpretation(
        case.heights,
        answers,
        noise=float(case.background.noise[answers[0].mass]),
        bleed=case.bleed,
        clusters=_clusters_under(case, answers[0], knowledge) if explain else (),
    )


def _answer(case: Case, row: int, confidence: float, probability: float, knowledge: Knowledge) -> HalogenCount:
    mass, kind, source_mass, source_kind = case.candidates[row].tolist()
    y, cl, br = case.heights, int(CL[kind]), int(BR[kind])
    known = tuple(knowledge.matching(mass, cl, br))
    source = composition = None
    if source_mass and not case.seen[row]:
        source = _fragment(y, source_mass, source_kind, (mass, cl, br), knowledge)
    elif y[mass + 2 * TALLEST[kind]]:
        composition = compose(y, mass, kind, case.background.threshold[mass], case.background.noise[mass])
    sulfur = composition.sulfur if composition else None
    # Under several halogens the pattern hardly shows sulfur, and a known compound is the better guide.
    if known and (sulfur is None or cl + br > 1) and len({entry.s for entry in known}) == 1:
        sulfur = known[0].s
    start, shown = (source_mass, source_kind) if source else (mass, kind)
    steps = max(int(LENGTH[shown]), 2)
    mismatch = kullback_mismatch(PATTERNS[shown, :steps], y[start : start + 2 * steps : 2]) if shown else None
    of_mass = min(1.0, probability / confidence) * (1 - _OVERLOOKED) if confidence else 0.0
    return HalogenCount(cl, br, sulfur, mass, confidence, of_mass, mismatch, source, known, composition)


def _fragment(y: Array, mass: int, kind: int, parent: tuple[int, int, int], knowledge: Knowledge) -> Fragment:
    cl, br = int(CL[kind]), int(BR[kind])
    loss = knowledge.loss(parent[0] - mass, parent[1] - cl, parent[2] - br)
    return Fragment(mass, cl, br, float(y[mass + 2 * TALLEST[kind]]) / BASE_PEAK, loss)


def _clusters_under(case: Case, answer: HalogenCount, knowledge: Knowledge) -> tuple[Fragment, ...]:
    """The clear halogen clusters, each read as a fragment of the answer where that fits nearly as well as any."""
    fit, _, starts, kinds = case.clusters
    scores = fit[starts, kinds]
    fitting = (CL[kinds] <= answer.cl) & (BR[kinds] <= answer.br) & (kinds > 0) & (scores > scores[:, :1] - 3)
    parent = (answer.mass, answer.cl, answer.br)
    return tuple(
        _fragment(case.heights, int(starts[row, reading]), int(kinds[row, reading]), parent, knowledge)
        for row, reading in enumerate(fitting.argmax(axis=1).tolist())
        if scores[row, 0] > _CLEAR_FIT
    )
