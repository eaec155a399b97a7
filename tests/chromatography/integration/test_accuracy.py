import csv

import numpy as np
import pytest

from peakwise.chromatography import suitability
from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.formats.reading import read_run
from peakwise.signal.filters import gaussian
from tests.chromatography.integration.runs import TIME, WIDTH, area, integrated, noise, peak, peaks_of, times


def test_the_published_figures_of_a_separation():
    assert suitability.retention_factor(10.28, 1.5) == pytest.approx(5.853, abs=5e-4)
    assert suitability.plate_number(10.28, 0.20) == pytest.approx(14_636, abs=0.5)
    assert suitability.resolution(10.28, 0.20, 21.79, 0.12) == pytest.approx(42.4, abs=0.05)


def test_the_same_figures_measured_from_a_trace():
    time = np.arange(0, 25, 0.005)
    signal = sum(50 * 0.5 ** (4 * ((time - rt) / width) ** 2) for rt, width in ((10.28, 0.20), (21.79, 0.12)))
    first, second = integrated(signal, time).peaks
    assert (first.rt_min, first.height, first.width_min) == pytest.approx((10.28, 50, 0.2), rel=1e-3)
    assert (first.plates, second.resolution) == pytest.approx((14_636, 42.4), rel=2e-3)
    assert (first.tailing, first.asymmetry, first.area_pct) == pytest.approx((1, 1, 62.5), rel=2e-3)


def test_tailing_and_asymmetry_of_a_peak_with_unequal_halves():
    signal = 100 * np.exp(-0.5 * ((TIME - 5) / np.where(TIME < 5, 0.05, 0.10)) ** 2)
    (found,) = integrated(signal).peaks
    assert (found.asymmetry, found.tailing) == pytest.approx((2, 1.5), rel=0.03)


@pytest.mark.parametrize("drift", [0, 3])
@pytest.mark.parametrize("tailing", [0, 1, 2])
def test_isolated_areas_at_signal_to_noise_100_are_within_1_percent(tailing, drift):
    parts = [peak(rt, 300, tailing) for rt in (2, 4.5, 7, 9.5)]
    for seed in range(5):
        peaks = integrated(sum(parts) + drift * TIME**1.5 + noise(1, seed)).peaks
        assert [each.area for each in peaks] == pytest.approx([area(part) for part in parts], rel=0.01)
        assert [each.signal_to_noise for each in peaks] == pytest.approx([100] * 4, rel=0.1)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("every", [1, 4])
def test_scale_offset_and_sampling_rate_do_not_matter(scale, every):
    signal = peak(2, 20, 1) + peak(5, 100) + peak(5.18, 60) + peak(9, 5, width=0.2) + noise(0.01) + TIME
    expected = [scale * each.area for each in integrated(signal).peaks]
    assert len(expected) == 4
    found = integrated(scale * (signal[::every] - 500), TIME[::every]).peaks
    assert [each.area for each in found] == pytest.approx(expected, rel=0.015)


def test_uneven_sampling():
    kept = np.random.default_rng(0).random(TIME.size) < 0.6
    (found,) = integrated((peak(5, 50, 1) + noise())[kept], TIME[kept]).peaks
    assert found.area == pytest.approx(area(peak(5, 50, 1)), rel=0.01)


def test_noise_and_width_are_measured():
    found = integrated(peak(3, 50) + peak(8, 20) + noise(0.05))
    assert (found.noise, found.width_min) == pytest.approx((0.05, WIDTH), rel=0.06)


def test_peaks_are_reported_down_to_the_detection_limit():
    assert times(integrated(peak(2, 100) + peak(5, 13) + peak(8, 4) + noise(1)).peaks) == [2, 5]


PEAKLESS = {
    "white": lambda random: random.normal(size=TIME.size),
    "filtered": lambda random: 5 * gaussian(random.normal(size=TIME.size + 80), 6)[40:-40],
    "digitised": lambda random: np.round(random.normal(0, 0.3, TIME.size) + TIME / 3),
    "counted": lambda random: random.poisson(0.3, TIME.size),
    "thresholded": lambda random: (random.random(TIME.size) < 0.05) * random.uniform(100, 400, TIME.size),
    "pump ripple": lambda random: random.normal(size=TIME.size) + 5 * np.sin(30 * TIME),
    "hump": lambda random: random.normal(size=TIME.size) + 50 * np.sin(TIME / 4),
    "gradient": lambda random: random.normal(size=TIME.size) + 3 * TIME**2,
    "constant": lambda random: np.full(TIME.size, 7.0),
}


@pytest.mark.parametrize("kind", PEAKLESS)
def test_no_peak_is_invented(kind):
    assert [integrated(PEAKLESS[kind](np.random.default_rng(seed))).peaks for seed in range(6)] == [()] * 6


def test_the_classic_limits_come_close_on_a_level_baseline():
    parts = peak(3, 50), peak(6, 80), peak(6.2, 80)
    found = peaks_of(*parts, peak_limits="classic")
    assert [each.area for each in found] == pytest.approx([area(part) for part in parts], rel=0.01)
    assert [each.group for each in found] == [1, 2, 2]


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("folder", "matched"), [("integration", 0.70), ("detectors", 0.75)])
def test_areas_agree_with_the_instruments_own_software(data, folder, matched):
    truth = rows_of(data / folder / "truth.csv")
    files = {row["file"]: data / folder / row["file"] for row in truth}
    found = {name: integrate_chromatogram(read_run(path).chromatograms[0]).peaks for name, path in files.items()}
    errors = []
    for row in truth:
        near = [p.area for p in found[row["file"]] if abs(p.rt_min - float(row["rt_min"])) <= float(row["window_min"])]
        errors.append(abs(max(near, default=np.inf) / float(row["area"]) - 1))
    assert np.isfinite(errors).mean() >= 0.97
    assert np.mean(np.array(errors) <= 0.05) >= matched
    assert np.median(errors) <= 0.02


@pytest.mark.parametrize("compound", ["caffeine", "lactose"])
def test_real_areas_are_linear_in_concentration(data, compound):
    folder = data / "quantify" / compound
    rows = rows_of(folder / "standards.csv") + rows_of(folder / "truth.csv")
    runs = [integrate_chromatogram(read_run(folder / row["file"]).chromatograms[0]) for row in rows]
    areas = [min(run.peaks, key=lambda p: abs(p.rt_min - float(rows[0]["rt_min"]))).area for run in runs]
    assert np.corrcoef(areas, [float(row["concentration"]) for row in rows])[0, 1] ** 2 > 0.999


def test_a_small_peak_does_not_run_down_a_falling_gradient(data):
    peaks = integrate_chromatogram(read_run(data / "integration" / "agilent_3.csv").chromatograms[0]).peaks
    assert max(each.end_min - each.start_min for each in peaks if 4.5 < each.rt_min < 5.2) < 0.3
