import subprocess
import sys

import numpy as np
import pytest

from peakwise.jobs.demo.integration import EXTRACT, prepare
from peakwise.jobs.integrate import integrate
from peakwise.jobs.simulate.hplc import simulate_hplc
from peakwise.simulation.hplc import Compound, Detector, elution_profile, random_spectrum, simulate_run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    prepare(folder)
    return folder / "integration"


@pytest.mark.parametrize("tailing", [0, 0.05, 1, 5])
def test_a_simulated_peak_has_its_area_and_apex(tailing):
    time = np.arange(0, 12, 0.001)
    profile = elution_profile(time, 3, 0.1, tailing)
    assert (60 * np.trapezoid(profile, time), time[profile.argmax()]) == pytest.approx((1, 3), abs=1e-3)


def test_simulation_is_seeded_and_integration_recovers_its_truth(tmp_path):
    truth = simulate_hplc(tmp_path / "a", overlaps=0, runs=2, seed=3, noise=0.02, response_s=1, channel_delay_s=0.05)
    simulate_hplc(tmp_path / "b", overlaps=0, runs=2, seed=3, noise=0.02, response_s=1, channel_delay_s=0.05)
    assert all(file.read_bytes() == (tmp_path / "b" / file.name).read_bytes() for file in (tmp_path / "a").iterdir())
    found = integrate(sorted((tmp_path / "a").glob("run_*")), blank=tmp_path / "a" / "blank.csv", channel_delay_s=0.05)
    assert found["rt_min"] == pytest.approx(truth["rt_min"], abs=0.003)
    assert found["area"] == pytest.approx(truth["area"], rel=0.01)


def test_spectral_ratios_and_noise_per_channel():
    spectrum = random_spectrum(seed=2)
    run = simulate_run([Compound(3, 0.1, 2000, 1, spectrum)], Detector(duration_min=8, drift=40, noise=0.05))
    result = integrate(run.chromatogram, reference_channel="220")
    (row,) = result.table("ratios")
    assert [row[f"ratio {each.name}"] for each in run.chromatogram.channels] == pytest.approx(
        spectrum / spectrum[1], abs=0.003
    )
    assert result.table("noise")["noise"] == pytest.approx([0.05 / np.sqrt(8)] + [0.05] * 8, rel=0.1)


def test_a_method_file_gives_events_and_column_figures(cli_rows, demo):
    rows = cli_rows("integrate", demo / "extract.cdf", "--method", demo / "method.toml", "--flow-ul-min", 100)
    assert [float(row["rt_min"]) for row in rows] == pytest.approx([each.rt_min for each in EXTRACT[2:]], abs=0.01)
    first = {
        name: float(rows[0][name]) for name in ("area", "retention_factor", "retention_ul", "plates", "plate_height_um")
    }
    assert first["area"] == pytest.approx(310, rel=0.005)
    assert (first["retention_factor"], first["retention_ul"]) == pytest.approx((2.6 / 1.05 - 1, 260), rel=1e-3)
    assert first["plate_height_um"] == pytest.approx(150_000 / first["plates"])


def test_the_report_shows_the_sample_the_peaks_and_the_noise(cli, demo, tmp_path):
    assert (
        cli("integrate", demo / "extract.cdf", "--filters", "savgol:5,median", "--report", tmp_path / "r.html").status
        == 0
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(
        text in page for text in ("Simulated extract", "9 peaks were found", "Baseline noise", "skim", "savgol:5")
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--filters", "boxcar"], 'there is no filter "boxcar"'),
        (["--start-min", 5, "--end-min", 2], "must be later than"),
        (["--start-min", 50], "covers 0 to 12 min"),
        (["--start-min", 5, "--end-min", 5.01], "at least 8 are needed"),
        (["--channel", 280], 'there is no channel "280"'),
    ],
)
def test_a_bad_setting_gets_one_sentence(cli, demo, flags, words):
    ended = cli("integrate", demo / "extract.cdf", *flags)
    assert ended.status != 0
    assert words in " ".join(ended.err.split())


def test_integrating_imports_no_heavy_library(demo):
    code = "import sys, peakwise; peakwise.integrate(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code, demo / "extract.cdf"], capture_output=True, text=True, check=True
    )
    assert not {"scipy", "numba", "pandas", "matplotlib", "pybaselines"} & set(loaded.stdout.split())


def test_what_was_left_out_has_a_table_until_it_is_drawn_by_hand(demo):
    result = integrate(demo / "extract.cdf", min_area=500)
    left = result.table("left_out")
    assert len(left) + len(result) == len(EXTRACT) and set(left["reason"]) == {"less than min_area", "negative peak"}
    drawn = result.answers[0].add_peak(left["start_min"][0], left["end_min"][0])
    assert [each.rt_min for each in drawn.left_out] == left["rt_min"][1:]


def test_smoothing_leaves_a_manual_peak_its_area(demo):
    (found,) = integrate(demo / "extract.cdf").answers
    first = found.peaks[0]
    edited = found.delete_peak(1).add_peak(first.start_min, first.end_min)
    assert integrate(edited, filters=["savgol:5"])["area"][0] == pytest.approx(edited.peaks[0].area, rel=0.01)
