"""The shortcut for SRM traces agrees with the truth and with the general search, or declines."""

import numpy as np
import pytest

from peakwise import Channel, Chromatogram
from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.chromatography.integration.lone_peak import plain_transition
from peakwise.chromatography.settings import PeakSettings
from peakwise.simulation.hplc import elution_profile

TIME = np.arange(0, 1.5, 1 / 120)
USUAL = PeakSettings()


def counts(mean, seed=0, background=30):
    values = np.random.default_rng(seed).poisson(background + mean + 0 * TIME)
    return Chromatogram(TIME, values, [Channel("300 > 100", mz=100, precursor_mz=300)])


def peak(area, rt_min=0.6, width_min=0.06, tailing=0.5):
    return area * elution_profile(TIME, rt_min, width_min, tailing)


def test_a_tall_peak_has_its_true_area_and_that_of_the_general_search():
    random, taken = np.random.default_rng(0), 0
    for seed in range(40):
        area = 10 ** random.uniform(4, 7)
        trace = counts(peak(area, width_min=random.uniform(0.04, 0.09), tailing=random.uniform(0, 1.5)), seed)
        if quick := plain_transition(trace, USUAL):
            (found,), general = quick.peaks, max(integrate_chromatogram(trace).peaks, key=lambda each: each.area)
            assert found.area == pytest.approx(area, rel=0.002 + 4 / area**0.5)
            assert found.area == pytest.approx(general.area, rel=0.01)
            taken += 1
    assert taken > 30


def test_noise_alone_has_no_peak():
    assert plain_transition(counts(0), USUAL).peaks == ()


@pytest.mark.parametrize(
    "mean",
    [
        peak(300),
        peak(1e5) + peak(3e3, 0.75),
        peak(1e5) + peak(400, 1.3),
        peak(1e5) + 600 * TIME,
        peak(1e5, 0.1),
        peak(1e5, tailing=6),
        np.minimum(peak(1e6), 1e5),
        500.0 * (np.arange(TIME.size) == 70),
    ],
    ids=["faint", "neighbour", "second", "slope", "edge", "long tail", "flat top", "spike"],
)
def test_anything_else_is_left_to_the_general_search(mean):
    assert plain_transition(counts(mean), USUAL) is None


def test_a_setting_is_never_passed_over():
    assert plain_transition(counts(peak(1e5)), PeakSettings(min_area=1e6)) is None
