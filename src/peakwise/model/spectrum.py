"""One mass spectrum."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from peakwise.errors import InputError
from peakwise.model.arrays import Array, assign, read_only, require_finite


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """Intensities in order of m/z. `polarity` is 1, -1 or 0 for unknown; `profile` is None where undeclared."""

    mz: Array
    intensity: Array
    _: KW_ONLY
    name: str = ""
    rt_min: float | None = None
    ms_level: int = 1
    polarity: int = 0
    profile: bool | None = None
    precursor_mz: float | None = None
    precursor_charge: int = 0
    mz_range: tuple[float, float] | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        mz, intensity = read_only(self.mz, what="the m/z values"), read_only(self.intensity, what="the intensities")
        if mz.ndim != 1 or mz.shape != intensity.shape:
            raise InputError(f"a spectrum has {mz.size} m/z values but {intensity.size} intensities")
        require_finite(mz, "the m/z")
        require_finite(intensity, "the intensity")
        if (mz[1:] < mz[:-1]).any():
            order = np.argsort(mz, kind="stable")
            mz, intensity = read_only(mz[order]), read_only(intensity[order])
        assign(self, mz=mz, intensity=intensity)

    def __len__(self) -> int:
        return self.mz.size

    def __repr__(self) -> str:
        return f"Spectrum({self.name!r}, {len(self)} points)"
