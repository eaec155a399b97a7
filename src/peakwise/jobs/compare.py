"""How two chromatograms differ."""

from dataclasses import replace
from typing import Any

from peakwise.chromatography.channels import find_channel
from peakwise.chromatography.comparison.comparing import compare_matrices
from peakwise.chromatography.comparison.settings import CompareSettings
from peakwise.chromatography.records import blank_notes
from peakwise.jobs.inputs import RunSource, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import matrix_of
from peakwise.report.views.comparison import comparison_view


def compare(
    a: RunSource,
    b: RunSource,
    *,
    blank: RunSource | None = None,
    settings: CompareSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Say whether two chromatograms are alike, and which peaks have changed, appeared or gone."""
    chosen = resolve(CompareSettings, settings, method, options)
    background = None if blank is None else load_run(blank, "chromatogram")
    runs = load_run(a, "chromatogram"), load_run(b, "chromatogram")
    matrices = [matrix_of(run, chosen, background) for run in runs]
    # Left to themselves the runs may choose different channels, though one has the other's.
    for own, other in ((1, 0), (0, 1)):
        wanted = matrices[other].integration.channel.name
        found = find_channel(matrices[own].integration.chromatogram.channels, wanted)
        if wanted != matrices[own].integration.channel.name and found and found.channel.name == wanted:
            matrices[own] = matrix_of(runs[own], chosen.model_copy(update={"channel": wanted}), background)
    findings = comparison_view(
        runs, (matrices[0], matrices[1]), compare_matrices(matrices[0], matrices[1], chosen), chosen.classic
    )
    findings = replace(findings, notes=[*findings.notes, *blank_notes(background)])
    return finish("compare", findings, chosen, {"a": a, "b": b, "blank": blank})


JOBS = [
    Job(
        "compare",
        compare,
        (
            Input("a", "run", "The first run, or the reference.", positional=True),
            Input("b", "run", "The run to compare with it.", positional=True),
            Input("blank", "run", "A blank run to subtract from both.", required=False),
        ),
        CompareSettings,
    )
]
