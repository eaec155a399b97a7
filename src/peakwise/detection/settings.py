"""Settings of target detection."""

from typing import ClassVar, Literal

from pydantic import Field

from peakwise.model.settings import Settings
from peakwise.model.tolerance import Tolerance


class DetectSettings(Settings):
    section: ClassVar[str] = "detect"

    alpha: float = Field(default=0.01, ge=1e-12, lt=0.5, description="The false-alarm rate to hold.")
    correction: Literal["holm", "fdr", "none"] = Field(
        default="holm",
        description="What alpha limits: any false alarm in the file (holm), the false share of the alarms (fdr), "
        "or each target alone (none).",
    )
    rt_window_min: float = Field(
        default=0,
        ge=0,
        description="Search this far either side of each target's retention time; the p-value pays for it.",
    )
    algorithm: Literal["matched", "exact", "maximin"] = Field(
        default="matched",
        description="The matched filter with measured noise, or a classic test for ion counts: exact (one point) "
        "or maximin (the whole peak).",
    )
    tolerance: Tolerance | None = Field(
        default=None, description='The m/z window, such as "10 ppm". By default 20 ppm, or 0.5 Da for unit-mass data.'
    )
    ratio_tolerance_pct: float = Field(
        default=30, gt=0, description="How far a qualifier's ion ratio may be from the expected one, relative to it."
    )
    rt_tolerance_min: float | None = Field(
        default=None,
        gt=0,
        description="How far a qualifier's apex may be from the target's. By default half the peak width.",
    )
    gain: float | None = Field(
        default=None, gt=0, description="Intensity per ion. By default it is measured; the classic tests take it as 1."
    )
    background_ratio: float | None = Field(
        default=None,
        gt=0,
        description="The drift: the sample's background over the blank's. By default it is measured.",
    )
    theta: float = Field(default=2.5, gt=0, le=10, description="The peak strength that the maximin test is tuned to.")
    randomise: bool = Field(
        default=False, description="Decide the exact test's boundary case at random, for its full power."
    )
    seed: int = Field(default=0, ge=0, description="The seed of that random choice.")
