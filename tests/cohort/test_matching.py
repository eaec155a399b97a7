import numpy as np
import pytest

from peakwise.cohort.settings import TabulationSettings
from peakwise.cohort.tabulation.definition import Definition, tabulate
from peakwise.cohort.tabulation.lines import binned, less_blank_components, less_room_air
from peakwise.cohort.tabulation.peaks import PeakList, cheapest_first
from peakwise.errors import InputError
from peakwise.formats.stored import from_json, to_json
from peakwise.model.tolerance import Tolerance
from tests.cohort.builders import drifting_runs


def table_of(runs, **settings):
    definition, matched = tabulate(runs, TabulationSettings(**settings))
    return definition.values(matched)


def share_matched_rightly(labels, truth):
    together = [np.bincount(labels[(truth == each) & (labels >= 0)], minlength=1).max() for each in set(truth) - {0}]
    return sum(together) / np.count_nonzero(truth)


@pytest.mark.parametrize(("shift_min", "with_spectra"), [(0.0, True), (1.0, True), (0.6, False)])
def test_compounds_are_matched_through_drift_wider_than_their_spacing(shift_min, with_spectra):
    runs, truth = drifting_runs(20, shift_min, with_spectra)
    definition, matched = tabulate(runs, TabulationSettings(min_presence_pct=25))
    assert share_matched_rightly(matched.labels, truth) > 0.99
    assert 58 <= len(definition.names) <= 61


def test_the_classic_method_suffers_from_drift_and_from_order():
    runs, truth = drifting_runs(20, 1.0)
    assert share_matched_rightly(tabulate(runs, TabulationSettings(classic=True))[1].labels, truth) < 0.97
    assert not np.array_equal(table_of(runs, classic=True), table_of(runs[::-1], classic=True)[::-1], equal_nan=True)


def test_the_table_is_the_same_in_any_order():
    runs, _ = drifting_runs(40, 0.8)
    order = np.random.default_rng(0).permutation(len(runs))
    np.testing.assert_array_equal(table_of([runs[at] for at in order]), table_of(runs)[order])


@pytest.mark.parametrize("classic", [False, True])
def test_a_saved_definition_measures_a_run_alone_as_in_company(classic):
    runs, _ = drifting_runs(12, 0.1)
    settings = TabulationSettings(classic=classic)
    definition, matched = tabulate(runs, settings)
    opened = Definition.from_content(from_json(to_json(definition.content())), settings)
    assert opened.names == definition.names
    np.testing.assert_allclose(opened.values(opened.match(runs[:1]))[0], definition.values(matched)[0])


def test_coeluting_peaks_are_told_apart_by_their_spectra():
    first, second, anchor = [1, 0.1, 0.1], [1, 1, 0.1], [0.2, 0.2, 1]
    runs = [PeakList.of([5, 9], [3.0, 6.0], 0.1, spectra=[spectrum, anchor]) for spectrum in (first, second) * 3]
    assert sorted(np.isfinite(table_of(runs)).sum(axis=0)) == [3, 3, 6]


def test_components_are_matched_by_mass_and_time():
    random = np.random.default_rng(0)
    mass, rt = np.repeat(random.uniform(300, 2000, 150), 2), random.uniform(2, 30, 300)
    rt[1::2] = rt[::2] + 1.0  # isomers
    amount = np.arange(300) + 100.0
    runs = [
        PeakList.of(amount, rt * stretch + random.normal(0, 0.01, 300), 0.1, mass * random.normal(1, 2e-6, 300))
        for stretch in random.uniform(0.96, 1.04, 8)
    ]
    values = table_of(runs)
    assert values.shape == (8, 300)
    assert (values == values[0]).all()


def test_runs_without_peaks():
    empty, one = PeakList.of([]), PeakList.of([2.0], [1.0], 0.1)
    for classic in (False, True):
        np.testing.assert_array_equal(table_of([empty, one, empty], classic=classic), [[np.nan], [2], [np.nan]])
    with pytest.raises(InputError, match="no peaks"):
        table_of([empty, empty])


@pytest.mark.parametrize("classic", [False, True])
def test_peaks_without_time_width_or_spectrum_still_match(classic):
    bare = PeakList.of([3.0], spectra=[[0, 0, 0]])
    assert table_of([bare, bare], classic=classic).tolist() == [[3], [3]]


def test_pairs_are_those_of_taking_the_cheapest_one_at_a_time():
    random = np.random.default_rng(0)
    first, second, costs = random.integers(30, size=200), random.integers(30, size=200), random.random(200)
    taken = []
    for pair in np.argsort(costs):
        if first[pair] not in first[taken] and second[pair] not in second[taken]:
            taken.append(pair)
    assert sorted(cheapest_first(first, second, costs)) == sorted(taken)


def test_spectra_are_binned_cleared_of_room_air_and_normalised():
    breath = binned(np.array([54.8, 55.3, 58.9, 64.4, 101.0]), np.array([30.0, 20, 25, 5, 1000]), 1)
    lines = less_room_air(breath, binned(np.array([55.0, 64.0, 70.0]), np.array([10.0, 9, 9]), 1), 1)
    np.testing.assert_allclose(table_of([lines], kind="spectrum", mz_range=(50, 100)), [[4000 / 65, 2500 / 65]])
    markers = table_of([lines], kind="spectrum", masses=(64, 55, 59), normalise="largest")
    np.testing.assert_allclose(markers, [[100, 62.5, np.nan]])


def test_a_blank_takes_only_its_own_components():
    run = PeakList.of([10, 10, 10], [5, 5, 9], 0.1, [400, 500, 400])
    cleared = less_blank_components(run, PeakList.of([4, 20], [5.1, 5], 0.1, [400.001, 500]), Tolerance(20))
    assert (cleared.amount.tolist(), cleared.rt_min.tolist()) == ([6, 10], [5, 9])
