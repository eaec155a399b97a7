"""Names the peaks of chromatograms, or EI spectra, from a library."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, cast

import numpy as np

from peakwise.chromatography.identification.library import Library
from peakwise.chromatography.identification.matching import identify_substances
from peakwise.chromatography.identification.settings import MatchSettings
from peakwise.chromatography.records import blank_notes
from peakwise.chromatography.resolving.substances import Substance, as_integrated, find_substances
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.chromatography.spectral_ratios import reference_index
from peakwise.ei.search import SpectrumSearchSettings
from peakwise.errors import InputError, SettingError
from peakwise.formats.reading import naming
from peakwise.jobs.batch.each import each_file
from peakwise.jobs.batch.options import Batch
from peakwise.jobs.identify_ei import is_spectral_library, spectrum_search
from peakwise.jobs.inputs import RunSource, RunSources, StoredSource, load_run, name_of
from peakwise.jobs.job import Input, Job
from peakwise.jobs.library import load_library
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import matrix_of
from peakwise.model import Run
from peakwise.model.findings import Findings
from peakwise.report.views.identification import identification_view

ALL_EI_CANDIDATES = 100  # No retention window limits them, so "all" needs an end.


class IdentifySettings(MatchSettings, SpectrumSearchSettings):
    section: ClassVar[str] = "identify"


def identify(
    files: RunSources,
    library: StoredSource | RunSource,
    *,
    blank: RunSource | None = None,
    settings: IdentifySettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """Name peaks by retention and UV spectrum, or EI spectra by a library search. "No match" is an answer."""
    chosen = resolve(IdentifySettings, settings, method, options)
    if is_spectral_library(library):
        if blank is not None:
            raise SettingError(
                "a search of EI spectra takes no blank, because each component is already free of background"
            )
        search = spectrum_search(
            cast(RunSource, library), chosen.top or ALL_EI_CANDIDATES, chosen.min_score, chosen.rt_min
        )
        return each_file("identify", search, files, chosen, batch, {"library": library})
    loaded = load_library(cast(StoredSource, library))
    if not loaded.entries:
        raise InputError("the library is empty", name_of(library))
    background = None if blank is None else load_run(blank, "chromatogram")
    work = partial(_identify_one, loaded, chosen, background)
    return each_file("identify", work, files, chosen, batch, {"library": library, "blank": blank})


def _identify_one(library: Library, settings: IdentifySettings, blank: Run | None, source: RunSource) -> Findings:
    run = load_run(source, "chromatogram")
    matrix = matrix_of(run, settings, blank)
    with naming(run.name):
        reference = reference_index(matrix.integration.chromatogram.channels, settings.reference_channel)
        column = int(np.abs(matrix.columns - reference).argmin()) if matrix.spectral else 0
        identities, drift = identify_substances(matrix, _substances(matrix, settings), library, settings, column)
    notes = blank_notes(blank)
    if (wanted := settings.rt_min) is not None and identities:
        identities = [min(identities, key=lambda each: abs(each.substance.rt_min - wanted))]
        if not identities[0].substance.start_min <= wanted <= identities[0].substance.end_min:
            notes.append(f"There is no peak at {wanted:g} min, so the nearest was taken.")
    findings = identification_view(run, matrix, identities, drift, settings)
    return replace(findings, notes=[*findings.notes, *notes])


def _substances(matrix: DataMatrix, settings: MatchSettings) -> list[Substance]:
    if settings.spectrum_from == "resolved" and matrix.spectral:
        return find_substances(matrix, settings.classic)
    method = "area" if settings.spectrum_from == "resolved" else settings.spectrum_from
    return [as_integrated(matrix, peak, method) for peak in matrix.integration.peaks]


JOBS = [
    Job(
        "identify",
        identify,
        (
            Input("files", "run", "The runs or spectra to identify.", many=True, positional=True),
            Input("library", "library", "A library that `library add` made, or a file of EI spectra such as an MSP."),
            Input("blank", "run", "A blank run to subtract first.", required=False),
        ),
        IdentifySettings,
        per_file=True,
    )
]
