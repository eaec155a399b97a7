"""Peak picking in extracted ion chromatograms, for LC-MS at unit resolution.

1. Cut the masses into bins a dalton wide, twice and half a dalton apart, so that every ion lies well within one.
2. Smooth each bin's trace, and keep the tops that stand clear of its background and are as wide as a peak.
3. Give each the mean m/z of its points, keep it from the bin that it fits best, and integrate it as gaps are filled.
"""

import numpy as np

from peakwise.cohort.tabulation.gaps import UNIT_REACH_DA
from peakwise.cohort.tabulation.ion_areas import ion_areas
from peakwise.cohort.tabulation.peaks import PeakList, near_pairs
from peakwise.cohort.tabulation.raw_signal import points_by_mass
from peakwise.model import Array, Scans
from peakwise.model.tolerance import Tolerance

_MIN_SIGNAL_TO_NOISE = 8.0
# A top on a larger peak's flank must rise by this share of its height.
_MIN_PROMINENCE = 0.15
_WIDTH_BOUNDS = (0.4, 6.0)
_BLOCK_WIDTHS, _SMOOTHING_WIDTHS = 14, 0.15
_MAX_OFF_CENTRE_DA = 0.35
_WIDTH_TRACES = 30
# A peak has points in at least half the usual width, within these bounds. Specks of noise fall together in twos.
_MIN_POINTS_BOUNDS = (2, 4)


def ion_peaks(scans: Scans, polarity: int, width_min: float | None = None) -> PeakList:
    """From centroid scans in order of time. The two columns of `spectra` keep the polarities apart in matching."""
    points, time = points_by_mass(scans), scans.rt_min
    found = [np.empty((4, 0))]
    if points.size and time.size > 4:
        width = width_min and max(width_min / float(np.median(np.diff(time))), 1.5)
        for offset in (0.0, 0.5):
            centres, traces, masses = _binned(points, time.size, offset)
            width = width or _usual_width(traces)
            found += _peaks(centres, traces, masses, width, float(np.quantile(points["intensity"], 0.01)))
    mz, apex, widths, off_centre = np.concatenate(found, axis=1)
    rt, start, end = (np.interp(apex + side * widths / 2, np.arange(time.size), time) for side in (0, -1, 1))
    once = _best_centred(PeakList.of(np.ones(mz.size), rt, end - start, mz), off_centre)
    mz, rt, widths = mz[once], rt[once], (end - start)[once]
    area = ion_areas(points, time, mz, np.full(mz.size, UNIT_REACH_DA), rt, widths)
    return PeakList.of(area, rt, widths, mz, np.tile([polarity > 0, polarity < 0], (mz.size, 1)), charge=polarity)


def _binned(points: Array, scans: int, offset: float) -> tuple[Array, Array, Array]:
    """The bins' centres, and a row for each with its highest point in every scan, and that point's m/z."""
    centres, row = np.unique(np.rint(points["mz"] - offset) + offset, return_inverse=True)
    traces, masses = np.zeros((2, centres.size, scans), dtype=np.float32)
    np.maximum.at(traces, (row, points["scan"]), points["intensity"])
    highest = traces[row, points["scan"]] == points["intensity"]
    masses[row[highest], points["scan"][highest]] = points["mz"][highest]
    return centres, traces, masses


def _usual_width(traces: Array) -> float:
    """In scans, at half height, of the highest peak in each of the traces that rise most."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    rises, widths = traces.max(axis=1) - np.median(traces, axis=1), []
    rows = np.argsort(-rises, kind="stable")[:_WIDTH_TRACES]
    for row in rows[rises[rows] >= 0.02 * rises.max()]:
        about = find_peaks(gaussian_filter1d(traces[row], 0.7), prominence=rises[row] / 4, width=0)[1]
        widths += about["widths"][np.argsort(about["prominences"])[-1:]].tolist()
    return max(float(np.median(widths)), 2.0) if widths else 5.0


def _peaks(centres: Array, traces: Array, masses: Array, width: float, threshold: float) -> list[Array]:
    """For each peak its m/z, apex, width, and distance from the bin's centre. Nothing under `threshold` is recorded."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    smooth, found = gaussian_filter1d(traces, max(_SMOOTHING_WIDTHS * width, 0.6), axis=1, mode="nearest"), []
    size, length = traces.shape[1], min(round(_BLOCK_WIDTHS * width), traces.shape[1])
    starts = np.linspace(0, size - length, 2 * size // length).astype(np.int64)
    lows, levels = np.quantile(smooth[:, starts[:, None] + np.arange(length)], [0.1, 0.4], axis=2)
    for row, trace in enumerate(smooth):
        scatter = levels[row] - lows[row]
        noise = max(float(np.median(scatter)), 0.3 * threshold)
        tops, about = find_peaks(trace, prominence=_MIN_SIGNAL_TO_NOISE * noise / 2, width=0, wlen=2 * length + 1)
        height = trace[tops] - np.interp(tops, starts + length / 2, levels[row])
        clear = (height >= _MIN_SIGNAL_TO_NOISE * noise) & (about["prominences"] >= _MIN_PROMINENCE * height)
        clear &= (about["widths"] >= max(_WIDTH_BOUNDS[0] * width, 2)) & (about["widths"] <= _WIDTH_BOUNDS[1] * width)
        for top, left, right in zip(tops[clear], about["left_ips"][clear], about["right_ips"][clear], strict=True):
            upper = slice(int(left) + 1, int(right) + 1)
            if np.count_nonzero(traces[row, upper]) >= np.clip(width / 2, *_MIN_POINTS_BOUNDS):
                mz = np.average(masses[row, upper], weights=traces[row, upper].astype(float))
                apex = np.average(np.arange(size)[upper], weights=(trace[upper] / trace[top]) ** 8)
                found.append(np.array([[mz], [apex], [right - left], [abs(mz - centres[row])]]))
    return [each for each in found if each[3, 0] <= _MAX_OFF_CENTRE_DA]


def _best_centred(peaks: PeakList, off_centre: Array) -> Array:
    """Of a peak that was found in two bins, the finding nearer its bin's centre."""
    pairs = near_pairs(peaks, peaks, peaks.width_min.max(initial=0), Tolerance(UNIT_REACH_DA, "Da"))
    pairs = pairs[
        np.abs(pairs.offset_min) <= np.minimum(peaks.width_min[pairs.peak], peaks.width_min[pairs.target]) / 2
    ]
    rank = np.argsort(np.argsort(off_centre, kind="stable"))
    return np.setdiff1d(np.arange(len(peaks)), pairs.peak[rank[pairs.peak] > rank[pairs.target]])
