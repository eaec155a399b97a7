"""`peakwise validate`."""

from typing import Any

import numpy as np

from peakwise.cohort.checks import design_cautions, overlap_cautions, require_learnable, table_cautions
from peakwise.cohort.model import CLASSIFIERS, fit_model
from peakwise.cohort.validation import Validation, choose_folds, cross_validate, evaluate, shuffled_aucs
from peakwise.errors import InputError
from peakwise.jobs.cohort.loading import BLANK, SAMPLES, TRAINING_FILES, load_training
from peakwise.jobs.cohort.roster import sources_of
from peakwise.jobs.cohort.saved import NewSamples, SavedModel
from peakwise.jobs.cohort.settings import ValidateSettings
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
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
    """
    chosen = resolve(ValidateSettings, settings, method, options)
    loaded = load_training(sources_of(files), samples, blank, chosen)
    table, definition = loaded.data.learn()
    require_learnable(table, least_subjects=3)
    model, folds = fit_model(table, chosen), choose_folds(table, chosen.folds, chosen.seed)
    notes, inputs, tested = [*table.notes, *table_cautions(table), *design_cautions(table)], loaded.inputs, None
    if test is not None:
        new = _test_set(SavedModel(model, (), loaded.recipe, definition), test, blank, chosen)
        notes += [*new.table.notes, *overlap_cautions(table, new.table)]
        inputs, tested = inputs | {"test": test, "test file": new.inputs.get("file")}, evaluate(model, new.table)
    names = dict.fromkeys([chosen.algorithm, *CLASSIFIERS]) if chosen.compare else [chosen.algorithm]
    each = {name: cross_validate(loaded.data, folds, chosen.model_copy(update={"algorithm": name})) for name in names}
    shuffled = shuffled_aucs(loaded.data, np.unique(folds).size, chosen.permutations, chosen)
    findings = validation_view(Validation(model, folds, each, tested, shuffled), notes)
    return finish("validate", findings, loaded.settings(chosen), inputs)


def _test_set(saved: SavedModel, test: SheetSource, blank: RunSource | None, settings: ValidateSettings) -> NewSamples:
    new = saved.read([test], blank, settings.group_column)
    if new.failures:
        raise InputError("\n".join(new.failures))
    if without := [sample for sample, group in zip(new.table.samples, new.table.groups, strict=True) if not group]:
        raise InputError(f"these test samples have no group: {quoted(without)}", new.table.name or None)
    return new


_TEST = Input("test", "sheet", "An external test set: a table, or a sheet that names runs.", required=False)
JOBS = [Job("validate", validate, (TRAINING_FILES, SAMPLES, BLANK, _TEST), ValidateSettings)]
