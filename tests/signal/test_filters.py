import numpy as np
import pytest
import scipy.ndimage
import scipy.signal

from peakwise.errors import SettingError
from peakwise.signal import filters
from peakwise.signal.filters import FILTERS, apply_filters

X = np.arange(1001)
PEAK = 100 * np.exp(-0.5 * ((X - 500) / 12) ** 2)
NOISE = np.random.default_rng(0).normal(size=X.size)


def test_savitzky_golay_has_the_published_weights():
    assert 35 * filters.savitzky_golay_weights(5) == pytest.approx([-3, 12, 17, 12, -3])
    assert 21 * filters.savitzky_golay_weights(7) == pytest.approx([-2, 3, 6, 7, 6, 3, -2])


@pytest.mark.parametrize("points", [9, 301])
def test_savitzky_golay_agrees_with_scipy(points):
    inner = slice(points, -points)
    assert filters.savitzky_golay(NOISE, points)[inner] == pytest.approx(
        scipy.signal.savgol_filter(NOISE, points, 2)[inner]
    )


def test_gaussian_agrees_with_scipy():
    assert filters.gaussian(NOISE, 3)[12:-12] == pytest.approx(scipy.ndimage.gaussian_filter1d(NOISE, 3)[12:-12])


@pytest.mark.parametrize("chain", [[name] for name in FILTERS] + [["despike", "median:5", "savgol:9"]])
def test_a_filter_keeps_area_and_apex(chain):
    filtered = apply_filters(PEAK + 0.3 * NOISE, chain)
    assert filtered.sum() == pytest.approx(PEAK.sum(), rel=0.01)
    assert np.average(X[450:551], weights=filtered[450:551]) == pytest.approx(500, abs=0.1)


@pytest.mark.parametrize("name", [name for name in FILTERS if name != "despike"])
def test_a_filter_lowers_noise_in_each_channel_and_keeps_a_slope(name):
    filtered = apply_filters(np.column_stack([NOISE, 0.01 * X]), [name])
    assert filtered[:, 0].std() < 0.75
    assert filtered[:, 1] == pytest.approx(0.01 * X, abs=0.02)


def test_spikes_go_and_narrow_peaks_stay():
    clean = PEAK + NOISE + 500 * np.exp(-0.5 * ((X - 200.3) / 1.2) ** 2)
    spiked = clean.copy()
    spiked[[100, 300, 301, 490, 800]] += [80, 60, 70, 200, -90]
    assert np.flatnonzero(filters.find_spikes(spiked)).tolist() == [100, 300, 301, 490, 800]
    assert filters.remove_spikes(spiked) == pytest.approx(clean, abs=4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("savgoll", 'did you mean "savgol"'),
        ("savgol:6", "odd number"),
        ("haar:x", "levels"),
        ("gaussian:0", "from 0.1"),
    ],
)
def test_a_bad_filter_is_explained(text, words):
    with pytest.raises(SettingError, match=words):
        filters.parse_filter(text)
