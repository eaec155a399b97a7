"""`peakwise features`."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from peakwise.chemistry.peptides import PROTON_MASS
from peakwise.errors import SettingError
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
from peakwise.model.findings import Findings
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

    The main table has a row per ion; the table "components" has a row per substance.
    """
    chosen = resolve(FeaturesSettings, settings, method, options)
    sources = listed(files)
    if mascot is not None:
        _check_mascot(mascot, sources)
    result = each_file("features", partial(_features_one, chosen), sources, chosen, batch)
    return result if mascot is None else _with_mascot(result, mascot)


def features_of(source: RunSource, settings: FeaturesSettings) -> Features:
    """The features of a file, which is streamed, or of a run in memory."""
    from peakwise.lcms.features.find import find_features

    with naming(name_of(source)):
        return find_features(_spectra(source), settings)


def _spectra(source: RunSource) -> Iterable[Spectrum]:
    if is_path(source):
        return stream_spectra(source, ms_level=1)
    return load_run(source).scans or ()


def _features_one(settings: FeaturesSettings, source: RunSource) -> Findings:
    return features_view(name_of(source), features_of(source, settings))


def _check_mascot(path: PathLike, sources: list[RunSource]) -> None:
    if len(sources) > 1:
        raise SettingError("a Mascot peak list is for one run: give one file")
    check_output(path, sources, MASCOT)


def _with_mascot(result: Result, path: PathLike) -> Result:
    components = result.table("components")
    count = write_mascot(path, np.array(components["mass"]) + PROTON_MASS, np.array(components["intensity"]))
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
