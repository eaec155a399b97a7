"""Agilent .D folders: every detector's file of one injection."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.places import at_place
from peakwise.formats.source import Source
from peakwise.formats.spectra import agilent_ms
from peakwise.formats.traces.agilent import ch, uv
from peakwise.formats.traces.parts import NoSignalError, files_in, interleaved, joined
from peakwise.formats.vendors import reader as masshunter
from peakwise.formats.vendors.details import masshunter_volume
from peakwise.formats.vendors.kinds import MASSHUNTER, kind_of
from peakwise.model import Channel, Chromatogram, Run, Scans

FORMAT = "Agilent .D folder"
_READERS = {".uv": uv, ".ch": ch, ".ms": agilent_ms}
_MAX_SELECTED_IONS = 60
_SCANS_PER_GROUP = 10


def matches(source: Source) -> bool:
    return source.is_folder and bool(_detector_files(source.path))


def read(source: Source) -> Run:
    runs = {path: _read_part(path) for path in _detector_files(source.path)}
    _check_one_injection(list(runs.values()))
    traces = list(joined([_named(trace, path) for path, run in runs.items() for trace in run.chromatograms]))
    if not traces and not any(run.scans for run in runs.values()):
        raise InputError("it holds no data points")
    notes = [note for run in runs.values() for note in run.notes]
    spectra = {path.name: run.scans for path, run in runs.items() if run.scans}
    selected = {name: groups for name, scans in spectra.items() if (groups := _selected_ions(scans))}
    if len(selected) < len(spectra):  # among full scans, selected-ion scans would put gaps in every ion's trace
        for name, groups in selected.items():
            del spectra[name]
            traces += groups
            notes.append(f"The selected ions of {name} were read as channels. To use them as spectra, give that file.")
    metadata = {key: value for run in reversed(runs.values()) for key, value in run.metadata.items()}
    scans = interleaved({name.partition(".")[0]: scans for name, scans in spectra.items()})
    if scans is None:
        other = _masshunter_part(source, notes)
        scans, metadata, notes = other.scans, {**metadata, **other.metadata}, [*notes, *other.notes]
        traces += other.chromatograms
    metadata |= masshunter_volume(source.path)
    return Run(tuple(traces), scans, metadata=metadata, notes=tuple(notes))


def _masshunter_part(source: Source, notes: list[str]) -> Run:
    """MassHunter keeps a GC's detectors as .ch files, and the spectra in AcqData with or without a data.ms."""
    if kind_of(source) is not MASSHUNTER:
        return Run()
    try:
        return masshunter.read(source)
    except InputError as error:
        notes.append(f"What is in AcqData was left out: {error.cause}.")
        return Run()


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _detector_files(folder: Path) -> list[Path]:
    paths = files_in(folder).values()
    return [path for suffix in _READERS for path in paths if _suffix(path) == suffix and path.is_file()]


def _read_part(path: Path) -> Run:
    with at_place(path.name):
        part, reader = Source(path), _READERS[_suffix(path)]
        if not reader.matches(part):
            raise InputError("it is empty, damaged, or of a version that Peakwise does not read")
        try:
            return reader.read(part)
        except NoSignalError:
            return Run(notes=(f"{path.name} holds no data points.",))


def _check_one_injection(runs: list[Run]) -> None:
    """A folder of loose files from many injections is not one run."""
    started = {run.metadata.get("acquired") for run in runs if run.chromatograms}
    channels = [run.chromatograms[0].channels for run in runs if run.chromatograms]
    if len(started) > 1 and len(set(channels)) < len(channels):
        raise InputError("this folder holds several runs; give the files in it, not the folder")


def _named(trace: Chromatogram, path: Path) -> Chromatogram:
    """A signal with no description is known by its file, such as FID1A."""
    if trace.channels[0].name != "signal":
        return trace
    return Chromatogram(trace.time_min, trace.signal, [replace(trace.channels[0], name=path.name.split(".")[0])])


def _selected_ions(scans: Scans) -> list[Chromatogram]:
    """A chromatogram for each stretch of scans with the same few ions; none if these are full scans."""
    if np.diff(scans.offsets).max() > _MAX_SELECTED_IONS or not (np.diff(scans.rt_min) > 0).all():
        return []
    groups = [(ions, list(same)) for ions, same in groupby(scans, lambda scan: tuple(scan.mz.tolist())) if ions]
    if len(groups) * _SCANS_PER_GROUP > len(scans):
        return []
    return [
        Chromatogram(
            np.array([scan.rt_min for scan in same]),
            [scan.intensity for scan in same],
            [Channel(f"m/z {mz:g}", "counts", mz=mz) for mz in ions],
            name="SIM",
        )
        for ions, same in groups
    ]
