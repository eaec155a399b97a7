"""What a calibration holds."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from peakwise.chromatography.quantitation.curve import Curve, Number
from peakwise.chromatography.quantitation.settings import CalibrateSettings
from peakwise.chromatography.records import Record, StoredRecord, named
from peakwise.model.wording import counted, first_few

MAX_RESIDUAL_PCT = 10.0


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

    @property
    def manual(self) -> bool:
        """Whether its area, or the internal standard's, is from a manual integration."""
        return len(self.faults) < len(self.flags)

    @property
    def faults(self) -> list[str]:
        return [flag for flag in self.flags if not flag.endswith("manual")]


class Analyte(Record):
    """One compound's calibration: its `curve`, the `points` it was fitted to, and its limits, which are in `unit`."""

    signature: Signature
    unit: str
    curve: Curve
    detection_limit: float = Field(ge=0)
    quantitation_limit: float = Field(ge=0)
    points: tuple[Point, ...]

    @property
    def compound(self) -> str:
        return self.signature.compound

    @property
    def slope(self) -> float:
        return self.curve.slope

    @property
    def intercept(self) -> float:
        return self.curve.intercept

    @property
    def r_squared(self) -> float | None:
        return self.curve.r_squared

    @property
    def levels(self) -> int:
        return len({point.concentration for point in self.points})

    @property
    def outliers(self) -> list[Point]:
        """The standards that are too far from the line."""
        return [point for point in self.points if abs(self.residual_pct(point)) > MAX_RESIDUAL_PCT]

    def predict(self, response: Number) -> Number:
        """The concentration in the vial for a response, or for each of an array of them."""
        return self.curve.concentration(response)

    def __repr__(self) -> str:
        line = f"slope {self.slope:.5g}, intercept {self.intercept:.4g}"
        return f"<Analyte {self.compound}: {line}, {counted(self.levels, 'level')}>"

    def residual_pct(self, point: Point) -> float:
        """How far the line's reading of a standard is from its stated concentration."""
        return 100 * (self.curve.concentration(point.response) / point.concentration - 1)


class InternalStandard(Record):
    """`concentration` is None if it differed between the standards."""

    signature: Signature
    concentration: float | None = Field(gt=0)


class Calibration(StoredRecord):
    """The answer of `calibrate`: an `Analyte` for each compound, in `analytes` or as `calibration["caffeine"]`.

    Areas are measured in `channel`. `volumes_ul` are those of the standards; if there are any, responses are areas per
    µL. `notes` tell how the standards were read, and are not saved.
    """

    kind: ClassVar[str] = "calibration"

    settings: CalibrateSettings
    channel: str
    signal_unit: str
    wavelengths_nm: tuple[float, ...]
    blank_subtracted: bool
    volumes_ul: tuple[float, ...]
    internal_standard: InternalStandard | None
    analytes: tuple[Analyte, ...] = Field(min_length=1)
    notes: tuple[str, ...] = Field(default=(), exclude=True)

    def __getitem__(self, compound: str) -> Analyte:
        return named(compound, {each.compound: each for each in self.analytes})

    def __repr__(self) -> str:
        return f"<Calibration of {first_few(each.compound for each in self.analytes)} in {self.channel}>"

    @property
    def worst_residual_pct(self) -> float | None:
        """None if no line has a standard to spare for checking it."""
        if all(each.curve.scatter is None for each in self.analytes):
            return None
        return max(abs(each.residual_pct(point)) for each in self.analytes for point in each.points)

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
