"""What a calibration holds."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from peakwise.chromatography.quantitation.curve import Curve
from peakwise.chromatography.quantitation.settings import CalibrateSettings
from peakwise.chromatography.records import Record, StoredRecord


class Signature(Record):
    """How a compound's peak is recognised.

    `spectrum` is on the calibration's wavelengths, and is 1 in its channel. `tail` has the two tail parameters of the
    fitted shape. `area_per_height_s` is the most, and `min_area` the least, that any standard showed.
    """

    compound: str = Field(min_length=1)
    rt_min: float
    width_min: float = Field(gt=0)
    tail: tuple[float, float]
    area_per_height_s: float = Field(gt=0)
    min_area: float = Field(gt=0)
    spectrum: tuple[float, ...] = ()


class Point(Record):
    """One standard: its concentration in the vial, and its area, per volume or relative to the internal standard."""

    file: str
    concentration: float = Field(gt=0)
    rt_min: float
    area: float
    response: float
    flags: tuple[str, ...] = ()


class Analyte(Record):
    signature: Signature
    unit: str
    curve: Curve
    detection_limit: float = Field(ge=0)
    quantitation_limit: float = Field(ge=0)
    points: tuple[Point, ...]

    @property
    def compound(self) -> str:
        return self.signature.compound

    def residual_pct(self, point: Point) -> float:
        """How far the line's reading of a standard is from its stated concentration."""
        return 100 * (self.curve.concentration(point.response) / point.concentration - 1)


class InternalStandard(Record):
    """`concentration` is None if it differed between the standards."""

    signature: Signature
    concentration: float | None = Field(gt=0)


class Calibration(StoredRecord):
    """`volumes_ul` are those of the standards; if there are any, responses are areas per µL."""

    kind: ClassVar[str] = "calibration"

    settings: CalibrateSettings
    channel: str
    signal_unit: str
    wavelengths_nm: tuple[float, ...]
    blank_subtracted: bool
    volumes_ul: tuple[float, ...]
    internal_standard: InternalStandard | None
    analytes: tuple[Analyte, ...] = Field(min_length=1)

    @property
    def signatures(self) -> list[Signature]:
        """The analytes' in order, then the internal standard's."""
        return [each.signature for each in (*self.analytes, self.internal_standard) if each]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for signature in self.signatures:
            if len(signature.spectrum) != len(self.wavelengths_nm) or (
                self.wavelengths_nm and not any(signature.spectrum)
            ):
                raise ValueError(f"the spectrum of {signature.compound} does not fit the wavelengths")
        if any(volume <= 0 for volume in self.volumes_ul):
            raise ValueError("a volume is not positive")
        return self
