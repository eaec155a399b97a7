"""What target detection gives: a decision for each target, with its evidence. What was not measured is NaN."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import nan

from peakwise.detection.matched import Check
from peakwise.detection.settings import DetectSettings
from peakwise.detection.traces import KeptTraces, TargetTrace


@dataclass(frozen=True, eq=False, repr=False)
class _Drawn:
    kept: tuple[KeptTraces, int] | None = field(repr=False)

    @property
    def trace(self) -> TargetTrace | None:
        """The signal around it, or None if it was not measured."""
        return self.kept[0].trace(self.kept[1]) if self.kept else None


@dataclass(frozen=True, eq=False)
class Qualifier(_Drawn):
    """A further ion of a target. If the target is detected, it `confirms` it or `flags` says why not."""

    ion: str
    p_value: float
    area: float
    ratio_pct: float
    expected_ratio_pct: float
    confirms: bool
    flags: str
    sheet_row: int


@dataclass(frozen=True, eq=False, repr=False)
class TargetDecision(_Drawn):
    """One row of the table "targets", under the same names."""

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

    def excluded(self, reason: str) -> "TargetDecision":
        """The same target with nothing said of it."""
        return TargetDecision(
            None,
            self.target,
            self.ion,
            self.mz,
            self.rt_min,
            nan,
            nan,
            nan,
            nan,
            nan,
            nan,
            nan,
            "excluded",
            None,
            reason,
            (),
        )

    def __repr__(self) -> str:
        return f"TargetDecision({self.target!r}, {self.verdict}, corrected p {self.p_adjusted:.2g})"


@dataclass(frozen=True)
class MeasuredNoise:
    """How sample and blanks differ where there is nothing to find; see `Noise` and `EmpiricalNull`.

    `electronic` and `proportional` are one run's standard deviations. `tolerance` is that of ions taken from scans.
    `scatter`, `shift` (minutes, or m/z) and `wander` are the standard deviations between injections of a shared peak's
    size and position and of the baseline; `shared_peaks` were there to measure them on.
    `mirrored` and `replicates` count the false alarms in the runs themselves: with sample and blank exchanged, and of
    each blank against the others. `verified` is the latter at the p-value that a target had to reach.
    """

    blanks: int
    drift: float
    gain: float
    electronic: float
    proportional: float
    correlation: float
    scatter: float
    shift: float
    wander: float
    shared_peaks: int
    wanders: bool
    mirrored: Check
    replicates: Check
    verified: Check
    tolerance: str


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """The decisions on one sample's `targets`. Areas are in `unit` times seconds or, `in_spectrum`, times m/z.

    `sample` is its name in a sequence sheet.
    """

    file: str
    targets: tuple[TargetDecision, ...]
    noise: MeasuredNoise | None
    unit: str
    in_spectrum: bool
    settings: DetectSettings
    notes: tuple[str, ...]
    sample: str = ""

    def in_sequence(self, sample: str, excluded: Mapping[str, str]) -> "Detection":
        """With the sample's name, and no verdict on the targets that have a reason to be `excluded`."""
        targets = (each.excluded(excluded[each.target]) if each.target in excluded else each for each in self.targets)
        return replace(self, sample=sample, targets=tuple(targets))

    @property
    def detected(self) -> tuple[TargetDecision, ...]:
        return tuple(each for each in self.targets if each.detected)

    @property
    def verified_rate(self) -> float | None:
        """The false-alarm rate per target that replicate blanks show the default test to stay under, if any."""
        checked = self.noise.verified if self.noise and self.settings.algorithm == "matched" else None
        return checked.at_most if checked and checked.places else None

    def __repr__(self) -> str:
        return f"Detection({self.file!r}, {len(self.detected):,} of {len(self.targets):,} targets detected)"
