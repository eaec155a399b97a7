"""Shares the area of a manual peak among compounds that elute together under it.

An analyst can correct the baseline of such a peak, but has no valley at which to split it. So the fit gives only the
proportions, and the drawn area gives the total. A peak with a valley in it was merged on purpose, and stays whole.

An edit of a group that a fit had resolved changes each substance in proportion to its own peak, so that a slight edit
has a slight effect. Only a dividing line that the analyst has placed between two substances overrules the fit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from peakwise.chromatography.integration import Peak
from peakwise.chromatography.resolving.split import Target
from peakwise.chromatography.resolving.substances import Substance, as_integrated, fitted
from peakwise.chromatography.spectral.matrix import DataMatrix

MIN_VALLEY_SIGMAS = 6.0


def drawn_cluster(
    matrix: DataMatrix, peaks: Sequence[Peak], expected_min: Sequence[float], targets: Sequence[Target] = ()
) -> list[Substance]:
    """The substances of a manual cluster in a run with spectra. `expected_min` are the wanted compounds' times."""
    whole, peak = [as_integrated(matrix, peak) for peak in peaks], peaks[0]
    wanted = sum(peak.start_min <= time <= peak.end_min for time in expected_min)
    if len(peaks) > 1 or wanted < 2 or not whole[0].impure or _has_valley(matrix, whole[0]):
        return whole
    found = [each for each in fitted(matrix, peaks, targets) if peak.start_min <= each.rt_min <= peak.end_min]
    if sum(each.target is not None or not targets for each in found) < 2:
        return whole
    scale = peak.area / sum(each.area for each in found)
    return [_scaled(each, scale) for each in found]


def following_edit(matrix: DataMatrix, peak: Peak, before: Sequence[Substance]) -> list[Substance] | None:
    """What the substances resolved `before` the edits become under a peak. None if it is to be taken as drawn."""
    peaks = matrix.integration.peaks
    own = [each for each in before if _holder(peaks, each) is peak]
    origins = list(dict.fromkeys(each.peak for each in own))
    if not any(each.resolved for each in own):
        return None
    if len(origins) == 1 and _is_as_it_was(peak, origins[0]):
        return [replace(each, peak=peak) for each in own]
    if len(own) == len(origins) and (len(own) > 1 or _is_divided_anew(peaks, peak, own[0])):
        return None
    shares = (_area_in(origin, own) / _area_in(origin, before) for origin in origins)
    was = sum(origin.area * share for origin, share in zip(origins, shares, strict=True))
    return [replace(_scaled(each, peak.area / was), peak=peak) for each in own] if was > 0 < peak.area else None


def _holder(peaks: Sequence[Peak], substance: Substance) -> Peak | None:
    """The peak that now has the substance's apex: a rider rather than its parent, if it was the rider's before."""
    under = [peak for peak in peaks if peak.start_min <= substance.rt_min <= peak.end_min]
    under = under or [peak for peak in peaks if _is_as_it_was(peak, substance.peak)]
    return min(under, key=lambda peak: abs(peak.rt_min - substance.peak.rt_min), default=None)


def _is_as_it_was(peak: Peak, origin: Peak) -> bool:
    return not peak.manual and (peak.start_min, peak.end_min) == (origin.start_min, origin.end_min)


def _is_divided_anew(peaks: Sequence[Peak], peak: Peak, substance: Substance) -> bool:
    """A line that is moved beyond the substance's own limits says nothing of how it is shared."""
    dividers = {time for other in peaks if other is not peak for time in (other.start_min, other.end_min)}
    moves = (substance.peak.start_min, peak.start_min), (substance.peak.end_min, peak.end_min)
    return any(
        new in dividers and new != old and min(old, new) < substance.end_min and max(old, new) > substance.start_min
        for old, new in moves
    )


def _area_in(peak: Peak, substances: Sequence[Substance]) -> float:
    return sum(each.area for each in substances if each.peak is peak)


def _has_valley(matrix: DataMatrix, substance: Substance) -> bool:
    profile = substance.profile
    filled = np.minimum(np.maximum.accumulate(profile), np.maximum.accumulate(profile[::-1])[::-1])
    return bool((filled - profile)[filled > 0].max(initial=0) > MIN_VALLEY_SIGMAS * matrix.integration.noise)


def _scaled(each: Substance, scale: float) -> Substance:
    sizes = {name: getattr(each, name) * scale for name in ("area", "areas", "height", "profile")}
    return replace(each, **sizes, manual=True)
