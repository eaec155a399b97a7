"""Writes indexed mzML 1.1, one spectrum at a time."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO
from xml.sax.saxutils import quoteattr

import deflate
import numpy as np
import pybase64

from peakwise._version import __version__
from peakwise.formats.atomic import atomic_write
from peakwise.formats.source import PathLike
from peakwise.formats.spectra.xml import mzml_terms as terms
from peakwise.model import Array, Channel, Chromatogram, Spectrum

_ZLIB_LEVEL = 1  # higher levels gain a few percent on such numbers, at several times the cost
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?")
_MZ = ' unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"'
_COUNTS = ' unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts"'
_MINUTES = f' unitCvRef="UO" unitAccession="{terms.MINUTE}" unitName="minute"'
_HEAD = """<?xml version="1.0" encoding="utf-8"?>
<indexedmzML xmlns="http://psi.hupo.org/ms/mzml">
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
<cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" \
URI="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription><fileContent>{content}</fileContent></fileDescription>
{sample}<softwareList count="1"><software id="peakwise" version="{version}">{software}</software></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="instrument">{model}</instrumentConfiguration>\
</instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="conversion"><processingMethod order="0" softwareRef="peakwise">\
{conversion}</processingMethod></dataProcessing></dataProcessingList>
<run id="run" defaultInstrumentConfigurationRef="instrument"{started}>
"""

Offsets = list[tuple[str, int]]


def write_mzml(
    path: PathLike,
    spectra: Iterable[Spectrum] | None,
    chromatograms: Sequence[Chromatogram] = (),
    metadata: Mapping[str, str] | None = None,
    *,
    compress: bool = True,
) -> None:
    """Nothing is rounded: an array is stored in 32 bits only where that is exact. Each channel is one trace."""
    spectrum_xml = (_spectrum(index, each, compress) for index, each in enumerate(spectra or ()))
    with atomic_write(path) as file, tempfile.TemporaryFile(dir=Path(path).parent) as held:
        # A list starts with its length, which a stream gives only at its end.
        spectrum_offsets = _write_each(held, spectrum_xml)
        file.write(_head(metadata or {}, bool(spectrum_offsets)).encode())
        index = {"spectrum": _write_list(file, "spectrum", held, spectrum_offsets)}
        held.seek(0)
        held.truncate()
        trace_offsets = _write_each(held, _traces(chromatograms, compress))
        index["chromatogram"] = _write_list(file, "chromatogram", held, trace_offsets)
        file.write(b"</run>\n</mzML>\n")
        _write_index(file, {name: offsets for name, offsets in index.items() if offsets})


def _write_each(file: IO[bytes], elements: Iterable[tuple[str, str]]) -> Offsets:
    offsets = []
    for identifier, xml in elements:
        offsets.append((identifier, file.tell()))
        file.write(xml.encode())
    return offsets


def _write_list(file: IO[bytes], tag: str, held: IO[bytes], offsets: Offsets) -> Offsets:
    if not offsets:
        return []
    file.write(f'<{tag}List count="{len(offsets)}" defaultDataProcessingRef="conversion">\n'.encode())
    start = file.tell()
    held.seek(0)
    shutil.copyfileobj(held, file)
    file.write(f"</{tag}List>\n".encode())
    return [(identifier, start + offset) for identifier, offset in offsets]


def _write_index(file: IO[bytes], index: Mapping[str, Offsets]) -> None:
    lines = [f'<indexList count="{len(index)}">']
    for name, offsets in index.items():
        entries = (f"<offset idRef={_quoted(identifier)}>{offset}</offset>" for identifier, offset in offsets)
        lines += [f'<index name="{name}">', *entries, "</index>"]
    lines += ["</indexList>", f"<indexListOffset>{file.tell()}</indexListOffset>", "<fileChecksum>"]
    file.write("\n".join(lines).encode())
    file.seek(0)
    digest = hashlib.sha1(usedforsecurity=False)
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    file.write(f"{digest.hexdigest()}</fileChecksum>\n</indexedmzML>\n".encode())


def _head(metadata: Mapping[str, str], has_spectra: bool) -> str:
    sample, acquired = metadata.get("sample"), metadata.get("acquired", "")
    return _HEAD.format(
        content=_term("MS:1000294", "mass spectrum") if has_spectra else "",
        sample=f'<sampleList count="1"><sample id="sample" name={_quoted(sample)}/></sampleList>\n' if sample else "",
        version=__version__,
        software=_term("MS:1000799", "custom unreleased software tool", "Peakwise"),
        model=_term("MS:1000031", "instrument model", metadata.get("instrument", "")),
        conversion=_term("MS:1000544", "Conversion to mzML"),
        started=f' startTimeStamp="{acquired}"' if _TIMESTAMP.fullmatch(acquired) else "",
    )


def _spectrum(index: int, spectrum: Spectrum, compress: bool) -> tuple[str, str]:
    identifier = f"scan={index + 1}"
    parts = [
        f'<spectrum index="{index}" id="{identifier}" defaultArrayLength="{len(spectrum)}">',
        *_description(spectrum, identifier),
        _scan(spectrum),
        _precursor(spectrum),
        '<binaryDataArrayList count="2">',
        _array(spectrum.mz, _term(terms.MZ_ARRAY, "m/z array", unit=_MZ), compress),
        _array(spectrum.intensity, _term(terms.INTENSITY_ARRAY, "intensity array", unit=_COUNTS), compress),
        "</binaryDataArrayList></spectrum>\n",
    ]
    return identifier, "".join(parts)


def _description(spectrum: Spectrum, identifier: str) -> Iterator[str]:
    yield _term(terms.MS_LEVEL, "ms level", spectrum.ms_level)
    yield (
        _term(terms.MS1_SPECTRUM, "MS1 spectrum")
        if spectrum.ms_level == 1
        else _term(terms.MSN_SPECTRUM, "MSn spectrum")
    )
    if spectrum.polarity:
        yield (
            _term(terms.POSITIVE, "positive scan") if spectrum.polarity > 0 else _term(terms.NEGATIVE, "negative scan")
        )
    if spectrum.profile is not None:
        yield (
            _term(terms.PROFILE, "profile spectrum") if spectrum.profile else _term(terms.CENTROID, "centroid spectrum")
        )
    if spectrum.name not in ("", identifier):
        yield _term(terms.TITLE, "spectrum title", spectrum.name)


def _scan(spectrum: Spectrum) -> str:
    scan = "" if spectrum.rt_min is None else _term(terms.SCAN_START_TIME, "scan start time", spectrum.rt_min, _MINUTES)
    if "filter" in spectrum.metadata:
        scan += _term(terms.FILTER, "filter string", spectrum.metadata["filter"])
    if spectrum.mz_range:
        low = _term(terms.WINDOW_LOW, "scan window lower limit", spectrum.mz_range[0], _MZ)
        high = _term(terms.WINDOW_HIGH, "scan window upper limit", spectrum.mz_range[1], _MZ)
        scan += f'<scanWindowList count="1"><scanWindow>{low}{high}</scanWindow></scanWindowList>'
    return f'<scanList count="1">{_term("MS:1000795", "no combination")}<scan>{scan}</scan></scanList>'


def _precursor(spectrum: Spectrum) -> str:
    if spectrum.precursor_mz is None:
        return ""
    ion = _term(terms.SELECTED_MZ, "selected ion m/z", spectrum.precursor_mz, _MZ)
    if spectrum.precursor_charge:
        ion += _term(terms.CHARGE, "charge state", spectrum.precursor_charge)
    ions = f'<selectedIonList count="1"><selectedIon>{ion}</selectedIon></selectedIonList>'
    return f'<precursorList count="1"><precursor>{ions}<activation/></precursor></precursorList>'


def _traces(chromatograms: Sequence[Chromatogram], compress: bool) -> Iterator[tuple[str, str]]:
    used: set[str] = set()
    for chromatogram in chromatograms:
        time = _array(chromatogram.time_min, _term(terms.TIME_ARRAY, "time array", unit=_MINUTES), compress)
        for channel, signal in zip(chromatogram.channels, chromatogram.signal.T, strict=True):
            index = len(used)
            identifier = channel.name if channel.name not in used else f"{channel.name} ({index + 1})"
            used.add(identifier)
            kind = _term(terms.INTENSITY_ARRAY, "intensity array", unit=_COUNTS)
            kind += f'<userParam name="unit" value={_quoted(channel.unit)}/>'
            opening = f'<chromatogram index="{index}" id={_quoted(identifier)} defaultArrayLength="{signal.size}">'
            arrays = f'<binaryDataArrayList count="2">{time}{_array(signal, kind, compress)}</binaryDataArrayList>'
            yield identifier, f"{opening}{_trace_kind(channel)}{arrays}</chromatogram>\n"


def _trace_kind(channel: Channel) -> str:
    if channel.mz is None:
        if channel.wavelength_nm is not None:
            return _term(terms.ABSORPTION_TRACE, "absorption chromatogram")
        is_total = channel.name.upper() == "TIC"
        return _term(terms.TIC_TRACE, "total ion current chromatogram") if is_total else ""
    isolated = f"<precursor>{_window(channel.precursor_mz or channel.mz)}<activation/></precursor>"
    if channel.precursor_mz is None:
        return _term(terms.SELECTED_ION_TRACE, "selected ion monitoring chromatogram") + isolated
    product = f"<product>{_window(channel.mz)}</product>"
    return _term(terms.SRM_TRACE, "selected reaction monitoring chromatogram") + isolated + product


def _window(mz: float) -> str:
    return f"<isolationWindow>{_term(terms.ISOLATION_TARGET, 'isolation window target m/z', mz, _MZ)}</isolationWindow>"


def _array(values: Array, kind: str, compress: bool) -> str:
    with np.errstate(over="ignore"):
        single = values.astype("<f4")
    exact = np.array_equal(single, values)
    data = (single if exact else values.astype("<f8")).tobytes()
    text = pybase64.b64encode_as_string(deflate.zlib_compress(data, _ZLIB_LEVEL) if compress and data else data)
    precision = _term(terms.FLOAT32, "32-bit float") if exact else _term(terms.FLOAT64, "64-bit float")
    packing = _term(terms.ZLIB, "zlib compression") if compress else _term(terms.NO_COMPRESSION, "no compression")
    opening = f'<binaryDataArray encodedLength="{len(text)}">'
    return f"{opening}{precision}{packing}{kind}<binary>{text}</binary></binaryDataArray>"


def _term(accession: str, name: str, value: object = "", unit: str = "") -> str:
    written = _quoted(value) if value and isinstance(value, str) else f'"{value}"'
    return f'<cvParam cvRef="MS" accession="{accession}" name="{name}" value={written}{unit}/>'


def _quoted(text: str) -> str:
    return quoteattr(_NOT_IN_XML.sub(" ", text))
