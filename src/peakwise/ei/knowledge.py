"""Known pollutants and characteristic losses: the tables in `data/`, and a user's additions."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import as_file, files

import numpy as np

from peakwise.chemistry.formula import format_formula, nominal_mass, parse_formula
from peakwise.ei.halogens.patterns import CL, KIND, MAX_BROMINE, MAX_HALOGENS, MAX_LOSS, ROOM
from peakwise.errors import InputError
from peakwise.formats.sheet import Row, Sheet, read_sheet
from peakwise.model import Array
from peakwise.signal.nominal import MAX_MZ

_USUAL_LOSS_WEIGHT = 0.5


@dataclass(frozen=True)
class Species:
    """A compound, or a neutral loss. For a loss, `name` says what it is typical of and `weight` how common it is."""

    name: str
    formula: str
    mass: int
    cl: int
    br: int
    s: int
    family: str = ""
    weight: float = 1.0

    @property
    def label(self) -> str:
        """The name, with the family where that is the abbreviation people know it by."""
        return f"{self.name} ({self.family})" if self.family.isupper() else self.name


@dataclass(frozen=True, eq=False)
class Knowledge:
    compounds: tuple[Species, ...]
    losses: tuple[Species, ...]

    def matching(self, mass: int, cl: int, br: int) -> list[Species]:
        """The compounds with this nominal mass and these halogens, which the molecular ion cannot tell apart."""
        return self._by_ion.get((mass, cl, br), [])

    def loss(self, mass: int, cl: int, br: int) -> Species | None:
        return self._by_loss.get((mass, cl, br))

    def extended(self, sheet: Sheet) -> "Knowledge":
        """With the rows of a sheet from `read_knowledge_sheet` added."""
        compounds, losses = list(self.compounds), list(self.losses)
        for row in sheet:
            kind = row.text("kind", "compound").lower()
            if kind not in ("compound", "loss"):
                raise row.error(f'column "kind" must say "compound" or "loss", not "{row.text("kind")}"')
            (losses if kind == "loss" else compounds).append(_entry(row, kind == "loss"))
        return Knowledge(
            _distinct((entry.name.lower(), entry.formula, entry) for entry in compounds),
            _distinct(("", entry.formula, entry) for entry in losses),
        )

    @cached_property
    def known(self) -> Array:
        """Whether a halogenated compound is known, by mass and kind."""
        table = np.zeros((MAX_MZ + ROOM, CL.size), bool)
        for entry in self.compounds:
            table[entry.mass, KIND[entry.cl, entry.br]] = entry.cl + entry.br > 0
        return table

    @cached_property
    def loss_table(self) -> Array:
        """Rows of (mass, Cl, Br, weight)."""
        return np.array([(*key, loss.weight) for key, loss in self._by_loss.items()], float)

    @cached_property
    def _by_ion(self) -> dict[tuple[int, int, int], list[Species]]:
        index = defaultdict(list)
        for entry in self.compounds:
            index[entry.mass, entry.cl, entry.br].append(entry)
        return dict(index)

    @cached_property
    def _by_loss(self) -> dict[tuple[int, int, int], Species]:
        return {(loss.mass, loss.cl, loss.br): loss for loss in self.losses}


def read_knowledge_sheet(source: object) -> Sheet:
    aliases = {"name": ("compound", "substance"), "formula": ("molecular formula",), "family": ("class",)}
    return read_sheet(source, required=("name", "formula"), aliases=aliases, optional=("kind", "weight"))


@cache
def built_in_knowledge() -> Knowledge:
    knowledge = Knowledge((), ())
    for name in ("pollutants.csv", "losses.csv"):
        with as_file(files("peakwise.ei") / "data" / name) as path:
            knowledge = knowledge.extended(read_knowledge_sheet(path))
    return knowledge


def _entry(row: Row, is_loss: bool) -> Species:
    if not (is_loss or row.text("name")):
        raise row.error("the compound needs a name")
    try:
        atoms = parse_formula(row.text("formula"))
    except InputError as error:
        raise row.error(error.cause) from None
    mass, limit = nominal_mass(atoms), MAX_LOSS if is_loss else MAX_MZ
    cl, br, s = (atoms.get(symbol, 0) for symbol in ("Cl", "Br", "S"))
    if cl + br > MAX_HALOGENS or br > MAX_BROMINE:
        raise row.error(f"at most {MAX_HALOGENS} Cl and Br atoms can be counted, of which {MAX_BROMINE} Br")
    if mass > limit:
        raise row.error(f"its mass, {mass}, is over the limit of {limit}")
    weight = row.number("weight", _USUAL_LOSS_WEIGHT) if is_loss else 1.0
    if not 0 < weight <= 1:
        raise row.error('column "weight" must be over 0 and at most 1')
    # Chemists write HCl and OH, not ClH and HO.
    formula = row.text("formula") if is_loss else format_formula(atoms)
    return Species(row.text("name"), formula, mass, cl, br, s, row.text("family"), weight)


def _distinct(keyed: Iterable[tuple[str, str, Species]]) -> tuple[Species, ...]:
    """A later row replaces an earlier one that says the same."""
    return tuple({(name, formula): entry for name, formula, entry in keyed}.values())
