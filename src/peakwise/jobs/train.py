"""`peakwise train`."""

from dataclasses import replace
from typing import Any

from peakwise.cohort.checks import design_cautions, require_learnable, table_cautions
from peakwise.cohort.model import fit_model
from peakwise.jobs.cohort.loading import BLANK, SAMPLES, TRAINING_FILES, load_training
from peakwise.jobs.cohort.roster import sources_of
from peakwise.jobs.cohort.saved import KIND, SavedModel
from peakwise.jobs.cohort.settings import TrainSettings
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource
from peakwise.jobs.job import Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.report.views.cohort.model import model_view


def train(
    files: RunSources | SheetSource,
    *,
    samples: SheetSource = None,
    blank: RunSource | None = None,
    settings: TrainSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Learn to tell groups of samples apart, from a table of features or straight from runs.

    A model made from runs can classify a new run with nothing else. The table "features" ranks the features.
    """
    chosen = resolve(TrainSettings, settings, method, options)
    loaded = load_training(sources_of(files), samples, blank, chosen)
    table, definition = loaded.data.learn()
    require_learnable(table, least_subjects=2)
    saved = SavedModel(fit_model(table, chosen), design_cautions(table), loaded.recipe, definition)
    findings = model_view(saved.model, definition, [*table.notes, *table_cautions(table), *saved.cautions])
    return finish("train", replace(findings, stored=saved.stored()), loaded.settings(chosen), loaded.inputs)


JOBS = [Job("train", train, (TRAINING_FILES, SAMPLES, BLANK), TrainSettings, stores=KIND)]
