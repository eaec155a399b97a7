"""mzXML 2 and 3, the Institute for Systems Biology's format."""

import re
from collections.abc import Iterator

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.places import at_place
from peakwise.formats.source import Source
from peakwise.formats.spectra import fields, ionisation
from peakwise.formats.spectra.xml.arrays import Decoder, Encoding
from peakwise.formats.spectra.xml.records import Node, records, root_tag
from peakwise.model import Array, Run, Scans, Spectrum
from peakwise.model.spectrum import LOCK_MASS

FORMAT = "mzXML"
_AMOUNT = r"(?:([\d.,]+(?:E[+-]?\d+)?){})?"
_DURATION = re.compile("(-?)P" + _AMOUNT.format("D") + "T?" + "".join(map(_AMOUNT.format, "HMS")), re.IGNORECASE)
_MINUTES_IN = (1440, 60, 1, 1 / 60)
_PAIRS = "m/z-int"
_ONE_PAIR_OF_ZEROS = (b"AAAAAAAAAAA=", b"AAAAAAAAAAAAAAAAAAAAAA==")  # how some converters write an empty scan


def matches(source: Source) -> bool:
    return root_tag(source) in ("mzxml", "msrun")


def read(source: Source) -> Run:
    metadata: dict[str, str] = {}
    scans = Scans.from_spectra(_spectra(source, None, metadata))
    if not scans:
        raise InputError("this mzXML file holds no scans")
    return Run(scans=scans, metadata=metadata)


def stream(source: Source, ms_level: int | None = None) -> Iterator[Spectrum]:
    return _spectra(source, ms_level, {})


def _spectra(source: Source, ms_level: int | None, metadata: dict[str, str]) -> Iterator[Spectrum]:
    decoder = Decoder(source)
    for node in records(source, ("scan",), "peaks", headers=("msModel", "msIonisation")):
        if node.tag == "msIonisation":
            metadata.update(ionisation.stated([node.attributes.get("value", "")]))
            continue
        if node.tag == "msModel":
            metadata.setdefault("instrument", node.attributes.get("value", ""))
            continue
        with at_place(f"scan {node.attributes.get('num', '')[:20]}"):
            level = fields.ms_level_of(node.attributes.get("msLevel"))
            spectrum = _spectrum(node, level, decoder) if ms_level in (None, level) else None
        if spectrum is not None:
            yield spectrum


def _spectrum(node: Node, level: int, decoder: Decoder) -> Spectrum:
    given = node.attributes
    precursor = node.first("precursorMz") or Node("precursorMz", {})
    # The run's own "centroided" is not used: converters set it when only some scans are.
    centroided = given.get("centroided", "").lower()
    voltage = given.get("compensationVoltage")
    width = fields.optional_number(precursor.attributes.get("windowWideness"), "the isolation width")
    half_width = f"{width / 2:g}" if width else None
    return Spectrum(
        *_points(node, decoder),
        name=f"scan={given.get('num', '')}",
        rt_min=_minutes(given.get("retentionTime", "").strip()),
        ms_level=level,
        polarity={"+": 1, "-": -1}.get(given.get("polarity", ""), 0),
        profile=centroided in ("0", "false") if centroided else None,
        precursor_mz=fields.optional_number(precursor.text, "the precursor m/z"),
        precursor_charge=fields.charge_of(precursor.attributes.get("precursorCharge")),
        mz_range=fields.scanned_range(given.get("startMz"), given.get("endMz")),
        metadata=fields.given(
            filter=given.get("filterLine"),
            faims_v=voltage,
            isolation_lower=half_width,
            isolation_upper=half_width,
            activation=precursor.attributes.get("activationMethod"),
            collision_energy=given.get("collisionEnergy") if level > 1 else None,
        ),
        series=LOCK_MASS if given.get("scanType", "").lower() == "calibration" else fields.faims_series(voltage),
    )


def _points(scan: Node, decoder: Decoder) -> tuple[Array, Array]:
    count = fields.whole_number(scan.attributes.get("peaksCount", ""), "the number of peaks")
    arrays = {p.attributes.get("contentType") or p.attributes.get("pairOrder") or _PAIRS: p for p in scan.all("peaks")}
    if not count and all(bytes(p.payload).strip() in (b"", *_ONE_PAIR_OF_ZEROS) for p in arrays.values()):
        return np.empty(0), np.empty(0)
    if _PAIRS in arrays:
        pairs = _values(arrays[_PAIRS], 2 * count, decoder)
        return pairs[::2].copy(), pairs[1::2].copy()
    if "m/z" in arrays and "intensity" in arrays:
        return _values(arrays["m/z"], count, decoder), _values(arrays["intensity"], count, decoder)
    raise InputError("it has no m/z and intensity values")


def _values(peaks: Node, count: int, decoder: Decoder) -> Array:
    precision = peaks.attributes.get("precision") or "32"
    compression = peaks.attributes.get("compressionType", "").lower() or "none"
    order = {"network": ">", "big": ">", "little": "<"}.get(peaks.attributes.get("byteOrder", "network").lower())
    if precision not in ("32", "64") or compression not in ("none", "zlib") or not order:
        raise InputError("its peaks have a precision, compression or byte order that mzXML does not define")
    values = decoder.decode(peaks.payload, Encoding(f"{order}f{int(precision) // 8}", compression == "zlib"), count)
    if values.size != count:
        raise InputError(f"its peaks hold {values.size:,} numbers where {count:,} are declared")
    return values


def _minutes(duration: str) -> float | None:
    """From an XML duration such as PT353.4S or PT5M53.4S; a bare number is seconds."""
    if not duration:
        return None
    if not (parts := _DURATION.fullmatch(duration)):
        return fields.number(duration, "the retention time") / 60
    amounts = (fields.number(amount or "0", "the retention time") for amount in parts.groups()[1:])
    return (-1 if parts[1] else 1) * sum(amount * minutes for amount, minutes in zip(amounts, _MINUTES_IN, strict=True))
