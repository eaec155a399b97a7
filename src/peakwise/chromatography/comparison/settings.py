"""The settings of `compare`."""

from typing import ClassVar

from pydantic import Field

from peakwise.chromatography.settings import PeakSettings


class CompareSettings(PeakSettings):
    section: ClassVar[str] = "compare"

    max_shift_min: float | None = Field(
        default=None,
        gt=0,
        description="How far a peak may have moved between the runs. By default a tenth of the last peak's retention, "
        "or for the classic method a fiftieth.",
    )
    max_angle_deg: float | None = Field(
        default=None,
        gt=0,
        le=90,
        description="The largest angle between the spectra of matched peaks. By default 5, and more for a noisy or "
        "impure peak.",
    )
    classic: bool = Field(
        default=False,
        description="Match greedily by least angle, and correlate the traces as they are, with no correction.",
    )
