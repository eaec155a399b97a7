"""The reasoning behind a halogen count, in words: each step, its rule and the peaks it rested on."""

from collections.abc import Iterable, Sequence

import numpy as np

from peakwise.ei.halogens.answers import Fragment, HalogenCount, Interpretation
from peakwise.ei.halogens.classic import NEAR_TIE, pattern_mismatches, top_multiplet
from peakwise.ei.halogens.patterns import KIND, LENGTH, PATTERNS, TALLEST, counts_text
from peakwise.ei.knowledge import Knowledge
from peakwise.model import Array

_CITED = 6


def basis(answer: HalogenCount) -> str:
    """One sentence on where the molecular ion comes from."""
    source = answer.source
    if source is None:
        return f"M = {answer.mass} is seen."
    ion = f"the {counts_text(source.cl, source.br)} cluster" if source.cl + source.br else "the ion"
    lost = source.loss.formula if source.loss else answer.mass - source.mass
    return f"M = {answer.mass} is inferred, not seen: {ion} at m/z {source.mass} is read as M less {lost}."


def compared(answer: HalogenCount) -> tuple[int, int]:
    """The first mass and the kind of the cluster that an answer rests on: its own, or its source fragment's."""
    ion = answer.source or answer
    return ion.mass, int(KIND[ion.cl, ion.br])


def default_steps(found: Interpretation, knowledge: Knowledge) -> dict[str, str]:
    best = found.answers[0]
    return _numbered(
        ("Noise", _noise(found, best)),
        ("Isotope clusters", _clusters(found.clusters)),
        ("Molecular ion", _molecular_ion(best)),
        ("Multiplet", _multiplet(found.heights, best)),
        ("Losses", _losses(found.heights, best, knowledge)),
        ("Carbon and sulfur", _composition(best)),
        ("Known compounds", _known(best)),
        ("Verdict", _ranking(found.answers)),
    )


def classic_steps(found: Interpretation) -> dict[str, str]:
    y, best, multiplet = found.heights, found.answers[0], top_multiplet(found.heights)
    steps = [
        ("Top peak", f"Start from the peak of highest m/z: {multiplet[-1]}."),
        ("Multiplet", f"Walk down while gaps are at most 2, and keep the peaks 2 apart: m/z {_listed(multiplet)}."),
    ]
    if len(multiplet) == 1:
        return _numbered(*steps, ("Molecular ion", f"One peak means no chlorine or bromine. M = {best.mass}."))
    mismatches = sorted(pattern_mismatches(y[multiplet]).items(), key=lambda item: item[1])
    each = ", ".join(f"{counts_text(*counts)} {value:.1f}" for counts, value in mismatches)
    least, chosen = counts_text(*mismatches[0][0]), counts_text(best.cl, best.br, best.s or 0)
    choice = f"Take the least mismatch: {least}."
    if least != chosen:
        choice += f" But {chosen} is within {NEAR_TIE:g} of it and has a known compound of this mass, so it wins."
    carbons = best.composition and best.composition.carbons
    return _numbered(
        *steps,
        ("Molecular ion", f"The lowest is M = {best.mass}. With the tallest as 100: {_scaled(y[multiplet])}."),
        ("Mismatch", f"Kullback's mismatch with each pattern: {each}."),
        ("Verdict", f"{choice} {_known(best)}" + (f" M+1 gives about {carbons:.0f} carbon atoms." if carbons else "")),
    )


def _numbered(*steps: tuple[str, str]) -> dict[str, str]:
    return {f"{number}. {title}": text for number, (title, text) in enumerate((s for s in steps if s[1]), 1)}


def _listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))


def _scaled(heights: Array) -> str:
    return _listed(f"{100 * height / (heights.max() or 1):.0f}" for height in heights)


def _noise(found: Interpretation, best: HalogenCount) -> str:
    text = f"Column bleed at m/z {_listed(found.bleed)} was taken out. " if found.bleed else ""
    text += f"Only noise can lie above the molecular cluster. It is {found.noise / 10:.2g}% of the base peak there"
    end = best.mass + 2 * (best.cl + best.br) + 5
    above = end + np.flatnonzero(found.heights[end:])
    if not above.size:
        return text + ", and there are no heavier peaks."
    tallest = above[found.heights[above].argmax()]
    return (
        f"{text}. Set aside as noise or another substance: {above.size} heavier peak{'s' * (above.size > 1)}, "
        f"the tallest m/z {tallest} at {found.heights[tallest] / 10:.2g}%."
    )


def _clusters(clusters: Sequence[Fragment]) -> str:
    rule = "Cl and Br give peaks 2 apart in fixed ratios."
    if not clusters:
        return f"{rule} No cluster shows them clearly."
    cited = sorted(sorted(clusters, key=lambda c: -c.height * c.mass**2)[:_CITED], key=lambda c: -c.mass)
    return f"{rule} Such clusters start at m/z {_listed(f'{c.mass} ({counts_text(c.cl, c.br)})' for c in cited)}."


