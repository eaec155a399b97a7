"""What the text formats of spectra share: lists of peaks, and the fields that describe them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.spectra import fields, ionisation
from peakwise.model import Array, Run, Scans, Spectrum

_ANNOTATION = re.compile(r'"[^"]*"')
_SEPARATORS = str.maketrans(";:()[]{}", " " * 8)
_LEADING_NUMBER = re.compile(r"\s*(\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?)\s*([A-Za-z]*)")
_TWO_NUMBERS = re.compile(r"\s*[\d,]+[ \t]+\d")
_CHARGE = re.compile(r"\s*([+-]?)(\d{1,4})(?![\d.])\s*([+-]?)")
_CHARGE_AFTER_MASS = re.compile(r"[\d.]+\s+(?:[\d.eE+]+\s+([+-]?[1-9]\d?[+-]?)|([1-9]\d?[+-]))")
_LEVEL = re.compile(r"\s*(?:MS)?(\d\d?)\s*", re.IGNORECASE)
_POLARITIES = {"pos": 1, "p": 1, "+": 1, "neg": -1, "n": -1, "-": -1}
# Libraries spell one field in many ways. Metadata keys are lower case, and these have one name each.
_SAME_FIELD = {
    "name": ("compoundname", "title"),
    "formula": ("form", "molform", "molecularformula", "chemicalformula"),
    "mw": ("molecularweight", "nominalmass"),
    "cas": ("cas#", "casno", "casnumber", "casregistryno"),
    "ri": ("retentionindex", "kovats"),
    "rt": ("retentiontime", "rtinminutes"),
    "comment": ("comments",),
    "synonym": ("synon", "synonyms"),
    "inchikey": (),
    "precursor_mz": ("precursormz", "precursorm/z", "pepmass"),
    "ion_mode": ("ionmode", "polarity", "ionpolarity"),
    "ms_level": ("mslevel", "spectrumtype", "mstype"),
    "num_peaks": ("numpeaks", "numberofpeaks", "npeaks"),
}
_KEYS = {other: key for key, others in _SAME_FIELD.items() for other in (key, *others)}


def key_of(label: str) -> str:
    """The metadata key for a field's label."""
    lower = label.strip().lower()
    return _KEYS.get(lower.replace(" ", "").replace("_", "").replace("-", ""), lower)


def add_field(metadata: dict[str, str], key: str, value: str) -> None:
    """A field that is given several times, as synonyms are, keeps a line for each."""
    if value := value.strip():
        metadata[key] = f"{metadata[key]}\n{value}" if key in metadata else value


def counted_peaks(lines: Sequence[str], count: int) -> tuple[Array, Array]:
    """`count` pairs of m/z and intensity, however they are punctuated.

    A comma may part two numbers or be a decimal mark; the count settles which.
    """
    text = _ANNOTATION.sub(" ", "\n".join(lines)).translate(_SEPARATORS)
    readings = [text.replace(",", " ")]
    if "," in text and "." not in text:
        readings.append(re.sub(r"(?<=\d),(?=\d)", ".", text).replace(",", " "))
    for reading in readings:
        if (pairs := _pairs(reading.split(), count)) is not None:
            return pairs
    # One peak to a line, followed by an annotation or further columns.
    reading = readings[-1] if _TWO_NUMBERS.match(text) else readings[0]
    rows = [line.split()[:2] for line in reading.splitlines()]
    if (pairs := _pairs([word for row in rows for word in row], count)) is not None and not _several_a_line(text):
        return pairs
    for word in (word for row in rows for word in row):
        fields.number(word, "a peak's value")
    raise InputError(f"it declares {count:,} peaks, which is not what follows; the file is damaged or truncated")


def _pairs(words: Sequence[str], count: int) -> tuple[Array, Array] | None:
    if len(words) != 2 * count:
        return None
    try:
        values = np.array(words, dtype=np.float64)
    except ValueError:
        return None
    return values[::2], values[1::2]


def _several_a_line(text: str) -> bool:
    return re.search(r"^[ \t]*(?:[\d.,]+[ \t]+){3}[\d.,]+(?:[ \t]|$)", text, re.MULTILINE) is not None


def entry_spectrum(mz: Array, intensity: Array, metadata: Mapping[str, str], ms_level: int = 1) -> Spectrum:
    """A library's entry. Its fields are free text, so one that cannot be understood stays in the metadata only."""
    level = _LEVEL.fullmatch(metadata.get("ms_level", ""))
    # MGF's PEPMASS line may go on with an intensity and a charge, which then overrides the file's own.
    after_mass = _CHARGE_AFTER_MASS.fullmatch(metadata.get("precursor_mz", ""))
    charge = _charge((after_mass[1] or after_mass[2]) if after_mass else metadata.get("charge", ""))
    polarity = _POLARITIES.get(metadata.get("ion_mode", "").lower()[:3], -1 if charge < 0 else 0)
    return Spectrum(
        mz,
        intensity,
        name=metadata.get("name", "").partition("\n")[0],
        rt_min=_minutes(metadata.get("rt") or metadata.get("rtinseconds", ""), in_seconds="rt" not in metadata),
        ms_level=max(int(level[1]), 1) if level else ms_level,
        polarity=polarity,
        profile=False,
        precursor_mz=_leading(metadata.get("precursor_mz", ""))[0] or None,
        precursor_charge=abs(charge),
        metadata={key: value for key, value in metadata.items() if key != "name"},
    )


def library_run(spectra: Iterable[Spectrum]) -> Run:
    scans = Scans.from_spectra(spectra)
    return Run(scans=scans, metadata=ionisation.shared_by(scans.metadata))


def _leading(text: str) -> tuple[float | None, str]:
    """The number that starts `text`, and the word after it."""
    found = _LEADING_NUMBER.match(text)
    return (fields.number(found[1], "a value"), found[2].lower()) if found else (None, "")


def _minutes(text: str, in_seconds: bool) -> float | None:
    time, unit = _leading(text)
    return time / 60 if time is not None and (in_seconds or unit.startswith("s")) else time


def _charge(text: str) -> int:
    found = _CHARGE.match(text)
    return 0 if not found else -int(found[2]) if "-" in (found[1], found[3]) else int(found[2])


def peak_lines(spectrum: Spectrum) -> Iterator[str]:
    """Twelve digits keep all that an instrument measures."""
    return map("{:.12g} {:.12g}".format, spectrum.mz.tolist(), spectrum.intensity.tolist())


def one_line(text: str) -> str:
    return " ".join(text.split())
