"""Writes indexed mzML 1.1, one spectrum at a time.

Where the standard requires a term for something that is not known, such as the way of fragmenting, the most general
term is written.
"""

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
from peakwise.formats.dates import injection_time
from peakwise.formats.source import PathLike
from peakwise.formats.spectra import ionisation
from peakwise.formats.spectra.xml import mzml_terms as terms
from peakwise.model import Array, Channel, Chromatogram, Spectrum
from peakwise.model.spectrum import LOCK_MASS, SELECTED_IONS

_ZLIB_LEVEL = 1  # higher levels gain a few percent on such numbers, at several times the cost
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NATIVE_ID = re.compile(r"[^\s=]+=\S+(?: [^\s=]+=\S+)*")
_IN_OWN_ELEMENTS = ("sample", "instrument", ionisation.KEY)
_MZ = ' unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"'
_COUNTS = ' unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts"'
_MINUTES = f' unitCvRef="UO" unitAccession="{terms.MINUTE}" unitName="minute"'
_ELECTRONVOLTS = ' unitCvRef="UO" unitAccession="UO:0000266" unitName="electronvolt"'
# The fields of a spectrum that are numbers in the ontology: each one's term, name and unit.
_OF_SCAN = {
    "faims_v": (
        terms.FAIMS_VOLTAGE,
        "FAIMS compensation voltage",
        ' unitCvRef="UO" unitAccession="UO:0000218" unitName="volt"',
    ),
    "drift_time_ms": (
        terms.DRIFT_TIME,
        "ion mobility drift time",
        ' unitCvRef="UO" unitAccession="UO:0000028" unitName="millisecond"',
    ),
    "inverse_mobility": (
        terms.INVERSE_MOBILITY,
        "inverse reduced ion mobility",
        ' unitCvRef="MS" unitAccession="MS:1002814" unitName="volt-second per square centimeter"',
    ),
}
_OF_WINDOW = {
    "isolation_mz": (terms.ISOLATION_TARGET, "isolation window target m/z", _MZ),
    "isolation_lower": (terms.ISOLATION_LOWER, "isolation window lower offset", _MZ),
    "isolation_upper": (terms.ISOLATION_UPPER, "isolation window upper offset", _MZ),
}
_OF_ACTIVATION = {"collision_energy": (terms.COLLISION_ENERGY, "collision energy", _ELECTRONVOLTS)}
_ACTIVATIONS = {short.casefold(): (term, name) for term, (short, name) in terms.ACTIVATIONS.items()}
_UNKNOWN_ACTIVATION = ("MS:1000044", "dissociation method")
_SPECTRUM_TYPES = {
    LOCK_MASS: (terms.CALIBRATION_SPECTRUM, "calibration spectrum"),
    SELECTED_IONS: (terms.SIM_SPECTRUM, "SIM spectrum"),
}
_REPRESENTATIONS = {
    True: (terms.PROFILE, "profile spectrum"),
    False: (terms.CENTROID, "centroid spectrum"),
    None: ("MS:1000525", "spectrum representation"),
}
# What a signal is taken for, by its unit. The ontology has no term for just any detector.
_TRACES_BY_UNIT = (
    (r"[mµμu]?au", terms.ABSORPTION_TRACE, "absorption chromatogram"),
    (r"[lef]u", "MS:1000813", "emission chromatogram"),
    (r"m?bar|psi|[km]pa|kgf/cm.", "MS:1003019", "pressure chromatogram"),
    (r"[mµμun]l/min", "MS:1003020", "flow rate chromatogram"),
    (r"°[cf]", "MS:1002715", "temperature chromatogram"),
    (r".*", "MS:1000810", "ion current chromatogram"),
)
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
    used: set[str] = set()
    spectrum_xml = (
        _spectrum(index, _identifier(index, each, used), each, compress) for index, each in enumerate(spectra or ())
    )
    with atomic_write(path) as file, tempfile.TemporaryFile(dir=Path(path).parent) as held:
        # A list starts with its length, which a stream gives only at its end.
        spectrum_offsets = _write_each(held, spectrum_xml)
        file.write(_head(metadata or {}, bool(spectrum_offsets), chromatograms).encode())
        index = {"spectrum": _write_list(file, "spectrum", held, spectrum_offsets)}
        held.seek(0)
        held.truncate()
        trace_offsets = _write_each(held, _traces(chromatograms, compress))
        index["chromatogram"] = _write_list(file, "chromatogram", held, trace_offsets)
        file.write(b"</run>\n</mzML>\n")
        _write_index(file, {name: offsets for name, offsets in index.items() if offsets})


