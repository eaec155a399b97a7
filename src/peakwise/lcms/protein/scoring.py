"""Scores proteins by the likelihood ratio of "present" against "absent".

A peptide that would be seen with chance p contributes 1 - p + p L, where L is its matches' weight over the mean
weight that decoy peptides of its mass get. For an absent protein each factor averages 1, and so does their product,
however long the protein and however crowded the list. A score of s therefore arises with a chance below exp(-s).
"""

from dataclasses import dataclass

import numpy as np

from peakwise.lcms.protein.index import PeptideIndex
from peakwise.lcms.protein.matching import Masses, Window, closeness
from peakwise.model import Array

_MASSES_PER_BAND, _MAX_BANDS = 10, 24
_BAND_MARGIN = 0.02
_RANK_SOFTENING = 10
_CLUSTERING = 3.0  # peptide masses fill about a third of each dalton
_MIN_USED = 150
_UNIFORM_SHARE = 0.1  # keeps L finite for a mass that no decoy happens to match


@dataclass(frozen=True)
class Hypotheses:
    """The ways in which a protein may be present; the ratio is averaged over all combinations.

    `shares` are the parts of its peptides that are seen. A mass of rank r has the weight r ** -steepness, since an
    abundant protein gives the strongest masses. Weak masses are left out beyond `crowding` chance matches a peptide.
    """

    shares: tuple[float, ...]
    steepness: tuple[float, ...]
    crowding: float


THOROUGH = Hypotheses((0.1, 0.3, 0.65), (0.0, 0.6, 1.3), 1.0)
QUICK = Hypotheses((0.15, 0.5), (0.6,), 0.15)


class Bands:
    """Ranges of mass with equally many measured masses, and how readily a peptide is seen in each."""

    def __init__(self, masses: Masses, decoys: PeptideIndex) -> None:
        count = int(np.clip(len(masses) // _MASSES_PER_BAND, 1, _MAX_BANDS))
        self.edges = np.quantile(masses.mass, np.linspace(0, 1, count + 1))
        self.edges[[0, -1]] *= 1 - _BAND_MARGIN, 1 + _BAND_MARGIN
        band = self.of(decoys.mass)
        self.decoys = np.maximum(np.bincount(band, minlength=count + 2), 1)
        seen_per_peptide = 1 / (np.bincount(band, decoys.prior, count + 2)[1:-1] + 1)
        self.visibility = np.pad(np.minimum(seen_per_peptide / np.median(seen_per_peptide), 1), 1)

    def of(self, mass: Array) -> Array:
        """Each mass's band. The first and last lie outside what was measured."""
        return np.searchsorted(self.edges, mass)

    def chance_seen(self, index: PeptideIndex, peptides: Array | slice = slice(None)) -> Array:
        return index.prior[peptides] * self.visibility[self.of(index.mass[peptides])]

    def match_rates(self, masses: Masses, window: Window, decoys: PeptideIndex) -> Array:
        """The share of each band's decoy peptides that match."""
        return (
            np.bincount(self.of(decoys.mass[window.matched(masses.mass, decoys.mass)]), minlength=self.decoys.size)
            / self.decoys
        )

    def absences(self, index: PeptideIndex, hypotheses: Hypotheses) -> Array:
        """Each protein's log ratio if nothing matched: a row per share."""
        chance = self.chance_seen(index)
        return np.array([np.bincount(index.protein, np.log1p(-s * chance), index.proteins) for s in hypotheses.shares])


class Scorer:
    """Scores one list of masses in one window."""

    def __init__(
        self, masses: Masses, window: Window, bands: Bands, decoys: PeptideIndex, hypotheses: Hypotheses
    ) -> None:
        self.window, self.bands, self.hypotheses = window, bands, hypotheses
        room = hypotheses.crowding / chance_matches(masses, window) * len(masses)
        self.mass = masses.mass[: max(int(room), _MIN_USED)] if masses.ranked else masses.mass
        ranks = np.arange(self.mass.size) + _RANK_SOFTENING
        self._weights = np.array(
            [ranks ** -float(power) for power in (hypotheses.steepness if masses.ranked else (0,))]
        )
        self._decoys, self._decoy_matches = decoys, self._matches(decoys, None)
        self._expected = self._expected_weights()

    def scores(self, index: PeptideIndex, absences: Array, free: Array | None = None) -> Array:
        """The natural log of each protein's ratio. `free` marks the masses that may be used."""
        peptides, sums = self._decoy_matches if index is self._decoys else self._matches(index, free)
        ratios = sums / self._expected[:, self.bands.of(index.mass[peptides])]
        chance, protein = self.bands.chance_seen(index, peptides), index.protein[peptides]
        # Two peptides of one protein that match the same mass are one piece of evidence.
        credit = np.where(index.gap[peptides] < self.window.tolerance.at(index.mass[peptides]), 0.5, 1.0)
        logs = []
        for share, absent in zip(self.hypotheses.shares, absences, strict=True):
            odds = share * chance / (1 - share * chance)
            logs += [absent + np.bincount(protein, credit * np.log1p(odds * each), index.proteins) for each in ratios]
        best = np.max(logs, axis=0)
        return best + np.log(np.mean(np.exp(logs - best), axis=0))

    def _matches(self, index: PeptideIndex, free: Array | None) -> tuple[Array, Array]:
        """The peptides that match, and their summed weights: a row per steepness."""
        seen, peptide, error = self.window.pairs(self.mass, index.mass)
        fit = closeness(error) if free is None else closeness(error) * free[seen]
        peptides, slot = np.unique(peptide, return_inverse=True)
        return peptides, np.array([np.bincount(slot, fit * w[seen], peptides.size) for w in self._weights])

    def _expected_weights(self) -> Array:
        """The mean summed weight of a decoy peptide: a row per steepness and a column per band."""
        peptides, sums = self._decoy_matches
        bands, size = self.bands, self.bands.decoys.size
        measured = [np.bincount(bands.of(self._decoys.mass[peptides]), each, size) / bands.decoys for each in sums]
        reach = 2 * self.window.tolerance.at(self.mass) * closeness(np.linspace(-1, 1, 21)).mean()
        widths = np.pad(np.diff(bands.edges), 1, mode="edge") + 1
        uniform = [np.bincount(bands.of(self.mass), reach * each, size) / widths for each in self._weights]
        return np.array(measured) + _UNIFORM_SHARE * np.array(uniform) + np.finfo(float).tiny ** 0.25


def chance_matches(masses: Masses, window: Window) -> float:
    """Roughly how many of the masses a random peptide matches."""
    low, high = np.quantile(masses.mass, [0.1, 0.9])
    return float(_CLUSTERING * 2 * window.tolerance.at(masses.mass).sum() / (high - low + 100))
