"""GC-MS deconvolution by model peaks: each component's spectrum, free of background and of its neighbours.

Ions that rise and fall together are one component. Its sharpest ions give its elution profile. Every ion's trace is
then fitted as a sum of the profiles nearby on a sloping baseline, and a component's share of each is its spectrum.
Clipped ions are rebuilt first, and a solvent's peak is taken whole (`overload`).
"""

from dataclasses import dataclass, replace

import numpy as np

from peakwise import progress
from peakwise.ei.runs.ions import IonPeaks, IonTraces, find_ion_peaks, ion_traces, usual_width, without_skew
from peakwise.ei.runs.overload import Flood, clipped_points, find_floods, without_clipping
from peakwise.ei.runs.settings import Sensitivity
from peakwise.model import Array, Scans, Spectrum

# How clear a component's best ion must be, if it has one, two, or more ions with a peak. Fewer are likelier by chance.
_MIN_SIGNAL_TO_NOISE = {"low": (60.0, 40.0, 25.0), "normal": (20.0, 12.0, 8.0), "high": (9.0, 6.0, 5.0)}
_ENOUGH_IONS = 3
# Apexes closer than this share of the peak width cannot be told apart.
_SAME_APEX = 0.17
# An ion is kept in a spectrum if its share is this many standard errors.
_MIN_CERTAINTY = 3.0
# A neighbour's profile is never exact, so this share of it may be taken for another component's.
_PROFILE_ERROR = 0.01
_SAME_SPECTRUM = 0.93


@dataclass(frozen=True, eq=False, repr=False)
class Component:
    """`area` is of all its ions, in counts times seconds. `purity` is its share of the signal at its apex.

    It is `saturated` if clipped ions were rebuilt, `overloaded` if it flooded the ion source and its spectrum is from
    its edges, and `under_overload` if it eluted during such a flood, which may have made it.
    """

    rt_min: float
    width_min: float
    area: float
    purity: float
    signal_to_noise: float
    spectrum: Spectrum
    time_min: Array
    profile: Array
    saturated: bool = False
    overloaded: bool = False
    under_overload: bool = False

    def __repr__(self) -> str:
        return f"Component({self.rt_min:.3f} min, area {self.area:.4g}, {len(self.spectrum)} ions)"


@dataclass(frozen=True, eq=False, repr=False)
class Deconvolution:
    """The `components` of a run, and its `total` ion current over `time_min`.

    `masses` were recorded and `mz_range` was scanned, unless only `selected` ions were. An ion's noise is
    `noise_factor` times the root of its signal, and `width_min` is the usual peak's at half height.
    """

    components: list[Component]
    time_min: Array
    total: Array
    masses: Array
    mz_range: tuple[float, float]
    selected: bool
    noise_factor: float
    width_min: float

    def __repr__(self) -> str:
        return f"Deconvolution({len(self.components):,} components in {self.time_min.size:,} scans)"


@dataclass(frozen=True, eq=False)
class _Profile:
    """An elution profile with its top as 1, over the scans from `start`."""

    apex: float
    width: float
    signal_to_noise: float
    start: int
    shape: Array

    def over(self, start: int, stop: int) -> Array:
        at = np.arange(start, stop) - self.start
        return np.where((at >= 0) & (at < self.shape.size), self.shape[np.clip(at, 0, self.shape.size - 1)], 0.0)


def find_components(scans: Scans, sensitivity: Sensitivity = "normal") -> Deconvolution:
    """From scans at unit mass, in order of time."""
    recorded = ion_traces(scans)
    clipped = clipped_points(recorded)
    traces = without_clipping(recorded, clipped)
    width = usual_width(traces)
    traces = without_skew(traces, find_ion_peaks(traces, width))
    peaks = find_ion_peaks(traces, width)
    least = _MIN_SIGNAL_TO_NOISE[sensitivity]
    groups = _coeluting(peaks, least[-1])
    if not traces.selected:
        groups = _without_strays(peaks, groups, least, width)
    profiles = sorted((_profile(traces, peaks, group) for group in groups), key=lambda profile: profile.apex)
    profiles = _without_repeats(traces, _without_blends(profiles))
    components = []
    for done, profile in enumerate(profiles):
        progress.advance(done, len(profiles), "components")
        heights = _heights(traces, profile, profiles)
        ions = min(int(np.count_nonzero(heights)), _ENOUGH_IONS)
        clearest = (heights / traces.noise_at(heights)).max()
        if ions and (traces.selected or ions == _ENOUGH_IONS or clearest >= least[ions - 1]):
            top = profile.start + np.flatnonzero(profile.shape > 0.5)
            saturated = bool(clipped[np.ix_(heights > 0, top)].any())
            components.append(replace(_component(traces, profile, heights), saturated=saturated))
    components.sort(key=lambda each: each.rt_min)
    for flood in [] if traces.selected else find_floods(recorded, width):
        components = _with_flood(components, recorded, flood)
    return Deconvolution(
        components,
        traces.time_min,
        recorded.signal.sum(axis=0),
        traces.masses,
        traces.mz_range,
        traces.selected,
        traces.noise_factor,
        width * float(np.median(np.diff(traces.time_min))),
    )


