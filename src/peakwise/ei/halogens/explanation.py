"""Picks out the peaks that an answer rests on, so that it can be put in words and drawn."""

from typing import Any

import numpy as np

from peakwise.chemistry.isotopes import isotope_pattern
from peakwise.ei.halogens.answers import Explanation, Fragment, HalogenCount, Interpretation, Multiplet
from peakwise.ei.halogens.classic import pattern_mismatches, top_multiplet
from peakwise.ei.halogens.multiplet import BASE_PEAK
from peakwise.ei.halogens.patterns import HALOGEN_MASS, KIND, LENGTH, MASS_PER_CARBON, PATTERNS, TALLEST, counts_text
from peakwise.ei.knowledge import Knowledge
from peakwise.model import Array

_MIN_CITED_LOSS = 0.01


def explain(found: Interpretation, knowledge: Knowledge, classic: bool) -> Explanation:
    y, best = found.heights, found.answers[0]
    multiplet = _multiplet(y, best, classic)
    if classic:
        masses = top_multiplet(y)
        mismatches = sorted(pattern_mismatches(y[masses]).items(), key=lambda item: item[1]) if masses[1:] else []
        heights = tuple(zip(masses, _scaled(y[masses]).tolist(), strict=True))
        return Explanation(multiplet, mismatches=tuple(mismatches), top_multiplet=heights)
    end = best.mass + 2 * (best.cl + best.br) + 5
    above = end + np.flatnonzero(y[end:])
    return Explanation(multiplet, _losses(y, best, knowledge), tuple(above[np.argsort(-y[above])].tolist()))


def _multiplet(y: Array, best: HalogenCount, classic: bool) -> Multiplet:
    ion = best.source or best
    start, kind, sulfur = ion.mass, int(KIND[ion.cl, ion.br]), (best.s or 0) * classic
    atoms: Any = {"Cl": ion.cl, "Br": ion.br, "S": sulfur}
    label = counts_text(ion.cl, ion.br, sulfur)
    if not classic and best.formulas and not best.source:
        atoms = label = best.formulas[0]
    elif not classic:
        atoms["C"] = max(start - HALOGEN_MASS[kind], 0) / MASS_PER_CARBON
    size = 2 * int(LENGTH[kind]) + 3
    pattern, steps = isotope_pattern(atoms, size), max(int(LENGTH[kind]), 2)
    masses = start + 2 * np.arange(steps)
    measured = _scaled(y[masses]) if kind else 100 * y[masses] / (y[start] or np.inf)
    calculated = pattern * (y[start : start + size] @ pattern) / (pattern @ pattern)
    return Multiplet(start, ion.cl, ion.br, masses, measured, _scaled(PATTERNS[kind, :steps]), label, calculated)


def _scaled(heights: Array) -> Array:
    return 100 * heights / (heights.max() or 1)


def _losses(y: Array, best: HalogenCount, knowledge: Knowledge) -> tuple[Fragment, ...]:
    seen = []
    for loss in knowledge.losses:
        cl, br, start = best.cl - loss.cl, best.br - loss.br, best.mass - loss.mass
        if min(cl, br) >= 0 and start > 12 and (height := _height_as(y, start, int(KIND[cl, br]))) >= _MIN_CITED_LOSS:
            seen.append((height * loss.weight * start, Fragment(start, cl, br, height, loss)))
    return tuple(fragment for _, fragment in sorted(seen, key=lambda each: -each[0]))


def _height_as(y: Array, start: int, kind: int) -> float:
    """The height of a cluster of this kind, or 0 if the peaks are not one, or are the isotope peaks of another."""
    heights, pattern = y[start : start + 2 * LENGTH[kind] : 2], PATTERNS[kind, : LENGTH[kind]]
    top = start + 2 * TALLEST[kind]
    alike = heights @ pattern >= 0.97 * np.linalg.norm(heights) * np.linalg.norm(pattern)
    return float(y[top]) / BASE_PEAK if alike and y[top] > 0.5 * max(y[top - 1], y[start - 2]) else 0.0
