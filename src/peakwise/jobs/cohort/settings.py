"""The settings of the four jobs. Each takes those of the steps before it, since each can start from raw runs."""

from typing import ClassVar

from pydantic import Field

from peakwise.chromatography.settings import PeakSettings
from peakwise.cohort.settings import ModelSettings, TabulationSettings
from peakwise.model.settings import Settings


class TableSettings(TabulationSettings, PeakSettings):
    section: ClassVar[str] = "table"


class TrainSettings(ModelSettings, TableSettings):
    section: ClassVar[str] = "train"


class ValidateSettings(TrainSettings):
    section: ClassVar[str] = "validate"

    folds: int | None = Field(
        None, ge=2, le=5000, description='How many folds. By default those of a column "fold", or else 5.'
    )
    permutations: int = Field(
        0, ge=0, le=100_000, description="Repeat the validation this often with shuffled groups, for a p-value."
    )
    compare: bool = Field(False, description="Also validate the other algorithms, on the same folds.")


class ClassifySettings(Settings):
    section: ClassVar[str] = "classify"

    alpha: float | None = Field(
        None, gt=0, lt=1, description="A group rejects a sample at this membership p-value. By default the model's."
    )
    top: int = Field(8, ge=1, le=100, description="How many features to show as the evidence for each sample.")
