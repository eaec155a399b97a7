"""A calibration from a sheet of standards."""

from typing import Any

from peakwise.chromatography.quantitation.calibrating import make_calibration
from peakwise.chromatography.quantitation.settings import CalibrateSettings
from peakwise.formats.sheet import read_sheet
from peakwise.jobs import compounds
from peakwise.jobs.inputs import RunSource, SheetSource, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import ALIASES, OPTIONAL, read_standards
from peakwise.report.views.calibration import calibration_view


def calibrate(
    standards: SheetSource,
    *,
    blank: RunSource | None = None,
    settings: CalibrateSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Make a calibration from a sheet of standards: each compound's retention, spectrum, curve and limits.

    The sheet has the columns file, compound and concentration, and may have unit, rt_min, volume_ul and dilution. A
    compound may have its own channel, or mz and precursor_mz, and its own qualifiers, internal_standard, fit and
    weights. A reason under excluded leaves a standard out of the curve.

    Parameters
    ----------
    standards : path, DataFrame or list of dicts
        A row for each compound in each run. `file` may hold the run itself. A run's manual integration is used, and
        flagged `manual`.
    blank : path or Run, optional
        A blank run to subtract from every standard.

    Returns
    -------
    Result
        The tables `curves` (a row for each compound) and `standards` (a row for each point). Give it to `quantify`, or
        `save` it. `answers[0]` is a `Calibration`, and `answers[0]["caffeine"]` has that compound's `slope`,
        `intercept`, `r_squared`, `detection_limit`, `quantitation_limit`, `points` and `predict(response)`.
    """
    chosen = resolve(CalibrateSettings, settings, method, options)
    optional = (*OPTIONAL[1:], *compounds.SHARED_COLUMNS, "excluded")
    sheet = read_sheet(standards, ("file", "compound", "concentration"), ALIASES | compounds.ALIASES, optional)
    background = None if blank is None else load_run(blank, "chromatogram")
    read = read_standards(sheet, chosen, background, need_amounts=True)
    calibration = make_calibration(
        read.rows, compounds.linked(read.compounds, chosen.internal_standard), chosen, blank is not None, read.notes
    )
    inputs = {"standards": standards, "standard": read.sources, "blank": blank}
    return finish("calibrate", calibration_view(calibration), chosen, inputs, calibration)


JOBS = [
    Job(
        "calibrate",
        calibrate,
        (
            Input(
                "standards", "sheet", "A sheet with file, compound, concentration, unit and rt_min.", positional=True
            ),
            Input("blank", "run", "A blank run to subtract first.", required=False),
        ),
        CalibrateSettings,
        stores="calibration",
    )
]
