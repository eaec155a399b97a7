"""`peakwise features`."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from peakwise.errors import SettingError
from peakwise.formats.finding import find_runs
from peakwise.formats.overwriting import MASCOT, check_output
from peakwise.formats.reading import naming, stream_spectra
from peakwise.formats.source import PathLike
from peakwise.formats.spectra.mascot import write_mascot
from peakwise.jobs.batch import Batch, each_file
from peakwise.jobs.inputs import RunSource, RunSources, is_path, listed, load_run, name_of
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.lcms.features.result import Features
from peakwise.lcms.features.settings import FeaturesSettings
from peakwise.model import Spectrum
from peakwise.report.views.features import features_view


def features(
    files: RunSources,
    *,
    mascot: PathLike | None = None,
    settings: FeaturesSettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """List the ions of LC-MS runs or single spectra, and the components (neutral masses) that they belong to.

    Parameters
    ----------
    files : path or Run, or several
        LC-MS runs or single spectra. Files are streamed, so a run need not fit in memory.
    mascot : path, optional
        Also write the components of the one run as a Mascot peak list (MH+).

    Returns
    -------
    Result
        The main table, "ions", has a row per ion; "components" has a row per substance.
        Each of `answers` is a `Features`, with `ions`, `components` and each ion's `envelope`.
    """
    chosen = resolve(FeaturesSettings, settings, method, options)
    sources = listed(files)
    if mascot is not None:
        _check_mascot(mascot, list(find_runs(sources).runs))
    result = each_file("features", partial(features_of, settings=chosen), sources, chosen, batch, view=features_view)
    return result if mascot is None else _with_mascot(result, mascot)


def features_of(source: RunSource, settings: FeaturesSettings) -> Features:
    """The features of a file, which is streamed, or of a run in memory."""
    from peakwise.lcms.features.find import find_features

    with naming(name_of(source)):
        return find_features(_spectra(source), settings, name_of(source))


def _spectra(source: RunSource) -> Iterable[Spectrum]:
    if is_path(source):
        return stream_spectra(source, ms_level=1)
    return load_run(source).scans or ()


def _check_mascot(path: PathLike, sources: list[RunSource]) -> None:
    if len(sources) > 1:
        raise SettingError("a Mascot peak list is for one run: give one file")
    check_output(path, sources, MASCOT)


def _with_mascot(result: Result, path: PathLike) -> Result:
    components = result.answers[0].components
    count = write_mascot(path, components.mh_plus, components.intensity)
    which = "all components" if count == len(components) else f"the {count:,} strongest components"
    return Result.of(result, summary=[*result.summary, f"The Mascot peak list has the MH+ masses of {which}."])


JOBS = [
    Job(
        "features",
        features,
        (
            Input("files", "run", "LC-MS runs or single spectra.", many=True, positional=True),
            Input("mascot", "output", "Also write the components as a Mascot peak list (MH+).", required=False),
        ),
        FeaturesSettings,
        per_file=True,
    )
]
