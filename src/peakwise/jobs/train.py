"""`peakwise train`."""

from typing import Any

from peakwise.cohort.settings import TrainSettings
from peakwise.cohort.trained import train_model
from peakwise.jobs.cohort.loading import BLANK, SAMPLES, TRAINING_FILES, load_training
from peakwise.jobs.cohort.sample_list import sources_of
from peakwise.jobs.cohort.saved import KIND, SavedModel
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource
from peakwise.jobs.job import Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, meant_for_runs, resolve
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

    Parameters
    ----------
    files : path, runs, FeatureTable or DataFrame
        A table of features, a sheet that names runs, or the runs or their folder.
    samples : path, DataFrame or list of dicts, optional
        A sheet that gives each run or sample its `group`, and perhaps its `subject`, `batch` and `fold`.
    blank : path or run, optional
        A blank run, or the room's air, to subtract from every run.

    Returns
    -------
    Result
        Pass it to `classify`, or `save` it as a model file, which names no sample. Its one answer is a `TrainedModel`,
        with the `model` and each feature's `importance_pct`.
    """
    chosen = resolve(TrainSettings, settings, method, options)
    loaded = load_training(sources_of(files), samples, blank, chosen, meant_for_runs(method, options))
    answer = train_model(loaded.data, chosen)
    result = finish("train", model_view(answer), loaded.settings(chosen), loaded.inputs, answer)
    saved = SavedModel(answer.model, answer.cautions, loaded.processing, answer.definition, chosen.log_base)
    return Result.of(result, stored=saved.stored(result.provenance))


JOBS = [Job("train", train, (TRAINING_FILES, SAMPLES, BLANK), TrainSettings, stores=KIND)]
