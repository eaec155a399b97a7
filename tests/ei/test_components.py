import numpy as np
import pytest

from peakwise.ei.runs.components import find_components
from peakwise.ei.search import search
from peakwise.model import Scans
from peakwise.signal.nominal import at_unit_mass
from peakwise.simulation.gcms import SUBSTANCES, Elution, random_elutions, simulate_run

LIBRARY = Scans.from_spectra(substance.spectrum() for substance in SUBSTANCES)
BY_NAME = {substance.name: substance for substance in SUBSTANCES}


def named(components):
    hits = search([component.spectrum for component in components], LIBRARY, 1)
    return [LIBRARY.names[found[0].entry] for found in hits], [found[0].score for found in hits]


@pytest.mark.parametrize(("width_s", "scan_s"), [(2.4, 0.4), (1.5, 0.5), (4, 0.1)])
def test_every_substance_is_found_once_with_a_clean_spectrum(width_s, scan_s):
    rng = np.random.default_rng(3)
    elutions = random_elutions(rng, width_s)
    found = find_components(simulate_run(elutions, rng, width_s, scan_s))
    names, scores = named(found.components)
    assert names == [elution.substance.name for elution in elutions]
    assert min(scores) > 0.93
    assert [c.rt_min for c in found.components] == pytest.approx([e.rt_min for e in elutions], abs=0.2 * width_s / 60)
    assert found.width_min * 60 == pytest.approx(width_s, rel=0.15)


@pytest.mark.parametrize("pair", [("hexadecane", "methyl palmitate"), ("DDE", "DDT"), ("lindane", "eicosane")])
def test_two_that_share_ions_half_a_width_apart_give_two_components(pair):
    elutions = [Elution(BY_NAME[name], 6 + n * 0.02, 1e5) for n, name in enumerate(pair)]
    components = find_components(simulate_run(elutions, np.random.default_rng(0))).components
    names, scores = named(components)
    assert tuple(names) == pair
    assert min(scores) > 0.9
    assert all(component.purity < 0.9 for component in components)


def test_the_area_is_that_of_all_the_ions():
    substance = BY_NAME["DDE"]
    (component,) = find_components(simulate_run([Elution(substance, 6, 1e5)], np.random.default_rng(0))).components
    assert component.area == pytest.approx(1e5 * substance.spectrum().intensity.sum() / 999 * 2.4 * 1.0645, rel=0.03)


def test_column_bleed_alone_has_no_components():
    assert find_components(at_unit_mass(simulate_run([], np.random.default_rng(0)))).components == []


def test_search_scores_are_the_weighted_cosine():
    def weighted(spectrum):
        dense = np.bincount(spectrum.mz.astype(int), spectrum.intensity**0.53 * spectrum.mz**1.3, 700)
        return dense / np.linalg.norm(dense)

    for query, hits in zip(LIBRARY, search(list(LIBRARY), LIBRARY, 3), strict=True):
        scores = sorted((weighted(query) @ weighted(entry) for entry in LIBRARY), reverse=True)
        assert [hit.score for hit in hits] == pytest.approx(scores[:3], abs=1e-5)
        assert all(hit.reverse_score >= hit.score - 1e-6 for hit in hits)


def run_of(*substances, ceiling=np.inf, width=0.04):
    """Each is its time and its ions' heights, over a background of 20 counts."""
    time, masses = np.arange(2, 4, 0.005), np.arange(40, 200)
    mean = np.full((time.size, masses.size), 20.0)
    for centre, ions in substances:
        for mz, height in ions.items():
            mean[:, mz - 40] += height * np.exp(-4 * np.log(2) * ((time - centre) / width) ** 2)
    counts = np.minimum(np.random.default_rng(0).poisson(mean), ceiling)
    return Scans(np.tile(masses, time.size), counts.ravel(), np.arange(time.size + 1) * masses.size, rt_min=time)


def test_substances_of_one_or_two_ions_are_kept():
    found = find_components(run_of((2.5, {46: 2e5, 76: 3e4}), (3, {149: 5e4}), (3.5, {51: 9e3, 65: 1e4, 91: 1e5})))
    assert [c.spectrum.mz.tolist() for c in found.components] == [[46, 76], [149], [51, 65, 91]]


def test_sensitivity_sets_how_weak_a_component_may_be():
    scans = run_of(*((at, {60: top, 80: top, 100: top}) for at, top in ((2.5, 1e5), (3, 300), (3.5, 65))))
    assert [len(find_components(scans, level).components) for level in ("low", "normal", "high")] == [1, 2, 3]


def test_a_clipped_pattern_is_rebuilt():
    ions = {47: 15, 49: 100, 51: 32, 84: 90, 86: 58, 88: 9.3}
    scans = run_of((3, {mz: 1e4 * height for mz, height in ions.items()}), ceiling=4e5)
    (component,) = find_components(scans).components
    assert component.saturated
    assert component.spectrum.intensity / 1e4 == pytest.approx(list(ions.values()), rel=0.05)