def unwritten_fields(spectrum: Spectrum) -> set[str]:
    """Those of a spectrum's metadata for which mzML has no place, such as a library entry's formula."""
    numbers = _OF_SCAN | ({} if spectrum.precursor_mz is None else _OF_WINDOW | _OF_ACTIVATION)
    written = {key for key in numbers if _is_number(spectrum.metadata.get(key, ""))} | {"filter", "native_id"}
    if spectrum.precursor_mz is not None and _activations(spectrum):
        written.add("activation")
    return spectrum.metadata.keys() - written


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


def _head(metadata: Mapping[str, str], has_spectra: bool, chromatograms: Sequence[Chromatogram]) -> str:
    started, model = injection_time(metadata.get("acquired", "")), metadata.get("instrument")
    others = "".join(_user_term(key, value) for key, value in metadata.items() if key not in _IN_OWN_ELEMENTS)
    sample = f'<sample id="sample" name={_quoted(metadata.get("sample", ""))}>{others}</sample>'
    has_light = any(each.channels[0].wavelength_nm for each in chromatograms)
    content = (terms.ABSORPTION_TRACE, "absorption chromatogram") if has_light else _TRACES_BY_UNIT[-1][1:]
    return _HEAD.format(
        content=_term("MS:1000294", "mass spectrum") if has_spectra else _term(*content),
        sample=f'<sampleList count="1">{sample}</sampleList>\n' if others or "sample" in metadata else "",
        version=__version__,
        software=_term("MS:1000799", "custom unreleased software tool", "Peakwise"),
        model=_term("MS:1000031", "instrument model")
        + (_user_term("instrument model", model) if model else "")
        + _components(metadata.get(ionisation.KEY, "")),
        conversion=_term("MS:1000544", "Conversion to mzML"),
        started=f' startTimeStamp="{started.isoformat()}"' if started else "",
    )


def _components(kind: str) -> str:
    if not kind:
        return ""
    known = ionisation.ontology_term(kind)
    source = _term(*known) if known else _term("MS:1000008", "ionization type") + _user_term(ionisation.KEY, kind)
    return (
        f'<componentList count="3"><source order="1">{source}</source>'
        f'<analyzer order="2">{_term("MS:1000443", "mass analyzer type")}</analyzer>'
        f'<detector order="3">{_term("MS:1000026", "detector type")}</detector></componentList>'
    )


def _identifier(index: int, spectrum: Spectrum, used: set[str]) -> str:
    """The instrument's own, by which search results name a scan, unless another spectrum has it."""
    own = spectrum.metadata.get("native_id") or spectrum.name
    choices = (own, f"scan={index + 1}", f"scan={index + 1} index={index}")
    used.add(found := next((each for each in choices if _NATIVE_ID.fullmatch(each) and each not in used), choices[-1]))
    return found


