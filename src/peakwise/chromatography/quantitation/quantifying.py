"""From a sample and a calibration to concentrations, each with its interval and its flags."""

import math
from dataclasses import dataclass

from peakwise.chromatography.quantitation.calibration import Analyte, Calibration
from peakwise.chromatography.quantitation.locate import Hit, Located, locate, usual_shift_min
from peakwise.chromatography.quantitation.settings import QuantifySettings
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.errors import InputError

NORMAL_95 = 1.96
RANGE_SLACK = 0.02  # A standard that is run again as a sample should not be called out of range.
SHIFTED = 2.0  # Usual shifts. Without a spectrum, retention is the only evidence of identity.


@dataclass(frozen=True, eq=False)
class Amount:
    """`concentration` and its 95% `margin` are in the undiluted sample. `stranger` is another peak at its time."""

    analyte: Analyte
    hit: Hit | None
    concentration: float | None
    margin: float | None
    flags: tuple[str, ...]
    stranger: Hit | None = None


@dataclass(frozen=True, eq=False)
class Quantified:
    amounts: list[Amount]
    located: Located
    internal: Hit | None


def quantify_matrix(matrix: DataMatrix, calibration: Calibration, sample: QuantifySettings) -> Quantified:
    settings = calibration.settings
    if sample.rt_window_pct is not None:
        settings = settings.model_copy(update={"rt_window_pct": sample.rt_window_pct})
    located = locate(matrix, calibration.signatures, calibration.wavelengths_nm, settings)
    internal = located.hits[-1] if calibration.internal_standard else None
    scale = _response_per_area(calibration, sample, internal)
    amounts = [
        _amount(analyte, hit, scale, sample.dilution, internal)
        if hit
        else Amount(analyte, None, None, None, ("not found",), stranger)
        for analyte, hit, stranger in zip(calibration.analytes, located.hits, located.strangers, strict=False)
    ]
    return Quantified(amounts, located, internal)


def _response_per_area(calibration: Calibration, sample: QuantifySettings, internal: Hit | None) -> float | None:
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


def _amount(analyte: Analyte, hit: Hit, scale: float | None, dilution: float, internal: Hit | None) -> Amount:
    if scale is None:
        return Amount(analyte, hit, None, None, ("internal standard not found",))
    curve, response = analyte.curve, hit.area * scale
    in_vial = max(curve.concentration(response), 0.0)
    margin = curve.margin(in_vial)
    if margin is not None:
        errors = [(each.substance.error_pct or 0) / 100 for each in (hit, internal) if each]
        margin = dilution * math.hypot(margin, NORMAL_95 * math.hypot(*errors) * response / curve.slope)
    flags = [*_range_flags(analyte, in_vial), *hit.substance.flags]
    signature = analyte.signature
    shift = abs(hit.substance.rt_min - signature.rt_min)
    if hit.angle_deg is None and shift > SHIFTED * usual_shift_min(signature.rt_min, signature.width_min):
        flags.append("retention shifted")
    flags += [f"internal standard {flag}" for flag in internal.substance.flags] if internal else []
    return Amount(analyte, hit, dilution * in_vial, margin, tuple(flags))


def _range_flags(analyte: Analyte, in_vial: float) -> list[str]:
    if in_vial < analyte.detection_limit:
        return ["below detection limit"]
    if in_vial < analyte.quantitation_limit:
        return ["below quantitation limit"]
    if in_vial < (1 - RANGE_SLACK) * analyte.curve.lowest:
        return ["below range"]
    return ["above range"] if in_vial > (1 + RANGE_SLACK) * analyte.curve.highest else []
