"""UV spectra with no retention, from a file to a verdict."""

import json
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import peakwise
from peakwise import InputError
from peakwise.formats.source import Source
from peakwise.formats.uv_spectra import read_uv_spectra
from peakwise.simulation.hplc import WAVELENGTHS_NM
from tests.formats.damage import damaged
from tests.hplc import one_channel, peak, run_of, saved, spectrum

NM = np.arange(200.3, 380, 0.7)


def lines(*columns, separator=","):
    return "".join(separator.join(f"{value:.7g}" for value in row) + "\n" for row in zip(*columns, strict=True))


def jcamp(name, x=NM, y=None, x_unit="Wavelength (nm)", y_unit="ABSORBANCE"):
    head = f"##TITLE={name}\n##JCAMP-DX=4.24\n##DATA TYPE=UV/VIS SPECTRUM\n##XUNITS={x_unit}\n##YUNITS={y_unit}\n"
    return f"{head}##NPOINTS={x.size}\n##XYPOINTS=(XY..XY)\n{lines(x, spectrum(name, x) if y is None else y)}##END=\n"


A = spectrum("a", NM)
FILES = {
    "absorbance": jcamp("a"),
    "log epsilon": jcamp("a", y=np.log10(9000 * A), y_unit="Logarithm epsilon"),
    "transmittance": jcamp("a", y=10**-A, y_unit="TRANSMITTANCE"),
    "wavenumbers": jcamp("a", 1e7 / NM, A, "1/CM"),
    "headed": "Wavelength (nm),Absorbance\n" + lines(NM, A),
    "falling, in percent": "nm;%T\n" + lines(NM[::-1], 100 * 10 ** -A[::-1], separator=";").replace(".", ","),
    "bare": lines(NM, A),
}


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.fixture(scope="module")
def run():
    return run_of([peak("a", 2, 900), peak("b", 4, 900), peak("c", 6, 900)])


@pytest.mark.parametrize("kind", FILES)
def test_every_form_gives_the_same_entry(kind, write):
    result = peakwise.library_add(None, write("a.txt", FILES[kind]))
    (entry,) = result.answers[0].entries
    truth = spectrum("a", entry.wavelengths_nm)
    assert (entry.compound, entry.rt_min, entry.wavelengths_nm[:2]) == ("a", None, (201, 202))
    assert entry.spectrum == pytest.approx(truth / truth.max(), abs=1e-3)
    assert "spectrum alone" in result.notes[-1]


@pytest.mark.parametrize("classic", [False, True])
def test_a_match_says_that_it_rests_on_the_spectrum(run, write, classic):
    table = write("uv.csv", "Wavelength,a,b,e\n" + lines(NM, *(spectrum(name, NM) for name in "abe")))
    result = peakwise.identify(run, library := peakwise.library_add(None, table), classic=classic)
    assert (result["compound"], result["verdict"]) == (["a", "b", None], ["spectrum only"] * 2 + ["no match"])
    assert result["shift_pct"] == [None] * 3
    assert "spectrum alone" in " ".join(result.notes)
    assert len(result.figures) == 4 and len(library.figures) == 3
    assert set(peakwise.identify(one_channel(run), library)["verdict"]) == {"no match"}


def test_an_entry_with_a_retention_outranks_the_same_spectrum_without(run, write):
    own = {"compound": "ours", "rt_min": 2} | dict(zip(map(str, WAVELENGTHS_NM), spectrum("a"), strict=True))
    library = peakwise.library_add(peakwise.library_add(None, [own]), write("a.jdx", jcamp("a")))
    assert peakwise.identify(run, library, rt_min=2, top=0)["verdict"] == ["match", "less likely"]


def test_a_short_stretch_of_spectrum_names_nothing(run, write):
    library = peakwise.library_add(None, write("a.jdx", jcamp("a", np.arange(245.0, 265))))
    assert set(peakwise.identify(run, library)["verdict"]) == {"no match"}


def test_a_collection_is_added_whole_and_survives_an_export(write, tmp_path):
    for name, text in {"1.jdx": jcamp("a") + jcamp("b"), "2.jdx": jcamp("a"), "3.jdx": jcamp("c")[:300]}.items():
        write(f"collection/{name}", text)
    result = peakwise.library_add(path := tmp_path / "library.json", tmp_path / "collection")
    assert result["compound"] == ["a", "b", "a (2)"]
    assert "3.jdx" in result.notes[0] and "truncated" in result.notes[0]
    assert json.loads(path.read_text())["version"] == 2
    again = peakwise.library_add(None, list(peakwise.library_export(path)))
    assert again.answers[0].entries[1].spectrum == result.answers[0].entries[1].spectrum


def test_a_spectrum_can_be_given_a_name_and_a_retention(write, tmp_path):
    result = peakwise.library_add(path := tmp_path / "l.json", write("x.jdx", jcamp("a")), compound="tea", rt_min=2)
    assert (result["compound"], result["rt_min"], json.loads(path.read_text())["version"]) == (["tea"], [2], 1)
    with pytest.raises(InputError, match="library add"):
        peakwise.read(tmp_path / "x.jdx")


def test_a_run_is_not_taken_for_spectra(run, write, tmp_path):
    turned = write("turned.csv", "wavelength,0.0,0.1,0.2\n" + lines(NM, A, A, A))
    assert read_uv_spectra(Source(turned)) == read_uv_spectra(Source(saved(tmp_path / "run.csv", run))) == []
    assert read_uv_spectra(Source(write("seconds.csv", FILES["bare"])), needs_heading=True) == []


def test_a_library_of_version_2_opens(run):
    result = peakwise.identify(run, Path(__file__).parents[1] / "stored/v2/library.json", rt_min=2)
    assert (result["compound"], result["verdict"]) == (["a"], ["spectrum only"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["log epsilon", "wavenumbers", "headed", "falling, in percent"])
def test_damage_is_never_a_crash(kind, tmp_path):
    for number, content in enumerate(damaged(FILES[kind].encode(), random.Random(kind), 45)):
        (path := tmp_path / str(number)).write_bytes(content)
        with suppress(InputError):
            assert all(np.isfinite(each.absorbance).all() for each in read_uv_spectra(Source(path)))
