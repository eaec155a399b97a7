"""The settings that every job which splits a GC-MS run into components has."""

from typing import Literal

from pydantic import Field

from peakwise.model.settings import Settings

Sensitivity = Literal["low", "normal", "high"]


class ComponentSettings(Settings):
    sensitivity: Sensitivity = Field(
        default="normal",
        description="How weak a component of a GC-MS run may be. low keeps only the clear ones; high goes down to "
        "the noise, and lets more artefacts through.",
    )
