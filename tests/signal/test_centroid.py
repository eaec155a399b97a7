from dataclasses import replace

import numpy as np
import pytest

from peakwise.formats.reading import read_run
from peakwise.model import Spectrum
from peakwise.signal.centroid import centroid, is_profile, resolving_power

MZ = np.array([400.2031, 400.7047, 401.2062, 455.5555, 520.0123])
HEIGHTS = np.array([1e5, 6e4, 2e4, 5e3, 4e4])


def profile(power, points_per_width, noise=0.0, background=0.0):
    axis = 399 * np.exp(np.arange(0, np.log(522 / 399), 1 / power / points_per_width))
    signal = np.exp(-0.5 * ((axis[:, None] - MZ) / (MZ / power / 2.3548)) ** 2) @ HEIGHTS
    signal += background * (axis / 400) ** -4 + np.random.default_rng(0).normal(0, noise, axis.size)
    return Spectrum(axis, np.where(signal < 50, 0, signal))


@pytest.mark.parametrize("zeros", ["kept", "dropped"])
@pytest.mark.parametrize(("power", "points"), [(60_000, 2.5), (10_000, 4), (10_000, 12), (3000, 25)])
def test_undeclared_profiles_give_their_peaks(power, points, zeros):
    spectrum = profile(power, points)
    if zeros == "dropped":
        spectrum = Spectrum(spectrum.mz[spectrum.intensity > 0], spectrum.intensity[spectrum.intensity > 0])
    found = centroid(spectrum)
    np.testing.assert_allclose(found.mz, MZ, rtol=0.005 / power)
    np.testing.assert_allclose(found.intensity, HEIGHTS, rtol=0.02)
    assert resolving_power(spectrum) == pytest.approx(power, rel=0.05)
    assert centroid(found) is found


def test_a_noisy_sloping_background_is_taken_off():
    found = centroid(profile(8000, 10, noise=200, background=5000))
    strong = found.intensity > 1000
    np.testing.assert_allclose(found.mz[strong], MZ, rtol=5e-6)
    np.testing.assert_allclose(found.intensity[strong], HEIGHTS, rtol=0.06)
    assert len(found) < 40


@pytest.mark.parametrize(
    "mz",
    [np.arange(40.0, 300), 800 + np.arange(12) / 6, np.random.default_rng(0).uniform(300, 900, 5000), np.empty(0)],
    ids=["unit masses", "one envelope", "crowded", "empty"],
)
def test_centroids_are_left_alone(mz):
    spectrum = Spectrum(mz, np.exp(-(np.linspace(-2, 2, mz.size) ** 2)))
    assert centroid(spectrum) is spectrum
    assert resolving_power(spectrum) is None


def test_a_few_centroids_labelled_as_profile_are_left_alone():
    mz = [112.0502, 112.0508, 127.05, 130.0493, 130.0499, 133.059, 134.046, 135.049, 148.0612, 148.0624, 166.053]
    spectrum = Spectrum(mz, [9, 9, 21, 7, 12, 37, 72_000, 3800, 30, 19, 1400], profile=True)
    assert centroid(spectrum) is spectrum


def test_real_scans_are_recognised_whatever_their_label(data):
    for name in ("ltqft_profile", "ltqft_vendor_centroids", "maldi_profile"):
        for scan in read_run(data / f"examples/lcms/{name}.mzML.gz").scans:
            assert is_profile(replace(scan, profile=None)) == is_profile(replace(scan, profile=True)) == scan.profile
    undeclared = read_run(data / "examples/lcms/tripletof_profile.mzML.gz").scans
    assert all(is_profile(scan) for scan in undeclared if scan.intensity.max() > 5000)


def test_strong_ft_peaks_agree_with_the_vendors_centroids(data):
    runs = (read_run(data / f"examples/lcms/ltqft_{name}.mzML.gz").scans for name in ("profile", "vendor_centroids"))
    errors = []
    for scan, vendor in zip(*runs, strict=True):
        if scan.metadata["filter"].startswith("FTMS"):
            strong = vendor.mz[vendor.intensity > 0.01 * vendor.intensity.max()]
            errors += list(1e6 * np.abs(centroid(scan).mz[:, None] / strong - 1).min(axis=0))
    assert len(errors) > 500
    assert np.median(errors) < 0.2