def _molecular_ion(best: HalogenCount) -> str:
    text = f"M is the heaviest ion, and holds the halogens of every fragment. {basis(best)}"
    if best.mass % 2:
        text += " An odd mass means an odd number of nitrogen atoms."
    if best.mass_confidence is not None and best.mass_confidence < 0.8:
        text += f" Other masses are possible; this one has a probability of {best.mass_confidence:.2f}."
    return text


def _multiplet(y: Array, best: HalogenCount) -> str:
    start, kind = compared(best)
    if not kind:
        if not y[start]:
            return ""
        share = 100 * y[start + 2] / y[start]
        return f"One Cl gives 32% two masses up, and one Br 97%. m/z {start + 2} is {share:.2g}% of m/z {start}."
    masses = start + 2 * np.arange(LENGTH[kind])
    ion = best.source or best
    return (
        f"The heights at m/z {_listed(masses)} are {_scaled(y[masses])}; {counts_text(ion.cl, ion.br)} gives "
        f"{_scaled(PATTERNS[kind, : masses.size])}. The mismatch is {best.mismatch:.1f}."
    )


def _losses(y: Array, best: HalogenCount, knowledge: Knowledge) -> str:
    seen = []
    for loss in knowledge.losses:
        cl, br, start = best.cl - loss.cl, best.br - loss.br, best.mass - loss.mass
        if min(cl, br) >= 0 and start > 12 and (height := _height_as(y, start, int(KIND[cl, br]))) >= 10:
            left = f"{counts_text(cl, br)}, " if cl + br else ""
            seen.append(
                (height * loss.weight * start, start, f"{start} (less {loss.formula}; {left}{height / 10:.0f}%)", loss)
            )
    rule = "A fragment is M less a common neutral, with the pattern of the halogens left."
    if not seen:
        return f"{rule} None is seen."
    cited = sorted(seen, key=lambda each: -each[0])[:_CITED]
    main = cited[0][3]
    typical = f" Loss of {main.formula} is typical of {main.name}." if main.name else ""
    return f"{rule} Seen at m/z {_listed(each[2] for each in sorted(cited, key=lambda each: -each[1]))}.{typical}"


def _height_as(y: Array, start: int, kind: int) -> float:
    """The height of a cluster of this kind, or 0 if the peaks are not one, or are the isotope peaks of another."""
    heights, pattern = y[start : start + 2 * LENGTH[kind] : 2], PATTERNS[kind, : LENGTH[kind]]
    top = start + 2 * TALLEST[kind]
    alike = heights @ pattern >= 0.97 * np.linalg.norm(heights) * np.linalg.norm(pattern)
    return float(y[top]) if alike and y[top] > 0.5 * max(y[top - 1], y[start - 2]) else 0.0


def _composition(best: HalogenCount) -> str:
    made = best.composition
    if made is None:
        return "Without the molecular cluster, carbon and sulfur cannot be counted."
    text = "Each carbon atom adds 1.1% at M+1, and each sulfur 4.5% at M+2. "
    if made.carbons is None:
        text += "M+1 is too weak or overlapped to count carbon."
    else:
        text += f"M+1 gives {made.carbons:.0f} ± {max(made.carbons_error, 1):.0f} carbon atoms."
    if made.sulfur is None:
        text += " M+2 does not show whether there is sulfur."
    else:
        sulfur = f"S{made.sulfur}" if made.sulfur else "no sulfur"
        text += f" The likeliest is {sulfur} ({made.sulfur_confidence:.2f})."
    return text + (f" Formulas that fit: {_listed(made.formulas)}." if made.formulas else "")


def _known(best: HalogenCount) -> str:
    if not best.known:
        return "No listed compound has this mass and these halogens." if best.halogenated else ""
    names = "; ".join(f"{entry.label}, {entry.formula}" for entry in best.known)
    return f"Listed with this mass and these halogens: {names}. The counts do not tell isomers apart."


def _ranking(answers: Sequence[HalogenCount]) -> str:
    def described(answer: HalogenCount) -> str:
        mismatch = "" if answer.mismatch is None else f", mismatch {answer.mismatch:.1f}"
        mismatch += f" at m/z {answer.source.mass}" if answer.source and mismatch else ""
        mass = f"M = {answer.mass}{' inferred' * bool(answer.source)}"
        return f"{counts_text(answer.cl, answer.br)} {answer.confidence:.2f} ({mass}{mismatch})"

    return f"All the evidence together gives these probabilities: {'; '.join(map(described, answers))}."
