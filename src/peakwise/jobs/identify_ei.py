"""The part of `peakwise identify` that searches a library of EI spectra."""

from collections.abc import Callable
from functools import partial

from peakwise.ei.matches import LibrarySearch, search_library
from peakwise.ei.subjects import is_timed_run, unit_mass_centroids
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.formats.source import Source
from peakwise.formats.spectra import massbank, mgf, msp
from peakwise.formats.spectra.jcamp import reader as jcamp
from peakwise.jobs.inputs import RunSource, is_path, load_run
from peakwise.model import Run, Scans, Spectrum


def is_spectral_library(library: object) -> bool:
    """Whether `library` holds mass spectra, where the other kind of library holds UV spectra and retentions."""
    if not is_path(library):
        return isinstance(library, Run | Scans | Spectrum)
    source = Source(library)  # type: ignore[arg-type]
    return bool(source.head) and any(reader.matches(source) for reader in (msp, mgf, massbank, jcamp))


def spectrum_search(
    library: RunSource, top: int, min_score: float, rt_min: float | None = None
) -> Callable[[RunSource], LibrarySearch]:
    """Load the library, and give the work for `each_file`. With `rt_min`, only the nearest component is searched."""
    run = load_run(library, "spectra")
    if run.scans is None or not run.scans.mz.size:
        raise InputError("the library holds no mass spectra", run.name)
    if is_timed_run(run.scans):
        raise InputError("it is a chromatographic run, where a library of spectra is needed", run.name)
    return partial(_search_file, unit_mass_centroids(run.scans), top, min_score, rt_min)


def _search_file(library: Scans, top: int, min_score: float, rt_min: float | None, source: RunSource) -> LibrarySearch:
    run = load_run(source, "spectra")
    with naming(run.name):
        return search_library(run, library, top, min_score, rt_min)
