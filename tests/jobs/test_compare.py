from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import peakwise
from peakwise import Chromatogram, InputError
from peakwise.chromatography.assignment import best_pairs
from peakwise.chromatography.comparison.comparing import verdict_of
from peakwise.chromatography.comparison.matching import match_classic
from peakwise.simulation.hplc import Detector, random_compounds
from tests.hplc import gap_min, one_channel, peak, run_of

COMPOUNDS = random_compounds(24, Detector(duration_min=20), 1)


def drifted(compounds):
    return [replace(each, rt_min=1.02 * each.rt_min + 0.25 * np.sin(each.rt_min / 6)) for each in compounds]


def test_check_value_of_classic_matching():
    table = [
        [(2.1, 6.2), (1.5, 11.9), (2.0, 0.1)],
        [(0.4, 0.7), (0.1, 0.4), (3.1, 8.0)],
        [(0.3, 0.2), (3.0, 4.1), (0.2, 0.2)],
    ]
    minutes, degrees = np.moveaxis(np.array(table), 2, 0)
    assert [f"{'ABC'[a]}-{b + 1}" for a, b in match_classic(minutes, degrees, 2.0, 1.0)] == ["A-3", "C-1", "B-2"]


def test_verdict_limits():
    assert [verdict_of(r) for r in (0.995, 0.99, 0.9, 0.89)] == ["alike", "doubtful", "doubtful", "different"]


def test_the_assignment_is_as_cheap_as_brute_force():
    random = np.random.default_rng(0)
    for _ in range(100):
        costs = np.where(random.random((4, 4)) < 0.4, np.inf, 2 * random.random((4, 4)))
        least = min(np.minimum(costs[range(4), order], 1.5).sum() for order in permutations(range(4)))
        pairs = best_pairs(costs, 1.5)
        assert sum(costs[pair] for pair in pairs) + 1.5 * (4 - len(pairs)) == pytest.approx(least)


@pytest.mark.parametrize("channels", [lambda run: run, one_channel])
def test_changes_are_found_through_a_curved_drift_of_several_peak_widths(channels):
    first, second = COMPOUNDS[:5] + COMPOUNDS[6:], COMPOUNDS[:15] + COMPOUNDS[16:]
    second[9] = replace(second[9], area=2 * second[9].area)
    result = peakwise.compare(
        channels(run_of(first, 1, duration_min=20)), channels(run_of(drifted(second), 2, duration_min=20))
    )
    assert result["status"] == ["matched"] * 5 + ["only in B"] + ["matched"] * 9 + ["only in A"] + ["matched"] * 8
    assert list(filter(None, result["area_ratio"])) == pytest.approx([1] * 8 + [2] + [1] * 13, rel=0.1)


def test_drift_alone_makes_runs_differ_only_for_the_classic_method():
    a, b = run_of(COMPOUNDS, 1, duration_min=20), run_of(drifted(COMPOUNDS), 2, duration_min=20)
    classic = peakwise.compare(a, b, classic=True).table("verdict")
    assert classic["correlation"] == pytest.approx([np.corrcoef(a.signal.mean(1), b.signal.mean(1))[0, 1]])
    assert (classic["verdict"], peakwise.compare(a, b).table("verdict")["verdict"]) == (["different"], ["alike"])


def test_a_change_inside_a_fused_peak_and_a_swapped_substance_are_seen():
    a = run_of([peak("a", 3, 2000), peak("b", 3 + gap_min(0.4), 500), peak("d", 6, 900)])
    b = run_of([peak("a", 3, 2000), peak("b", 3 + gap_min(0.4), 1000), peak("e", 6.01, 900)], 1)
    result = peakwise.compare(a, b)
    assert result["status"] == ["matched", "matched", "only in A", "only in B"]
    assert result["area_ratio"][:2] == pytest.approx([1, 2], rel=0.03)


def test_runs_with_no_peaks_or_no_common_time():
    full, empty = run_of([peak("a", 3, 2000)]), run_of([])
    assert peakwise.compare(full, empty)["status"] == ["only in A"]
    assert len(peakwise.compare(empty, empty)) == 0
    with pytest.raises(InputError, match="share no stretch of time"):
        peakwise.compare(full, Chromatogram(full.time_min + 20, full.signal, full.channels))
