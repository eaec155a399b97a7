"""The compiled kernels and the streaming, against plain restatements."""

import numpy as np
import pytest
from numba import njit

from peakwise import progress
from peakwise.lcms.features.clusters import cluster
from peakwise.lcms.features.kernel import addresses, compilation_reported
from peakwise.lcms.features.segments import Segmenter
from peakwise.lcms.features.settings import FeaturesSettings
from peakwise.lcms.features.traces import link
from peakwise.model import Spectrum


@pytest.mark.parametrize("seed", range(5))
def test_linking_recovers_the_traces_and_ends_them_at_long_gaps(seed):
    random = np.random.default_rng(seed)
    scan, ion = np.nonzero(random.random((40, 150)) < 0.55)
    mz = 400 + 0.05 * ion + random.uniform(-0.002, 0.002, ion.size)
    offsets = np.searchsorted(scan, np.arange(41))
    found = link(mz, random.lognormal(0, 1, mz.size), offsets, np.full(mz.size, 0.005), 2)

    expected, last = [], {}
    for point, (now, which) in enumerate(zip(scan, ion, strict=True)):
        before, name = last.get(which, (-9, None))
        last[which] = now, name if now - before <= 3 else point
        expected.append(last[which][1])
    assert found.tolist() == np.unique(expected, return_inverse=True)[1].tolist()


@pytest.mark.parametrize("grow", [False, True])
def test_clustering_is_nearest_centre_by_brute_force(grow):
    random = np.random.default_rng(1)
    mass = 1000 + 0.1 * random.integers(0, 20, 400) + random.normal(0, 0.004, 400)
    start, weight, order = random.uniform(0, 10, 400), random.lognormal(0, 1, 400), random.permutation(400)
    found = cluster(mass, np.full(400, 0.01), start, start + 0.5, weight, order, grow)

    clusters = []
    for one in order:
        near = [
            (abs(np.average(mass[members], weights=weight[members]) - mass[one]), members)
            for members in clusters
            for span in [start[members if grow else members[:1]]]
            if span.min() <= start[one] + 0.5 and start[one] <= span.max() + 0.5
        ]
        distance, members = min(near, default=(1, None))
        members.append(one) if distance <= 0.01 else clusters.append([one])
    assert {frozenset(np.flatnonzero(found == each)) for each in found} == set(map(frozenset, clusters))


def test_segments_cover_each_scan_once_and_hold_a_bounded_number():
    read = []

    def spectra():
        for number in range(3000):
            read.append(number)
            yield Spectrum([400.0, 500.0], [1.0, 1.0], rt_min=number / 30, profile=False)

    cores = []
    for _, segment in Segmenter(FeaturesSettings()).segments(spectra()):
        assert len(read) - len(cores) <= segment.scans <= 250
        cores += segment.time_min[segment.core_start : segment.core_stop].tolist()
    assert cores == [number / 30 for number in range(3000)]


def test_a_kernel_reaches_arrays_by_address_and_its_compiling_shows_as_progress():
    @njit
    def copy(arrays):
        source, (target, count) = addresses(arrays)
        for at in range(count):
            target[at] = source[at - 1]

    target, labels = np.zeros(3, np.int32), []
    with progress.listening(lambda *told: labels.append(told[2])), compilation_reported():
        copy((np.arange(5.0, 9.0)[1:], (target, 3)))
    assert target.tolist() == [5, 6, 7]
    assert "compiling" in labels[0]