def _coeluting(peaks: IonPeaks, least: float) -> list[Array]:
    """Groups of ion peaks with one apex, each begun from the clearest peak left."""
    free, groups, error = np.ones(peaks.ion.size, bool), [], peaks.apex_error
    for seed in np.flatnonzero(peaks.signal_to_noise >= least):
        if free[seed]:
            reach = max(0.45, _SAME_APEX * peaks.width[seed]) + np.minimum(error + error[seed], 0.3 * peaks.width[seed])
            group = np.flatnonzero(free & (np.abs(peaks.apex - peaks.apex[seed]) <= reach))
            free[group] = False
            groups.append(group)
    return groups


def _without_strays(peaks: IonPeaks, groups: list[Array], least: tuple[float, ...], width: float) -> list[Array]:
    """One or two ions are a substance if they are clear, shaped like a peak, and no stragglers of a clearer one."""
    kept: list[Array] = []
    for group in groups:
        seed = group[0]
        if group.size < _ENOUGH_IONS:
            clearer = np.array([other[0] for other in kept], int)
            reach = 0.45 * np.maximum(peaks.width[clearer], peaks.width[seed])
            straggles = (np.abs(peaks.apex[clearer] - peaks.apex[seed]) < reach).any()
            shaped = 0.5 * width < peaks.width[seed] < 5 * width
            if straggles or not shaped or peaks.signal_to_noise[seed] < least[group.size - 1]:
                continue
        kept.append(group)
    return kept


def _with_flood(components: list[Component], traces: IonTraces, flood: Flood) -> list[Component]:
    """One component for the flood, in place of the pieces that its changing spectrum was split into."""
    start, stop = max(flood.start - 1, 0), min(flood.stop + 1, traces.time_min.size)
    time, own = traces.time_min[start:stop], flood.heights > 0
    profile = traces.signal[own, start:stop].sum(axis=0)
    rt_min, level = float(np.average(time, weights=profile)), traces.signal[flood.ion, start:stop].max()
    heights = flood.heights[own] * level / flood.heights.max()
    whole = Component(
        rt_min,
        float(time[-1] - time[0]),
        float(np.trapezoid(profile, time)) * 60,
        float(profile.sum() / traces.signal[:, start:stop].sum()),
        float(level / traces.noise_at(level)),
        Spectrum(traces.masses[own], heights, name=f"{rt_min:.3f} min", rt_min=rt_min),
        time,
        profile,
        overloaded=True,
    )
    main, kept = traces.masses[np.median(traces.signal[:, start:stop], axis=1) > 0.02 * level], [whole]
    for each in components:
        if not time[0] <= each.rt_min <= time[-1]:
            kept.append(each)
        elif each.spectrum.mz[each.spectrum.intensity.argmax()] not in main:
            kept.append(replace(each, under_overload=True))
    return sorted(kept, key=lambda each: each.rt_min)


def _profile(traces: IonTraces, peaks: IonPeaks, group: Array) -> _Profile:
    """An ion shared with a neighbour is widened by it, so the narrower of the clear ions are the component's own."""
    clear = group[peaks.signal_to_noise[group] >= 0.3 * peaks.signal_to_noise[group[0]]][:12]
    own = clear[peaks.width[clear] <= 1.05 * np.quantile(peaks.width[clear], 0.4)]
    apex, width = (float(np.average(values[own], weights=peaks.height[own])) for values in (peaks.apex, peaks.width))
    start, stop = max(0, int(apex - 2.5 * width - 1)), min(traces.time_min.size, int(apex + 3.5 * width + 3))
    summed = traces.signal[peaks.ion[own], start:stop].sum(axis=0)
    near = np.abs(np.arange(start, stop) - apex) <= max(1.0, 0.3 * width)
    top = int(np.where(near, summed, -1).argmax())
    # Whatever rises again away from the top belongs to something else.
    flanks = np.minimum.accumulate(summed[top::-1])[::-1], np.minimum.accumulate(summed[top:])
    shape = np.concatenate([flanks[0][:-1], flanks[1]])
    shape = np.maximum(shape - max(shape[0], shape[-1]), 0)
    return _Profile(apex, width, float(peaks.signal_to_noise[group[0]]), start, shape / max(shape.max(), 1e-300))


def _neighbours(profile: _Profile, profiles: list[_Profile]) -> list[_Profile]:
    start, stop = profile.start, profile.start + profile.shape.size
    return [p for p in profiles if p.start < stop and p.start + p.shape.size > start and p is not profile]


def _without_blends(profiles: list[_Profile]) -> list[_Profile]:
    """Ions that two components share peak between them and look like a third, which is wider than both."""
    from scipy.optimize import nnls

    kept = [profile for profile in profiles if profile.shape.any()]
    for profile in sorted(kept, key=lambda profile: -profile.width):
        close = [p for p in _neighbours(profile, kept) if abs(p.apex - profile.apex) < profile.width]
        if close and close[0].apex < profile.apex < close[-1].apex:
            columns = np.column_stack([p.over(profile.start, profile.start + profile.shape.size) for p in close])
            if nnls(columns, profile.shape)[1] < (0.06 + 1 / profile.signal_to_noise) * np.linalg.norm(profile.shape):
                kept.remove(profile)
    return kept


