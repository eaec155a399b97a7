"""PTR-TOF and other time-of-flight runs in TofDaq's HDF5 layout, as Ionicon and Tofwerk instruments write it.

| dataset | shape | holds |
|---|---|---|
| FullSpectra/TofData | writes, buffers, segments, points | a profile spectrum per buffer and segment |
| FullSpectra/MassAxis | points | the m/z of each point, by the instrument's calibration |
| TimingData/BufTimes | writes, buffers | seconds from the start; 0 for the buffers that an aborted run never filled |
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from peakwise import progress
from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.source import Source
from peakwise.formats.vendors import netcdf4
from peakwise.formats.vendors.kinds import HDF5_MARK, kind_of
from peakwise.model import Array, Run, Scans, Spectrum

FORMAT = "PTR-TOF HDF5"
_SPECTRA, _AXIS, _TIMES = "FullSpectra/TofData", "FullSpectra/MassAxis", "TimingData/BufTimes"
_GROUPS = ("FullSpectra", "TimingData", "SPECdata")
_BYTES_PER_POINT = 16


def matches(source: Source) -> bool:
    # mzMLb and netCDF-4 are HDF5 too, and are opened only in the decoder's own process.
    if not source.head.startswith(HDF5_MARK) or kind_of(source) or netcdf4.matches(source):
        return False
    try:
        with _opened(source) as file:
            return any(group in file for group in _GROUPS)
    except InputError:  # for `read` to report
        return source.path.name.lower().removesuffix(".gz").endswith((".h5", ".hdf5"))


def read(source: Source) -> Run:
    with _opened(source) as file:
        spectra, points = [], 0
        for spectrum in _spectra(file):
            spectra.append(spectrum)
            if (points := points + len(spectrum)) * _BYTES_PER_POINT > limits.MAX_BINARY_BYTES:
                raise InputError(f"its spectra take more than the limit of {limits.MAX_BINARY_BYTES // limits.GIB} GiB")
        if not spectra:
            raise InputError("it holds no spectra; the acquisition ended before the first")
        is_ptr = any(name.startswith("PTR") for name in (*file, *file.get("AddTraces", ())))
        metadata = {"acquired": _started(file), "ionisation": "PTR" * is_ptr}
        return Run(scans=Scans.from_spectra(spectra), metadata={key: text for key, text in metadata.items() if text})


def stream(source: Source, ms_level: int | None) -> Iterator[Spectrum]:
    with _opened(source) as file:
        yield from _spectra(file) if ms_level in (None, 1) else ()


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import h5py

    try:
        with source.open() as content, h5py.File(content, "r") as file:
            yield file
    except (OSError, KeyError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(f"the HDF5 file is damaged or truncated ({error})") from None


def _spectra(file: Any) -> Iterator[Spectrum]:
    data, mz, seconds = _datasets(file)
    polarity = -1 if "neg" in str(file.attrs.get("IonMode", "")).lower() else 1
    first, last = int(mz.searchsorted(0, "right")), -np.inf
    mz = mz[first:]
    for write, times in enumerate(seconds):
        progress.advance(write, len(seconds), "spectra")
        for time, segments in zip(times, data[write], strict=True):
            if time <= last and not segments.any():
                continue
            last, counts = time, segments[:, first:].sum(axis=0, dtype=np.float64)
            kept = _beside_signal(counts)
            span = float(mz[0]), float(mz[-1])
            yield Spectrum(mz[kept], counts[kept], rt_min=time / 60, polarity=polarity, profile=True, mz_range=span)


def _datasets(file: Any) -> tuple[Any, Array, Array]:
    if "SPECdata" in file and _SPECTRA not in file:
        raise InputError("it has IoniTOF's layout (SPECdata), and only TofDaq's (FullSpectra) is read; export mzML")
    if absent := [name for name in (_SPECTRA, _AXIS, _TIMES) if name not in file]:
        raise InputError("this dataset is missing; the run must be recorded with its full spectra", place=absent[0])
    data, axis, times = file[_SPECTRA], file[_AXIS], file[_TIMES]
    if len(data.shape) != 4 or axis.shape != data.shape[3:] or times.shape != data.shape[:2] or not axis.size:
        cause = f"its shape {data.shape} does not fit {axis.size:,} masses and times of shape {times.shape}"
        raise InputError(cause, place=_SPECTRA)
    if 8 * max(np.prod(data.shape[1:], dtype=float), times.size) > limits.MAX_BINARY_BYTES:
        raise InputError(f"its shape {data.shape} is beyond the limit of size", place=_SPECTRA)
    mz = np.array(axis, dtype=np.float64)
    mz[: mz.argmin()] = 0  # before the flight starts, the square law runs backwards
    if not (np.isfinite(mz).all() and mz[-1] > 0 and (np.diff(mz) >= 0).all()):
        raise InputError("the masses do not rise; calibrate the run again", place=_AXIS)
    return data, mz, np.array(times, dtype=np.float64)


def _started(file: Any) -> str:
    log = file.get("AcquisitionLog/Log")
    if log is None or "timestring" not in (log.dtype.names or ()) or len(log.shape) != 1 or not log.size:
        return ""
    return bytes(log[0]["timestring"]).decode("cp1252", errors="replace").strip()


def _beside_signal(counts: Array) -> Array:
    """Most points are empty. As in mzML, only those next to a signal are kept."""
    signal = np.pad(counts != 0, 1)
    return signal[:-2] | signal[1:-1] | signal[2:]
