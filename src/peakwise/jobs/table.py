"""`peakwise table`."""

from dataclasses import replace
from typing import Any

from peakwise.cohort.tabulation.definition import tabulate
from peakwise.formats.sheet import read_sheet
from peakwise.jobs.cohort.loading import BLANK, SAMPLES
from peakwise.jobs.cohort.measuring import measure_all
from peakwise.jobs.cohort.recipe import Recipe
from peakwise.jobs.cohort.roster import is_sheet, roster_of_runs, roster_of_sheet, sources_of
from peakwise.jobs.cohort.settings import TableSettings
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.report.views.cohort.table import table_view


def table(
    files: RunSources | SheetSource,
    *,
    samples: SheetSource = None,
    blank: RunSource | None = None,
    settings: TableSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Turn chromatograms, breath spectra or LC-MS runs into a table with a row per sample and a column per feature.

    The table "features" describes the columns, and "runs" says how well each run fitted.
    """
    chosen, sources = resolve(TableSettings, settings, method, options), sources_of(files)
    if samples is None and len(sources) == 1 and is_sheet(sources[0]):
        samples, roster = sources[0], roster_of_sheet(read_sheet(sources[0]), chosen.group_column)
    else:
        roster = roster_of_runs(sources, samples, chosen.group_column)
    recipe = Recipe(chosen)
    measured = measure_all(roster, recipe, blank, learning=True)
    definition, matched = tabulate(measured.peaks, recipe.settings, recipe.separate_channels)
    features = measured.who.changed(values=definition.values(matched), features=definition.names)
    findings = table_view(features, measured.files, definition, matched, measured.traces)
    inputs = {"samples": samples, "file": measured.runs, "blank": measured.blanks}
    return finish("table", replace(findings, failures=measured.failures), recipe.settings, inputs)


_FILES = Input(
    "files", "run or sheet", "The runs, their folder, or a sheet that names them.", many=True, positional=True
)
JOBS = [Job("table", table, (_FILES, SAMPLES, BLANK), TableSettings)]