def _without_repeats(traces: IonTraces, profiles: list[_Profile]) -> list[_Profile]:
    """A saturated or ragged peak splits into parts with one spectrum; the clearest part stands for them."""
    kept = list(profiles)
    roots: dict[_Profile, Array] = {}
    for profile in sorted(profiles, key=lambda profile: profile.signal_to_noise):
        neighbours = _neighbours(profile, kept)
        for other in neighbours:
            close = abs(other.apex - profile.apex) < max(other.width, profile.width)
            if close and other.signal_to_noise >= profile.signal_to_noise:
                roots |= {p: np.sqrt(_heights(traces, p, kept)) for p in (profile, other) if p not in roots}
                if _is_part_of(roots[profile], roots[other]):
                    kept.remove(profile)
                    roots = {p: root for p, root in roots.items() if p not in neighbours}
                    break
    return kept


def _is_part_of(weak: Array, strong: Array) -> bool:
    """Spectra with no ion in common are not, though both sides of the comparison are then 0."""
    likeness = _SAME_SPECTRUM * np.linalg.norm(weak) * np.linalg.norm(strong[weak > 0])
    return bool(weak @ strong > likeness or not weak.any())


def _heights(traces: IonTraces, profile: _Profile, profiles: list[_Profile]) -> Array:
    """The component's share of each ion at its apex; 0 where that share is within the error."""
    start, stop = profile.start, profile.start + profile.shape.size
    others = [shape for p in _neighbours(profile, profiles) if (shape := p.over(start, stop)).max() > 0.01]
    shapes, signal = np.column_stack([profile.shape, *others]), traces.signal[:, start:stop].T
    overlaps = profile.shape @ shapes[:, 1:] / (profile.shape @ profile.shape)
    noise = traces.noise_at(profile.shape @ signal / profile.shape.sum())
    baseline = np.linalg.qr(np.vander(np.linspace(-1, 1, stop - start), 2))[0]
    shapes, signal = (values - baseline @ (baseline.T @ values) for values in (shapes, signal))
    ions = np.flatnonzero(np.linalg.norm(signal, axis=0) > _MIN_CERTAINTY * noise)
    shares, variance = _nonnegative_shares(shapes, signal[:, ions])
    free = max(stop - start - 2 - shapes.shape[1], 1)
    scatter = np.linalg.norm(signal[:, ions] - shapes @ shares.T, axis=0) / np.sqrt(free)
    doubt = np.maximum(noise[ions], scatter) * np.sqrt(variance) + _PROFILE_ERROR * shares[:, 1:] @ overlaps
    heights = np.zeros(traces.masses.size)
    heights[ions] = shares[:, 0] * (shares[:, 0] > _MIN_CERTAINTY * doubt)
    return heights


def _nonnegative_shares(shapes: Array, signal: Array) -> tuple[Array, Array]:
    """Least squares for every ion at once, dropping each ion's most negative shape until none is, or the first goes.

    Gives a row of shares per ion, and the variance of the first share for noise of 1.
    """
    count, ions = shapes.shape[1], signal.shape[1]
    gram, projected = shapes.T @ shapes + 1e-9 * np.eye(count), signal.T @ shapes
    used, shares, variance = np.ones((ions, count), bool), np.zeros((ions, count)), np.zeros(ions)
    # The second right-hand side gives the first column of the inverse.
    sides, left = np.dstack([projected, np.tile(np.arange(count) == 0, (ions, 1))]), np.arange(ions)
    while left.size:
        normal = np.where(used[left, :, None] & used[left, None, :], gram, np.eye(count))
        solved = np.linalg.solve(normal, sides[left] * used[left, :, None])
        shares[left], variance[left] = solved[:, :, 0], np.abs(solved[:, 0, 1])
        left = left[(shares[left] < 0).any(axis=1) & used[left, 0]]
        used[left, shares[left].argmin(axis=1)] = False
    return shares, variance


def _component(traces: IonTraces, profile: _Profile, heights: Array) -> Component:
    time = traces.time_min[profile.start : profile.start + profile.shape.size]
    top = int(profile.shape.argmax())
    before, after = np.pad(profile.shape, 1)[[top, top + 2]]
    vertex = top + 0.5 * (after - before) / max(2 - before - after, 1e-9)
    rt_min = float(np.interp(vertex, np.arange(time.size), time))
    total = float(heights.sum())
    return Component(
        rt_min,
        profile.width * float(np.median(np.diff(time))),
        total * float(np.trapezoid(profile.shape, time)) * 60,
        min(1.0, total / traces.signal[:, profile.start + top].sum()),
        profile.signal_to_noise,
        Spectrum(traces.masses[heights > 0], heights[heights > 0], name=f"{rt_min:.3f} min", rt_min=rt_min),
        time,
        total * profile.shape,
    )
