"""Seeded simulations of the default test, on detectors that break the classic ones."""

import numpy as np
import pytest

import peakwise
from peakwise.simulation.targets import FIRST_MZ, IonDetector, as_scans, gaussian_peak, recorded

TIME = np.arange(1200) / 120
RTS = np.arange(0.3, 9.8, 0.5)
WIDTH, MASSES = 0.06, 120
TARGETS = [
    {"target": f"{rt:.1f} {m}", "mz": FIRST_MZ + m, "rt_min": rt, "width_min": WIDTH}
    for rt in RTS
    for m in range(MASSES)
]
PRESENT = np.arange(MASSES) % 10 == 0
IS_THERE = np.tile(PRESENT, RTS.size)


def peaks(time=TIME):
    return gaussian_peak(time, RTS, WIDTH).sum(axis=1, keepdims=True)


def detect(sample, blanks, detector=None, blank_time=TIME, seed=0, **options):
    random, detector = np.random.default_rng(seed), detector or IonDetector(20, 0.5)
    scans = lambda time, ions: as_scans(time, recorded(ions + np.zeros((time.size, MASSES)), detector, random))  # noqa: E731
    blanks = [scans(blank_time, each) for each in blanks]
    return peakwise.detect(scans(TIME, sample), blank=blanks, targets=TARGETS, correction="none", **options)


def assert_holds(result, power=0.9):
    p = np.array(result["p_value"])
    assert np.mean(p[~IS_THERE] <= 0.01) <= 0.017  # 2,160 empty targets: three standard errors above 0.01
    assert np.mean(p[~IS_THERE] <= 0.001) <= 0.0035
    assert np.mean(p[IS_THERE] <= 0.01) >= power


def test_unknown_gain_and_drift():
    result = detect(1.2 * (300 + 60 * peaks() * PRESENT), [300])
    assert_holds(result)
    assert np.mean(np.array(result["p_value"])[~IS_THERE] <= 0.05) > 0.03
    assert float(result.facts[0].items["Gain (intensity per ion)"]) == pytest.approx(20, rel=0.05)
    assert not result.notes


def test_correlated_noise():
    assert_holds(detect(100 + 45 * peaks() * PRESENT, [100], IonDetector(20, 5, smoothing_scans=1.5)))


def test_a_contaminated_blank():
    assert_holds(detect(10 + peaks() * (500 + 110 * PRESENT), [10 + 500 * peaks()]))


def test_the_curvature_of_the_blanks_peaks_is_not_noise():
    flat, curved = (detect(each, [each], IonDetector()) for each in (3000, 3000 - 2000 * peaks()))
    assert np.median(curved["area_high"]) < np.median(flat["area_high"])


def test_contamination_that_varies_between_runs():
    varied = np.random.default_rng(1).normal(1, 0.1, (2, RTS.size, MASSES))
    blank, sample = 10 + 5000 * gaussian_peak(TIME, RTS, WIDTH) @ varied
    assert_holds(detect(sample + 5000 * peaks() * PRESENT, [blank]))


def test_backgrounds_that_differ_ion_by_ion():
    levels = 200 * np.random.default_rng(2).lognormal(0, 0.3, (2, MASSES)) * (1 + TIME[:, None, None] / 10)
    assert_holds(detect(levels[:, 0] + 100 * peaks() * PRESENT, [levels[:, 1]]))


@pytest.mark.parametrize("blanks", [1, 4])
def test_few_ions_under_a_threshold(blanks):
    assert_holds(detect(0.4 + 6 * peaks() * PRESENT, [0.4] * blanks, IonDetector(50, 0.3, threshold=1.5)))


@pytest.mark.parametrize("scans", [500, 850, 2900])
def test_different_scan_times(scans):
    time = np.linspace(0.002, 10, scans)
    assert_holds(detect(50 + peaks() * (20 + 50 * PRESENT), [50 + 20 * peaks(time)], blank_time=time))


def test_a_window_search_is_paid_for_and_finds_the_shifted_peak():
    result = detect(100 + 50 * peaks(TIME - 0.1) * PRESENT, [100], rt_window_min=0.15)
    assert_holds(result)
    shift = np.array(result["rt_min"]) - np.repeat(RTS, MASSES)
    assert np.median(shift[IS_THERE]) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(("points", "smoothing"), [(300, 2), (60, 0)])
def test_a_single_target_on_a_single_trace(points, smoothing):
    random, time = np.random.default_rng(5), TIME[:points]
    target = [{"target": "only", "rt_min": time.mean(), "width_min": WIDTH}]

    def noise():
        return peakwise.Chromatogram(time, recorded(np.full(points, 400), IonDetector(0.01, 0, smoothing), random) - 4)

    p = np.array([peakwise.detect(noise(), blank=noise(), targets=target)["p_value"][0] for _ in range(200)])
    assert 0.01 <= np.mean(p <= 0.05) <= 0.09
    assert np.mean(p <= 0.01) <= 0.03


def test_intervals_cover_and_the_detection_limit_is_detected():
    limit = np.median(detect(50, [50])["detection_limit"])
    height = limit / 20 / (60 * WIDTH * 1.0645)
    result = detect(50 + height * peaks() * (np.arange(MASSES) % 4 == 0), [50], seed=1, background_ratio=1)
    there = np.tile(np.arange(MASSES) % 4 == 0, RTS.size)
    low, high, detected = (np.array(result[name])[there] for name in ("area_low", "area_high", "detected"))
    assert 0.92 <= np.mean((low <= limit) & (limit <= high)) <= 0.98
    assert 0.9 <= detected.mean() <= 0.99


@pytest.mark.parametrize("algorithm", ["exact", "maximin"])
def test_classic_tests_hold_on_ion_counts_and_warn_otherwise(algorithm):
    counted = detect(30 + 50 * peaks() * PRESENT, [30], IonDetector(), algorithm=algorithm)
    assert_holds(counted)
    assert not counted.notes
    assert "Use the default" in detect(30, [30], algorithm=algorithm).notes[0]


def test_differences_that_no_noise_explains_are_told():
    lumps = np.random.default_rng(6).lognormal(0, 1, (2, 80, MASSES)) * 30
    blank, sample = 100 + gaussian_peak(TIME, np.linspace(0, 10, 80), WIDTH) @ lumps
    assert any("more than their noise" in note or "contradict" in note for note in detect(sample, [blank]).notes)
