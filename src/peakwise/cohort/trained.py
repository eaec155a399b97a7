"""The answer of `train`: the model, with what it relies on and what to be wary of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakwise.cohort.checks import design_cautions, model_cautions, require_learnable, table_cautions
from peakwise.cohort.dataset import Dataset
from peakwise.cohort.explanation import importance
from peakwise.cohort.model import Model, detection_pct, fit_model
from peakwise.cohort.settings import ModelSettings
from peakwise.cohort.tabulation.definition import Definition
from peakwise.model.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class TrainedModel:
    """A model as it comes from training.

    Attributes
    ----------
    model : Model
        Its `groups` and `features`, each group's `medians`, and `predict` for new values.
    definition : Definition or None
        What each feature is, if the samples came as runs.
    importance_pct : array
        Each of the model's features' share of the evidence.
    cautions : sequence of str
        Faults of the study, which are saved with the model. They name no sample.
    notes : sequence of str
        All that there is to be wary of, `cautions` among it.
    """

    model: Model
    definition: Definition | None
    importance_pct: Array
    cautions: Sequence[str]
    notes: Sequence[str]

    @cached_property
    def ranking(self) -> Array:
        """The numbers of the features that the classifier sees, the most important first."""
        selected = self.model.selected
        return selected[np.argsort(-self.importance_pct[selected], kind="stable")]

    @cached_property
    def detected_pct(self) -> Array:
        """How often each feature (columns) is detected in each group (rows)."""
        return detection_pct(self.model.training)

    def __repr__(self) -> str:
        return f"Trained{self.model!r}"


def train_model(data: Dataset, settings: ModelSettings) -> TrainedModel:
    """Find the features if the samples came as runs, check the study, and fit."""
    table, definition = data.learn()
    require_learnable(table, min_subjects=2)
    model, cautions = fit_model(table, settings), design_cautions(table)
    notes = dict.fromkeys([*table.notes, *table_cautions(table), *cautions, *model_cautions(model)])
    return TrainedModel(model, definition, 100 * importance(model), tuple(cautions), tuple(notes))
