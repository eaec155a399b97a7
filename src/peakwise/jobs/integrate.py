"""The peak table of a chromatogram."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.chromatography.settings import PeakTableSettings
from peakwise.formats.reading import naming
from peakwise.jobs.batch.each import each_file
from peakwise.jobs.batch.options import Batch
from peakwise.jobs.inputs import RunSource, RunSources, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.traces import prepare_trace, unused_signals
from peakwise.model import Run
from peakwise.model.findings import Findings
from peakwise.report.views.integration import integration_view


class IntegrateSettings(PeakTableSettings):
    section: ClassVar[str] = "integrate"


def integrate(
    files: RunSources,
    *,
    blank: RunSource | None = None,
    settings: IntegrateSettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """Find and measure the peaks of chromatograms. Noise and peak width are measured, so no setting is needed."""
    chosen = resolve(IntegrateSettings, settings, method, options)
    background = None if blank is None else load_run(blank, "chromatogram")
    return each_file("integrate", partial(_integrate_one, chosen, background), files, chosen, batch, {"blank": blank})


def _integrate_one(settings: IntegrateSettings, blank: Run | None, source: RunSource) -> Findings:
    run = load_run(source, "chromatogram")
    with naming(run.name):
        trace = prepare_trace(run, settings, blank)
        findings = integration_view(run, integrate_chromatogram(trace, settings), settings)
    return replace(findings, notes=[*findings.notes, *(() if settings.channel else unused_signals(run, trace))])


JOBS = [
    Job(
        "integrate",
        integrate,
        (
            Input("files", "run", "The runs to integrate.", many=True, positional=True),
            Input("blank", "run", "A blank run to subtract first.", required=False),
        ),
        IntegrateSettings,
        per_file=True,
    )
]
