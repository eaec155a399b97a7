import base64

import numpy as np
import pytest

from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.model import Channel, Chromatogram, Spectrum
from tests.web.client import trace_csv


@pytest.fixture
def ions(api, tmp_path):
    """A steady ion at m/z 100 and 900, and one at 500.25 that elutes at 3 min."""
    times = np.linspace(0, 10, 101)
    heights = 1e6 * np.exp(-0.5 * ((times - 3) / 0.2) ** 2)
    spectra = [
        Spectrum([100.0, 500.25, 900.0], [50, h, 50], rt_min=t, profile=False)
        for t, h in zip(times, heights, strict=True)
    ]
    write_mzml(tmp_path / "ions.mzML", spectra)
    return f"runs/{api.add('ions.mzML', (tmp_path / 'ions.mzML').read_bytes())['id']}"


def image_of(answer):
    return np.frombuffer(base64.b64decode(answer["levels"]), np.uint8).reshape(answer["height"], answer["width"])


def test_a_thinned_trace_keeps_a_one_point_spike_and_a_zoom_gives_every_point(api):
    time, signal = np.arange(20_000) / 1000, np.zeros(20_000)
    signal[[7777, 12345]] = 50, -20
    path = f"runs/{api.add('long.csv', trace_csv(time, signal))['id']}/trace"
    whole = api.get(path, pixels=100)
    assert len(whole["x"]) <= 202
    assert (max(whole["y"]), min(whole["y"])) == (50, -20)
    assert api.get(path, low=7.7705, high=7.7795)["x"] == pytest.approx(time[7770:7781])
    assert len(api.get(path, low=500, high=600)["x"]) == 1


def test_an_ion_is_where_it_should_be_in_the_map_the_spectrum_and_the_trace(api, ions):
    run = api.get(ions)
    assert (run["channels"], run["spectra"]) == (["TIC", "base peak"], 101)
    zoomed = api.get(f"{ions}/map", low=2, high=6, bottom=400, top=600, width=40, height=200)
    row, column = np.unravel_index(image_of(zoomed).argmax(), (200, 40))
    assert (row, zoomed["highest"]) == (100, 1e6)
    assert column in (9, 10)
    assert api.get(f"{ions}/ion", low=2.9, high=3.1, bottom=495, top=505) == 500.25
    spectrum = api.get(f"{ions}/spectrum", rt_min=3.02)
    assert (spectrum["rt_min"], spectrum["y"], spectrum["sticks"]) == (pytest.approx(3), [50, 1e6, 50], True)
    assert max(api.get(f"{ions}/trace", channel="m/z 500.25")["y"]) == 1e6


@pytest.mark.parametrize(
    "query",
    [
        "map?low=3&high=3",
        "map?detector=uv",
        "map?width=99999",
        "trace?channel=254 nm",
        "trace?low=nan",
        "spectrum?index=101",
    ],
)
def test_a_view_that_cannot_be_given_is_refused(api, ions, query):
    api.refusal("GET", f"{ions}/{query}", 422)


def test_a_diode_array_has_a_map_on_which_integrated_peaks_are_marked(api, tmp_path):
    time, nm = np.linspace(0, 6, 600), np.arange(200, 301, 10)
    signal = np.outer(100 * np.exp(-0.5 * ((time - 2) / 0.05) ** 2), np.exp(-0.5 * ((nm - 250) / 20) ** 2))
    signal += np.random.default_rng(0).normal(0, 0.01, signal.shape)
    write_trace_csv(tmp_path / "dad.csv", Chromatogram(time, signal, wavelengths_nm=nm, unit="mAU"))
    run = api.add("dad.csv", (tmp_path / "dad.csv").read_bytes())["id"]
    spectrum = api.get(f"runs/{run}/spectrum", detector="uv", rt_min=2)
    assert spectrum["x"][np.argmax(spectrum["y"])] == 250
    assert max(api.get(f"runs/{run}/trace", channel="250")["y"]) == pytest.approx(100, abs=1)
    assert api.get(f"runs/{run}/map", detector="uv")["components"] == []
    result = api.run("integrate", files=run)
    marked = api.get(f"runs/{run}/map", detector="uv")
    assert marked["result"] == result
    assert [each["rt_min"] for each in marked["components"]] == pytest.approx([2], abs=0.01)


def test_spectra_without_times_are_listed_and_searched(api):
    records = [
        f"Name: {name}\nNum Peaks: 2\n{mz} 999\n{mz + 2} 320\n\n" for name, mz in (("chloro", 112), ("bromo", 156))
    ]
    run = api.add("two.msp", "".join(records).encode())["id"]
    assert api.get(f"runs/{run}")["channels"] == []
    assert api.get("tree")[0]["end_min"] is None
    (row,) = api.get(f"runs/{run}/spectra", search="BROMO")["rows"]
    assert api.get(f"runs/{run}/spectrum", index=row["index"])["x"] == [156, 158]


def test_the_total_ion_current_does_not_jump_with_the_fragment_scans(api, tmp_path):
    times, levels = np.arange(20) / 10, [1, 2] * 10
    spectra = [
        Spectrum([100.0], [1000 / level**4], rt_min=t, ms_level=level) for t, level in zip(times, levels, strict=True)
    ]
    stored = Chromatogram(times, [each.intensity.sum() for each in spectra], [Channel("TIC", "counts")])
    write_mzml(tmp_path / "run.mzML", spectra, [stored])
    assert api.get(f"runs/{api.add('run.mzML', (tmp_path / 'run.mzML').read_bytes())['id']}/trace")["y"] == [1000] * 10


def test_a_stretch_is_averaged_less_its_background_and_found_in_a_library(api, tmp_path):
    """Benzene's ions rise in a straight line over a steady background, which shares m/z 77 with them."""
    times, mz = np.arange(21) / 10, [44.0, 51.0, 77.0, 78.0, 207.0]
    steady, benzene = np.array([900, 0, 300, 0, 2000]), np.array([0, 200, 250, 1000, 0])
    spectra = [Spectrum(mz, steady + benzene * max(10 * t - 10, 0), rt_min=t, profile=False) for t in times]
    write_mzml(tmp_path / "gc.mzML", spectra)
    run = f"runs/{api.add('gc.mzML', (tmp_path / 'gc.mzML').read_bytes())['id']}"
    entries = b"Name: Bleed\nNum Peaks: 2\n44 450\n207 999\n\nName: Benzene\nNum Peaks: 3\n51 200\n77 250\n78 999\n"
    library = api.add("two.msp", entries)["id"]
    span, background = {"start_min": 1.15, "end_min": 1.45}, {"background_start_min": 0, "background_end_min": 0.5}
    assert api.get(f"{run}/mean-spectrum", **span)["y"] == pytest.approx(steady + 3 * benzene)
    clean = api.get(f"{run}/mean-spectrum", **span, **background)
    assert (clean["x"], clean["y"]) == (pytest.approx([51, 77, 78]), pytest.approx([600, 750, 3000]))
    best = api.get(f"{run}/matches", library=library, **span, **background)["matches"][0]
    assert (best["name"], best["score"]) == ("Benzene", pytest.approx(1, abs=0.01))
    nothing = f"{run}/matches?library={library}&start_min=0&end_min=0.5&background_start_min=0&background_end_min=1"
    assert "nothing is left" in api.refusal("GET", nothing, 422)
