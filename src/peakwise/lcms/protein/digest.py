"""Digests many proteins at once, as one array of residues."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from peakwise.chemistry.formula import monoisotopic_mass
from peakwise.chemistry.peptides import ENZYMES, Enzyme, Modification, residue_masses
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.model import Array

MASS_RANGE = (400.0, 8000.0)
MAX_VARIABLE = 2  # modifications on one peptide
_STOP = "*"
# Sums of whole nanodaltons are exact, so equal peptides get equal masses wherever they stand.
_NANO = 1e9
_UNKNOWN_RESIDUE = 2 * MASS_RANGE[1]  # puts a peptide with X, B or Z out of range

Form = tuple[Modification, ...]  # the variable modifications of one peptide


@dataclass(frozen=True, eq=False)
class Sequences:
    """Protein i is `residues[offsets[i]:offsets[i + 1]]`, in ASCII codes."""

    residues: Array
    offsets: Array

    @classmethod
    def of(cls, sequences: Sequence[str]) -> "Sequences":
        residues = np.frombuffer("".join(sequences).encode("ascii", errors="replace"), np.uint8)
        return cls(residues, np.cumsum([0, *map(len, sequences)]))

    def shuffled(self, generator: np.random.Generator) -> "Sequences":
        """Decoys of the same length and composition. Reversal would not do: it keeps half of the peptides' masses."""
        residues = self.residues.copy()
        for start, end in zip(self.offsets[:-1].tolist(), self.offsets[1:].tolist(), strict=True):
            generator.shuffle(residues[start + 1 : end])
        return Sequences(residues, self.offsets)


@dataclass(frozen=True, eq=False)
class Peptides:
    """One value per peptide. `start` and `end` index the residues; `form` indexes the forms asked for."""

    mass: Array
    protein: Array
    start: Array
    end: Array
    missed: Array
    form: Array


def variable_forms(settings: ProteinSettings) -> list[Form]:
    """Each set of variable modifications that one peptide may carry, the empty one first."""
    kinds = settings.variable_modifications
    forms = (form for count in range(MAX_VARIABLE + 1) for form in combinations_with_replacement(kinds, count))
    return [form for form in forms if sum(each.n_terminal for each in form) <= 1]


def digest_all(sequences: Sequences, settings: ProteinSettings, forms: Sequence[Form]) -> Peptides:
    residues = sequences.residues
    protein, start, end, missed = map(np.concatenate, zip(*_spans(sequences, settings), strict=True))
    mass = _masses(residues, start, end, settings.fixed_modifications)
    parts = []
    for number, form in enumerate(forms):
        shifted = mass + sum(each.mass for each in form)
        fits = (shifted >= MASS_RANGE[0]) & (shifted <= MASS_RANGE[1]) & _has_sites(residues, start, end, form)
        parts.append(
            (shifted[fits], protein[fits], start[fits], end[fits], missed[fits], np.full(fits.sum(), number, np.int8))
        )
    return Peptides(*map(np.concatenate, zip(*parts, strict=True)))


def _spans(sequences: Sequences, settings: ProteinSettings) -> Iterator[tuple[Array, Array, Array, Array]]:
    """The protein, start, end and missed cleavages of the peptides, in batches."""
    sites = _cleavage_sites(sequences, ENZYMES[settings.enzyme])
    owner = (np.searchsorted(sequences.offsets, sites[:-1], side="right") - 1).astype(np.int32)
    # Cells often remove a protein's first methionine.
    trimmed = (
        (sites[:-1] == sequences.offsets[owner]) & (sequences.residues[sites[:-1]] == ord("M")) & (np.diff(sites) > 1)
    )
    for missed in range(settings.missed_cleavages + 1):
        first = np.flatnonzero(owner[: max(owner.size - missed, 0)] == owner[missed:])
        for chosen, skipped in ((first, 0), (first[trimmed[first]], 1)):
            yield (
                owner[chosen],
                sites[chosen] + skipped,
                sites[chosen + missed + 1],
                np.full(chosen.size, missed, np.int8),
            )


def _cleavage_sites(sequences: Sequences, enzyme: Enzyme) -> Array:
    left, right = sequences.residues[:-1], sequences.residues[1:]
    cut = np.ones(sequences.residues.size + 1, bool)
    cut[1:-1] = _among(enzyme.after)[left] & ~_among(enzyme.unless_before)[right]
    cut[1:-1] |= _among(_STOP)[left] | _among(enzyme.before + _STOP)[right]
    cut[sequences.offsets] = True
    return np.flatnonzero(cut)


def _masses(residues: Array, start: Array, end: Array, fixed: Sequence[Modification]) -> Array:
    anywhere, leading = np.full(256, _UNKNOWN_RESIDUE), np.full(256, monoisotopic_mass("H2O"))
    for letter, mass in residue_masses().items():
        anywhere[ord(letter)] = mass
    for modification in fixed:
        (leading if modification.n_terminal else anywhere)[_among(modification.residues)] += modification.mass
    # The running total may wrap around; differences over one peptide are right all the same.
    return _totals(np.round(anywhere * _NANO).astype(np.int64)[residues], start, end) / _NANO + leading[residues[start]]


def _has_sites(residues: Array, start: Array, end: Array, form: Sequence[Modification]) -> Array:
    possible = np.ones(start.size, bool)
    needs = Counter(each.residues for each in form if not each.n_terminal)
    if len(needs) > 1:  # two kinds may compete for one residue
        needs["".join(needs)] = needs.total()
    for letters, count in needs.items():
        possible &= _totals(_among(letters)[residues], start, end) >= count
    for modification in (each for each in form if each.n_terminal):
        possible &= _among(modification.residues)[residues[start]]
    return possible


def _totals(values: Array, start: Array, end: Array) -> Array:
    running = np.zeros(values.size + 1, np.int64)
    np.cumsum(values, out=running[1:])
    return running[end] - running[start]


def _among(letters: str) -> Array:
    table = np.zeros(256, bool)
    table[list(letters.encode())] = True
    return table
