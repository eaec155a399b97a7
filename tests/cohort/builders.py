"""Cohorts with known truth, for tests."""

import numpy as np

from peakwise.cohort.tabulation.peaks import PeakList
from peakwise.model.features import FeatureTable
from peakwise.simulation.cohort import Serum


def cohort(sizes=(25, 25), features=12, markers=3, shift=2.0, seed=0, prefix="s"):
    """Log-normal amounts. In group g, the g-th set of `markers` features is higher by `shift` standard deviations."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    logs = np.random.default_rng(seed).normal(size=(labels.size, features))
    logs += shift * (np.arange(features) // markers == labels[:, None] - 1)
    return FeatureTable(
        100 * np.exp(0.3 * logs),
        samples=[f"{prefix}{at:03d}" for at in range(labels.size)],
        features=[f"f{at}" for at in range(features)],
        groups=["abcdefgh"[label] for label in labels],
    )


def drifting_runs(count, shift_min, with_spectra=True, seed=0):
    """Peak lists of 60 compounds and three specks each, and every peak's compound (0 for a speck)."""
    random = np.random.default_rng(seed)
    serum, runs, truth = Serum.random(60, 25, seed=random), [], []
    for _ in range(count):
        found = serum.person("healthy", shift_min, random)
        spectra = np.vstack([[c.spectrum for c in found], random.random((3, 8))])
        spectra += random.normal(0, 0.015, spectra.shape)
        times = [c.rt_min for c in found] + list(random.uniform(2, 23, 3))
        runs.append(
            PeakList.of([c.area for c in found] + [20] * 3, times, 0.08, spectra=spectra if with_spectra else None)
        )
        truth += [int(c.name.split()[1]) for c in found] + [0] * 3
    return runs, np.array(truth)
