"""What target detection gives: a decision for each target, with its evidence. What was not measured is NaN."""

from dataclasses import dataclass

from peakwise.detection.settings import DetectSettings
from peakwise.model import Array


@dataclass(frozen=True, eq=False, repr=False)
class TargetTrace:
    """The signal around a target. `blank` is scaled to the sample, and `fitted` is NaN beyond the fitted points."""

    axis: Array
    sample: Array
    blank: Array
    fitted: Array


@dataclass(frozen=True, eq=False)
class Qualifier:
    """A further ion of a target. If the target is detected, it `confirms` it or `flags` says why not."""

    ion: str
    p_value: float
    area: float
    ratio_pct: float
    expected_ratio_pct: float
    confirms: bool
    flags: str
    sheet_row: int
    trace: TargetTrace | None


@dataclass(frozen=True, eq=False, repr=False)
class TargetDecision:
    """One row of the table "targets", under the same names. Only the 40 most significant keep a `trace`."""

    target: str
    ion: str
    mz: float
    rt_min: float
    p_value: float
    p_adjusted: float
    area: float
    area_low: float
    area_high: float
    detection_limit: float
    detection_limit_pct: float
    verdict: str
    detected: bool | None
    flags: str
    qualifiers: tuple[Qualifier, ...]
    trace: TargetTrace | None

    def __repr__(self) -> str:
        return f"TargetDecision({self.target!r}, {self.verdict}, corrected p {self.p_adjusted:.2g})"


@dataclass(frozen=True)
class MeasuredNoise:
    """How sample and blanks differ where there is nothing to find; see `Noise` and `EmpiricalNull`.

    `electronic` and `proportional` are one run's standard deviations. `tolerance` is that of ions taken from scans.
    """

    blanks: int
    drift: float
    gain: float
    electronic: float
    proportional: float
    correlation: float
    scatter: float
    alarm_rate: float
    wanders: bool
    probes: int
    tolerance: str


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """The decisions on one sample's `targets`. Areas are in `unit` times seconds or, `in_spectrum`, times m/z."""

    file: str
    targets: tuple[TargetDecision, ...]
    noise: MeasuredNoise | None
    unit: str
    in_spectrum: bool
    settings: DetectSettings
    notes: tuple[str, ...]

    @property
    def detected(self) -> tuple[TargetDecision, ...]:
        return tuple(each for each in self.targets if each.detected)

    def __repr__(self) -> str:
        return f"Detection({self.file!r}, {len(self.detected):,} of {len(self.targets):,} targets detected)"
