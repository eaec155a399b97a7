"""How peaks are found and integrated. Every job that integrates inherits these settings."""

import posixpath
from typing import ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from peakwise.model.settings import Settings
from peakwise.signal.baseline import Drift
from peakwise.signal.filters import parse_filter


class Event(BaseModel):
    """An instruction for a stretch of the run.

    "off" reports no peak whose apex is in the stretch. "baseline" forces one straight baseline from the trace at its
    start to the trace at its end. "peak" integrates the stretch as one peak. With `file` it applies only to
    the injection of that name, which may be written with or without its folders and suffix.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    kind: Literal["off", "baseline", "peak"]
    start_min: float
    end_min: float
    file: str | None = None

    def applies_to(self, run_name: str) -> bool:
        if not self.file:
            return True
        wanted, name = ("/" + text.replace("\\", "/").strip("/").casefold() for text in (self.file, run_name))
        plain = name.removesuffix(".gz")
        return any(each.endswith(wanted) for each in (name, plain, posixpath.splitext(plain)[0]))

    def __str__(self) -> str:
        return f'"{self.kind}" from {self.start_min:g} to {self.end_min:g} min'

    @model_serializer(mode="wrap")
    def _without_empty_file(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # Unannotated, so that pydantic keeps the fields' schema.
        return {name: value for name, value in dump(self).items() if name != "file" or value}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end_min <= self.start_min:
            raise ValueError("an event must end after it starts")
        return self


class PeakSettings(Settings):
    section: ClassVar[str] = "integrate"

    channel: str | None = Field(
        default=None,
        description="The signal to integrate: a name, a wavelength (254), a band to average (210-300), an ion "
        '("m/z 284") or a transition (303/70.2). By default the mean of many wavelengths, or the first signal.',
    )
    min_height: float | None = Field(
        default=None,
        ge=0,
        description="Report no peak lower than this, in the signal's unit. By default set from the noise.",
    )
    min_area: float = Field(
        default=0, ge=0, description="Report no peak with less area, in the signal's unit times seconds."
    )
    baseline: Literal["auto", "perpendicular", "valley", "skim", "exponential"] = Field(
        default="auto",
        description="How fused peaks are split: by a perpendicular from each valley, by a baseline through the "
        "valleys, or by skimming the lesser peak off along a tangent (skim) or a curve (exponential). auto skims only "
        "small peaks off a large one's tail, along a curve.",
    )
    peak_direction: Literal["positive", "negative", "both"] = Field(
        default="positive",
        description="Which peaks to integrate: those above the baseline, those below it (as indirect detection gives), "
        "or both. A negative peak's height and area are reported as positive.",
    )
    start_min: float | None = Field(default=None, description="Ignore the run before this time.")
    end_min: float | None = Field(default=None, description="Ignore the run after this time.")
    min_width_min: float = Field(default=0, ge=0, description="Report no peak narrower than this at half height.")
    shoulders: bool = Field(
        default=False, description="Split off shoulders, which have no valley, as peaks of their own."
    )
    filters: tuple[str, ...] = Field(
        default=(),
        description="Filters to apply in turn: despike, savgol, median, gaussian, haar or daubechies4, "
        "each with an optional size, as in savgol:9.",
    )
    drift: Drift = Field(
        default="none", description="Subtract a curved baseline, as a gradient gives, before integrating."
    )
    peak_limits: Literal["auto", "classic"] = Field(
        default="auto",
        description="classic starts and ends a peak where the slope crosses a threshold set by the noise; "
        "auto also follows tails and a sloping baseline.",
    )
    noise: float | None = Field(
        default=None,
        gt=0,
        description="The standard deviation of the baseline, in the signal's unit. Measured if not given.",
    )
    width_min: float | None = Field(
        default=None, gt=0, description="The width at half height of a typical narrow peak. Measured if not given."
    )
    channel_delay_s: float = Field(
        default=0,
        ge=0,
        le=60,
        description="For a scanning detector, the time from reading one wavelength to reading the next.",
    )
    events: tuple[Event, ...] = Field(
        default=(),
        description="Timed events, each with a kind (off, baseline or peak), start_min and end_min, "
        "and a file if it is for one injection only.",
    )

    @field_validator("filters")
    @classmethod
    def _known_filters(cls, filters: tuple[str, ...]) -> tuple[str, ...]:
        named = tuple(part.strip() for text in filters for part in text.split(",") if part.strip())
        for text in named:
            parse_filter(text)
        return named

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.start_min is not None and self.end_min is not None and self.end_min <= self.start_min:
            raise ValueError(f"end_min ({self.end_min:g}) must be later than start_min ({self.start_min:g})")
        return self


class IntegrateSettings(PeakSettings):
    """Adds what only the peak table of `integrate` needs."""

    dead_time_min: float | None = Field(
        default=None, gt=0, description="The column's dead time, for retention factors."
    )
    column_length_mm: float | None = Field(default=None, gt=0, description="The column's length, for plate heights.")
    flow_ul_min: float | None = Field(
        default=None, gt=0, description="The flow in µL/min, to give retention as a volume too."
    )
    reference_channel: str | None = Field(
        default=None, description="The channel that spectral ratios are taken to. By default the first from 210 nm up."
    )
    resolve: bool = Field(
        default=False,
        description="Split fused and impure peaks into substances, by their spectra and shapes.",
        json_schema_extra={"common": True},
    )
    classic: bool = Field(default=False, description="Resolve by classic factor analysis, from the clean flanks.")
