"""Quantitation against a calibration.

1. Find each compound's peak in the sample.
2. Make its area a response, as for the standards, and read the concentration off the line.
3. Add the error of resolving to the line's interval, multiply by the dilution, and flag what is in doubt.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from peakwise.chromatography.channels import find_channel
from peakwise.chromatography.integration import Integration
from peakwise.chromatography.quantitation.calibration import Analyte, Calibration
from peakwise.chromatography.quantitation.locate import AssignedPeak, Located, locate, usual_shift_min
from peakwise.chromatography.quantitation.settings import CalibrateSettings, QuantifySettings
from peakwise.chromatography.quantitation.standards import recorded_volume_ul
from peakwise.chromatography.records import blank_notes, details_of, named
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.errors import InputError
from peakwise.model import Run
from peakwise.model.wording import counted, first_few

NORMAL_95 = 1.96
RANGE_SLACK = 0.02  # A standard that is run again as a sample should not be called out of range.
SHIFTED = 2.0  # Usual shifts. Without a spectrum, retention is the only evidence of identity.


@dataclass(frozen=True, eq=False, repr=False)
class Amount:
    """One compound in one sample. `concentration` and its 95% `margin` are in the undiluted sample, in `unit`.

    `peak` is None if it was not found, and `stranger` is then another peak at its time. `response` is what was read off
    the line of `analyte`, and gave `in_vial`. `peak.substance` has the resolved profile and the spectrum.
    """

    analyte: Analyte
    peak: AssignedPeak | None
    flags: tuple[str, ...]
    concentration: float | None = None
    margin: float | None = None
    response: float | None = None
    in_vial: float | None = None
    stranger: AssignedPeak | None = None

    @property
    def compound(self) -> str:
        return self.analyte.compound

    @property
    def unit(self) -> str:
        return self.analyte.unit

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval, or None if the calibration cannot give one."""
        if self.concentration is None or self.margin is None:
            return None
        return max(self.concentration - self.margin, 0.0), self.concentration + self.margin

    def __repr__(self) -> str:
        value = [] if self.concentration is None else [f"{self.concentration:.4g} {self.unit}".strip()]
        return f"<Amount of {self.compound}: {', '.join([*value, *self.flags])}>"


@dataclass(frozen=True, eq=False, repr=False)
class Quantitation:
    """The answer of `quantify` for one run: an `Amount` for each compound, in `amounts` or as `answer["caffeine"]`.

    `run` has the sample's details without its data. `sample` has the dilution and volume that were used, `internal` is
    the internal standard's peak, and `located.substances` are all that were measured near a calibrated time.
    """

    run: Run
    matrix: DataMatrix
    calibration: Calibration
    sample: QuantifySettings
    amounts: tuple[Amount, ...]
    located: Located
    internal: AssignedPeak | None
    notes: tuple[str, ...]

    @property
    def integration(self) -> Integration:
        return self.matrix.integration

    def __iter__(self) -> Iterator[Amount]:
        return iter(self.amounts)

    def __getitem__(self, compound: str) -> Amount:
        return named(compound, {each.compound: each for each in self.amounts})

    def __repr__(self) -> str:
        found = sum(each.peak is not None for each in self.amounts)
        return f"<Quantitation of {self.run.name}: {found} of {counted(len(self.amounts), 'compound')} found>"


def settings_for(run: Run, calibration: Calibration) -> CalibrateSettings:
    """Those that integrate the standards' channel. A detector's only signal may have another name in another export."""
    settings = calibration.settings
    channels = [channel for each in run.chromatograms for channel in each.channels]
    renamed = len(channels) == 1 and not calibration.wavelengths_nm and not find_channel(channels, calibration.channel)
    if not renamed or (channels[0].wavelength_nm and calibration.channel.endswith(" nm")):
        return settings.model_copy(update={"channel": settings.channel or calibration.channel})
    return settings


def quantify_run(
    run: Run, matrix: DataMatrix, calibration: Calibration, sample: QuantifySettings, blank: Run | None = None
) -> Quantitation:
    """`matrix` is `run`, less `blank`, integrated with `settings_for` it."""
    sample = _with_volume(run, calibration, sample)
    _check_signal(matrix, calibration)
    settings = calibration.settings
    if sample.rt_window_pct is not None:
        settings = settings.model_copy(update={"rt_window_pct": sample.rt_window_pct})
    located = locate(matrix, calibration.signatures, calibration.wavelengths_nm, settings)
    internal = located.assigned[-1] if calibration.internal_standard else None
    scale = _response_per_area(calibration, sample, internal)
    amounts = tuple(
        _amount(analyte, peak, scale, sample.dilution, internal) if peak else _absent(analyte, matrix, stranger)
        for analyte, peak, stranger in zip(calibration.analytes, located.assigned, located.strangers, strict=False)
    )
    notes = (*_unresolved_notes(amounts), *_notes(matrix, calibration, blank))
    return Quantitation(details_of(run), matrix, calibration, sample, amounts, located, internal, notes)


