"""The answer of `classify`: each sample's group, and the evidence for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from peakwise.cohort.checks import model_cautions
from peakwise.cohort.controls import levelled, pooled
from peakwise.cohort.explanation import deviations
from peakwise.cohort.model import NONE_OF_THESE, Model, Prediction
from peakwise.model.arrays import Array
from peakwise.model.features import FeatureTable

ATYPICAL, NOTHING_DETECTED, POOLED_CONTROL = "atypical", "nothing detected", "pooled control"
MIN_UNUSUAL_SD = 3.0


class Evidence(NamedTuple):
    """One feature's part in choosing between the likeliest group and its rival."""

    feature: str
    value: float
    likeliest_median: float
    rival_median: float
    favours: str
    weight_pct: float


@dataclass(frozen=True, eq=False, repr=False)
class ClassifiedSample:
    """One sample's answer.

    Attributes
    ----------
    sample : str
    answer : str
        The likeliest group, or "none of these" if every group rejects the sample.
    probability, membership_p : mapping of str to float
        By group, the likeliest first.
    rejected_by : tuple of str
        The groups whose membership p-value is at or below alpha.
    flags : tuple of str
        "atypical" if the likeliest group rejects it though another does not; "nothing detected"; "pooled control"
        if it served to correct the drift.
    evidence : tuple of Evidence
        The features that weigh most between the two likeliest groups.
    unusual_sd : mapping of str to float
        The features that lie far from the likeliest group's mean, in its standard deviations, the farthest first.
    positive : bool or None
        Whether it reaches the model's threshold, if the model was trained for a sensitivity.
    """

    sample: str
    answer: str
    probability: Mapping[str, float]
    membership_p: Mapping[str, float]
    rejected_by: tuple[str, ...]
    flags: tuple[str, ...]
    evidence: tuple[Evidence, ...]
    unusual_sd: Mapping[str, float]
    positive: bool | None

    @property
    def likeliest(self) -> str:
        return next(iter(self.probability))

    @property
    def rival(self) -> str:
        """The second likeliest group."""
        return list(self.probability)[1]

    def __repr__(self) -> str:
        figures = f"{self.probability[self.likeliest]:.3f}, membership_p={self.membership_p[self.likeliest]:.3f}"
        return f"ClassifiedSample({self.sample!r}, {self.answer!r}, probability={figures})"


@dataclass(frozen=True, eq=False, repr=False)
class Classification:
    """New samples before a model. Iterating gives each `ClassifiedSample`; so does a sample's name or number.

    Attributes
    ----------
    samples : tuple of ClassifiedSample
    prediction : Prediction
        `probability`, `membership_p` and `rejected` as arrays, with a row per sample and a column per group.
    values : array
        A row per sample and a column per feature of the model.
    model : Model
    notes : sequence of str
    """

    samples: tuple[ClassifiedSample, ...]
    prediction: Prediction
    values: Array
    model: Model
    notes: Sequence[str]

    @cached_property
    def _by_name(self) -> dict[str, ClassifiedSample]:
        return {each.sample: each for each in self.samples}

    def __getitem__(self, sample: str | int) -> ClassifiedSample:
        return self._by_name[sample] if isinstance(sample, str) else self.samples[sample]

    def __iter__(self) -> Iterator[ClassifiedSample]:
        return iter(self.samples)

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        return f"Classification({len(self)} samples: {self.prediction.counts})"


def classify_samples(model: Model, table: FeatureTable, top: int, cautions: Sequence[str] = ()) -> Classification:
    """`top` features are kept as the evidence for each sample. `cautions` are those saved with the model."""
    table = levelled(table, model.features, model.qc_level)
    values = table.values_of(model.features)
    prediction = model.predict(values)
    likeliest, rival = prediction.ranking[:, 0], prediction.ranking[:, 1]
    parts = model.contributions(values, likeliest, rival)
    weights = 100 * parts / np.maximum(np.abs(parts).sum(axis=1, keepdims=True), 1e-300)
    distances_sd, samples = deviations(model, values, likeliest), []
    reached = model.threshold.reached(prediction) if model.threshold else None
    controls = pooled(table) & (model.qc_level is not None)
    for row, order in enumerate(prediction.ranking):
        atypical = prediction.rejected[row, order[0]] and prediction.answers[row] != NONE_OF_THESE
        flags = {
            ATYPICAL: atypical,
            NOTHING_DETECTED: not np.nan_to_num(values[row]).any(),
            POOLED_CONTROL: controls[row],
        }
        samples.append(
            ClassifiedSample(
                table.samples[row],
                prediction.answers[row],
                {model.groups[group]: float(prediction.probability[row, group]) for group in order},
                {model.groups[group]: float(prediction.membership_p[row, group]) for group in order},
                tuple(model.groups[group] for group in np.flatnonzero(prediction.rejected[row])),
                tuple(flag for flag, applies in flags.items() if applies),
                tuple(_evidence(model, values[row], weights[row], order[:2], top)),
                _unusual(model, distances_sd[row]),
                None if reached is None else bool(reached[row]),
            )
        )
    notes = dict.fromkeys([*table.notes, *cautions, *model_cautions(model)])
    return Classification(tuple(samples), prediction, values, model, tuple(notes))


def _evidence(model: Model, values: Array, weights: Array, contenders: Array, top: int) -> Iterator[Evidence]:
    for at in np.argsort(-np.abs(weights), kind="stable")[: min(top, model.selected.size)]:
        own, other = model.medians[contenders, at].tolist()
        favours = model.groups[contenders[0 if weights[at] >= 0 else 1]]
        yield Evidence(model.features[at], float(values[at]), own, other, favours, abs(float(weights[at])))


def _unusual(model: Model, distances_sd: Array) -> dict[str, float]:
    farthest = np.argsort(-np.abs(distances_sd))[: np.count_nonzero(np.abs(distances_sd) >= MIN_UNUSUAL_SD)]
    return {model.features[at]: float(distances_sd[at]) for at in farthest}
