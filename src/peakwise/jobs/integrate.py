"""The peak table of a chromatogram."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from pydantic import Field

from peakwise.chromatography.integration import Integration, integrate_chromatogram
from peakwise.chromatography.resolving.substances import find_substances
from peakwise.chromatography.settings import PeakTableSettings
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.chromatography.traces import prepare_trace, unused_signals
from peakwise.formats.reading import naming
from peakwise.jobs.batch.each import each_file
from peakwise.jobs.batch.options import Batch
from peakwise.jobs.inputs import RunSource, RunSources, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import blank_notes
from peakwise.model import Run
from peakwise.model.findings import Findings
from peakwise.report.views.integration import integration_view
from peakwise.report.views.purity import impurity_sentence, spectra_table, with_purity, with_substances


class IntegrateSettings(PeakTableSettings):
    section: ClassVar[str] = "integrate"

    resolve: bool = Field(
        False,
        description="Split fused and impure peaks into substances, by their spectra and shapes.",
        json_schema_extra={"common": True},
    )
    classic: bool = Field(False, description="Resolve by classic factor analysis, from the clean flanks.")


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


def integration_findings(run: Run, integration: Integration, settings: IntegrateSettings) -> Findings:
    """The peak table, with purity where there are spectra, and resolved if the settings ask for it."""
    findings, matrix = integration_view(run, integration, settings), DataMatrix(integration)
    substances = find_substances(matrix, settings.classic, by_shape=True) if settings.resolve else []
    if matrix.spectral:
        findings = with_purity(findings, run.name, matrix)
        spectra = spectra_table(run.name, matrix, [each for each in substances if each.resolved])
        advice = [] if settings.resolve else impurity_sentence(findings.tables[0])
        findings = replace(findings, tables=[*findings.tables, spectra], summary=[*findings.summary, *advice])
    return with_substances(findings, run.name, matrix, substances) if settings.resolve else findings


def _integrate_one(settings: IntegrateSettings, blank: Run | None, source: RunSource) -> Findings:
    run = load_run(source, "chromatogram")
    with naming(run.name):
        trace = prepare_trace(run, settings, blank)
        findings = integration_findings(run, integrate_chromatogram(trace, settings), settings)
    unused = [] if settings.channel else unused_signals(run, trace)
    return replace(findings, notes=[*findings.notes, *blank_notes(blank), *unused])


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
