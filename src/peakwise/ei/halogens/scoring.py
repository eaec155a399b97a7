"""Turns evidence into probabilities, with the weights that `scripts/fit_halogen_weights.py` fits."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from peakwise.ei.halogens.evidence import EVIDENCE
from peakwise.model import Array

WEIGHTS_FILE = files("peakwise.ei") / "data" / "weights.json"
# The spectra that the weights were fitted on are richer in halogens than real samples are.
_CAUTION = 0.3


@dataclass(frozen=True, eq=False)
class Weights:
    """A score is a weighted sum of the evidence, plus a few terms that count only above a threshold.

    The terms let one piece of evidence depend on another: a poor pattern matters less in a weak cluster.
    """

    direct: Array
    into_terms: Array
    thresholds: Array
    terms: Array

    def scores(self, evidence: Array) -> Array:
        return evidence @ self.direct + np.maximum(evidence @ self.into_terms + self.thresholds, 0) @ self.terms

    def probabilities(self, evidence: Array, rarity: float = 0.0) -> Array:
        scores = self.scores(evidence) - (_CAUTION + rarity) * evidence[:, EVIDENCE.index("halogenated")]
        odds = np.exp(scores - scores.max(), dtype=float)
        return odds / odds.sum()

    def as_json(self) -> str:
        rows = {name: [self.direct[i], *self.into_terms[i]] for i, name in enumerate(EVIDENCE)}
        rows |= {"(thresholds)": list(self.thresholds), "(terms)": list(self.terms)}
        lines = (f' "{name}": {[round(float(value), 3) for value in row]}' for name, row in rows.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"


@cache
def fitted_weights() -> Weights:
    rows = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    table = np.array([rows[name] for name in EVIDENCE], np.float32)
    return Weights(table[:, 0].copy(), table[:, 1:].copy(), np.array(rows["(thresholds)"]), np.array(rows["(terms)"]))