def _spectrum(index: int, identifier: str, spectrum: Spectrum, compress: bool) -> tuple[str, str]:
    parts = [
        f'<spectrum index="{index}" id={_quoted(identifier)} defaultArrayLength="{len(spectrum)}">',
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
    usual = (terms.MS1_SPECTRUM, "MS1 spectrum") if spectrum.ms_level == 1 else (terms.MSN_SPECTRUM, "MSn spectrum")
    yield _term(*_SPECTRUM_TYPES.get(spectrum.series, usual))
    if spectrum.polarity:
        yield (
            _term(terms.POSITIVE, "positive scan") if spectrum.polarity > 0 else _term(terms.NEGATIVE, "negative scan")
        )
    yield _term(*_REPRESENTATIONS[spectrum.profile])
    if spectrum.name not in ("", identifier):
        yield _term(terms.TITLE, "spectrum title", spectrum.name)
    if spectrum.series:
        yield _user_term(terms.SERIES, spectrum.series)


def _scan(spectrum: Spectrum) -> str:
    scan = "" if spectrum.rt_min is None else _term(terms.SCAN_START_TIME, "scan start time", spectrum.rt_min, _MINUTES)
    scan += _numbers(spectrum, _OF_SCAN)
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
    if window := _numbers(spectrum, _OF_WINDOW):
        ions = f"<isolationWindow>{window}</isolationWindow>{ions}"
    return f'<precursorList count="1"><precursor>{ions}{_activation(spectrum)}</precursor></precursorList>'


def _activation(spectrum: Spectrum | None) -> str:
    ways = [] if spectrum is None else _activations(spectrum)
    energy = "" if spectrum is None else _numbers(spectrum, _OF_ACTIVATION)
    return f"<activation>{''.join(_term(*way) for way in ways or [_UNKNOWN_ACTIVATION])}{energy}</activation>"


def _activations(spectrum: Spectrum) -> list[tuple[str, str]]:
    named = spectrum.metadata.get("activation", "").casefold().split("+")
    return [_ACTIVATIONS[name] for name in named if name in _ACTIVATIONS]


def _numbers(spectrum: Spectrum, described: Mapping[str, tuple[str, str, str]]) -> str:
    given = ((text, *described[key]) for key in described if _is_number(text := spectrum.metadata.get(key, "")))
    return "".join(_term(term, name, text, unit) for text, term, name, unit in given)


def _is_number(text: str) -> bool:
    return bool(text and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text))


def _traces(chromatograms: Sequence[Chromatogram], compress: bool) -> Iterator[tuple[str, str]]:
    used: set[str] = set()
    for chromatogram in chromatograms:
        time = _array(chromatogram.time_min, _term(terms.TIME_ARRAY, "time array", unit=_MINUTES), compress)
        for channel, signal in zip(chromatogram.channels, chromatogram.signal.T, strict=True):
            index = len(used)
            identifier = channel.name if channel.name not in used else f"{channel.name} ({index + 1})"
            used.add(identifier)
            kind = _term(terms.INTENSITY_ARRAY, "intensity array", unit=_COUNTS)
            kind += _user_term("unit", channel.unit)
            opening = f'<chromatogram index="{index}" id={_quoted(identifier)} defaultArrayLength="{signal.size}">'
            arrays = f'<binaryDataArrayList count="2">{time}{_array(signal, kind, compress)}</binaryDataArrayList>'
            yield identifier, f"{opening}{_trace_kind(channel)}{arrays}</chromatogram>\n"


def _trace_kind(channel: Channel) -> str:
    if channel.mz is None:
        if channel.name.upper() == "TIC":
            return _term(terms.TIC_TRACE, "total ion current chromatogram")
        unit = "au" if channel.wavelength_nm else channel.unit.casefold()
        return next(_term(term, name) for units, term, name in _TRACES_BY_UNIT if re.fullmatch(units, unit, re.DOTALL))
    isolated = f"<precursor>{_window(channel.precursor_mz or channel.mz)}{_activation(None)}</precursor>"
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


def _user_term(name: str, value: str) -> str:
    return f"<userParam name={_quoted(name)} value={_quoted(value)}/>"


def _quoted(text: str) -> str:
    return quoteattr(_NOT_IN_XML.sub(" ", text))
