"""Reads a concentration off a curve.

1. Make the peak's area a response, as for the standards: per volume, or relative to the internal standard.
2. Read the concentration, and add the error of resolving to the curve's interval. That is never less than the noise.
3. Multiply by the dilution, and flag what is in doubt.
"""

import math
from dataclasses import dataclass

from peakwise.chromatography.quantitation.calibration import Analyte, Signature
from peakwise.chromatography.quantitation.identity import AssignedPeak
from peakwise.chromatography.quantitation.locate import Located, usual_shift_min
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.model.units import SECONDS_PER_MINUTE

NORMAL_95 = 1.96
RANGE_SLACK = 0.02  # A standard that is run again as a sample should not be called out of range.
ONE_LEVEL_SLACK = 0.2  # A single level is usually validated from 80 to 120% of itself.
SAME_LEVEL = 1.1  # Two weighings for one level differ a little.
SHIFTED = 2.0  # Usual shifts. Without a spectrum, retention is the only evidence of identity.
BELOW_DETECTION, BELOW_QUANTITATION = "below detection limit", "below quantitation limit"


@dataclass(frozen=True, eq=False, repr=False)
class Amount:
    """One compound in one run. `concentration` and its 95% `margin` are in the undiluted sample, in `unit`.

    `peak` is None if there is none, and `stranger` is then another peak at its time. `response` is what was read off
    the curve of `analyte`, and gave `in_vial`; a compound that is not calibrated has neither. `internal` is its
    internal standard's peak. `peak.substance` has the resolved profile and the spectrum.
    """

    compound: str
    analyte: Analyte | None
    peak: AssignedPeak | None
    flags: tuple[str, ...]
    concentration: float | None = None
    margin: float | None = None
    response: float | None = None
    in_vial: float | None = None
    stranger: AssignedPeak | None = None
    internal: AssignedPeak | None = None

    @property
    def unit(self) -> str:
        return self.analyte.unit if self.analyte else ""

    @property
    def found(self) -> bool:
        """Whether it has a peak that is not below the detection limit."""
        return self.peak is not None and BELOW_DETECTION not in self.flags

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval, or None if the calibration cannot give one."""
        if self.concentration is None or self.margin is None:
            return None
        return max(self.concentration - self.margin, 0.0), self.concentration + self.margin

    def __repr__(self) -> str:
        value = [] if self.concentration is None else [f"{self.concentration:.4g} {self.unit}".strip()]
        return f"<Amount of {self.compound}: {', '.join([*value, *self.flags])}>"


def amount_of(
    signature: Signature, analyte: Analyte | None, located: Located, matrix: DataMatrix, factor: float, dilution: float
) -> Amount:
    """`factor` turns the area, or its ratio to the internal standard's, into a response."""
    name = signature.compound
    marker = analyte and analyte.internal_standard
    peak, internal = located.peaks.get(name), located.peaks.get(marker or "")
    lost = ["internal standard not found"] * bool(marker and not internal)
    if peak is None:
        edited, missed = _was_edited(matrix, located.expected_min[name]), name in located.near_misses
        flags = ("not found", *["manual"] * edited, *["peak just outside window"] * missed, *lost)
        return Amount(name, analyte, None, flags, stranger=located.strangers.get(name), internal=internal)
    own = peak.flags
    shift = abs(peak.substance.rt_min - located.expected_min[name])
    if peak.angle_deg is None and shift > SHIFTED * usual_shift_min(signature.rt_min, signature.width_min):
        own.append("retention shifted")
    if analyte is None or lost:
        return Amount(name, analyte, peak, (*lost, *own))
    curve, response = analyte.curve, factor * peak.area / (internal.area if internal else 1.0)
    own += [*analyte.flags, *(f"internal standard {flag}" for flag in (internal.flags if internal else ()))]
    if math.isnan(in_vial := curve.concentration(response)):  # beyond the top or the foot of a parabola
        if response > curve.intercept:
            return Amount(name, analyte, peak, ("above range", *own), response=response, internal=internal)
        in_vial = 0.0
    in_vial = max(in_vial, 0.0)
    if (margin := curve.margin(in_vial)) is not None:
        error = math.hypot(*((each.substance.error_pct or 0) / 100 for each in (peak, internal) if each))
        per_error = NORMAL_95 * response / curve.sensitivity(in_vial)
        margin = dilution * max(
            math.hypot(margin, error * per_error), _area_noise(peak, matrix) / peak.area * per_error
        )
    flags = (*_range_flags(analyte, in_vial), *own)
    return Amount(name, analyte, peak, flags, dilution * in_vial, margin, response, in_vial, internal=internal)


def _area_noise(peak: AssignedPeak, matrix: DataMatrix) -> float:
    """The standard deviation that white noise gives an area. A weighted curve can understate it at its foot."""
    time = matrix.integration.chromatogram.time_min
    step_min = float(time[-1] - time[0]) / (time.size - 1)
    return (
        SECONDS_PER_MINUTE
        * matrix.integration.noise
        * math.sqrt(step_min * (peak.substance.end_min - peak.substance.start_min))
    )


def _was_edited(matrix: DataMatrix, rt_min: float) -> bool:
    there = (peak for peak in matrix.integration.peaks if peak.start_min <= rt_min <= peak.end_min)
    return matrix.is_deleted(rt_min) or any(matrix.is_manual(peak) for peak in there)


def _range_flags(analyte: Analyte, in_vial: float) -> list[str]:
    if in_vial < analyte.detection_limit or not in_vial:
        return [BELOW_DETECTION]
    if in_vial < analyte.quantitation_limit:
        return [BELOW_QUANTITATION]
    lowest, highest = analyte.curve.lowest, analyte.curve.highest
    slack = ONE_LEVEL_SLACK if highest <= SAME_LEVEL * lowest else RANGE_SLACK
    if in_vial < (1 - slack) * lowest:
        return ["below range"]
    return ["above range"] if in_vial > (1 + slack) * highest else []
