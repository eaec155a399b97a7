import numpy as np
import pytest
from scipy.stats import exponnorm

import peakwise
from peakwise.chromatography.resolving import shapes
from peakwise.chromatography.resolving.substances import find_substances
from peakwise.chromatography.spectral.angles import angle_deg, angles_deg
from peakwise.simulation.hplc import Compound, elution_profile, random_spectrum
from tests.hplc import WIDTH_MIN, gap_min, matrix_of, one_channel, peak, run_of, spectrum


def true_areas(compounds):
    return [each.area * np.mean(each.spectrum) for each in sorted(compounds, key=lambda each: each.rt_min)]


def test_the_shape_is_an_exponentially_modified_gaussian():
    profile = shapes.profiles(np.array([[30, np.log(4), 1.5, 0]]), 120)[:, 0]
    assert profile == pytest.approx(exponnorm.pdf(np.arange(120), 1.5, 30, 4), abs=1e-6)


def test_the_derivatives_of_the_shape_match_finite_differences():
    shape = np.array([[30, np.log(4), 0.8, 0.05, 0.2, -0.3, 0.5, 0.4]])
    slopes = shapes.profiles_and_slopes(shape, 100)[1]
    for index, step in enumerate(1e-3 * np.eye(8)):
        assert (shapes.profiles(shape + step, 100) - shapes.profiles(shape - step, 100)) / 2e-3 == pytest.approx(
            slopes[:, :, index], abs=1e-5
        )


@pytest.mark.parametrize("seed", range(12))
def test_a_pair_at_resolution_point_four_and_ten_to_one_gives_both_areas_within_three_percent(seed):
    random = np.random.default_rng(seed)
    tailing, side = random.uniform(0, 1.2), (-1) ** seed
    pair = [
        Compound(3, WIDTH_MIN, 5000, tailing, random_spectrum(seed=random)),
        Compound(3 + side * gap_min(0.4), WIDTH_MIN, 500, tailing, random_spectrum(seed=random)),
    ]
    found = find_substances(matrix_of(run_of(pair, seed)))
    assert [each.area for each in found] == pytest.approx(true_areas(pair), rel=0.03)


@pytest.mark.parametrize("nm", [(210, 220, 230, 240, 250, 260, 280, 300), np.arange(200, 400, 4)])
def test_four_fused_substances_get_their_areas_and_spectra(nm):
    four = [
        peak(name, 3 + i * gap_min(0.6), area, nm)
        for i, (name, area) in enumerate(zip("abcd", (900, 2000, 700, 1200), strict=True))
    ]
    matrix = matrix_of(run_of(four, wavelengths_nm=nm))
    found = find_substances(matrix)
    assert [each.areas.mean() for each in found] == pytest.approx(true_areas(four), rel=0.03)
    assert max(angle_deg(each.spectrum, true.spectrum) for each, true in zip(found, four, strict=True)) < 1.5


def test_classic_factor_analysis_splits_a_pair_from_its_flanks():
    pair = [peak("a", 3, 2000, tailing=0), peak("c", 3 + gap_min(0.7), 1500, tailing=0)]
    found = find_substances(matrix_of(run_of(pair, noise=0.02)), classic=True)
    assert [each.area for each in found] == pytest.approx(true_areas(pair), rel=0.01)
    assert angle_deg(found[1].spectrum, spectrum("c")) < 0.5


@pytest.mark.parametrize(("resolution", "small"), [(1.1, 150), (0.6, 600)])
def test_one_channel_is_split_by_tailing_shapes(resolution, small):
    pair = [Compound(3, WIDTH_MIN, 2000, 1.0), Compound(3 + gap_min(resolution), WIDTH_MIN, small, 1.0)]
    assert peakwise.integrate(one_channel(run_of(pair)), resolve=True)["area"] == pytest.approx([2000, small], rel=0.03)


@pytest.mark.parametrize("channels", [lambda run: run, one_channel])
def test_a_lone_peak_is_not_split_however_it_tails(channels):
    run = channels(run_of([peak("a", 2, 5000, tailing=3), peak("b", 6, 100, tailing=0)]))
    assert peakwise.integrate(run, resolve=True)["area"] == peakwise.integrate(run)["area"]


def test_a_split_that_the_data_cannot_settle_says_so():
    result = peakwise.integrate(run_of([peak("a", 3, 1000), peak("c", 3 + gap_min(0.08), 800)]), resolve=True)
    assert all("split not determined" in flags for flags in result["flags"])
    assert any("do not determine" in note for note in result.notes)


def test_integrate_reports_purity_and_three_spectra_and_resolves_on_request():
    run = run_of([peak("d", 1.5, 900), peak("a", 3, 2000), peak("c", 3 + gap_min(0.4), 500)])
    plain, resolved = peakwise.integrate(run), peakwise.integrate(run, resolve=True)
    assert plain["pure"] == [True, False]
    assert plain.table("spectra")["spectrum"] == ["apex", "area", "purest"] * 2
    assert resolved["peak"] == [1, 2, 2]
    assert sum(resolved["area_pct"]) == pytest.approx(100)
    assert sum(resolved["area"]) == pytest.approx(sum(plain["area"]), rel=0.01)


@pytest.mark.parametrize("sample", ["sample_01.uv", "sample_04.uv"])
def test_three_real_aldehydes_are_found_with_no_standards(data, sample):
    def spectra(file, method, **options):
        result = peakwise.integrate(data / "quantify/overlap" / file, start_min=1.8, end_min=3, **options)
        rows = [row for row in result.table("spectra") if row["spectrum"] == method and 2.27 < row["rt_min"] < 2.35]
        return result, [[value for name, value in row.items() if name.endswith(" nm")] for row in rows]

    standards = []
    for number in (1, 5, 7):
        result, (only,) = spectra(f"standard_0{number}.uv", "apex")
        assert max(result, key=lambda row: row["height"])["pure"]
        standards.append(only)
    found = spectra(sample, "resolved", resolve=True)[1]
    assert len(found) == 3
    assert angles_deg(found, standards).diagonal().max() < 3


@pytest.mark.parametrize("level", [400, 1500])
@pytest.mark.parametrize("bend", ["clipped", "rounded", "stray light"])
def test_a_saturated_substance_is_one_substance_and_is_flagged(tmp_path, bend, level):
    time, nm = np.arange(4, 6.5, 0.004), np.arange(210, 330, 10)
    profile = elution_profile(time, 5, 0.15, 1.0)
    true = 1.4 * level * np.outer(profile / profile.max(), np.exp(-0.5 * ((nm - 250) / 22) ** 2))
    shown = {
        "clipped": np.minimum(true, level),
        "rounded": level * np.tanh(true / level),
        "stray light": -1000 * np.log10((10 ** (-true / 1000) + 10 ** (-level / 1000)) / (1 + 10 ** (-level / 1000))),
    }[bend] + np.random.default_rng(0).normal(0, 0.05, true.shape)
    header = ",".join(["time_min", *(f"{each} nm" for each in nm)])
    np.savetxt(tmp_path / "run.csv", np.c_[time, shown], "%.4f", ",", header=header, comments="")
    (row,) = peakwise.integrate(tmp_path / "run.csv", resolve=True)
    assert (row["pure"], row["flags"]) == (True, "saturated")
    (weak,) = peakwise.integrate(tmp_path / "run.csv", channel="300")
    assert not weak["flags"]
