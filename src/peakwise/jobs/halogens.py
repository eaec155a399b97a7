"""`peakwise halogens`: the Cl, Br and S behind EI spectra and GC-MS runs."""

from functools import partial
from typing import Any

from peakwise.ei.halogens.settings import HalogensSettings
from peakwise.ei.halogens.survey import HalogenSurvey, survey_halogens
from peakwise.ei.knowledge import Knowledge, built_in_knowledge, read_knowledge_sheet
from peakwise.ei.runs.ladder import Ladder
from peakwise.formats.reading import naming
from peakwise.formats.source import PathLike
from peakwise.jobs.batch import Batch, each_file
from peakwise.jobs.gcms import GCMS_INPUTS, check_msp, load_ladder, with_msp
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.report.views.ei.halogens import halogens_view


def halogens(
    files: RunSources,
    *,
    knowledge: SheetSource | None = None,
    ladder: RunSource | SheetSource | None = None,
    msp: PathLike | None = None,
    settings: HalogensSettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """Count the Cl, Br and S atoms behind EI spectra, or list the halogenated components of GC-MS runs.

    Parameters
    ----------
    files : path or Run, or several
        Each is a spectrum, a library of spectra or a whole run.
    knowledge : path, DataFrame or rows, optional
        A sheet of your own compounds, with the columns `name` and `formula`, which join the built-in ones.
    ladder : path, Run, DataFrame or rows, optional
        For retention indices: a GC-MS run of n-alkanes, or a sheet with the columns `carbons` and `rt_min`.
    msp : path, optional
        Also write the clean spectrum of every component to this MSP file.

    Returns
    -------
    Result
        The main table, "halogens", has the counts; for a run, "components" lists every component.
        Each of `answers` is a `HalogenSurvey`, whose `spectra` each have a clean `spectrum` and a `verdict`.
    """
    chosen = resolve(HalogensSettings, settings, method, options)
    check_msp(msp, files, (knowledge, ladder))
    known, (alkanes, notes) = built_in_knowledge(), load_ladder(ladder)
    if knowledge is not None:
        sheet = read_knowledge_sheet(knowledge)
        known, notes = known.extended(sheet), (*notes, *sheet.notes)
    work, shared = partial(_halogens_of, chosen, known, notes, alkanes), {"knowledge": knowledge, "ladder": ladder}
    return with_msp(each_file("halogens", work, files, chosen, batch, shared, view=halogens_view), msp)


def _halogens_of(
    settings: HalogensSettings, knowledge: Knowledge, notes: tuple[str, ...], ladder: Ladder | None, source: RunSource
) -> HalogenSurvey:
    run = load_run(source, "spectra")
    with naming(run.name):
        return survey_halogens(run, knowledge, settings, notes, ladder)


JOBS = [
    Job(
        "halogens",
        halogens,
        (
            Input("files", "run", "EI spectra, libraries of them, or GC-MS runs.", many=True, positional=True),
            Input("knowledge", "sheet", "A sheet of your own compounds, with name and formula.", required=False),
            *GCMS_INPUTS,
        ),
        HalogensSettings,
        per_file=True,
    )
]
