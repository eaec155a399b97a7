import numpy as np
import pytest

from peakwise.errors import InputError
from peakwise.model import Chromatogram
from peakwise.signal.baseline import estimate_drift
from peakwise.signal.blank import subtract_blank
from peakwise.signal.grid import common_grid, even_times, remove_skew
from peakwise.simulation.hplc import Compound, Detector, simulate_run


def bell(time):
    return np.exp(-0.5 * ((time - 5) / 0.1) ** 2)


def test_channels_sampled_apart_meet_on_one_grid():
    fine, coarse = np.arange(0, 10, 0.01), np.arange(0.013, 9, 0.03)
    joined = common_grid([Chromatogram(t, bell(t), wavelengths_nm=nm) for t, nm in ((coarse, 210), (fine, 254))])
    assert joined.wavelengths_nm.tolist() == [210, 254]
    assert joined.time_min[[0, -1]] == pytest.approx([0.02, 8.98])
    assert joined.signal[:, 0] == pytest.approx(bell(joined.time_min), abs=0.002)


def test_removing_a_scanning_detectors_skew_makes_ratios_constant():
    run = simulate_run([Compound(2, 0.1, 100)], Detector(duration_min=4, interval_s=0.8, noise=0, channel_delay_s=0.1))
    top = np.abs(run.chromatogram.time_min - 2) < 0.08
    skewed, mended = (
        c.signal[top, -1] / c.signal[top, 0] for c in (run.chromatogram, remove_skew(run.chromatogram, 0.1 / 60))
    )
    assert np.abs(skewed - 1).max() > 0.3
    assert np.abs(mended - 1).max() < 0.005


def test_uneven_times_are_evened_without_a_huge_grid():
    time = np.concatenate([np.linspace(0, 1, 100), [1e6]])
    assert even_times(time).size <= 4 * time.size
    assert np.ptp(np.diff(even_times(time))) < 1e-6


def test_a_blank_is_matched_by_wavelength_and_time():
    time, other = np.linspace(0, 10, 1001), np.linspace(0.02, 10, 700)
    sample = Chromatogram(time, np.column_stack([bell(time) + time, 2 * time]), wavelengths_nm=[210, 254])
    blank = Chromatogram(other, np.column_stack([0 * other, 2 * other, other]), wavelengths_nm=[300, 254, 210])
    assert subtract_blank(sample, blank).signal[3:] == pytest.approx(
        np.column_stack([bell(time), 0 * time])[3:], abs=1e-9
    )


@pytest.mark.parametrize(
    ("end", "nm", "unit", "words"),
    [(5, 254, "mAU", "covers 0 to 5 min"), (10, 280, "mAU", 'no channel "254 nm"'), (10, 254, "AU", "is in AU")],
)
def test_a_blank_that_does_not_fit_is_refused(end, nm, unit, words):
    sample = Chromatogram(np.linspace(0, 10, 50), np.zeros(50), wavelengths_nm=254, unit="mAU")
    with pytest.raises(InputError, match=words):
        subtract_blank(sample, Chromatogram(np.linspace(0, end, 50), np.zeros(50), wavelengths_nm=nm, unit=unit))


@pytest.mark.parametrize(("algorithm", "error"), [("arpls", 0.4), ("snip", 0.8)])
def test_drift_follows_a_gradient_under_peaks(algorithm, error):
    x = np.arange(6000)
    drift = 40 * np.sin(x / 1500)
    peaks = sum(100 * np.exp(-0.5 * ((x - top) / 10) ** 2) for top in range(400, 6000, 500))
    noise = np.random.default_rng(0).normal(0, 0.1, x.size)
    assert estimate_drift(drift + peaks + noise, 23.5, algorithm)[200:-200] == pytest.approx(drift[200:-200], abs=error)
