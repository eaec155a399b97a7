"""The spectra to be judged in a file: those it lists, or the components of the run that it holds."""

import re
from dataclasses import dataclass, replace

import numpy as np

from peakwise.ei.runs.components import Deconvolution, find_components
from peakwise.errors import InputError
from peakwise.model import Run, Scans, Spectrum
from peakwise.signal.centroid import centroid, is_profile
from peakwise.signal.ion_traces import survey_scans
from peakwise.signal.nominal import MAX_MZ, at_unit_mass

_MIN_SCANS = 12
_SLOWEST_SCAN_MIN = 0.1
_SOFT_IONISATION = re.compile(r"electrospray|\bESI\b|\bAPCI\b|MALDI|chemical ioni[sz]ation", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Subjects:
    """Named spectra at unit mass. For a run they are those of `deconvolution.components`, in the same order."""

    spectra: list[Spectrum]
    deconvolution: Deconvolution | None
    notes: tuple[str, ...]


def subjects_of(run: Run) -> Subjects:
    if run.scans is None or not len(run.scans):
        raise InputError("it holds no mass spectra", run.name)
    notes = (*run.notes, *_cautions(run, run.scans))
    if not is_timed_run(run.scans):
        listed = enumerate(unit_mass_centroids(run.scans), 1)
        return Subjects([s if s.name else replace(s, name=f"spectrum {n}") for n, s in listed], None, notes)
    scans = unit_mass_centroids(survey_scans(run.scans))
    if not scans.mz.size or len(scans) < _MIN_SCANS:
        raise InputError("it has too few full scans with a signal to find components in", run.name)
    found = find_components(scans)
    return Subjects([component.spectrum for component in found.components], found, notes)


def is_timed_run(scans: Scans) -> bool:
    """A library may give retention times too, but they do not tick by like a run's."""
    steps = np.diff(scans.rt_min[np.isfinite(scans.rt_min)])
    return bool(
        steps.size >= _MIN_SCANS
        and (steps >= 0).mean() > 0.95
        and 0 < np.median(steps) < _SLOWEST_SCAN_MIN
        and not any("formula" in each for each in scans.metadata)
    )


def unit_mass_centroids(scans: Scans) -> Scans:
    """Profile spectra are centroided first; they are known by their many points to a dalton."""
    steps = np.diff(scans.mz[:200_000])
    if steps.size and np.median(steps) < 0.35 and is_profile(scans[int(np.diff(scans.offsets).argmax())]):
        scans = Scans.from_spectra(centroid(spectrum) for spectrum in scans)
    return at_unit_mass(scans)


def _cautions(run: Run, scans: Scans) -> list[str]:
    notes = []
    described = " ".join(value for key, value in run.metadata.items() if key.lower().startswith("ioni"))
    if (scans.ms_level > 1).any() or (scans.polarity < 0).any() or _SOFT_IONISATION.search(described):
        notes.append("These do not look like electron-ionisation spectra, which the method assumes.")
    if scans.mz.max(initial=0) > MAX_MZ:
        notes.append(f"Peaks above m/z {MAX_MZ} were left out.")
    return notes
