"""Waters MassLynx .raw folders: diode-array, mass-spectrometry and analogue functions."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.places import at_place
from peakwise.formats.source import Source
from peakwise.formats.text import decode_text
from peakwise.formats.traces.parts import channel_named, files_in, interleaved, metadata_from
from peakwise.formats.traces.waters.functions import Points, UnknownPackingError, unpack
from peakwise.formats.vendors import reader as vendors
from peakwise.formats.vendors.kinds import WATERS
from peakwise.model import Array, Channel, Chromatogram, Run, Scans
from peakwise.model.spectrum import LOCK_MASS

FORMAT = "Waters MassLynx .raw folder"
_DATA_FILE = re.compile(r"_(func|chro)(\d{3})\.dat")
_REFERENCE = re.compile(r"Function Parameters - Function (\d{1,3}) - REFERENCE", re.IGNORECASE)
# A function's entry in _FUNCTNS.INF. `code` has its kind in five bits, then its ionisation, odd if negative.
_FUNCTION = np.dtype(
    {
        "names": ["code", "precursor", "first_masses", "last_masses"],
        "formats": ["<u2", "<f4", ("<f4", 32), ("<f4", 32)],
        "offsets": [0, 24, 160, 288],
    }
)
_DIODE_ARRAY, _REACTIONS, _PRODUCT_SCANS = 12, 9, (6, 11, 16)
_ANALOGUE_START, _ANALOGUE_ENTRY = 128, 85
_FIELDS = ("Sample Description", "SampleID", "User Name", "Instrument", "Bottle Number", "Job Code", "Conditions")


def matches(source: Source) -> bool:
    return source.is_folder and any(map(_DATA_FILE.fullmatch, files_in(source.path)))


def read(source: Source) -> Run:
    files = files_in(source.path)
    text = decode_text(_content(files, "_header.txt")) if "_header.txt" in files else ""
    header = {label: value.strip() for label, value in re.findall(r"^\$\$ ([^:\n]+):(.*)", text, re.MULTILINE)}
    notes: list[str] = []
    functions = dict(_functions(files, header, notes))
    parts = [*functions.values(), *_analogue_traces(files)]
    references = _reference_functions(files)
    named = {LOCK_MASS if n in references else f"function {n}": f for n, f in functions.items() if isinstance(f, Scans)}
    scans = interleaved(named)
    if notes and (whole := _decoded_elsewhere(source)):
        scans, notes = whole.scans, list(whole.notes)
    if not parts and not scans:
        raise InputError(notes[0].rstrip(".") if notes else "it holds no data points")
    traces = sorted((p for p in parts if isinstance(p, Chromatogram)), key=lambda trace: trace.wavelengths_nm is None)
    acquired = f"{header.get('Acquired Date', '')} {header.get('Acquired Time', '')}"
    fields = [("sample", header.get("Acquired Name", "")), ("acquired", acquired)]
    metadata = metadata_from(fields + [(label, header.get(label, "")) for label in _FIELDS])
    return Run(tuple(traces), scans, metadata=metadata, notes=tuple(notes))


def _reference_functions(files: Mapping[str, Path]) -> set[int]:
    """The functions that scan the lock mass, as the method's listing heads them."""
    listing = decode_text(_content(files, "_extern.inf")) if "_extern.inf" in files else ""
    return set(map(int, _REFERENCE.findall(listing)))


def _decoded_elsewhere(source: Source) -> Run | None:
    """The run as openreadout reads it, which knows the packing of the time-of-flight instruments."""
    try:
        run = vendors.read(source, WATERS)
    except InputError:
        return None
    return run if run.scans else None


def _content(files: Mapping[str, Path], name: str) -> bytes:
    """As stored: packed numbers may happen to start with the bytes that mark gzip."""
    if name not in files:
        raise InputError(f"{name.upper()} is missing from the folder")
    try:
        return files[name].read_bytes()
    except OSError as error:
        raise InputError(f"{name.upper()} cannot be opened: {error.strerror}") from error


