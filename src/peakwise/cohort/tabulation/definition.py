"""What the features of a table are, so that another run can be measured in the same way."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from peakwise.cohort.settings import TabulationSettings
from peakwise.cohort.tabulation.grouping import Features
from peakwise.cohort.tabulation.landmarks import Landmarks
from peakwise.cohort.tabulation.lines import chosen_masses, mass_labels
from peakwise.cohort.tabulation.matching import Matched, PeakMap, match_runs
from peakwise.cohort.tabulation.peaks import PeakList
from peakwise.model.arrays import Array
from peakwise.model.tolerance import Tolerance

_SAME_CHANNEL = Tolerance(0.1, "Da")


@dataclass(frozen=True, eq=False, repr=False)
class Definition:
    """The features are the binned `masses` of spectra, or else the peaks of `peak_map`.

    Where `channels` were integrated one by one, a peak's mass is its channel's number from 1, which must match too.
    """

    settings: TabulationSettings
    masses: Array
    peak_map: PeakMap | None
    channels: Sequence[str] = ()

    @property
    def normalisation(self) -> str:
        return self.settings.normalise or ("none" if self.peak_map else "total")

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.peak_map is None:
            return tuple(f"mz_{mass:.10g}" for mass in self.masses)
        centres, seen, names = self.peak_map.features.centres, Counter[str](), []
        for rt, mass in zip(centres.rt_min, centres.mass, strict=True):
            if self.channels:
                name = f"{self.channels[round(mass) - 1]}_rt_{rt:.3f}"
            else:
                name = f"mass_{mass:.4f}_rt_{rt:.2f}" if mass else f"rt_{rt:.3f}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
        return tuple(names)

    @property
    def landmarks(self) -> Landmarks | None:
        """The peaks that runs are aligned to, if they are."""
        return self.peak_map.landmarks if self.peak_map else None

    @property
    def rt_min(self) -> Array | None:
        """Each feature's time, unless the features are masses of a spectrum."""
        return self.peak_map.features.centres.rt_min if self.peak_map else None

    @property
    def mz(self) -> Array | None:
        """Each feature's m/z, if the features are masses of a spectrum."""
        return None if self.peak_map else self.masses

    @property
    def mass(self) -> Array | None:
        """Each feature's neutral mass, if the features are LC-MS components."""
        masses = self.peak_map.features.centres.mass if self.peak_map and not self.channels else np.empty(0)
        return masses if masses.any() else None

    @property
    def channel(self) -> list[str] | None:
        """Each feature's channel, if the channels were integrated one by one."""
        if not self.peak_map or not self.channels:
            return None
        return [self.channels[round(number) - 1] for number in self.peak_map.features.centres.mass]

    def __repr__(self) -> str:
        return f"Definition({len(self.names)} features, kind={self.settings.kind!r})"

    def match(self, runs: Sequence[PeakList]) -> Matched:
        if self.peak_map:
            return self.peak_map.match(runs)
        lines = PeakList.pooled(runs)
        return Matched(lines, mass_labels(lines, self.masses), np.zeros((len(runs), 0)))

    def values(self, matched: Matched) -> Array:
        """A row per run, with NaN where a feature was not found."""
        values, found = np.full((len(matched.drifts), len(self.names)), np.nan), matched.labels >= 0
        values[matched.peaks.run[found], matched.labels[found]] = matched.peaks.amount[found]
        if self.normalisation == "none":
            return values
        whole = np.nansum(values, axis=1) if self.normalisation == "total" else np.fmax.reduce(values, axis=1)
        return 100 * values / np.where(whole > 0, whole, 1)[:, None]

    def content(self) -> dict[str, Any]:
        if self.peak_map is None:
            return {"masses": self.masses}
        features, landmarks = self.peak_map.features, self.peak_map.landmarks
        return {
            "features": vars(features.centres),
            "channels": self.channels,
            "window_min": features.window_min,
            "angle_deg": features.angle_deg,
            "tolerance": features.tolerance and str(features.tolerance),
            "landmarks": landmarks and vars(landmarks.peaks),
            "max_shift_min": landmarks and landmarks.reach_min,
        }

    @classmethod
    def from_content(cls, content: Mapping[str, Any], settings: TabulationSettings) -> "Definition":
        """Raises ValueError, KeyError or TypeError if the content is damaged."""
        if "masses" in content:
            return cls(settings, checked_array(content["masses"], (max(len(content["masses"]), 1),)), None)
        centres = peaks_from_content(content["features"])
        tolerance = Tolerance.parse(content["tolerance"]) if content["tolerance"] else None
        window, angle = (checked_array(content[name], (len(centres),)) for name in ("window_min", "angle_deg"))
        landmarks = None
        if content["landmarks"]:
            landmarks = Landmarks(peaks_from_content(content["landmarks"]), float(content["max_shift_min"]), tolerance)
            alike = landmarks.peaks.spectra.shape[1] == centres.spectra.shape[1]
            if not (alike and len(landmarks.peaks) and 0 <= landmarks.reach_min < np.inf):
                raise ValueError("landmarks")
        if min(window.min(), angle.min()) <= 0:
            raise ValueError("limits")
        peak_map = PeakMap(Features(centres, window, angle, tolerance), landmarks)
        return cls(settings, np.empty(0), peak_map, tuple(content["channels"]))


def tabulate(
    runs: Sequence[PeakList], settings: TabulationSettings, channels: Sequence[str] = ()
) -> tuple[Definition, Matched]:
    """`settings.kind` must say what the runs are."""
    if settings.kind == "spectrum":
        definition = Definition(settings, chosen_masses(runs, settings), None)
        return definition, definition.match(runs)
    peak_map, matched = match_runs(
        runs, settings.model_copy(update={"tolerance": _SAME_CHANNEL}) if channels else settings
    )
    return Definition(settings, np.empty(0), peak_map, channels), matched


def matched_shares(matched: Matched) -> Array:
    """The share of each run's amount that is in the features; 0 for a run with no peaks."""
    run, amount, runs = matched.peaks.run, matched.peaks.amount, len(matched.drifts)
    return np.bincount(run, amount * (matched.labels >= 0), runs) / np.maximum(np.bincount(run, amount, runs), 1e-300)


def checked_array(value: Any, shape: tuple[int, ...]) -> Array:
    if not isinstance(value, np.ndarray) or value.shape != shape or not np.isfinite(value).all():
        raise ValueError("an array is missing, misshapen or not finite")
    return value


def peaks_from_content(content: Mapping[str, Any]) -> PeakList:
    count, channels = np.shape(content["spectra"])
    shapes = {name: (count, channels) if name == "spectra" else (count,) for name in content}
    peaks = PeakList(**{name: checked_array(content[name], shape) for name, shape in shapes.items()})
    if (peaks.amount <= 0).any():
        raise ValueError("amounts")
    return peaks
