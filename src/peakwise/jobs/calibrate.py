"""A calibration from a sheet of standards."""

from dataclasses import replace
from typing import Any

from peakwise.chromatography.quantitation.calibrating import make_calibration
from peakwise.chromatography.quantitation.settings import CalibrateSettings
from peakwise.formats.sheet import read_sheet
from peakwise.jobs.inputs import RunSource, SheetSource, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import ALIASES, OPTIONAL, Standards, read_standards, recorded_volume_ul
from peakwise.report.views.calibration import calibration_view


def calibrate(
    standards: SheetSource,
    *,
    blank: RunSource | None = None,
    settings: CalibrateSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Make a calibration from a sheet of standards: each compound's retention, spectrum, line and limits.

    The sheet has the columns file, compound and concentration, and may have unit, rt_min, volume_ul and dilution.
    """
    chosen = resolve(CalibrateSettings, settings, method, options)
    sheet = read_sheet(standards, ("file", "compound", "concentration"), ALIASES, OPTIONAL[1:])
    background = None if blank is None else load_run(blank, "chromatogram")
    read = read_standards(sheet, chosen, background, need_amounts=True)
    _check_one_channel(read)
    calibration = make_calibration(read.rows, chosen, blank is not None)
    findings = calibration_view(calibration)
    findings = replace(findings, notes=[*findings.notes, *read.notes, *_volume_notes(read, chosen)])
    return finish("calibrate", findings, chosen, {"standards": standards, "standard": list(read.runs), "blank": blank})


def _check_one_channel(read: Standards) -> None:
    first = read.rows[0]
    wanted = first.matrix.integration.channel
    for row in read.rows:
        own = row.matrix.integration.channel
        if own.unit != wanted.unit and own.unit and wanted.unit:
            raise row.error(f"{row.file} is in {own.unit}, but {first.file} is in {wanted.unit}")
        if own.name != wanted.name and (row.matrix.spectral or own.wavelength_nm != wanted.wavelength_nm):
            raise row.error(
                f'{row.file} was measured in "{own.name}", but {first.file} in "{wanted.name}"; '
                'name one that they share with the setting "channel"'
            )


def _volume_notes(read: Standards, settings: CalibrateSettings) -> list[str]:
    volumes = {volume for run in read.runs.values() if (volume := recorded_volume_ul(run))}
    if len(volumes) < 2 or read.rows[0].volume_ul or settings.internal_standard:
        return []
    listed = ", ".join(f"{volume:g}" for volume in sorted(volumes))
    return [f"The files record different injected volumes ({listed} µL). To allow for them, add a column volume_ul."]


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
