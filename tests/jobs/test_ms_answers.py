import pickle

import numpy as np
import pytest

import peakwise
from peakwise.model import Run, Scans, Spectrum


def run(name, height, seed):
    random, times = np.random.default_rng(seed), np.arange(600) / 100
    counts = random.poisson(50 + np.outer(np.exp(-0.5 * ((times - 3) / 0.04) ** 2), [height, 0]))
    spectra = (Spectrum([200, 300], row, rt_min=time) for time, row in zip(times, counts, strict=True))
    return Run(scans=Scans.from_spectra(spectra), name=name)


def test_detect_keeps_a_decision_and_a_fitted_trace_for_each_target():
    targets = [{"target": name, "mz": mz, "rt_min": 3, "width_min": 0.094} for name, mz in (("a", 200), ("b", 300))]
    result = peakwise.detect(run("sample", 500, 1), blank=run("blank", 0, 2), targets=targets)
    present, absent = pickle.loads(pickle.dumps(result.answers[0])).targets
    assert (present.verdict, absent.verdict) == ("detected", "not detected")
    assert present.area == pytest.approx(500 * 0.04 * 60 * np.sqrt(2 * np.pi), rel=0.1)
    assert np.nanmax(present.trace.fitted) == pytest.approx(550, rel=0.1)


def test_info_keeps_totals_in_place_of_the_scans():
    (found,) = peakwise.info(run("sample", 500, 1)).answers
    assert (found.run.scans, found.spectra.points, found.levels[0].mz_range) == (None, 1200, (200, 300))
    assert found.tallest.rt_min == pytest.approx(3, abs=0.03)


def test_a_targets_channel_means_what_it_does_in_integrate():
    targets = [{"target": name, "channel": name, "rt_min": 3, "width_min": 0.094} for name in ("TIC", "FID")]
    result = peakwise.detect(run("sample", 500, 1), blank=run("blank", 0, 2), targets=targets)
    assert result["verdict"] == ["detected", "not measured"]
