"""Known targets in samples, against a blank."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from peakwise.chromatography.assay.plan import EVERY_COMPOUND, InjectionType
from peakwise.chromatography.traces import named_trace
from peakwise.detection.decisions import detect_targets
from peakwise.detection.extraction import Extractor
from peakwise.detection.result import Detection
from peakwise.detection.settings import DetectSettings
from peakwise.detection.standard import with_standard
from peakwise.detection.targets import Targets, read_targets
from peakwise.detection.thinning import Thinned, thin
from peakwise.errors import InputError, SettingError
from peakwise.formats.finding import names_things
from peakwise.formats.frames import is_frame
from peakwise.formats.sheet import read_sheet
from peakwise.jobs.batch import Batch, each_file
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource, is_path, listed, load_run, record, same_data
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.sequence import read_sequence
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.model.findings import Findings
from peakwise.model.wording import first_few
from peakwise.report.views.detection import detection_view, promise, thinning_view
from peakwise.report.views.detection_overview import with_overview

SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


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
        The samples, and blanks that were run as they were. Either may be a sequence sheet, as `assay` reads it: it
        gives `files` its samples and controls, and `blank` its blanks.
    targets : path, DataFrame or rows, optional
        A sheet with `target`, `mz`, `rt_min` and `width_min`.
    standard : path or Run, optional
        A standard's run, which gives peak shapes, retention times and ion ratios.

    Returns
    -------
    Result
        The tables "targets" and "qualifiers", and for several samples "overview". Each of `answers` is a `Detection`,
        with a `TargetDecision` per target. Without targets the table is "points", and each answer is `Thinned`.
    """
    chosen = resolve(DetectSettings, settings, method, options)
    samples, sequence, sample_notes = _runs(files, "sample", "qc")
    blanks, blank_sequence, blank_notes = _runs(blank, "blank")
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
    sheets = {record("sequence", each): each for each in (sequence, blank_sequence) if each is not None}
    shared = {"blank": blanks, "targets": targets, "standard": standard, "sequence": list(sheets.values())}
    result = each_file("detect", work, samples, chosen, batch, shared, view=_view)
    return Result.of(
        with_overview(result, promise(chosen)), notes=[*dict.fromkeys([*sample_notes, *blank_notes]), *result.notes]
    )


def _runs(given: RunSources, *types: InjectionType) -> tuple[list[RunSource], SheetSource | None, list[str]]:
    """The runs that were given; or those of these types in a sequence sheet, with that sheet and its notes."""
    sources: list[Any] = listed(given)
    sheet: Any = sources if sources and all(isinstance(each, Mapping) for each in sources) else None
    if sheet is None and not (len(sources) == 1 and _is_sheet(sheet := sources[0])):
        return sources, None, []
    sequence = read_sequence(sheet, quantitative=False)
    if not (runs := sequence.of_type(*types)):
        raise InputError(f'it has no row of the type "{types[0]}" that is not excluded', sequence.injections[0].sheet)
    left_out = [each.file for each in sequence.injections if each.type in types and EVERY_COMPOUND in each.excluded]
    return runs, sheet, [*sequence.notes, *[f"Excluded in the sequence: {first_few(left_out)}."] * bool(left_out)]


def _is_sheet(source: Any) -> bool:
    if is_frame(source):
        return names_things(map(str, source.columns))
    try:
        is_table = is_path(source) and str(source).lower().endswith(SHEET_SUFFIXES)
        return is_table and names_things(read_sheet(source).columns)
    except InputError:
        return False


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
    others = [blank for blank in blanks if not same_data(sample.run, blank.run)]
    if not others:
        notes = [*notes, "This sample is also the blank, so nothing can be detected in it."]
    elif len(others) < len(blanks):
        notes = [*notes, "This sample is one of the blanks, and was tested against the others."]
    return detect_targets(sample, others or blanks, targets, settings, notes)


def _view(answer: Detection | Thinned) -> Findings:
    return detection_view(answer) if isinstance(answer, Detection) else thinning_view(answer)


JOBS = [
    Job(
        "detect",
        detect,
        (
            Input("files", "run or sheet", "The samples, or a sequence sheet.", many=True, positional=True),
            Input("blank", "run or sheet", "A blank run, which may be repeated, or a sequence sheet.", many=True),
            Input("targets", "sheet", "A sheet with target, mz, rt_min and width_min.", required=False),
            Input("standard", "run", "A standard's run, for peak shapes, times and ion ratios.", required=False),
        ),
        DetectSettings,
        per_file=True,
    )
]
