"""The part of `peakwise identify` that searches a library of EI spectra."""

from functools import partial

from peakwise.ei.search import search
from peakwise.ei.subjects import is_timed_run, subjects_of, unit_mass_centroids
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.formats.source import Source
from peakwise.formats.spectra import massbank, mgf, msp
from peakwise.formats.spectra.jcamp import reader as jcamp
from peakwise.jobs.batch.task import Work
from peakwise.jobs.inputs import RunSource, is_path, load_run
from peakwise.model import Run, Scans, Spectrum
from peakwise.model.findings import Findings
from peakwise.report.views.ei.search import search_view


def is_spectral_library(library: object) -> bool:
    """Whether `library` holds mass spectra, where the other kind of library holds UV spectra and retentions."""
    if not is_path(library):
        return isinstance(library, Run | Scans | Spectrum)
    source = Source(library)  # type: ignore[arg-type]
    return bool(source.head) and any(reader.matches(source) for reader in (msp, mgf, massbank, jcamp))


def spectrum_search(library: RunSource, top: int, min_score: float, rt_min: float | None = None) -> Work:
    """Load the library, and give the work for `each_file`. With `rt_min`, only the nearest component is searched."""
    run = load_run(library, "spectra")
    if run.scans is None or not run.scans.mz.size:
        raise InputError("the library holds no mass spectra", run.name)
    if is_timed_run(run.scans):
        raise InputError("it is a chromatographic run, where a library of spectra is needed", run.name)
    return partial(_search_file, unit_mass_centroids(run.scans), top, min_score, rt_min)


def _search_file(library: Scans, top: int, min_score: float, rt_min: float | None, source: RunSource) -> Findings:
    run = load_run(source, "spectra")
    with naming(run.name):
        subjects = subjects_of(run)
    found, queries = subjects.deconvolution, dict(enumerate(subjects.spectra, 1))
    if found and found.traces.selected:
        raise InputError("only selected ions were recorded, and a library search needs a full scan", run.name)
    timed = {number: abs(s.rt_min - rt_min) for number, s in queries.items() if rt_min is not None and s.rt_min}
    if timed:
        nearest = min(timed, key=timed.__getitem__)
        queries = {nearest: queries[nearest]}
    scanned = found.traces.mz_range if found else None
    # A few more than are listed, to see whether another compound comes close.
    hits = search(list(queries.values()), library, top + 4, scanned)
    return search_view(run.name, queries, hits, library, found, top, min_score, subjects.notes)
