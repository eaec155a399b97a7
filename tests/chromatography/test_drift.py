import numpy as np
import pytest

from peakwise.chromatography.comparison.matching import PeakList, match_with_drift


@pytest.mark.parametrize(("peaks", "bend_min"), [(3, 0), (50, 0.15)])
def test_peaks_are_paired_through_a_drift_of_many_widths(peaks, bend_min):
    """Few peaks must be able to tilt the curve, and many to bend it."""
    right = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        times, areas, widths = np.sort(rng.uniform(1, 20, peaks)), rng.lognormal(size=peaks), np.full(peaks, 0.08)
        later = 1.05 * times - 0.2 + bend_min * np.sin(times / 3 + seed)
        pairs, _ = match_with_drift(PeakList(times, widths, areas), PeakList(later, widths, areas), None, 2.0)
        right += sum(a == b for a, b in pairs)
    assert right >= 0.97 * 10 * peaks
