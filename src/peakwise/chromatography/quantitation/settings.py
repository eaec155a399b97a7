"""The settings of `calibrate` and `quantify`."""

from typing import ClassVar, Literal

from pydantic import Field

from peakwise.chromatography.settings import PeakSettings
from peakwise.model.settings import Settings

Weights = Literal["none", "1/x", "1/x2"]


class CalibrateSettings(PeakSettings):
    """Saved in the calibration, so that samples are treated as the standards were."""

    section: ClassVar[str] = "calibrate"

    fit: Literal["auto", "origin", "intercept", "quadratic", "loglog"] = Field(
        default="auto",
        description="A line through the origin or with an intercept, a parabola, or a line through the logarithms. "
        "auto is a line, with an intercept if the levels show one.",
    )
    weights: Literal["auto", "none", "1/x", "1/x2"] = Field(
        default="auto", description="How much more the low standards count. auto chooses by the span of the levels."
    )
    detection_limit: Literal["noise", "residual", "intercept", "lowest"] = Field(
        default="noise",
        description="How the limits of detection and quantitation are found: from signal to noise (3 and 10), from "
        "3.3 and 10 times the residual standard deviation or the intercept's standard error, or from the lowest level.",
    )
    internal_standard: str | None = Field(
        default=None, description="The compound in the sheet that is the internal standard of all those that name none."
    )
    rt_window_pct: float | None = Field(
        default=None,
        gt=0,
        le=100,
        description="How far a compound may be from its retention time. By default 10 with spectra and 5 without, "
        "and never under two peak widths.",
    )
    max_angle_deg: float = Field(
        default=5,
        gt=0,
        le=90,
        description="A peak whose spectrum is further than this from the standard's is not the compound.",
    )
    ion_ratio_tolerance_pct: float = Field(
        default=30, gt=0, description="How far a qualifier's ratio may be from the standards', relative to theirs."
    )
    resolve: bool = Field(
        default=True, description="Split overlapped peaks by a fit. If off, take the areas as integrated."
    )
    classic: bool = Field(
        default=False,
        description="Fit concentration to area, C = k S/V + b, with no weights and the areas as integrated.",
    )

    @property
    def resolves(self) -> bool:
        return self.resolve and not self.classic


class QuantifySettings(Settings):
    """How peaks are found comes from the calibration. A sheet of samples overrides these, file by file."""

    section: ClassVar[str] = "quantify"

    dilution: float = Field(
        default=1, gt=0, description="How many times the samples were diluted; results are multiplied by it."
    )
    volume_ul: float | None = Field(
        default=None,
        gt=0,
        description="The volume injected. By default the one in the file, or else that of the standards.",
    )
    internal_concentration: float | None = Field(
        default=None,
        gt=0,
        description="The internal standard's concentration in the vial. By default as in the standards.",
    )
    rt_window_pct: float | None = Field(
        default=None,
        gt=0,
        le=100,
        description="How far a compound may be from its retention time. By default as calibrated.",
    )
    laboratory: str = Field(default="", description="The laboratory's name and address, for the report.")
    customer: str = Field(default="", description="Whom the report is for.")
    analyst: str = Field(default="", description="Who did the analysis, for the report.")
