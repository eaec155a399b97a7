from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest

from peakwise.chromatography import editing
from peakwise.chromatography.integration import Bounds, integrate_chromatogram, remeasure
from peakwise.errors import InputError
from peakwise.model import Chromatogram
from tests.web.client import four_peaks

VALLEY = 4.145


@pytest.fixture(scope="module")
def start():
    """Areas of 600, 900, 300 and 450 on a baseline of zero, with the middle two parted by a perpendicular."""
    bounds = [
        Bounds(1.7, 2.3, 0, 0),
        Bounds(3.7, VALLEY, 0, 0, "perpendicular"),
        Bounds(VALLEY, 4.55, 0, 0, "perpendicular"),
        Bounds(6.7, 7.3, 0, 0),
    ]
    return remeasure(integrate_chromatogram(Chromatogram(*four_peaks())), bounds)


def after(integration, edit, *arguments):
    return remeasure(integration, edit(integration, *arguments))


def areas(integration):
    return [peak.area for peak in integration.peaks]


def test_a_limit_at_the_apex_with_the_baseline_held_leaves_half_the_area(start):
    edited = after(start, editing.move_limit, 1, "end", 2.0, 0.0)
    assert areas(edited) == pytest.approx([300, *areas(start)[1:]], rel=0.003)
    assert [peak.manual for peak in edited.peaks] == [True, False, False, False]


def test_a_free_limit_follows_the_trace_and_stops_at_the_next_peak(start):
    assert after(start, editing.move_limit, 1, "end", 2.06).peaks[0].baseline_end == pytest.approx(40.3, rel=0.03)
    assert after(start, editing.move_limit, 1, "end", 8.0).peaks[0].end_min == 3.7
    assert after(start, editing.move_limit, 1, "start", -5.0).peaks[0].start_min == 0


def test_a_shared_limit_moves_area_from_one_peak_to_the_other(start):
    edited = after(start, editing.move_limit, 2, "end", 4.1)
    assert edited.peaks[1].end_min == edited.peaks[2].start_min == 4.1
    assert edited.peaks[1].area < start.peaks[1].area - 20
    assert sum(areas(edited)) == pytest.approx(sum(areas(start)))


def test_fused_peaks_share_a_baseline_that_tilts_and_shifts_as_one(start):
    tilted = after(start, editing.move_limit, 3, "end", 4.55, 1.0)
    assert sum(areas(start)) - sum(areas(tilted)) == pytest.approx(60 * 0.85 / 2)
    shifted = after(start, editing.shift_baseline, 2, -1.0)
    assert sum(areas(shifted)) - sum(areas(start)) == pytest.approx(60 * 0.85)


def test_splitting_and_merging_are_inverse(start):
    split = after(start, editing.split_peak, 7.0)
    assert areas(split)[3:] == pytest.approx([225, 225], rel=0.003)
    assert areas(after(split, editing.merge_peaks, 4)) == pytest.approx(areas(start))
    assert areas(after(start, editing.merge_peaks, 2))[1] == pytest.approx(1200, rel=0.002)


def test_a_deleted_peak_can_be_drawn_again_and_stops_at_its_neighbour(start):
    again = after(after(start, editing.delete_peak, 1), editing.add_peak, 3.9, 1.0)
    assert (again.peaks[0].start_min, again.peaks[0].end_min) == (1.0, 3.7)
    assert again.peaks[0].area == pytest.approx(600, rel=0.01)


def test_each_kind_of_baseline_parts_the_pair_differently_and_can_be_changed_back(start):
    valley, skim = (after(start, editing.set_baseline, 3, kind) for kind in ("valley", "skim"))
    assert valley.peaks[1].baseline_end == pytest.approx(np.interp(VALLEY, start.time_min, start.trace), rel=0.05)
    assert sum(areas(valley)) < sum(areas(start)) - 100
    assert skim.peaks[2].area < start.peaks[2].area - 20
    assert sum(areas(skim)) == pytest.approx(sum(areas(start)), rel=1e-4)
    for changed in (valley, skim):
        assert areas(after(changed, editing.set_baseline, 3, "perpendicular")) == pytest.approx(areas(start), abs=1)
    assert areas(after(skim, editing.delete_peak, 3))[1] == pytest.approx(1200, rel=0.002)


@pytest.mark.parametrize("seed", range(8))
def test_no_run_of_edits_makes_peaks_overlap_in_part_or_nest_twice(start, seed):
    random, integration, made = np.random.default_rng(seed), start, 0
    for _ in range(120):
        number, time = int(random.integers(1, len(integration.peaks) + 2)), random.uniform(1, 8)
        side, kind = random.choice(["start", "end"]), random.choice(["perpendicular", "valley", "skim"])
        choices = [
            (editing.move_limit, number, side, time),
            (editing.move_limit, number, side, time, random.normal()),
            (editing.shift_baseline, number, random.normal()),
            (editing.add_peak, time, time + random.normal(0, 0.3)),
            (editing.split_peak, time),
            (editing.set_baseline, number, kind),
            (editing.merge_peaks if random.random() < 0.6 else editing.delete_peak, number),
        ]
        with suppress(InputError):
            integration, made = after(integration, *choices[random.integers(len(choices))]), made + 1
        spans = sorted(((peak.start_min, peak.end_min) for peak in integration.peaks), key=lambda s: (s[0], -s[1]))
        assert all(later[0] >= first[1] or later[1] <= first[1] for first, later in combinations(spans, 2))
        assert all(sum(low < (a + b) / 2 < high for low, high in spans) <= 2 for a, b in spans)
    assert made > 40
