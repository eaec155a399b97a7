"""Decides which of the measured peaks are reported, and which deserve a second look."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from peakwise.chromatography.integration.measure import PEAK_TO_PEAK_SIGMAS
from peakwise.chromatography.integration.peaks import Integration, Peak
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.suitability import plate_number
from peakwise.model import Array

MIN_SIGNAL_TO_NOISE = 3.0  # the usual limit of detection
MIN_SIGMAS = MIN_SIGNAL_TO_NOISE * PEAK_TO_PEAK_SIGMAS / 2
MAIN_PEAKS = 5
BROAD_WIDTHS = 4.0  # a column gives no peak this many times wider than the others at its time
BROAD_SHARE = 0.01  # for each width beyond that, a hump needs this share of the main peaks' height to be reported
MAX_BROAD_SHARE = 0.05
BEND_WIDTHS = 2.0  # a top this many times wider than the others, which
BEND_SHARE = 0.25  # rises above its higher end by less than this share of its height, is a bend in the baseline
ARCH_SHARE = 0.42  # of its base; a whole peak is about 0.3 as wide at half height, and a triangle 0.5
ARCH_PLATES = 200.0
UPRIGHT_SHARE = 0.65  # width at 3/4 of the height over that at 1/4; a Gaussian has 0.46 and a parabola 0.58
DRIFT_SHARE = 0.2  # a hump that fills this share of the run, and has
DRIFT_PLATES = 30.0  # fewer plates than this, is drift
RIPPLE_SHARE = 0.01  # of the main peaks' height; a lower peak must stand out from the baseline's wander
RIPPLE_SIGMAS = 8.0
TRIVIAL_SHARE = 0.001  # and a peak this low must reach the limit of quantitation
QUANTITATION_SIGMAS = 30.0
SPIKE_POINTS = 1.6  # at half height
FLAT_DEPTH = 0.01  # a Gaussian stays this close to its top for 0.12 of its width
FLAT_WIDTHS = 0.3


def screened(
    integration: Integration, standouts: Sequence[float], settings: PeakSettings
) -> tuple[list[Peak], list[Peak]]:
    """The peaks to report, with their flags, and the sizeable humps that were taken as baseline.

    `standouts` are the peaks' heights over the baseline's wander at their own widths.
    """
    automatic = settings.min_height is None
    min_height = detection_limit(integration) if settings.min_height is None else settings.min_height
    tall = [each for each in zip(integration.peaks, standouts, strict=True) if each[0].height >= min_height]
    by_height = sorted((peak for peak, _ in tall if peak.height > 0), key=lambda peak: -peak.height)
    main = list(islice((peak for peak in by_height if not (_is_bend(integration, peak) or _is_arch(peak))), MAIN_PEAKS))
    main = main or by_height[:MAIN_PEAKS]
    if not main:
        return [], []
    relative_width = _weighted_median([peak.width_min / max(peak.rt_min, peak.width_min) for peak in main], main)
    main_height = _weighted_median([peak.height for peak in main], main)
    kept, humps = [], []
    for peak, standout in tall:
        share = peak.height / main_height
        widths = peak.width_min / max(integration.width_min, relative_width * peak.rt_min)
        small = peak.width_min < settings.min_width_min or peak.area <= 0 or peak.area < settings.min_area
        if small or (automatic and _is_noise(integration, peak, share, standout)):
            continue
        if automatic and _is_baseline(integration, peak, share, widths):
            humps += [peak] if share > RIPPLE_SHARE else []
        else:
            kept.append(replace(peak, flags=(*peak.flags, *_cautions(integration, peak, widths > BROAD_WIDTHS))))
    return kept, humps


def _is_noise(integration: Integration, peak: Peak, share: float, standout: float) -> bool:
    """Whether this is a ripple or a spike. `share` is its height over the main peaks'."""
    time = integration.time_min
    faint = peak.height < QUANTITATION_SIGMAS * integration.noise
    trivial = share < TRIVIAL_SHARE and (faint or standout < QUANTITATION_SIGMAS)
    ripple = trivial or (share < RIPPLE_SHARE and standout < RIPPLE_SIGMAS)
    return bool(ripple or (faint and peak.width_min < SPIKE_POINTS * (time[-1] - time[0]) / time.size))


def _is_baseline(integration: Integration, peak: Peak, share: float, widths: float) -> bool:
    """Whether this is a hump or a bend. `widths` is its width over that of the other peaks at its time."""
    if share < min(BROAD_SHARE * (widths - BROAD_WIDTHS), MAX_BROAD_SHARE):
        return True
    if widths > BEND_WIDTHS and _is_bend(integration, peak):
        return True
    wide = _is_drift(integration, peak) or (widths > BROAD_WIDTHS and _is_arch(peak))
    return wide and not _is_overloaded(integration, peak)


def _is_overloaded(integration: Integration, peak: Peak) -> bool:
    """Whether it has the level base and upright sides of a peak that the detector cut off."""
    if abs(peak.baseline_end - peak.baseline_start) > BEND_SHARE * peak.height:
        return False
    above = _values(integration, peak) - min(peak.baseline_start, peak.baseline_end)
    return bool((above > 0.75 * above.max()).sum() > UPRIGHT_SHARE * (above > 0.25 * above.max()).sum())


def _is_arch(peak: Peak) -> bool:
    """Whether it stands alone but has no feet, like the crest of a hump between two peaks."""
    footless = peak.kind == "baseline" and peak.width_min > ARCH_SHARE * (peak.end_min - peak.start_min)
    return footless and plate_number(peak.rt_min, peak.width_min) < ARCH_PLATES


def _is_drift(integration: Integration, peak: Peak) -> bool:
    duration = integration.time_min[-1] - integration.time_min[0]
    return bool(peak.width_min > DRIFT_SHARE * duration and plate_number(peak.rt_min, peak.width_min) < DRIFT_PLATES)


def _is_bend(integration: Integration, peak: Peak) -> bool:
    """Whether the trace stays level on one side of the top, as where a gradient begins, ends or is reset."""
    rise = _values(integration, peak).max() - max(peak.baseline_start, peak.baseline_end)
    return bool(rise < BEND_SHARE * peak.height)


def _values(integration: Integration, peak: Peak) -> Array:
    return integration.trace[peak.points(integration.time_min)]


def _weighted_median(values: Sequence[float], peaks: Sequence[Peak]) -> float:
    order = np.argsort(values)
    weight = np.sqrt([peaks[index].height for index in order]).cumsum()
    return values[order[weight.searchsorted(weight[-1] / 2)]]


def _cautions(integration: Integration, peak: Peak, broad: bool) -> list[str]:
    values = _values(integration, peak)
    level = np.count_nonzero(values >= values.max() - FLAT_DEPTH * peak.height)
    step = (peak.end_min - peak.start_min) / values.size
    cautions = {
        "flat top": level > 3 and peak.plates is not None and (level - 1) * step > FLAT_WIDTHS * peak.width_min,
        "broad": broad,
        "cut off": _cut_off(integration, peak),
    }
    return [caution for caution, applies in cautions.items() if applies]


def _cut_off(integration: Integration, peak: Peak) -> bool:
    """Whether the run begins or ends while the peak is still on its flank."""
    time = integration.time_min
    at_start = peak.start_min <= time[1] and peak.rt_min - time[0] < 2 * peak.width_min
    return bool(at_start or (peak.end_min >= time[-2] and time[-1] - peak.rt_min < 2 * peak.width_min))


def detection_limit(integration: Integration) -> float:
    """The height at a signal to noise of 3."""
    return MIN_SIGMAS * integration.noise
