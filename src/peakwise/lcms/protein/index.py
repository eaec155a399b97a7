"""The peptide masses of a database and of its decoys, sorted for look-up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from peakwise import progress
from peakwise.lcms.protein.digest import Form, Peptides, Sequences, digest_all, variable_forms
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.model import Array

# How much less often a peptide is seen for each missed cleavage and each variable modification.
PER_MISSED_CLEAVAGE = 0.3
PER_MODIFICATION = 0.3
_RESIDUES_AT_ONCE = 4_000_000
_DECOY_RESIDUES = 3_000_000
_MAX_DECOYS = 10_000
_SAME_MASS = 1e-6


@dataclass(frozen=True, eq=False)
class PeptideIndex:
    """Each protein's distinct peptide masses, in order of mass.

    `prior` is a peptide's relative chance of being seen, and `gap` its distance to the next mass of the same protein.
    """

    mass: Array
    protein: Array
    prior: Array
    gap: Array
    proteins: int

    def where(self, kept: Array) -> "PeptideIndex":
        return PeptideIndex(self.mass[kept], self.protein[kept], self.prior[kept], self.gap[kept], self.proteins)


def priors(peptides: Peptides, forms: Sequence[Form]) -> Array:
    modifications = np.array([len(form) for form in forms])[peptides.form]
    return (PER_MISSED_CLEAVAGE**peptides.missed * PER_MODIFICATION**modifications).astype(np.float32)


def index_of(sequences: Sequences, settings: ProteinSettings) -> PeptideIndex:
    forms = variable_forms(settings)
    peptides = digest_all(sequences, settings, forms)
    prior = priors(peptides, forms)
    # One key sorts by protein, then mass; neighbouring proteins are too far apart to count as a gap.
    keys = peptides.protein * 1e5 + peptides.mass
    order = np.argsort(keys)
    first = np.flatnonzero(np.diff(keys[order], prepend=-1) > _SAME_MASS)
    prior, order = np.maximum.reduceat(prior[order], first) if first.size else prior, order[first]
    steps = np.diff(keys[order], prepend=-np.inf, append=np.inf)
    gap = np.minimum(steps[1:], steps[:-1]).astype(np.float32)
    index = PeptideIndex(peptides.mass[order], peptides.protein[order], prior, gap, sequences.offsets.size - 1)
    return index.where(np.argsort(index.mass))


def target_indexes(sequences: Sequence[str], settings: ProteinSettings) -> list[PeptideIndex]:
    """The database in consecutive parts, so that the work on one needs little memory."""
    indexes = []
    for start, stop in _parts(sequences):
        progress.advance(start, len(sequences), "digesting the database")
        indexes.append(index_of(Sequences.of(sequences[start:stop]), settings))
    return indexes


def decoy_index(sequences: Sequence[str], settings: ProteinSettings) -> PeptideIndex:
    """Thousands of shuffled proteins, whatever the size of the database."""
    generator = np.random.default_rng(settings.seed)
    mean_length = sum(map(len, sequences)) / len(sequences)
    count = int(np.clip(_DECOY_RESIDUES / mean_length, 100, _MAX_DECOYS))
    chosen = np.resize(generator.permutation(len(sequences)), count).tolist()
    return index_of(Sequences.of([sequences[i] for i in chosen]).shuffled(generator), settings)


def _parts(sequences: Sequence[str]) -> Iterator[tuple[int, int]]:
    part = np.cumsum([len(sequence) for sequence in sequences]) // _RESIDUES_AT_ONCE
    bounds = [0, *(np.flatnonzero(np.diff(part)) + 1).tolist(), len(sequences)]
    return pairwise(bounds)
