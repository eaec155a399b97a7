"""One mass spectrum."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from peakwise.errors import InputError
from peakwise.model.arrays import Array, assign, frozen, read_only, require_finite
from peakwise.model.figure import Figure, Layer

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

MAX_LABELS = 8
LOCK_MASS = "lock mass"  # the series of the scans that only calibrate the mass axis
SELECTED_IONS, FAIMS = "SIM", "FAIMS"  # other series; a voltage follows the second


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """Intensities in order of m/z. `polarity` is 1, -1 or 0 for unknown; `profile` is None where undeclared.

    `series` tells apart signals of one MS level and polarity that take turns in a run: "MSD2", "function 2", "SIM",
    "FAIMS -45 V" or "lock mass". It is empty for ordinary scans.
    """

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
    series: str = ""

    def __post_init__(self) -> None:
        mz, intensity = read_only(self.mz, what="the m/z values"), read_only(self.intensity, what="the intensities")
        if mz.ndim != 1 or mz.shape != intensity.shape:
            raise InputError(f"a spectrum has {mz.size} m/z values but {intensity.size} intensities")
        require_finite(mz, "the m/z")
        require_finite(intensity, "the intensity")
        if (mz[1:] < mz[:-1]).any():
            order = np.argsort(mz, kind="stable")
            mz, intensity = frozen(mz[order]), frozen(intensity[order])
        assign(self, mz=mz, intensity=intensity)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each point, with the columns mz and intensity."""
        import pandas

        return pandas.DataFrame({"mz": self.mz, "intensity": self.intensity})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the spectrum with matplotlib, on `ax` or on new axes, and return those."""
        layers = [Layer("line" if self.profile else "sticks", self.mz, self.intensity)]
        if not self.profile:
            top = np.argsort(self.intensity)[-MAX_LABELS:]
            layers.append(Layer("text", self.mz[top], self.intensity[top], text=[f"{mz:.7g}" for mz in self.mz[top]]))
        title = self.name or ("" if self.rt_min is None else f"At {self.rt_min:.3f} min")
        return Figure(title, "m/z", "Intensity", layers).plot(ax)

    def __len__(self) -> int:
        return self.mz.size

    def __repr__(self) -> str:
        return f"Spectrum({self.name!r}, {len(self)} points)"
