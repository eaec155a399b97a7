"""What a sequence says of each injection."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from peakwise.errors import InputError

InjectionType = Literal["standard", "sample", "blank", "qc", "suitability"]
TYPES: tuple[InjectionType, ...] = get_args(InjectionType)
EVERY_COMPOUND = "all"
# What vendors' sequence tables call the types, without case, spacing or punctuation.
TYPE_NAMES: Mapping[str, InjectionType] = {
    **{name: name for name in TYPES},
    **dict.fromkeys(("std", "cal", "calibration", "calibrator", "calibrationstandard", "calstd"), "standard"),
    **dict.fromkeys(("unknown", "unk", "analyte"), "sample"),
    **dict.fromkeys(("solvent", "solventblank", "doubleblank", "matrixblank"), "blank"),
    **dict.fromkeys(("control", "qualitycontrol", "checkstandard", "controlsample"), "qc"),
    **dict.fromkeys(("sst", "systemsuitability"), "suitability"),
}


@dataclass(frozen=True, eq=False)
class Injection:
    """One row of a sequence.

    `stated` has each compound's concentration before `dilution`, or an internal standard's in the vial. `excluded` has
    the reason why the injection is left out of the curves and checks, under a compound's name or under "all".
    """

    file: str
    type: InjectionType
    sample: str = ""
    dilution: float = 1.0
    volume_ul: float | None = None
    stated: Mapping[str, float] = field(default_factory=dict)
    excluded: Mapping[str, str] = field(default_factory=dict)
    reviewed: str = ""
    sheet: str = ""
    place: str | None = None

    def exclusion(self, compound: str) -> str:
        """Why it is left out for this compound, or nothing."""
        return self.excluded.get(compound) or self.excluded.get(EVERY_COMPOUND, "")

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.sheet or None, self.place)
