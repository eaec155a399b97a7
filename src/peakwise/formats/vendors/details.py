"""The sample's details, from where openreadout puts them for each format, and from where it does not look."""

import re
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from peakwise.errors import InputError
from peakwise.formats.spectra import ionisation
from peakwise.formats.text import decode_text
from peakwise.formats.traces.parts import files_in, metadata_from

_MASSHUNTER_VOLUME = re.compile(r"<Name>Inj Vol[^<]*</Name>.*?<Value>([^<]*)</Value>", re.DOTALL)
_SHIMADZU_NUMBER = re.compile(r"@FtoX@([0-9A-Fa-f]{8})")
# MassHunter's ion mode is a set of flags. These are the ones that real files were seen to have.
_MASSHUNTER_SOURCES = {2: "EI", 32: "APCI", 64: "ESI"}


def details(info: Mapping[str, Any], fields: Mapping[str, str], path: Path) -> dict[str, str]:
    """`fields` are those of a Shimadzu file's properties."""
    experiment = info.get("experiment") or {}
    sample, instrument, method, acquisition = (
        experiment.get(part) or {} for part in ("sample", "instrument", "method", "acquisition")
    )
    parameters = {name: each.get("value") for name, each in (method.get("parameters") or {}).items()}
    extra = next((part.get("extra") or {} for part in [*info.get("spectra", ()), *info.get("traces", ())]), {})
    found = [
        ("sample", sample.get("name") or extra.get("sample_name") or sample.get("id")),
        ("acquired", extra.get("acquired_at_local") or acquisition.get("started_at")),
        ("operator", acquisition.get("operator")),
        ("instrument", " ".join(filter(None, (instrument.get("vendor"), instrument.get("model"))))),
        ("method", method.get("name")),
        ("vial", sample.get("sequence_position")),
        ("injection_volume_ul", parameters.get("injection_volume") or extra.get("injection_volume_ul")),
        *_shimadzu_fields(fields),
        *masshunter_volume(path).items(),
        ("Sample ID", sample.get("id") if sample.get("name") else None),
        ("Serial number", instrument.get("serial")),
    ]
    stated = ionisation.stated([str(parameters.get("ion_source", "")), *extra.get("ion_sources", ())])
    return metadata_from((label, value) for label, value in found if value) | stated


def scan_details(header: Mapping[str, Any]) -> dict[str, str]:
    """What the first scan tells of the whole run."""
    source = _MASSHUNTER_SOURCES.get((header.get("extra") or {}).get("ion_mode", 0), "")
    return ionisation.stated([source, header.get("scan_filter", "")])


def _shimadzu_fields(fields: Mapping[str, str]) -> Iterator[tuple[str, str | None]]:
    yield "Sample type", fields.get("smpl_type")
    for label, name in (("injection_volume_ul", "inj_vol"), ("Dilution Factor", "dil_factor")):
        if number := _SHIMADZU_NUMBER.fullmatch(fields.get(name, "")):  # the bits of a 32-bit float
            yield label, f"{struct.unpack('>f', bytes.fromhex(number[1]))[0]:g}"


def masshunter_volume(path: Path) -> dict[str, str]:
    """The injection volume in a MassHunter folder's sample sheet, which has -1 for "as in the method"."""
    try:
        sheet = files_in(files_in(path)["acqdata"])["sample_info.xml"]
        volume = _MASSHUNTER_VOLUME.search(decode_text(sheet.read_bytes()))
    except (InputError, KeyError, OSError):
        return {}
    return metadata_from([("injection_volume_ul", volume[1])] if volume else [])
