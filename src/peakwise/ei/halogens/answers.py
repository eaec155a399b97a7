"""What is said about a spectrum, by the default method or the classic one."""

from dataclasses import dataclass

from peakwise.ei.knowledge import Species
from peakwise.model import Array

MIN_PEAKS = 3


@dataclass(frozen=True)
class Fragment:
    """An ion or cluster: its lightest mass, its halogens, and its tallest peak as a share of the base peak."""

    mass: int
    cl: int
    br: int
    height: float
    loss: Species | None = None


@dataclass(frozen=True)
class Composition:
    """`carbons` is from M+1 and `sulfur` from M+2; None where the peak cannot be measured. Best formulas first."""

    carbons: float | None
    carbons_error: float
    sulfur: int | None
    sulfur_confidence: float | None
    formulas: tuple[str, ...]
    formula_confidence: float | None = None


@dataclass(frozen=True)
class HalogenCount:
    """`confidence` is the probability that `cl` and `br` are right, and `mass_confidence` that `mass` then is too.

    `source` is the fragment that the molecular ion was inferred from; None if it is seen. `mismatch` is Kullback's,
    between the measured multiplet and the calculated one. `s` is None where sulfur cannot be counted.
    """

    cl: int
    br: int
    s: int | None
    mass: int
    confidence: float
    mass_confidence: float | None = None
    mismatch: float | None = None
    source: Fragment | None = None
    known: tuple[Species, ...] = ()
    composition: Composition | None = None

    @property
    def halogenated(self) -> bool:
        return self.cl + self.br > 0

    @property
    def formulas(self) -> list[str]:
        """Those of known compounds first."""
        fitted = self.composition.formulas if self.composition else ()
        return list(dict.fromkeys([*(entry.formula for entry in self.known), *fitted]))


@dataclass(frozen=True, eq=False)
class Interpretation:
    """`answers` are best first; where there are none, `undetermined` says why.

    `heights` is the spectrum by nominal mass, with the base peak as 1000, less the column bleed at `bleed`.
    """

    heights: Array
    answers: tuple[HalogenCount, ...] = ()
    undetermined: str = ""
    noise: float = 0.0
    bleed: tuple[int, ...] = ()
    clusters: tuple[Fragment, ...] = ()
