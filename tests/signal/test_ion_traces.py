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


def test_a_run_that_switches_polarity_gives_each_ion_where_it_elutes():
    peak = 1e4 * np.exp(-0.5 * ((np.arange(60) - 31) / 3) ** 2)
    scans = Scans.from_spectra(
        Spectrum([150.0, 283.0], [5, 5 + height] if n % 2 else [9 + height, 50], rt_min=n, polarity=(1, -1)[n % 2])
        for n, height in enumerate(peak)
    )
    negative, positive = (ion_traces.extracted_ion_chromatograms(scans, mz) for mz in (283, 150))
    assert (negative.name, negative.signal.max(), positive.name) == ("XIC negative", 10005, "XIC positive")
    assert '"m/z 283 positive"' in ion_traces.polarity_note(negative)[0]
    assert set(ion_traces.extracted_ion_chromatograms(scans, 283, polarity=1).signal[:, 0]) == {50}
    np.testing.assert_allclose(ion_traces.total_ion_chromatogram(scans, -1).signal[:, 0], 10 + peak[1::2])
    one_polarity = scans.select(scans.polarity > 0)
    assert ion_traces.polarity_note(ion_traces.total_ion_chromatogram(one_polarity)) == []
    with pytest.raises(InputError, match="no scans of negative polarity"):
        ion_traces.total_ion_chromatogram(one_polarity, -1)


def test_a_name_may_end_in_a_polarity():
    names = ["TIC-", "m/z 283.2 (+)", "base peak, Negative", "210-280", "-"]
    expected = [("TIC", -1), ("m/z 283.2", 1), ("base peak", -1), ("210-280", 0), ("-", 0)]
    assert [ion_traces.split_polarity(name) for name in names] == expected


def test_many_ions_come_out_as_few_do():
    random = np.random.default_rng(1)
    scans = Scans.from_spectra(Spectrum(random.uniform(50, 90, 200), random.random(200), rt_min=t) for t in range(9))
    targets, tolerance = np.arange(50.0, 90), Tolerance(0.5, "Da")
    singly = [ion_traces.extracted_ion_chromatograms(scans, mz, tolerance).signal for mz in targets]
    assert np.array_equal(ion_traces.extracted_ion_chromatograms(scans, targets, tolerance).signal, np.hstack(singly))
