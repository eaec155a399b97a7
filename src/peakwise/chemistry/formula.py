"""Molecular formulas and their masses."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache

from peakwise.errors import InputError

Formula = Mapping[str, float]
"""Atoms by element symbol. Counts may be fractional, as in the average residue of a peptide."""

_TOKEN = re.compile(r"([A-Z][a-z]?|[()])(\d*)")


@cache
def isotopes_of(symbol: str) -> tuple[tuple[int, float, float], ...]:
    """An element's natural isotopes, lightest first, as (mass number, exact mass, abundance). D is deuterium."""
    from molmass import ELEMENTS

    if symbol == "D":
        return ((2, isotopes_of("H")[1][1], 1.0),)
    if len(symbol) > 2 or symbol not in ELEMENTS:
        raise InputError(f'"{symbol}" is not the symbol of an element')
    known = sorted(ELEMENTS[symbol].isotopes.items())
    return tuple((number, isotope.mass, isotope.abundance) for number, isotope in known if isotope.abundance > 0)


def parse_formula(text: str) -> dict[str, int]:
    """The atoms of a formula such as "C14H9Cl5" or "(ClC6H4)2CHCCl3"."""
    written = "".join(text.split())
    tokens = _TOKEN.findall(written)
    fault = InputError(f'"{text}" is not a molecular formula such as C14H9Cl5')
    if "".join(symbol + digits for symbol, digits in tokens) != written:
        raise fault
    groups: list[Counter[str]] = [Counter()]
    for symbol, digits in tokens:
        count = int(digits or 1)
        if symbol == "(" and not digits:
            groups.append(Counter())
        elif symbol == ")" and len(groups) > 1:
            closed = groups.pop()
            groups[-1].update({element: atoms * count for element, atoms in closed.items()})
        elif symbol in "()":
            raise fault
        else:
            isotopes_of(symbol)
            groups[-1][symbol] += count
    if len(groups) > 1 or not +groups[0]:
        raise fault
    return dict(+groups[0])


def format_formula(formula: Formula) -> str:
    """The formula in Hill order: carbon, hydrogen, then the alphabet."""
    first = ("C", "H") if formula.get("C") else ()
    symbols = [*first, *sorted(set(formula) - set(first))]
    return "".join(f"{s}{formula[s]:g}" if formula[s] != 1 else s for s in symbols if formula.get(s))


def atoms_of(formula: Formula | str) -> Formula:
    return parse_formula(formula) if isinstance(formula, str) else formula


def monoisotopic_mass(formula: Formula | str) -> float:
    """The exact mass of the neutral molecule made of each element's commonest isotope."""
    return sum(count * _commonest(symbol)[1] for symbol, count in atoms_of(formula).items())


def nominal_mass(formula: Formula | str) -> int:
    """The sum of the mass numbers of each element's commonest isotope."""
    return round(sum(count * _commonest(symbol)[0] for symbol, count in atoms_of(formula).items()))


@cache
def _commonest(symbol: str) -> tuple[int, float, float]:
    return max(isotopes_of(symbol), key=lambda isotope: isotope[2])
