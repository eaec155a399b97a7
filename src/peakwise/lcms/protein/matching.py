"""Measured masses, and how they are matched with those of peptides."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from peakwise.lcms.protein.digest import MASS_RANGE
from peakwise.model import Array
from peakwise.model.tolerance import Tolerance

_SAME_MASS_PPM = 1.0
_ERROR_SIGMAS = 3.0  # the tolerance, in standard deviations of the error
_ERROR_TAIL = 0.03


@dataclass(frozen=True, eq=False)
class Masses:
    """Distinct neutral monoisotopic masses, strongest first. Without intensities, `ranked` is False.

    `origin` says in a phrase where they came from, and `notes` are cautions about them.
    """

    mass: Array
    intensity: Array
    rt_min: Array
    ranked: bool
    origin: str = "as given"
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, mass: ArrayLike, intensity: ArrayLike | None = None, rt_min: ArrayLike | None = None) -> "Masses":
        """Keeps what a peptide could weigh, and of masses that repeat, the strongest."""
        masses = np.asarray(mass, dtype=float)
        heights, times = (
            np.full(masses.size, np.nan) if v is None else np.asarray(v, float) for v in (intensity, rt_min)
        )
        usable = np.flatnonzero((masses >= MASS_RANGE[0]) & (masses <= MASS_RANGE[1]))
        usable = usable[np.argsort(masses[usable], kind="stable")]
        group = np.cumsum(np.diff(np.log(masses[usable]), prepend=0) > _SAME_MASS_PPM * 1e-6)
        strongest_first = np.argsort(-np.nan_to_num(heights[usable]), kind="stable")
        kept = usable[strongest_first[np.sort(np.unique(group[strongest_first], return_index=True)[1])]]
        return cls(masses[kept], heights[kept], times[kept], bool(kept.size and np.ptp(heights[kept]) > 0))

    def where(self, kept: Array) -> "Masses":
        return Masses(self.mass[kept], self.intensity[kept], self.rt_min[kept], self.ranked)

    def __len__(self) -> int:
        return self.mass.size


@dataclass(frozen=True)
class Window:
    """Measured masses are `offset_ppm` too high on average, and within `tolerance` of that."""

    tolerance: Tolerance
    offset_ppm: float = 0.0

    def pairs(self, measured: Array, peptides: Array) -> tuple[Array, Array, Array]:
        """Every match with the sorted `peptides`: the two indices, and the error."""
        first, last = self._bounds(measured, peptides)
        counts = last - first
        seen = np.repeat(np.arange(measured.size), counts)
        peptide = np.arange(seen.size) + (last - np.cumsum(counts))[seen]
        return seen, peptide, self.error(measured[seen], peptides[peptide])

    def matched(self, measured: Array, peptides: Array) -> Array:
        """Whether each of the sorted `peptides` has a match."""
        opened, closed = (np.bincount(at, minlength=peptides.size + 1) for at in self._bounds(measured, peptides))
        return np.cumsum(opened - closed)[:-1] > 0

    def error(self, measured: Array, peptides: Array) -> Array:
        """As a share of the tolerance."""
        corrected = self._corrected(measured)
        return (corrected - peptides) / self.tolerance.at(corrected)

    def _corrected(self, measured: Array) -> Array:
        return measured / (1 + self.offset_ppm * 1e-6)

    def _bounds(self, measured: Array, peptides: Array) -> tuple[Array, Array]:
        corrected = self._corrected(measured)
        reach = self.tolerance.at(corrected)
        return np.searchsorted(peptides, corrected - reach), np.searchsorted(peptides, corrected + reach, side="right")


def closeness(error: Array) -> Array:
    """The weight of a match: a normal distribution with a little extra in its tails."""
    return np.exp(-0.5 * (_ERROR_SIGMAS * error) ** 2) + _ERROR_TAIL
