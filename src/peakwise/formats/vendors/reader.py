"""Vendors' closed formats, and mzMLb, as openreadout decodes them.

Where an instrument stored both a profile and its centroids, the centroids are read. Ion-mobility frames come summed
over mobility. SRM scans become a channel for each transition.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.source import Source
from peakwise.formats.spectra import fields
from peakwise.formats.traces.auxiliary import is_auxiliary
from peakwise.formats.traces.parts import several_injections
from peakwise.formats.vendors import details, signals
from peakwise.formats.vendors.isolation import DecoderError, Message, decoded, decoder_error
from peakwise.formats.vendors.kinds import WATERS, Kind, kind_of
from peakwise.model import Array, Chromatogram, Run, Scans, Spectrum
from peakwise.model.spectrum import LOCK_MASS
from peakwise.model.wording import quoted

FORMAT = "vendor's own format"
_VOLTAGE = re.compile(r" cv=(-?[\d.]+)")
_SOURCE_OF_FAULT = re.compile(r"^[\w-]+: (corrupt file|unsupported feature): ")


def matches(source: Source) -> bool:
    return kind_of(source) is not None


def read(source: Source, kind: Kind | None = None) -> Run:
    reading = _Reading(source, kind)
    spectra = list(reading.spectra(spectra_only=False))
    return reading.run(Scans.from_spectra(spectra) if spectra else None)


def stream(source: Source, ms_level: int | None = None) -> Iterator[Spectrum]:
    reading = _Reading(source, None)
    yield from reading.spectra(spectra_only=True, ms_level=ms_level)
    if reading.lost_spectra:  # a stream has no notes
        raise reading.refusal(reading.lost_spectra)


class _Reading:
    """Takes in the decoder's messages on one file."""

    def __init__(self, source: Source, kind: Kind | None) -> None:
        found = kind or kind_of(source)
        assert found is not None
        self._source, self._kind = source, found
        self._metadata: dict[str, str] = {}
        self._notes: list[str] = []
        self._traces: list[Chromatogram] = []
        self._transitions = signals.Transitions()
        self._lock_mass_functions: set[int] = set()
        self._spectra_read = 0
        self.lost_spectra: DecoderError | None = None

    def spectra(self, spectra_only: bool, ms_level: int | None = None) -> Iterator[Spectrum]:
        messages = decoded("vendor", self._source, self._kind.suffix, spectra_only=spectra_only, ms_level=ms_level)
        try:
            with closing(messages):
                for message in messages:
                    if message.kind == "spectra":
                        yield from self._batch(message.fields["headers"], *message.arrays)
                    else:
                        self._take(message)
        except DecoderError as error:
            raise self.refusal(error) from None

    def run(self, scans: Scans | None) -> Run:
        # The stored totals mix polarities and levels; with scans, they are made afresh.
        traces = [each for each in self._traces if not (scans and each.channels[0].name in signals.TOTALS)]
        traces += self._transitions.chromatograms(self._notes)
        channels = [each.channels[0] for each in traces]
        if not scans and all(is_auxiliary(each) or each.name in signals.TOTALS for each in channels):
            if self.lost_spectra:
                raise self.refusal(self.lost_spectra)
            if not any(each.name in signals.TOTALS for each in channels):
                raise self.refusal(decoder_error("unsupported_feature", "no signal or spectrum was found"))
        if self.lost_spectra:
            cause = _SOURCE_OF_FAULT.sub("", self.lost_spectra.cause)
            self._notes.append(f"Mass spectra were left out: {cause}. To have them, {self._kind.export}.")
        notes = tuple(dict.fromkeys(self._notes))
        return Run(signals.in_order(traces), scans, format=self._kind.name, metadata=self._metadata, notes=notes)

    def refusal(self, error: DecoderError) -> InputError:
        """The decoder's word that a file is corrupt is not proof: it may be of a version that it has not met."""
        cause, name, export = _SOURCE_OF_FAULT.sub("", error.cause), self._kind.name, self._kind.export
        if error.code == "not_installed":
            return InputError(f"reading {name} needs the package openreadout ({cause}); install it, or {export}")
        if error.code in ("unsupported_feature", "unknown_format"):
            return InputError(f"it is {name} of a kind that Peakwise does not read ({cause}); {export}")
        advice = f"check that it was copied whole, and if its own software opens it, {export}"
        return InputError(f"it cannot be read as {name} ({cause}); {advice}")

    def _take(self, message: Message) -> None:
        given = message.fields
        if message.kind == "info":
            self._describe(given["info"], given["fields"])
        elif message.kind == "trace":
            trace = signals.chromatogram(given["trace"], message.arrays[0], self._notes)
            self._traces += [trace] if trace else []
        elif message.kind == "undecoded trace":
            self._notes.append(f'"{given["trace"]["name"]}" is of a kind that is not decoded, and was left out.')
        elif message.kind == "undecoded spectra":
            cause = f"{given['count']:,} of its scans are of a type that is not decoded"
            self.lost_spectra = decoder_error("unsupported_feature", cause)
        elif message.kind == "spectra fault":
            self.lost_spectra = decoder_error(given["code"], given["cause"])
            if self._spectra_read:  # a run that stops half way would pass for a whole one
                raise self.lost_spectra
        elif self._spectra_read or not self.lost_spectra:
            self._heed([each for each in given["findings"] if each["severity"] == "error"])

    def _describe(self, info: Mapping[str, Any], vendors_fields: Mapping[str, str]) -> None:
        self._metadata = details.details(info, vendors_fields, self._source.path)
        runs = info.get("spectra") or []
        if len(runs) > 1 and self._kind is not WATERS:  # whose second run is the first again, by drift time
            cause = f"it holds {len(runs)} samples, {quoted(each['name'] for each in runs)}"
            raise InputError(f"{cause}; MSConvert, from proteowizard.sourceforge.io, makes an mzML file of each")
        functions = runs[0].get("extra", {}).get("functions", ()) if runs else ()
        self._lock_mass_functions = {each["function"] for each in functions if each.get("lock_mass_reference")}
        injections = (each.get("extra", {}).get("injection") for each in info.get("traces", ()))
        self._notes += several_injections(list(dict.fromkeys(filter(None, injections))))
        if not self._kind.is_checked or info.get("assurance", {}).get("level") == "unvalidated":
            what = "this variant of " * self._kind.is_checked + self._kind.name
            self._notes.append(f"The reading of {what} is unproven; compare one result with the vendor's software.")

    def _heed(self, errors: list[Mapping[str, str]]) -> None:
        for error in errors:
            if error["code"] != "count_mismatch":  # writers of mzML miscount; it loses nothing
                raise decoder_error("corrupt_file", error["message"])

    def _batch(self, headers: list[dict[str, Any]], mz: Array, intensity: Array, offsets: Array) -> Iterator[Spectrum]:
        if not self._spectra_read:
            self._metadata |= details.scan_details(headers[0]) | self._metadata
        self._spectra_read += len(headers)
        for header, start, end in zip(headers, offsets[:-1], offsets[1:], strict=True):
            if signals.is_srm(header):
                self._transitions.add(header, mz[start:end], intensity[start:end])
            else:
                yield self._spectrum(header, mz[start:end], intensity[start:end])

    def _spectrum(self, header: Mapping[str, Any], mz: Array, intensity: Array) -> Spectrum:
        extra, scan_filter = header.get("extra", {}), header.get("scan_filter", "")
        voltage = found[1] if (found := _VOLTAGE.search(scan_filter)) else None
        window, function = header.get("scan_window_mz"), extra.get("function", 1)
        isolation = _isolation(header)
        series = f"function {function}" if function > 1 else fields.faims_series(voltage)
        return Spectrum(
            mz,
            intensity,
            name=header.get("native_id") or _native_id(header),
            rt_min=None if header.get("rt_s") is None else header["rt_s"] / 60,
            ms_level=fields.ms_level_of(str(header["ms_level"])),
            polarity={"positive": 1, "negative": -1}.get(header.get("polarity", ""), 0),
            profile=not header["centroided"],
            precursor_mz=header.get("precursor_mz") or isolation.get("isolation_mz"),
            precursor_charge=fields.charge_of(str(header.get("precursor_charge") or 0)),
            mz_range=(window[0], window[1]) if window and None not in window and window[0] < window[1] else None,
            metadata=fields.given(
                filter=scan_filter,
                faims_v=voltage,
                activation=header.get("activation"),
                collision_energy=_text(header.get("collision_energy")),
                drift_time_ms=_text(extra.get("drift_time_ms")),
                **{key: _text(value) for key, value in isolation.items()},
            ),
            series=LOCK_MASS if function in self._lock_mass_functions else series,
        )


def _native_id(header: Mapping[str, Any]) -> str:
    """Only Thermo's scans have a filter and no identifier."""
    return "controllerType=0 controllerNumber=1 " * ("scan_filter" in header) + f"scan={header['scan_number']}"


def _isolation(header: Mapping[str, Any]) -> dict[str, float]:
    if not (window := header.get("isolation_window_mz")) or None in window:
        return {}
    target = header.get("extra", {}).get("isolation_target_mz") or float(np.mean(window))
    return {"isolation_mz": target, "isolation_lower": target - window[0], "isolation_upper": window[1] - target}


def _text(number: float | None) -> str | None:
    return None if number is None else f"{number:.10g}"
