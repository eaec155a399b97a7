"""Shares the area of a manual peak among compounds that elute together under it.

An analyst can correct the baseline of such a peak, but has no valley at which to split it. So the fit gives only the
proportions, and the drawn area gives the total. A peak with a valley in it was merged on purpose, and stays whole.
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


def _has_valley(matrix: DataMatrix, substance: Substance) -> bool:
    profile = substance.profile
    filled = np.minimum(np.maximum.accumulate(profile), np.maximum.accumulate(profile[::-1])[::-1])
    return bool((filled - profile)[filled > 0].max(initial=0) > MIN_VALLEY_SIGMAS * matrix.integration.noise)


def _scaled(each: Substance, scale: float) -> Substance:
    sizes = {name: getattr(each, name) * scale for name in ("area", "areas", "height", "profile")}
    return replace(each, **sizes, manual=True)
