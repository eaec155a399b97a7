"""The settings of `assay`."""

from typing import Any, ClassVar

from pydantic import Field

from peakwise.chromatography.quantitation.settings import CalibrateSettings


def _limit(default: float | None, description: str) -> Any:
    return Field(default=default, gt=0, description=description)


class AssaySettings(CalibrateSettings):
    """Adds the limits of the checks, and what heads the certificate."""

    section: ClassVar[str] = "assay"

    bracketing: bool = Field(
        default=False, description="Read each sample off the standards just before and after it, and not off all."
    )
    max_rsd_pct: float | None = _limit(None, "The largest relative standard deviation of replicate injections.")
    min_resolution: float | None = _limit(None, "The least resolution of a compound from its neighbours.")
    max_tailing: float | None = _limit(None, "The largest tailing factor.")
    min_plates: float | None = _limit(None, "The least plate number.")
    min_signal_to_noise: float | None = _limit(None, "The least signal to noise.")
    max_residual_pct: float = _limit(15, "How far a standard may read from its stated concentration.")
    qc_tolerance_pct: float = _limit(15, "How far a control may read from its stated concentration.")
    max_carryover_pct: float = _limit(20, "The largest peak in a blank, relative to that of the lowest standard.")
    internal_tolerance_pct: float = _limit(50, "How far an internal standard's area may be from the standards'.")
    disregard_pct: float | None = Field(
        default=None,
        ge=0,
        lt=100,
        description="Leave out impurities below this share of the total area. If it is set, the certificate lists "
        "the impurities. By default 0.05.",
    )
    laboratory: str = Field(default="", description="The laboratory's name and address, for the certificate.")
    customer: str = Field(default="", description="Whom the certificate is for.")
    analyst: str = Field(default="", description="Who did the analysis, for the certificate.")

    @property
    def calibrating(self) -> CalibrateSettings:
        """Those that a calibration keeps."""
        return CalibrateSettings(**{name: getattr(self, name) for name in CalibrateSettings.model_fields})
