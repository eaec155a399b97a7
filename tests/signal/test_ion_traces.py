import numpy as np
import pytest

from peakwise.errors import InputError
from peakwise.model import Scans, Spectrum
from peakwise.model.tolerance import Tolerance
from peakwise.signal import ion_traces


def test_traces_agree_with_brute_force():
    random = np.random.default_rng(0)
    spectra = [
        Spectrum(random.uniform(100, 110, size), random.uniform(1, 9, size), rt_min=time, ms_level=1 + time % 3 // 2)
        for time, size in enumerate([0, 30, 5, 40, 0, 7, 25, 0])
    ]
    scans, survey = Scans.from_spectra(spectra[::-1]), [s for s in spectra if s.ms_level == 1]
    total = ion_traces.total_ion_chromatogram(scans)
    assert total.time_min.tolist() == [s.rt_min for s in survey]
    np.testing.assert_allclose(total.signal[:, 0], [s.intensity.sum() for s in survey])
    assert ion_traces.base_peak_chromatogram(scans).signal[:, 0].tolist() == [
        s.intensity.max(initial=0) for s in survey
    ]
    targets = [107.0, 101.5, 101.7, 500.0]
    extracted = ion_traces.extracted_ion_chromatograms(scans, targets, Tolerance(0.4, "Da"))
    np.testing.assert_allclose(
        extracted.signal, [[s.intensity[abs(s.mz - t) < 0.4].sum() for t in targets] for s in survey]
    )
    assert [channel.mz for channel in extracted.channels] == targets


def test_alternating_ranges_make_no_sawtooth():
    low, high = ([150.0], [10.0], (100, 200)), ([250.0], [1.0], (200, 300))
    scans = Scans.from_spectra(Spectrum(x, y, rt_min=t, mz_range=r) for t, (x, y, r) in enumerate([low, high] * 4))
    assert set(ion_traces.total_ion_chromatogram(scans).signal[:, 0]) == {11}
    assert set(ion_traces.extracted_ion_chromatograms(scans, 250).signal[:, 0]) == {1}


@pytest.mark.parametrize(("scatter", "digits", "unit"), [(0.001, 6, "ppm"), (0.1, 6, "Da"), (0.001, 1, "Da")])
def test_the_default_tolerance_suits_the_analyser(scatter, digits, unit):
    mz = np.random.default_rng(0).normal([301.1412, 445.1203, 519.1388], scatter, (30, 3)).round(digits)
    assert ion_traces.default_tolerance(Scans(mz.ravel(), np.ones(90), np.arange(0, 91, 3))).unit == unit


def test_a_library_makes_no_chromatogram():
    with pytest.raises(InputError, match="no retention times"):
        ion_traces.total_ion_chromatogram(Scans([1.0], [1.0], [0, 1]))
