"""Many mass spectra, as flat arrays with offsets."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from peakwise.errors import InputError
from peakwise.model.arrays import Array, assign, frozen, read_only, require_finite
from peakwise.model.spectrum import Spectrum

if TYPE_CHECKING:
    import pandas

# Per-scan fields: their type, and the value that stands for "unknown".
_PER_SCAN: dict[str, tuple[type, float | str]] = {
    "rt_min": (np.float64, np.nan),
    "ms_level": (np.int8, 1),
    "polarity": (np.int8, 0),
    "profile": (np.int8, -1),
    "precursor_mz": (np.float64, np.nan),
    "precursor_charge": (np.int16, 0),
    "mz_low": (np.float64, np.nan),
    "mz_high": (np.float64, np.nan),
    "series": (np.str_, ""),
}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Scans:
    """The spectra of a run or a library. Scan i is `mz[offsets[i]:offsets[i + 1]]`, in order of m/z.

    The other arrays have one value per scan, NaN where unknown (-1 for `profile`), and may be left out.
    `mz_low` and `mz_high` are the range that was scanned, and `series` is as in `Spectrum`.
    Indexing and iterating give `Spectrum` objects.
    """

    mz: Array
    intensity: Array
    offsets: Array
    rt_min: Array
    ms_level: Array
    polarity: Array
    profile: Array
    precursor_mz: Array
    precursor_charge: Array
    mz_low: Array
    mz_high: Array
    series: Array
    names: tuple[str, ...]
    metadata: tuple[Mapping[str, str], ...]

    def __init__(
        self,
        mz: Any,
        intensity: Any,
        offsets: Any,
        *,
        names: Iterable[str] = (),
        metadata: Iterable[Mapping[str, str]] = (),
        **per_scan: Any,
    ) -> None:
        offsets = read_only(offsets, np.int64)
        mz, intensity = _checked_points(read_only(mz), read_only(intensity), offsets)
        count = offsets.size - 1
        assign(self, mz=mz, intensity=intensity, offsets=offsets)
        assign(self, names=tuple(names) or ("",) * count, metadata=tuple(metadata) or ({},) * count)
        for name, (dtype, unknown) in _PER_SCAN.items():
            values = read_only(per_scan.pop(name, unknown), dtype)
            if values.ndim and values.shape != (count,):
                raise InputError(f"there are {count} scans but {values.size} values of {name}")
            assign(self, **{name: np.broadcast_to(values, count)})
        if per_scan:
            raise TypeError(f"Scans has no field {next(iter(per_scan))!r}")

    @classmethod
    def from_spectra(cls, spectra: Iterable[Spectrum]) -> "Scans":
        """The spectra, in the order given."""
        each = list(spectra)
        ranges = np.array([s.mz_range or (np.nan, np.nan) for s in each]).reshape(-1, 2)
        per_scan = {
            name: [unknown if (value := getattr(s, name)) is None else value for s in each]
            for name, (_, unknown) in _PER_SCAN.items()
            if name not in ("mz_low", "mz_high")
        }
        return cls(
            frozen(np.concatenate([np.empty(0), *(s.mz for s in each)])),
            frozen(np.concatenate([np.empty(0), *(s.intensity for s in each)])),
            np.cumsum([0, *map(len, each)]),
            names=[s.name for s in each],
            metadata=[s.metadata for s in each],
            mz_low=ranges[:, 0],
            mz_high=ranges[:, 1],
            **per_scan,
        )

    def select(self, which: Any) -> "Scans":
        """The scans picked by a boolean mask, a slice or an array of indices."""
        picked = np.arange(len(self))[which]
        if np.array_equal(picked, np.arange(len(self))):
            return self
        sizes = np.diff(self.offsets)[picked]
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        points = np.repeat(self.offsets[picked] - offsets[:-1], sizes) + np.arange(offsets[-1])
        return Scans(
            frozen(self.mz[points]),
            frozen(self.intensity[points]),
            offsets,
            names=[self.names[i] for i in picked],
            metadata=[self.metadata[i] for i in picked],
            **{name: getattr(self, name)[picked] for name in _PER_SCAN},
        )

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each point, with the columns scan (from 0), rt_min, ms_level, polarity, mz and intensity."""
        import pandas

        scan = np.repeat(np.arange(len(self)), np.diff(self.offsets))
        per_scan = {name: getattr(self, name)[scan] for name in ("rt_min", "ms_level", "polarity")}
        return pandas.DataFrame({"scan": scan, **per_scan, "mz": self.mz, "intensity": self.intensity})

    def __len__(self) -> int:
        return self.offsets.size - 1

    def __iter__(self) -> Iterator[Spectrum]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Spectrum:
        index = range(len(self))[index]
        points = slice(self.offsets[index], self.offsets[index + 1])
        low, high = _known(self.mz_low[index]), _known(self.mz_high[index])
        return Spectrum(
            self.mz[points],
            self.intensity[points],
            name=self.names[index],
            rt_min=_known(self.rt_min[index]),
            ms_level=int(self.ms_level[index]),
            polarity=int(self.polarity[index]),
            profile=None if self.profile[index] < 0 else bool(self.profile[index]),
            precursor_mz=_known(self.precursor_mz[index]),
            precursor_charge=int(self.precursor_charge[index]),
            mz_range=None if low is None or high is None else (low, high),
            metadata=self.metadata[index],
            series=str(self.series[index]),
        )

    def __repr__(self) -> str:
        return f"Scans({len(self)} spectra, {self.mz.size} points)"


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _checked_points(mz: Array, intensity: Array, offsets: Array) -> tuple[Array, Array]:
    if mz.ndim != 1 or mz.shape != intensity.shape:
        raise InputError(f"the scans have {mz.size} m/z values but {intensity.size} intensities")
    if offsets.ndim != 1 or not offsets.size or offsets[0] or offsets[-1] != mz.size or (np.diff(offsets) < 0).any():
        raise InputError("the scans' offsets do not fit their points")
    require_finite(mz, "the m/z")
    require_finite(intensity, "the intensity")
    falls = np.flatnonzero(mz[1:] < mz[:-1]) + 1
    if np.isin(falls, offsets).all():
        return mz, intensity
    order = np.lexsort((mz, np.repeat(np.arange(offsets.size - 1), np.diff(offsets))))
    return frozen(mz[order]), frozen(intensity[order])
