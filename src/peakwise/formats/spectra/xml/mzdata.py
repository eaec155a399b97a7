"""mzData 1.04 and 1.05, the HUPO-PSI format before mzML."""

from collections.abc import Iterator

from peakwise.errors import InputError
from peakwise.formats.places import at_place
from peakwise.formats.source import Source
from peakwise.formats.spectra import fields, ionisation
from peakwise.formats.spectra.xml.arrays import Decoder, Encoding
from peakwise.formats.spectra.xml.records import Node, records, root_tag
from peakwise.model import Array, Run, Scans, Spectrum

FORMAT = "mzData"
_DETAILS = {"sampleName": "sample", "instrumentName": "instrument"}
# Writers disagree on these terms' names, and some on their accessions.
_TERMS = {
    "1000037": "polarity",
    "1000038": "timeinminutes",
    "1000039": "timeinseconds",
    "1000040": "masstochargeratio",
    "1000041": "chargestate",
}


def matches(source: Source) -> bool:
    return root_tag(source) == "mzdata"


def read(source: Source) -> Run:
    metadata: dict[str, str] = {}
    scans = Scans.from_spectra(_spectra(source, None, metadata))
    if not scans:
        raise InputError("this mzData file holds no spectra")
    return Run(scans=scans, metadata=metadata)


def stream(source: Source, ms_level: int | None = None) -> Iterator[Spectrum]:
    return _spectra(source, ms_level, {})


def _spectra(source: Source, ms_level: int | None, metadata: dict[str, str]) -> Iterator[Spectrum]:
    decoder = Decoder(source)
    for node in records(source, ("spectrum", "source", *_DETAILS), "data"):
        if node.tag == "source":
            metadata.update(ionisation.stated(term.get("value", "") for term in node.terms))
            continue
        if node.tag in _DETAILS:
            metadata.update({_DETAILS[node.tag]: node.text} if node.text else {})
            continue
        with at_place(f"spectrum {node.attributes.get('id', '')[:20]}"):
            level = fields.ms_level_of(_instrument(node).attributes.get("msLevel"))
            spectrum = _spectrum(node, level, decoder) if ms_level in (None, level) else None
        if spectrum is not None:
            yield spectrum


def _spectrum(node: Node, level: int, decoder: Decoder) -> Spectrum:
    instrument = _instrument(node)
    scan, ion = _terms(instrument), _terms(_part(node, "ionSelection"))
    activation = _terms(_part(node, "activation"))
    seconds = fields.optional_number(scan.get("timeinseconds") or scan.get("timesec"), "the time")
    minutes = fields.optional_number(scan.get("timeinminutes") or scan.get("timemin"), "the time")
    kind = _part(node, "acqSpecification").attributes.get("spectrumType", "")
    return Spectrum(
        _values(node, "mzArrayBinary", decoder),
        _values(node, "intenArrayBinary", decoder),
        name=f"spectrum={node.attributes.get('id', '')}",
        rt_min=minutes if seconds is None else seconds / 60,
        ms_level=level,
        polarity={"p": 1, "+": 1, "n": -1, "-": -1}.get(scan.get("polarity", "").lower()[:1], 0),
        profile={"discrete": False, "continuous": True}.get(kind.lower()),
        precursor_mz=fields.optional_number(ion.get("masstochargeratio") or ion.get("mz"), "the precursor m/z"),
        precursor_charge=fields.charge_of(ion.get("chargestate") or ion.get("charge")),
        mz_range=fields.scanned_range(
            instrument.attributes.get("mzRangeStart"), instrument.attributes.get("mzRangeStop")
        ),
        metadata=fields.given(
            activation=activation.get("method"),
            collision_energy=activation.get("collisionenergy") or activation.get("energy"),
        ),
    )


def _instrument(spectrum: Node) -> Node:
    """Version 1.04 calls a spectrum an acquisition."""
    return spectrum.first("acqInstrument") or _part(spectrum, "spectrumInstrument")


def _part(node: Node, tag: str) -> Node:
    return node.first(tag) or Node(tag, {})


def _terms(node: Node) -> dict[str, str]:
    found = {}
    for term in node.terms:
        value = term.get("value", "")
        found["".join(filter(str.isalpha, term.get("name", "").lower()))] = value
        if term.get("name", "").lower() not in _TERMS.values():
            found.setdefault(_TERMS.get(term.get("accession", "").rpartition(":")[2], ""), value)
    return found


def _values(spectrum: Node, tag: str, decoder: Decoder) -> Array:
    if not (data := _part(spectrum, tag).first("data")):
        raise InputError(f"it has no {tag}")
    precision = data.attributes.get("precision", "")
    order = {"little": "<", "big": ">"}.get(data.attributes.get("endian", ""))
    if precision not in ("32", "64") or not order:
        raise InputError("a data array has a precision or byte order that mzData does not define")
    values = decoder.decode(data.payload, Encoding(f"{order}f{int(precision) // 8}"))
    # Writers take the length to mean numbers, bytes or characters.
    declared = fields.whole_number(data.attributes.get("length") or str(values.size), "the number of points")
    if declared not in (values.size, values.size * int(precision) // 8, len(bytes(data.payload).strip())):
        raise InputError(f"a data array holds {values.size:,} values where {declared:,} are declared")
    return values
