"""External-standard or internal-standard calibration.

1. Find each compound's peak in its standards, and learn its retention, shape and spectrum.
2. Measure the standards again just as samples will be measured.
3. Divide each area by the injected volume, or by the internal standard's area, and fit the line.
4. Take the limits of detection and quantitation from signal to noise and from the intercept's standard error.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from peakwise import progress
from peakwise.chromatography.quantitation.calibration import Analyte, Calibration, InternalStandard, Point, Signature
from peakwise.chromatography.quantitation.curve import fit_curve
from peakwise.chromatography.quantitation.locate import AssignedPeak, locate
from peakwise.chromatography.quantitation.settings import CalibrateSettings
from peakwise.chromatography.quantitation.standards import Standard, by_compound, by_run, find_standards
from peakwise.chromatography.resolving.substances import Substance
from peakwise.chromatography.spectral.angles import angles_deg, at_wavelengths
from peakwise.errors import InputError
from peakwise.model import Array

# The pharmacopoeias' signal to noise is twice the height over a range of six standard deviations.
SD_PER_SIGNAL_TO_NOISE = 3.0
DETECTION, QUANTITATION = (3.0, 3.3), (10.0, 10.0)  # As signal to noise, and in standard errors of the intercept.


def make_calibration(
    standards: Sequence[Standard], settings: CalibrateSettings, blank: bool = False, notes: Sequence[str] = ()
) -> Calibration:
    """Every standard has a positive concentration. `blank` says that one was subtracted, and `notes` are passed on."""
    _check_one_channel(standards)
    compounds = by_compound(standards)
    internal = _internal_rows(standards, settings.internal_standard)
    first_look = find_standards(standards, settings.rt_window_pct, settings.resolves)
    wavelengths = _shared_wavelengths(standards)
    signatures = {name: _signature(rows, first_look, wavelengths, settings) for name, rows in compounds.items()}
    peaks = _measured(standards, signatures, wavelengths, settings)

    points = {row: _point(row, peaks, internal.get(row.file)) for row in standards}
    internal_name = next((row.compound for row in internal.values()), None)
    analytes = [
        _analyte(signatures[name], rows, [peaks[row] for row in rows], [points[row] for row in rows], settings)
        for name, rows in compounds.items()
        if name != internal_name
    ]
    if not analytes:
        raise standards[0].error("the sheet has no compound but the internal standard")
    levels = {row.concentration or 0.0 for row in internal.values()}
    channel = standards[0].matrix.integration.channel
    return Calibration(
        settings=settings,
        channel=channel.name,
        signal_unit=channel.unit,
        wavelengths_nm=wavelengths,
        blank_subtracted=blank,
        volumes_ul=() if internal else tuple(sorted({each.volume_ul for each in standards if each.volume_ul})),
        internal_standard=None
        if internal_name is None
        else InternalStandard(
            signature=signatures[internal_name], concentration=None if len(levels) > 1 else min(levels)
        ),
        analytes=tuple(analytes),
        notes=(*notes, *_volume_notes(standards, settings)),
    )


def _check_one_channel(standards: Sequence[Standard]) -> None:
    first = standards[0]
    wanted = first.matrix.integration.channel
    for row in standards:
        own = row.matrix.integration.channel
        if own.unit != wanted.unit and own.unit and wanted.unit:
            raise row.error(f"{row.file} is in {own.unit}, but {first.file} is in {wanted.unit}")
        if own.name != wanted.name and (row.matrix.spectral or own.wavelength_nm != wanted.wavelength_nm):
            raise row.error(
                f'{row.file} was measured in "{own.name}", but {first.file} in "{wanted.name}"; '
                'name one that they share with the setting "channel"'
            )


def _volume_notes(standards: Sequence[Standard], settings: CalibrateSettings) -> list[str]:
    volumes = {each.recorded_volume_ul for each in standards if each.recorded_volume_ul}
    if len(volumes) < 2 or standards[0].volume_ul or settings.internal_standard:
        return []
    listed = ", ".join(f"{volume:g}" for volume in sorted(volumes))
    return [f"The files record different injected volumes ({listed} µL). To allow for them, add a column volume_ul."]


def _internal_rows(standards: Sequence[Standard], name: str | None) -> dict[str, Standard]:
    """The internal standard's row for each file."""
    if name is None:
        return {}
    rows = {each.file: each for each in standards if each.compound.casefold() == name.casefold()}
    for standard in standards:
        if standard.file not in rows:
            raise standard.error(f'{standard.file} has no row for the internal standard "{name}"')
    return rows


def _shared_wavelengths(standards: Sequence[Standard]) -> tuple[float, ...]:
    shared = standards[0].matrix.wavelengths_nm
    for own in (standard.matrix.wavelengths_nm for standard in standards):
        if own is None or shared is None:
            return ()
        shared = shared[np.isfinite(at_wavelengths(own, own, shared))]
    return tuple(shared.tolist()) if shared is not None and shared.size > 1 else ()


