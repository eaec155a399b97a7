"""`peakwise validate`."""

from typing import Any

from peakwise.cohort.controls import not_samples
from peakwise.cohort.model import Model
from peakwise.cohort.settings import ValidateSettings
from peakwise.cohort.tabulation.definition import Definition
from peakwise.cohort.validation import validate_model
from peakwise.errors import InputError
from peakwise.jobs.cohort.loading import BLANK, SAMPLES, TRAINING_FILES, load_training
from peakwise.jobs.cohort.sample_list import sources_of
from peakwise.jobs.cohort.saved import NewSamples, SavedModel
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, meant_for_runs, resolve
from peakwise.model.features import FeatureTable
from peakwise.model.wording import quoted
from peakwise.report.views.cohort.validation import validation_view


def validate(
    files: RunSources | SheetSource,
    *,
    samples: SheetSource = None,
    blank: RunSource | None = None,
    test: SheetSource = None,
    settings: ValidateSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Measure how well a model trained on these samples would do on new ones, by cross-validation.

    The other tables are "methods", "confusion", "calibration" and "predictions".

    Parameters
    ----------
    files : path, runs, FeatureTable or DataFrame
        A table of features, a sheet that names runs, or the runs or their folder.
    samples : path, DataFrame or list of dicts, optional
        A sheet that gives each run or sample its `group`, and perhaps its `subject`, `batch` and `fold`.
    blank : path or run, optional
        A blank run, or the room's air, to subtract from every run.
    test : path, FeatureTable or DataFrame, optional
        An external test set with its groups: a table, or a sheet that names runs.

    Returns
    -------
    Result
        Its one answer is a `Validation`, whose `main` has the out-of-fold `prediction` and its scores.
    """
    chosen = resolve(ValidateSettings, settings, method, options)
    loaded = load_training(sources_of(files), samples, blank, chosen, meant_for_runs(method, options))
    inputs = dict(loaded.inputs)

    def test_set(model: Model, definition: Definition | None) -> FeatureTable:
        new = _test_set(SavedModel(model, (), loaded.processing, definition, chosen.log_base), test, blank, chosen)
        inputs.update({"test": test, "test file": new.inputs.get("file")})
        return new.table

    answer = validate_model(loaded.data, chosen, None if test is None else test_set)
    return finish("validate", validation_view(answer), loaded.settings(chosen), inputs, answer)


def _test_set(saved: SavedModel, test: SheetSource, blank: RunSource | None, settings: ValidateSettings) -> NewSamples:
    new = saved.read([test], blank, settings.headings)
    if new.failures:
        raise InputError("\n".join(new.failures))
    rows = zip(new.table.samples, new.table.groups, not_samples(new.table), strict=True)
    if without := [sample for sample, group, is_control in rows if not group and not is_control]:
        raise InputError(f"these test samples have no group: {quoted(without)}", new.table.name or None)
    return new


_TEST = Input("test", "sheet", "An external test set: a table, or a sheet that names runs.", required=False)
JOBS = [Job("validate", validate, (TRAINING_FILES, SAMPLES, BLANK, _TEST), ValidateSettings)]
