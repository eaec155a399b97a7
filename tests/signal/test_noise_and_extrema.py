import numpy as np
import pytest
import scipy.signal

from peakwise.signal.extrema import distance_to_level, prominences, sliding_range, turning_points
from peakwise.signal.filters import gaussian
from peakwise.signal.noise import baseline_noise, difference_noise, white_noise

X = np.arange(8000)
PEAKS = sum(900 * np.exp(-0.5 * ((X - top) / 8) ** 2) for top in range(300, 8000, 600)) + 1e-6 * X**2
NOISE = np.random.default_rng(0).normal(size=X.size)


def test_noise_ignores_peaks_drift_and_spikes():
    values = PEAKS + NOISE + 200 * (X % 997 == 0)
    assert difference_noise(values) == pytest.approx(np.sqrt(2), rel=0.06)
    assert baseline_noise(values, 80) == pytest.approx(1, rel=0.06)


def test_differences_understate_filtered_noise_but_the_baseline_does_not():
    filtered = gaussian(NOISE, 2)
    values = PEAKS + filtered / filtered.std()
    assert white_noise(values) < 0.35
    assert baseline_noise(values, 100) == pytest.approx(1, rel=0.15)


def test_padding_is_not_taken_for_a_quiet_baseline():
    assert baseline_noise(NOISE * (X > 2500), 80) == pytest.approx(1, rel=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_tops_and_prominences_agree_with_scipy(seed):
    values = np.random.default_rng(seed).normal(size=2000).cumsum()
    tops, valleys = turning_points(values, 3.0)
    expected, found = scipy.signal.find_peaks(values, prominence=3.0)
    assert tops.tolist() == expected.tolist()
    assert prominences(values, tops, valleys) == pytest.approx(found["prominences"])


def test_a_flat_top_is_found_at_its_middle():
    tops, valleys = turning_points(np.array([0, 1, 5, 5, 5, 5, 5, 1, 0.0]), 1)
    assert (tops.tolist(), valleys.tolist()) == ([4], [0, 8])


def test_distance_to_a_level():
    tent = 200.0 - np.abs(np.arange(401) - 200)
    assert [distance_to_level(tent, 200, 49.5, side) for side in (-1, 1)] == [150.5, 150.5]
    assert distance_to_level(tent, 200, -1, 1) == 200


@pytest.mark.parametrize("points", [1, 2, 7, 64])
def test_sliding_range_agrees_with_brute_force(points):
    assert sliding_range(NOISE, points) == pytest.approx(
        np.ptp(np.lib.stride_tricks.sliding_window_view(NOISE, points), 1)
    )
