"""`peakwise classify`."""

from dataclasses import replace
from typing import Any

from peakwise.jobs.cohort.loading import BLANK
from peakwise.jobs.cohort.roster import sources_of
from peakwise.jobs.cohort.saved import SavedModel
from peakwise.jobs.cohort.settings import ClassifySettings
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource, StoredSource
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.report.views.cohort.samples import samples_view


def classify(
    files: RunSources | SheetSource,
    model: StoredSource,
    *,
    blank: RunSource | None = None,
    settings: ClassifySettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Say which group each sample resembles, how likely that is, and whether it is typical of any group at all.

    The main table has a row per sample and group; "samples" has a row per sample, and "evidence" the reasons.
    """
    chosen, saved = resolve(ClassifySettings, settings, method, options), SavedModel.open(model)
    new, fitted = saved.read(sources_of(files), blank), replace(saved.model, alpha=chosen.alpha or saved.model.alpha)
    values = new.table.values_of(fitted.features)
    notes = [*new.table.notes, *saved.cautions]
    findings = samples_view(fitted, new.table.samples, values, fitted.predict(values), chosen.top, notes)
    return finish("classify", replace(findings, failures=new.failures), chosen, new.inputs | {"model": model})


_FILES = Input("files", "run or sheet", "Runs, a sheet that names runs, or a table.", many=True, positional=True)
JOBS = [Job("classify", classify, (_FILES, Input("model", "model", "A model made by train."), BLANK), ClassifySettings)]