def _with_volume(run: Run, calibration: Calibration, sample: QuantifySettings) -> QuantifySettings:
    if sample.volume_ul is not None and not calibration.volumes_ul and not calibration.internal_standard:
        raise InputError('its injected volume cannot be used, because the standards had no column "volume_ul"')
    if calibration.volumes_ul and sample.volume_ul is None:
        return sample.model_copy(update={"volume_ul": recorded_volume_ul(run)})
    return sample


def _check_signal(matrix: DataMatrix, calibration: Calibration) -> None:
    if matrix.unit and calibration.signal_unit and matrix.unit != calibration.signal_unit:
        raise InputError(f"its signal is in {matrix.unit}, but that of the standards was in {calibration.signal_unit}")
    measured = matrix.integration.channel.name
    if calibration.wavelengths_nm and not matrix.spectral and measured != calibration.channel:
        raise InputError(
            f'the calibration is for "{calibration.channel}", but the run has only "{measured}"; '
            'calibrate with that as the setting "channel"'
        )


def _notes(matrix: DataMatrix, calibration: Calibration, blank: Run | None) -> tuple[str, ...]:
    notes = blank_notes(blank)
    if calibration.blank_subtracted != (blank is not None):
        which = "the standards but not from the samples" if blank is None else "the samples but not from the standards"
        notes.append(f"A blank was subtracted from {which}.")
    if calibration.wavelengths_nm and not matrix.spectral:
        notes.append("The run has no spectra, so compounds were found by retention alone.")
    return tuple(notes)


def _unresolved_notes(amounts: Sequence[Amount]) -> list[str]:
    found = {each.compound: each.peak.substance for each in amounts if each.peak}
    names = [name for name, each in found.items() if each.manual and each.impure and not each.resolved]
    note = (
        f"Overlaps were not resolved for {first_few(names)}, because manual peaks keep their drawn areas. "
        "The spectra show that those hold some of another substance; undo the edits to have them resolved."
    )
    return [note] if names else []


def _absent(analyte: Analyte, matrix: DataMatrix, stranger: AssignedPeak | None) -> Amount:
    time = analyte.signature.rt_min
    there = [peak for peak in matrix.integration.peaks if peak.start_min <= time <= peak.end_min]
    edited = matrix.is_deleted(time) or any(matrix.is_manual(peak) for peak in there)
    return Amount(analyte, None, ("not found", *["manual"] * edited), stranger=stranger)


def _response_per_area(
    calibration: Calibration, sample: QuantifySettings, internal: AssignedPeak | None
) -> float | None:
    """None if the internal standard was not found."""
    if calibration.internal_standard:
        concentration = sample.internal_concentration or calibration.internal_standard.concentration
        if concentration is None:
            raise InputError(
                "the internal standard's concentration differed between the standards, so give it for this sample "
                'as "internal_concentration"'
            )
        return concentration / internal.area if internal else None
    if not calibration.volumes_ul:
        return 1.0
    if sample.volume_ul is None and len(calibration.volumes_ul) > 1:
        raise InputError('the standards had several injected volumes, so give this sample\'s as "volume_ul"')
    return 1 / (sample.volume_ul or calibration.volumes_ul[0])


def _amount(
    analyte: Analyte, peak: AssignedPeak, scale: float | None, dilution: float, internal: AssignedPeak | None
) -> Amount:
    if scale is None:
        return Amount(analyte, peak, ("internal standard not found",))
    curve, response = analyte.curve, peak.area * scale
    in_vial = max(curve.concentration(response), 0.0)
    margin = curve.margin(in_vial)
    if margin is not None:
        errors = [(each.substance.error_pct or 0) / 100 for each in (peak, internal) if each]
        margin = dilution * math.hypot(margin, NORMAL_95 * math.hypot(*errors) * response / curve.slope)
    flags = [*_range_flags(analyte, in_vial), *peak.flags]
    if any(point.manual for point in analyte.points):
        flags.append("manual standard")
    signature = analyte.signature
    shift = abs(peak.substance.rt_min - signature.rt_min)
    if peak.angle_deg is None and shift > SHIFTED * usual_shift_min(signature.rt_min, signature.width_min):
        flags.append("retention shifted")
    flags += [f"internal standard {flag}" for flag in internal.flags] if internal else []
    return Amount(analyte, peak, tuple(flags), dilution * in_vial, margin, response, in_vial)


def _range_flags(analyte: Analyte, in_vial: float) -> list[str]:
    if in_vial < analyte.detection_limit:
        return ["below detection limit"]
    if in_vial < analyte.quantitation_limit:
        return ["below quantitation limit"]
    if in_vial < (1 - RANGE_SLACK) * analyte.curve.lowest:
        return ["below range"]
    return ["above range"] if in_vial > (1 + RANGE_SLACK) * analyte.curve.highest else []
