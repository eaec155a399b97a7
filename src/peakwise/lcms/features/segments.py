"""Sorts a stream of spectra into series of like scans, and cuts each series into overlapping segments.

Only the segments in hand are held in memory, however long the run.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from peakwise.lcms.features.mobility import frames_summed, has_mobility
from peakwise.lcms.features.settings import FeaturesSettings
from peakwise.model import Array, Spectrum
from peakwise.model.spectrum import LOCK_MASS
from peakwise.signal.centroid import centroid, resolving_power

# A segment sees this far beyond its core, so that a peak whose apex is in the core is seen whole.
MARGIN_SCANS, MARGIN_MIN, MARGIN_WIDTHS = 24, 0.5, 3
# A core is this many margins long: fewer once it holds so many centroids, to spare memory.
CORE_MARGINS, CROWDED_CORE_MARGINS, CROWDED_CENTROIDS = 8, 6, 1_500_000
# Scans are of one series if their m/z ranges have this share in common: as declared, or else as observed.
SAME_DECLARED_RANGE, SAME_OBSERVED_RANGE = 0.8, 0.2
MIN_POINTS_FOR_RANGE, MIN_POINTS_FOR_NOISE = 50, 200
NOISE_MEDIANS = 2.2
_PROFILE_SCANS_MEASURED = 12
_ANALYSER = re.compile(r"[A-Z]{2}MS\b|cv=\S+")


@dataclass(frozen=True, eq=False)
class Segment:
    """Consecutive scans as flat arrays of centroids. It answers for the scans `core_start` up to `core_stop`."""

    mz: Array
    intensity: Array
    offsets: Array
    time_min: Array
    core_start: int
    core_stop: int
    profile_power: float | None

    @property
    def scans(self) -> int:
        return self.time_min.size

    def in_core(self, scan: Array) -> Array:
        return (self.core_start <= scan) & (scan < self.core_stop)

    def scan(self, number: int) -> tuple[Array, Array]:
        points = slice(self.offsets[number], self.offsets[number + 1])
        return self.mz[points], self.intensity[points]


@dataclass(eq=False)
class Series:
    """Scans of one polarity, analyser and m/z range."""

    polarity: int
    analyser: str
    declared: bool
    mz_range: tuple[float, float]
    margin_min: float
    scans: int = 0
    profile: bool = False
    _held: list[tuple[float, Array, Array]] = field(default_factory=list)
    _held_centroids: int = 0
    _core_start: int = 0
    _powers: list[tuple[float, float]] = field(default_factory=list)

    @property
    def label(self) -> str:
        polarity = "negative" if self.polarity < 0 else "positive"
        return f"{self.analyser} {polarity}, m/z {self.mz_range[0]:.0f} to {self.mz_range[1]:.0f}".strip()

    def follows(self, time_min: float) -> bool:
        return not self._held or time_min > self._held[-1][0]

    def add(self, time_min: float, spectrum: Spectrum) -> None:
        peaks = spectrum if has_mobility(spectrum) and spectrum.profile is False else centroid(spectrum)
        if peaks is not spectrum:
            self.profile = True
            self._measure_profile(spectrum)
        real = (peaks.intensity > _noise_threshold(peaks.intensity)) & (peaks.mz > 0)
        kept = slice(None) if real.all() else real
        self._held.append((time_min, peaks.mz[kept], peaks.intensity[kept]))
        self._held_centroids += self._held[-1][1].size
        self.scans += 1
        if not self.declared and len(spectrum):
            self.mz_range = min(self.mz_range[0], spectrum.mz[0]), max(self.mz_range[1], spectrum.mz[-1])

    def full_segment(self) -> Segment | None:
        """A segment, once enough scans are held for a core and the margin after it."""
        held = self._held
        margins = 1 + (CROWDED_CORE_MARGINS if self._held_centroids > CROWDED_CENTROIDS else CORE_MARGINS)
        if len(held) - self._core_start < margins * MARGIN_SCANS:
            return None
        if held[-1][0] - held[self._core_start][0] < margins * self.margin_min:
            return None
        stop = max(len(held) - self._margin_before(len(held)), self._core_start + 1)
        segment, self._core_start = self._segment(stop), min(self._margin_before(stop), stop)
        del held[: stop - self._core_start]
        self._held_centroids = sum(mz.size for _, mz, _ in held)
        return segment

    def rest(self) -> Segment:
        segment = self._segment(len(self._held))
        self._held, self._held_centroids, self._core_start = [], 0, 0
        return segment

    def _margin_before(self, stop: int) -> int:
        earliest = self._held[stop - 1][0] - self.margin_min
        return max(MARGIN_SCANS, sum(1 for _ in takewhile(lambda s: s[0] > earliest, reversed(self._held[:stop]))))

    def _segment(self, core_stop: int) -> Segment:
        times, mz, intensity = zip(*self._held, strict=True)
        offsets = np.cumsum([0, *map(len, mz)])
        power = float(np.median([power for _, power in self._powers])) if self._powers else None
        points = np.concatenate(mz), np.concatenate(intensity)
        return Segment(*points, offsets, np.array(times), self._core_start, core_stop, power)

    def _measure_profile(self, spectrum: Spectrum) -> None:
        """Keep the resolving power of the scans with the highest peaks, as the others may show only noise."""
        height = float(spectrum.intensity.max())
        wanted = len(self._powers) < _PROFILE_SCANS_MEASURED or height > self._powers[0][0]
        if wanted and (power := resolving_power(spectrum)):
            self._powers = sorted([*self._powers, (height, power)])[-_PROFILE_SCANS_MEASURED:]


class Segmenter:
    """`series` and the `counts` of scans that were set aside or out of order fill as `segments` is read."""

    def __init__(self, settings: FeaturesSettings) -> None:
        self.series: list[Series] = []
        self.counts: Counter[str] = Counter()
        self._wanted = {None: 0, "positive": 1, "negative": -1}[settings.polarity]
        self._margin_min = max(MARGIN_MIN, MARGIN_WIDTHS * (settings.width_min or 0))

    def segments(self, spectra: Iterable[Spectrum]) -> Iterator[tuple[Series, Segment]]:
        for spectrum in frames_summed(spectra):
            if spectrum.ms_level != 1:
                self.counts["fragment"] += 1
            elif spectrum.series == LOCK_MASS:
                self.counts["lock mass"] += 1
            elif spectrum.polarity * self._wanted < 0:
                self.counts["other polarity"] += 1
            elif series := self._series_of(spectrum):
                time_min = np.nan if spectrum.rt_min is None else spectrum.rt_min
                self.counts["frames"] += has_mobility(spectrum)
                if not series.follows(time_min):
                    self.counts["out of order"] += 1
                    yield series, series.rest()
                series.add(time_min, spectrum)
                if segment := series.full_segment():
                    yield series, segment
        for series in self.series:
            yield series, series.rest()

    def _series_of(self, spectrum: Spectrum) -> Series | None:
        polarity = spectrum.polarity or self._wanted or 1
        self.counts["no polarity"] += not (spectrum.polarity or self._wanted)
        analyser = " ".join([*_ANALYSER.findall(spectrum.metadata.get("filter", "")), spectrum.series]).strip()
        observed = (float(spectrum.mz[0]), float(spectrum.mz[-1])) if len(spectrum) else None
        # Some converters give the range of the peaks as the range that was scanned.
        declared = spectrum.mz_range is not None and not (observed and _near(spectrum.mz_range, observed))
        mz_range = spectrum.mz_range if declared else observed
        alike = [series for series in self.series if (series.polarity, series.analyser) == (polarity, analyser)]
        if mz_range is None:
            return alike[0] if len(alike) == 1 else None
        if alike:
            best = max(alike, key=lambda series: _share_in_common(series.mz_range, mz_range))
            needed = SAME_DECLARED_RANGE if declared and best.declared else SAME_OBSERVED_RANGE
            unsure = not declared and (len(spectrum) < MIN_POINTS_FOR_RANGE or _inside(best.mz_range, mz_range))
            if unsure or _share_in_common(best.mz_range, mz_range) >= needed:
                return best
        self.series.append(Series(polarity, analyser, declared, mz_range, self._margin_min))
        return self.series[-1]


def _noise_threshold(heights: Array) -> float:
    """0, unless the noise was never cut off. Its peaks then form a compact bulk with a long tail towards zero."""
    sample = heights[:: 1 + heights.size // 1000]
    sample = np.sort(sample[sample > 0])
    if sample.size < MIN_POINTS_FOR_NOISE:
        return 0.0
    low, middle, high = sample[[sample.size // 10, sample.size // 2, 3 * sample.size // 4]]
    uncut = high / middle < 1.7 and middle / low > max(2.0, (high / middle) ** 2)
    return NOISE_MEDIANS * float(middle) if uncut else 0.0


def _near(declared: tuple[float, float], observed: tuple[float, float]) -> bool:
    whole_numbers = declared[0] % 1 == 0 and declared[1] % 1 == 0
    return not whole_numbers and abs(declared[0] - observed[0]) + abs(declared[1] - observed[1]) < 0.2


def _inside(one: tuple[float, float], other: tuple[float, float]) -> bool:
    return (one[0] - other[0]) * (one[1] - other[1]) <= 0


def _share_in_common(one: tuple[float, float], other: tuple[float, float]) -> float:
    whole = max(one[1], other[1]) - min(one[0], other[0])
    return (min(one[1], other[1]) - max(one[0], other[0])) / whole if whole > 0 else 1.0
