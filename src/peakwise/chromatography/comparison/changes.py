"""What became of each peak between two runs: matched, with a ratio of areas, or only in one of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.chromatography.comparison.drift import Drift
from peakwise.chromatography.comparison.matching import Pairs
from peakwise.chromatography.resolving.substances import Substance
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.model import Array

CHANGED_RATIO = 1.25
SEEN_SHARE = 0.4  # An unmatched peak is flagged if the other trace bulges by this share as much at its time.
SIGNAL_IN_BOTH = "signal in both"


@dataclass(frozen=True, eq=False, repr=False)
class PeakChange:
    """A substance as run A has it, as run B has it, or both. `rt_min` is on A's times, and areas are in A's unit."""

    rt_min: float
    a: Substance | None
    b: Substance | None
    area_a: float | None
    area_b: float | None
    flags: tuple[str, ...]
    angle_deg: float | None = None

    @property
    def status(self) -> str:
        return "matched" if self.a and self.b else "only in A" if self.a else "only in B"

    @property
    def area_ratio(self) -> float | None:
        """B over A."""
        return self.area_b / self.area_a if self.area_a and self.area_b is not None else None

    @property
    def changed(self) -> bool:
        ratio = self.area_ratio or 0.0
        return ratio > 0 and not 1 / CHANGED_RATIO <= ratio <= CHANGED_RATIO

    def __repr__(self) -> str:
        ratio = "" if self.area_ratio is None else f", B / A {self.area_ratio:.3f}"
        return f"<PeakChange at {self.rt_min:.3f} min: {self.status}{ratio}>"


@dataclass(frozen=True, eq=False)
class Side:
    """One of the runs. `scale` carries its signal into the unit of A."""

    matrix: DataMatrix
    substances: Sequence[Substance]
    scale: float

    def bulge(self, rt_min: float, width_min: float) -> float:
        """How far the trace at a time stands above its mean one width to either side."""
        times, integration = rt_min + width_min * np.array([-1.0, 0.0, 1.0]), self.matrix.integration
        return self.scale * float(np.interp(times, integration.time_min, integration.trace) @ [-0.5, 1.0, -0.5])


def peak_changes(
    a: Side, b: Side, pairs: Pairs, angles_deg: Array | None, drift: Drift, span_min: tuple[float, float]
) -> tuple[PeakChange, ...]:
    """`span_min` is the time that both runs cover."""
    partners, changes = dict(pairs), []
    for index, each in enumerate(a.substances):
        if index not in partners:
            flags = _lone_flags(each, a, b, 2 * each.rt_min - float(drift.apply(each.rt_min)), span_min)
            changes.append(PeakChange(each.rt_min, each, None, each.area, None, flags))
    for index, each in enumerate(b.substances):
        if index not in partners.values():
            in_a = float(drift.apply(each.rt_min))
            flags = _lone_flags(each, b, a, in_a, span_min)
            changes.append(PeakChange(in_a, None, each, None, b.scale * each.area, flags))
    for pair in pairs:
        first, second = a.substances[pair[0]], b.substances[pair[1]]
        flags = tuple(dict.fromkeys(first.flags + second.flags))
        angle = None if angles_deg is None else float(angles_deg[pair])
        changes.append(PeakChange(first.rt_min, first, second, first.area, b.scale * second.area, flags, angle))
    return tuple(sorted(changes, key=lambda each: each.rt_min))


def _lone_flags(
    each: Substance, own: Side, other: Side, other_min: float, span_min: tuple[float, float]
) -> tuple[str, ...]:
    """`other_min` is when the substance would come in the other run."""
    if not span_min[0] <= each.rt_min <= span_min[1]:
        return ("outside the other run", *each.flags)
    seen = other.bulge(other_min, each.width_min) > SEEN_SHARE * own.bulge(each.rt_min, each.width_min) > 0
    deleted = other.matrix.is_deleted(other_min)
    return (*[SIGNAL_IN_BOTH] * seen, *each.flags, *["deleted in the other run"] * deleted)
