import numpy as np
import pytest

from peakwise.model import Scans, Spectrum
from peakwise.signal.raster import Canvas, log_levels, raster_channels, raster_scans
from peakwise.signal.zoom import tallest_sticks, visible_points


def test_a_raster_of_scans_is_the_highest_point_in_each_pixel():
    random = np.random.default_rng(0)
    times = np.linspace(0.003, 10.003, 400)
    scans = Scans.from_spectra(
        Spectrum(random.uniform(100, 900, 30), random.uniform(1, 99, 30), rt_min=t) for t in times
    )
    expected = np.zeros((25, 16))
    for spectrum in scans:
        for mz, intensity in zip(spectrum.mz, spectrum.intensity, strict=True):
            if 2 <= spectrum.rt_min < 6 and 300 <= mz < 800:
                at = int((mz - 300) / 20), int((spectrum.rt_min - 2) * 4)
                expected[at] = max(expected[at], intensity)
    assert np.array_equal(raster_scans(scans, Canvas((2, 6), (300, 800), 16, 25)), expected)


def test_pixels_between_samples_take_the_nearest_and_those_beyond_the_run_stay_empty():
    image = raster_channels(
        np.array([1.0, 2.0]), np.array([[1, 2], [3, 4.0]]), np.array([300.0, 200.0]), Canvas((0, 3), (200, 300), 6, 2)
    )
    assert image.tolist() == [[0, 2, 2, 4, 4, 0], [0, 1, 1, 3, 3, 0]]


def test_levels_are_logarithmic():
    levels, lowest, highest = log_levels(np.array([0, -5, 1, 1, 1e2, 1e4]), 5)
    assert (levels.tolist(), lowest, highest) == ([0, 0, 1, 1, 128, 255], 1, 1e4)
    assert not log_levels(np.zeros(3), 5)[0].any()


def test_a_lone_small_stick_outlives_a_crowd_of_tall_ones():
    x = np.r_[np.linspace(100, 101, 5000), 500, np.linspace(899, 900, 5000)]
    y = np.r_[np.linspace(10, 20, 5000), 1, np.linspace(30, 10, 5000)]
    kept = tallest_sticks(x, y, None, None, 100)
    assert kept.size <= 102
    assert {1, 20, 30} <= set(y[kept])


@pytest.mark.parametrize("stretch", [3, 500])
def test_a_thinned_line_never_joins_what_was_apart(stretch):
    x = np.arange(60_000.0)
    y = np.where(x % stretch == 0, np.nan, np.sin(x))
    kept = visible_points(x, y, None, None, 500)
    joined = np.isfinite(y[kept[:-1]] + y[kept[1:]])
    assert kept.size < 2500
    assert (x[kept[:-1]] // stretch == x[kept[1:]] // stretch)[joined].all()
