"""Known targets in samples, against a blank."""

from functools import partial
from typing import Any

from peakwise.chromatography.traces import named_trace
from peakwise.detection.decisions import detect_targets
from peakwise.detection.extraction import Extractor
from peakwise.detection.result import Detection
from peakwise.detection.settings import DetectSettings
from peakwise.detection.standard import with_standard
from peakwise.detection.targets import Targets, read_targets
from peakwise.detection.thinning import Thinned, thin
from peakwise.errors import SettingError
from peakwise.jobs.batch import Batch, each_file
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource, listed, load_run, same_data
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.model.findings import Findings
from peakwise.report.views.detection import detection_view, thinning_view


def detect(
    files: RunSources,
    *,
    blank: RunSources,
    targets: SheetSource | None = None,
    standard: RunSource | None = None,
    settings: DetectSettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """Test for known targets against one blank or several, at the false-alarm rate you ask for.

    With no targets, the exact test thins a spectrum to the points that stand above the blank.

    Parameters
    ----------
    files, blank : path or Run, or several
        The samples, and blanks that were run as they were.
    targets : path, DataFrame or rows, optional
        A sheet with `target`, `mz`, `rt_min` and `width_min`.
    standard : path or Run, optional
        A standard's run, which gives peak shapes, retention times and ion ratios.

    Returns
    -------
    Result
        The tables "targets" and "qualifiers". Each of `answers` is a `Detection`, with a `TargetDecision` per target.
        Without targets the table is "points", and each answer is `Thinned`.
    """
    chosen = resolve(DetectSettings, settings, method, options)
    blanks = listed(blank)
    if not blanks:
        raise SettingError("detect needs a blank")
    if targets is None and chosen.algorithm != "exact":
        raise SettingError(
            'detect needs a sheet of targets; only the algorithm "exact" can thin a spectrum without one'
        )
    wanted, notes = (None, []) if targets is None else read_targets(targets, standard is not None)
    opened = partial(_extractor, chosen, wanted)
    if wanted and standard is not None:
        wanted, lacking = with_standard(wanted, opened(standard))
        notes += lacking
    work = partial(_detect_one, chosen, wanted, [opened(each) for each in blanks], notes)
    return each_file(
        "detect", work, files, chosen, batch, {"blank": blanks, "targets": targets, "standard": standard}, view=_view
    )


def _extractor(settings: DetectSettings, targets: Targets | None, source: RunSource) -> Extractor:
    in_spectrum = targets is None or targets.in_spectrum
    return Extractor(
        load_run(source, "spectra" if in_spectrum else "any"), settings.tolerance, in_spectrum, named_trace
    )


def _detect_one(
    settings: DetectSettings, targets: Targets | None, blanks: list[Extractor], notes: list[str], source: RunSource
) -> Detection | Thinned:
    sample = _extractor(settings, targets, source)
    if targets is None:
        return thin(sample.spectrum(), [each.spectrum() for each in blanks], settings, sample.run.name)
    if any(same_data(sample.run, blank.run) for blank in blanks):
        notes = [*notes, "This sample is also the blank, so nothing can be detected in it."]
    return detect_targets(sample, blanks, targets, settings, notes)


def _view(answer: Detection | Thinned) -> Findings:
    return detection_view(answer) if isinstance(answer, Detection) else thinning_view(answer)


JOBS = [
    Job(
        "detect",
        detect,
        (
            Input("files", "run", "The samples.", many=True, positional=True),
            Input("blank", "run", "A blank run; may be repeated.", many=True),
            Input("targets", "sheet", "A sheet with target, mz, rt_min and width_min.", required=False),
            Input("standard", "run", "A standard's run, for peak shapes, times and ion ratios.", required=False),
        ),
        DetectSettings,
        per_file=True,
    )
]