def _signature(
    rows: Sequence[Standard],
    found: Mapping[Standard, Substance],
    wavelengths: Sequence[float],
    settings: CalibrateSettings,
) -> Signature:
    every = [found[row] for row in rows]
    clean = _cleanest(every)
    spectrum: Array = np.zeros(0)
    if wavelengths:
        # Weighted by area, and scaled to be 1 in the integrated channel.
        spectra = np.array([_spectrum(row, found[row], wavelengths) for row in rows])
        spectrum = spectra[clean].sum(axis=0) / sum(every[index].area for index in clean)
        _check_one_spectrum(rows, every, spectra, settings.max_angle_deg)
    tail = np.median([every[index].tail for index in clean], axis=0)
    return Signature(
        compound=rows[0].compound,
        rt_min=float(np.median([each.rt_min for each in every])),
        width_min=float(np.median([every[index].width_min for index in clean])),
        tail=(float(tail[0]), float(tail[1])),
        area_per_height_s=max(each.area / each.height for each in every),
        min_area=min(each.area for each in every),
        spectrum=tuple(spectrum.tolist()),
    )


def _cleanest(substances: Sequence[Substance]) -> list[int]:
    """The standards with the fewest faults, which teach the spectrum and the shape. A manual one was not fitted."""
    faults = [
        8 * bool(each.saturated.any()) + 4 * each.undetermined + 2 * each.impure + each.manual for each in substances
    ]
    return [index for index, count in enumerate(faults) if count == min(faults)]


def _spectrum(row: Standard, substance: Substance, wavelengths: Sequence[float]) -> Array:
    assert row.matrix.wavelengths_nm is not None
    return at_wavelengths(substance.areas, row.matrix.wavelengths_nm, np.array(wavelengths))


def _check_one_spectrum(rows: Sequence[Standard], found: Sequence[Substance], spectra: Array, limit_deg: float) -> None:
    """A mislabelled vial would spoil the spectrum for all, so it is caught here, where its row can be named."""
    sure = [
        index
        for index, each in enumerate(found)
        if not each.saturated.any() and not each.undetermined and (each.error_pct or 0) < limit_deg
    ]
    if len(sure) > 1:
        angles = angles_deg(spectra[sure], spectra[sure])
        typical = int(angles.sum(axis=1).argmin())
        odd = int(angles[typical].argmax())
        if angles[typical, odd] > 3 * limit_deg:
            row, other = rows[sure[odd]], rows[sure[typical]]
            raise row.error(
                f"the peak at {found[sure[odd]].rt_min:.3f} min in {row.file} has a spectrum "
                f"{angles[typical, odd]:.0f}° from that of {row.compound} in {other.file}; is it another substance?"
            )


def _measured(
    standards: Sequence[Standard],
    signatures: Mapping[str, Signature],
    wavelengths: Sequence[float],
    settings: CalibrateSettings,
) -> dict[Standard, AssignedPeak]:
    peaks: dict[Standard, AssignedPeak] = {}
    runs = by_run(standards)
    for number, rows in enumerate(runs):
        progress.advance(number, len(runs), rows[0].file)
        # The sheet may follow a drift that the window would not.
        expected = [
            signatures[row.compound].model_copy(update={} if row.rt_min is None else {"rt_min": row.rt_min})
            for row in rows
        ]
        for row, peak in zip(rows, locate(rows[0].matrix, expected, wavelengths, settings).assigned, strict=True):
            if peak is None:
                raise row.error(f"no peak in {row.file} has the retention and spectrum of {row.compound} in the others")
            peaks[row] = peak
    return peaks


def _point(row: Standard, peaks: Mapping[Standard, AssignedPeak], internal: Standard | None) -> Point:
    """`internal` is the internal standard's row for the same run."""
    peak = peaks[row]
    scale = (internal.concentration or 1.0) / peaks[internal].area if internal else 1 / (row.volume_ul or 1.0)
    drawn = internal is not None and peaks[internal].substance.manual
    return Point(
        file=row.file,
        concentration=row.concentration or 0.0,
        rt_min=peak.substance.rt_min,
        area=peak.area,
        response=peak.area * scale,
        flags=(*peak.flags, *["internal standard manual"] * drawn),
    )


def _analyte(
    signature: Signature,
    rows: Sequence[Standard],
    peaks: Sequence[AssignedPeak],
    points: Sequence[Point],
    settings: CalibrateSettings,
) -> Analyte:
    x, y = np.array([(point.concentration, point.response) for point in points]).T
    try:
        curve = fit_curve(x, y, settings.fit, settings.weights, settings.classic)
    except InputError as error:
        raise rows[0].error(f"{signature.compound} cannot be calibrated: {error.cause}") from None
    lowest = int(x.argmin())
    noise = rows[lowest].matrix.integration.noise
    per_signal_to_noise = x[lowest] * SD_PER_SIGNAL_TO_NOISE * noise / peaks[lowest].substance.height
    detection, quantitation = (
        max(ratio * per_signal_to_noise, errors * curve.intercept_error / curve.slope)
        for ratio, errors in (DETECTION, QUANTITATION)
    )
    return Analyte(
        signature=signature,
        unit=rows[0].unit,
        curve=curve,
        detection_limit=detection,
        quantitation_limit=quantitation,
        points=tuple(points),
    )
