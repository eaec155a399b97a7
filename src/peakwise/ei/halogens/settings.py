"""The settings of `peakwise halogens`."""

from typing import ClassVar

from pydantic import Field

from peakwise.ei.runs.settings import ComponentSettings


class HalogensSettings(ComponentSettings):
    section: ClassVar[str] = "halogens"

    top: int = Field(
        default=1, ge=1, le=20, description="How many answers, each with other Cl and Br counts, to list for each."
    )
    classic: bool = Field(
        default=False, description="Use the classic five steps on the multiplet at the top of the spectrum."
    )
    spectrum: str | None = Field(
        default=None,
        description='Judge only the spectra whose name holds this text. In a run, names are times: "7.74".',
    )
