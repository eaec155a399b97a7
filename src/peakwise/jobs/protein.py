"""`peakwise protein`."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.reading import naming, stream_spectra
from peakwise.formats.source import PathLike, Source
from peakwise.formats.spectra import peak_list
from peakwise.formats.spectra.fasta import read_fasta
from peakwise.jobs.batch import Batch, each_file
from peakwise.jobs.inputs import RunSource, RunSources, is_path, load_run, name_of
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.lcms.protein.matching import Masses
from peakwise.lcms.protein.peak_lists import CHARGE_OF_ION, listed_masses, precursor_masses, shows_isotopes
from peakwise.lcms.protein.search import search_fingerprint
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.model import Spectrum
from peakwise.model.findings import Findings
from peakwise.model.protein import Protein
from peakwise.report.views.protein import Origin, protein_view
from peakwise.signal.centroid import is_profile


def protein(
    files: RunSources,
    fasta: PathLike,
    *,
    settings: ProteinSettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """Name the proteins behind a digest, from the peptide masses in an LC-MS run, a spectrum or a peak list.

    The main table has a row per protein, best first; the table "peptides" has a row per matched peptide.
    """
    chosen = resolve(ProteinSettings, settings, method, options)
    if not is_path(fasta):
        raise InputError("fasta must be the path of a FASTA file")
    work = partial(_protein_one, chosen, read_fasta(fasta))
    return each_file("protein", work, files, chosen, batch, {"fasta": fasta})


def _protein_one(settings: ProteinSettings, proteins: Sequence[Protein], source: RunSource) -> Findings:
    with naming(name_of(source)):
        masses, origin = _masses_of(source, settings)
        found = search_fingerprint(masses, proteins, settings)
    return protein_view(name_of(source), found, origin, settings)


def _masses_of(source: RunSource, settings: ProteinSettings) -> tuple[Masses, Origin]:
    charge = CHARGE_OF_ION[settings.ion]
    surveys = list(islice(_spectra(source, ms_level=1), 2))
    if not surveys:
        masses = precursor_masses(_spectra(source), charge)
        if not masses:
            raise InputError("it holds no mass spectra to take peptide masses from")
        return masses, Origin("precursors of its fragment spectra")
    if len(surveys) > 1 or is_profile(surveys[0]):
        return _components(source)
    run = load_run(source, "spectra")
    if run.format == peak_list.FORMAT and is_path(source):
        peaks = peak_list.read_peaks(Source(source))
        if peaks.charge is not None:
            charges = np.where(peaks.charge == 0, charge, peaks.charge)
            return listed_masses(peaks.mz, peaks.intensity, charges, peaks.rt_min), Origin("listed with their charges")
    if shows_isotopes(surveys[0]):
        return _components(source)
    if charge > 0 > surveys[0].polarity:
        return listed_masses(surveys[0].mz, surveys[0].intensity, -1), Origin("listed as M-H")
    return listed_masses(surveys[0].mz, surveys[0].intensity, charge), Origin(f"listed as {settings.ion}")


def _spectra(source: RunSource, ms_level: int | None = None) -> Iterator[Spectrum]:
    if is_path(source):
        return stream_spectra(source, ms_level)
    return (each for each in load_run(source).scans or () if ms_level in (None, each.ms_level))


def _components(source: RunSource) -> tuple[Masses, Origin]:
    from peakwise.jobs.features import features_of
    from peakwise.lcms.features.settings import FeaturesSettings

    found = features_of(source, resolve(FeaturesSettings, None, None, {}))
    components = found.components
    masses = Masses.of(components.mass, components.intensity, components.rt_min)
    return masses, Origin(f"from {len(components):,} components found in the scans", found.notes)


JOBS = [
    Job(
        "protein",
        protein,
        (
            Input("files", "run", "LC-MS runs, single spectra or peak lists.", many=True, positional=True),
            Input("fasta", "fasta", "The protein sequences to search, as FASTA."),
        ),
        ProteinSettings,
        per_file=True,
    )
]