def _functions(
    files: Mapping[str, Path], header: Mapping[str, str], notes: list[str]
) -> Iterator[tuple[int, Chromatogram | Scans]]:
    numbers = [int(found[2]) for name in files if (found := _DATA_FILE.fullmatch(name)) and found[1] == "func"]
    if not numbers:
        return
    listing = _content(files, "_functns.inf")
    if len(listing) % _FUNCTION.itemsize or len(listing) < max(numbers) * _FUNCTION.itemsize:
        raise InputError("its list of functions is truncated", place="_FUNCTNS.INF")
    for number, function in enumerate(np.frombuffer(listing, _FUNCTION), 1):
        index, data = (_content(files, f"_func{number:03}.{suffix}") for suffix in ("idx", "dat"))
        with at_place(f"_FUNC{number:03}.DAT"):
            try:
                if points := unpack(index, data):
                    yield number, _function(function, points, header.get(f"Cal Function {number}", ""))
            except UnknownPackingError as error:
                notes.append(f"Function {number} was left out: {error.cause}; convert the run to mzML with msconvert.")


def _function(function: Array, points: Points, calibration: str) -> Chromatogram | Scans:
    kind, ionisation = int(function["code"]) & 31, int(function["code"]) >> 5 & 31
    if kind == _DIODE_ARRAY or points.keys is None:
        return _channels(function, kind, points)
    is_product = kind in _PRODUCT_SCANS
    return Scans(
        _calibrated(points.keys, calibration),
        points.values,
        points.offsets,
        rt_min=points.time_min,
        polarity=-1 if ionisation % 2 else 1,
        ms_level=2 if is_product else 1,
        precursor_mz=float(function["precursor"]) if is_product and function["precursor"] > 0 else np.nan,
    )


def _channels(function: Array, kind: int, points: Points) -> Chromatogram:
    """A function that measures the same wavelengths or ions in every scan."""
    sizes = np.diff(points.offsets)
    count = int(sizes.max())
    keys = function["first_masses"][:count] if points.keys is None else points.keys[:count]
    if keys.size != count or (sizes[sizes > 0] != count).any():
        raise InputError("its scans do not all have the same channels")
    keys = np.round(keys.astype(np.float64), 2).tolist()
    if kind == _DIODE_ARRAY:
        channels = [Channel.at_wavelength(nm, "µAU") for nm in keys]
    elif kind == _REACTIONS:
        pairs = zip(keys, np.round(function["last_masses"].astype(np.float64), 2).tolist(), strict=False)
        channels = [Channel(f"{q1:g} > {q3:g}", "counts", mz=q3, precursor_mz=q1) for q1, q3 in pairs]
    else:
        channels = [Channel(f"m/z {mz:g}", "counts", mz=mz) for mz in keys]
    return Chromatogram(points.time_min[sizes > 0], points.values.reshape(-1, count), channels)


def _calibrated(mz: Array, calibration: str) -> Array:
    """The header gives a polynomial in m/z (T0) or, for time of flight, in its square root (T1)."""
    *terms, kind = calibration.split(",")
    try:
        coefficients = [float(term) for term in reversed(terms) if term.strip()]
    except ValueError:
        raise InputError("its mass calibration in _HEADER.TXT is damaged") from None
    if not coefficients:
        return mz
    return np.polyval(coefficients, np.sqrt(mz)) ** 2 if kind.strip() == "T1" else np.polyval(coefficients, mz)


def _analogue_traces(files: Mapping[str, Path]) -> Iterator[Chromatogram]:
    listing = _content(files, "_chroms.inf")[_ANALOGUE_START:] if "_chroms.inf" in files else b""
    for name in files:
        if (found := _DATA_FILE.fullmatch(name)) and found[1] == "chro":
            number = int(found[2])
            entry = listing[(number - 1) * _ANALOGUE_ENTRY + 4 : number * _ANALOGUE_ENTRY]
            label, _, details = decode_text(entry.replace(b"\0", b"")).partition("$CC$")
            channel = channel_named(re.sub(r"^\s*\(\d+\)", "", label).strip(), details.rpartition(",")[2].strip(), name)
            data = _content(files, name)
            with at_place(name.upper()):
                if len(data) < _ANALOGUE_START or len(data) % 8:
                    raise InputError("it ends in the middle of a point; the file is truncated")
                if (pairs := np.frombuffer(data, "<f4", offset=_ANALOGUE_START).reshape(-1, 2)).size:
                    yield Chromatogram(pairs[:, 0], pairs[:, 1], [channel])
