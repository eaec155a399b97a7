"""Quantitation of one run against a stored calibration: measure it as the standards were, and read each amount."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from peakwise.chromatography.channels import find_channel
from peakwise.chromatography.integration import Integration
from peakwise.chromatography.quantitation.amounts import Amount, amount_of
from peakwise.chromatography.quantitation.calibration import Analyte, Calibration
from peakwise.chromatography.quantitation.compounds import Compound
from peakwise.chromatography.quantitation.locate import Located, locate
from peakwise.chromatography.quantitation.measuring import Measurement, measure
from peakwise.chromatography.quantitation.settings import CalibrateSettings, QuantifySettings
from peakwise.chromatography.quantitation.standards import recorded_volume_ul
from peakwise.chromatography.records import blank_notes, named
from peakwise.errors import InputError
from peakwise.model import Run
from peakwise.model.wording import counted, first_few


@dataclass(frozen=True, eq=False, repr=False)
class Quantitation:
    """The answer of `quantify` for one run: an `Amount` for each compound, in `amounts` or as `answer["caffeine"]`.

    `measurement` has the integration of each signal, and `sample` the dilution and volume that were used.
    """

    measurement: Measurement
    calibration: Calibration
    sample: QuantifySettings
    amounts: tuple[Amount, ...]
    located: Located
    notes: tuple[str, ...]

    @property
    def run(self) -> Run:
        """The sample's details, without its data."""
        return self.measurement.run

    @property
    def integration(self) -> Integration:
        """That of the first compound's signal."""
        return next(iter(self.measurement.matrices.values())).integration

    def __iter__(self) -> Iterator[Amount]:
        return iter(self.amounts)

    def __getitem__(self, compound: str) -> Amount:
        return named(compound, {each.compound: each for each in self.amounts})

    def __repr__(self) -> str:
        found = sum(each.found for each in self.amounts)
        return f"<Quantitation of {self.run.name}: {found} of {counted(len(self.amounts), 'compound')} found>"


def quantify_run(
    run: Run, calibration: Calibration, sample: QuantifySettings, blank: Run | None = None
) -> Quantitation:
    measurement = measure_as_calibrated(run, calibration, blank)
    if (
        sample.volume_ul is not None
        and not calibration.volumes_ul
        and len(calibration.internal) < len(calibration.analytes)
    ):
        raise InputError('its injected volume cannot be used, because the standards had no column "volume_ul"')
    if calibration.volumes_ul and sample.volume_ul is None:
        sample = sample.model_copy(update={"volume_ul": recorded_volume_ul(run)})
    settings = calibration.settings
    if sample.rt_window_pct is not None:
        settings = settings.model_copy(update={"rt_window_pct": sample.rt_window_pct})
    located = locate(measurement, calibration.signatures, calibration.wavelengths_nm, settings, calibration.internal)
    amounts = tuple(
        amount_of(
            each.signature,
            each,
            located,
            measurement.matrices[each.signature.channel],
            response_factor(calibration, each, sample.volume_ul, sample.internal_concentration),
            sample.dilution,
        )
        for each in calibration.analytes
    )
    notes = (
        *unresolved_notes(amounts),
        *blank_notes(blank),
        *mismatch_notes(measurement, calibration, blank is not None),
    )
    return Quantitation(measurement, calibration, sample, amounts, located, notes)


def compounds_of(calibration: Calibration) -> list[Compound]:
    """What was asked of each compound, as far as a calibration keeps it."""
    analytes = {each.compound: each for each in calibration.analytes}
    return [
        Compound(
            each.compound,
            each.rt_min,
            analytes[each.compound].unit if each.compound in analytes else "",
            each.channel,
            tuple(name for name, _ in each.ion_ratios),
            calibration.internal.get(each.compound),
        )
        for each in calibration.signatures
    ]


def measure_as_calibrated(run: Run, calibration: Calibration, blank: Run | None = None) -> Measurement:
    """Refuses a run whose signal is not that of the standards."""
    measurement = measure(run, compounds_of(calibration), _settings_for(run, calibration), blank)
    for signature in calibration.signatures:
        matrix, unit = measurement.matrices[signature.channel], signature.signal_unit
        if matrix.unit and unit and matrix.unit != unit:
            raise InputError(f"its signal is in {matrix.unit}, but that of the standards was in {unit}")
        measured = matrix.integration.channel.name
        if signature.spectrum and not signature.channel and not matrix.spectral and measured != calibration.channel:
            raise InputError(
                f'the calibration is for "{calibration.channel}", but the run has only "{measured}"; '
                'calibrate with that as the setting "channel"'
            )
    return measurement


def response_factor(
    calibration: Calibration, analyte: Analyte, volume_ul: float | None, internal_concentration: float | None
) -> float:
    """What an area, or its ratio to the internal standard's, is multiplied by to be a response."""
    if name := analyte.internal_standard:
        usual = next(each.concentration for each in calibration.internal_standards if each.signature.compound == name)
        if (concentration := internal_concentration or usual) is None:
            raise InputError(
                f"the concentration of the internal standard {name} differed between the standards, so give it for "
                'this sample as "internal_concentration"'
            )
        return concentration
    if not calibration.volumes_ul:
        return 1.0
    if volume_ul is None and len(calibration.volumes_ul) > 1:
        raise InputError('the standards had several injected volumes, so give this sample\'s as "volume_ul"')
    return 1 / (volume_ul or calibration.volumes_ul[0])


def mismatch_notes(measurement: Measurement, calibration: Calibration, blank: bool) -> list[str]:
    """How a run was not measured as the standards were."""
    notes = calibration.age_notes
    if calibration.blank_subtracted != blank:
        which = "the samples but not from the standards" if blank else "the standards but not from the samples"
        notes.append(f"A blank was subtracted from {which}.")
    if any(each.spectrum and not measurement.matrices[each.channel].spectral for each in calibration.signatures):
        notes.append("The run has no spectra, so compounds were found by retention alone.")
    return notes


def unresolved_notes(amounts: Sequence[Amount]) -> list[str]:
    found = {each.compound: each.peak.substance for each in amounts if each.peak}
    names = [name for name, each in found.items() if each.manual and each.impure and not each.resolved]
    note = (
        f"Overlaps were not resolved for {first_few(names)}, because peaks that were divided or merged by hand keep "
        "their drawn areas. The spectra show that those hold some of another substance; undo the edits to resolve them."
    )
    return [note] if names else []


def _settings_for(run: Run, calibration: Calibration) -> CalibrateSettings:
    """Those that integrate the standards' channel. A detector's only signal may have another name in another export."""
    settings = calibration.settings
    if all(each.channel for each in calibration.signatures):
        return settings
    channels = [channel for each in run.chromatograms for channel in each.channels]
    renamed = len(channels) == 1 and not calibration.wavelengths_nm and not find_channel(channels, calibration.channel)
    if not renamed or (channels[0].wavelength_nm and calibration.channel.endswith(" nm")):
        return settings.model_copy(update={"channel": settings.channel or calibration.channel})
    return settings
