import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import netcdf_file

import peakwise
from peakwise.formats.reading import read_run
from peakwise.model import Chromatogram, Run
from tests.formats.traces import builders as build


@pytest.fixture
def folder(tmp_path):
    return build.write_folder(tmp_path / "tea.raw", build.waters_raw())


@pytest.fixture
def uv(tmp_path):
    (tmp_path / "tea.uv").write_bytes(build.agilent_uv())
    return tmp_path / "tea.uv"


def test_info_as_json(cli, folder):
    seen = json.loads(cli("info", folder, "--json").out)
    assert seen["channels"][0] == {
        "name": "254 nm",
        "unit": "µAU",
        "points": 3,
        "start_min": 0,
        "end_min": 2,
        "max": 800,
    }
    assert seen["spectra"] == {"count": 3, "points": 6, "intensity_sum": 9000, "start_min": 0, "end_min": 2}
    assert (seen["format"], seen["metadata"]) == ("Waters MassLynx .raw folder", {"sample": "tea"})


def test_info_of_several_files_survives_a_bad_one(cli, folder, uv, tmp_path):
    ended = cli("info", folder, tmp_path / "absent", uv, "--json")
    assert ended.status == 1
    assert [each["spectra"] is None for each in json.loads(ended.out)] == [False, True]


def test_info_for_people(cli, folder, tmp_path):
    ended = cli("info", folder, "--report", tmp_path / "info.html")
    assert "3 MS1 spectra" in ended.out and "ELSD" in ended.out and "tea" in ended.out
    assert "highest peak" in (tmp_path / "info.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["out.csv", "out.tsv"])
def test_a_table_keeps_every_channel(cli, folder, tmp_path, name):
    ended = cli("convert", folder, tmp_path / name)
    assert "mass spectra were left out" in ended.err
    for before, after in zip(read_run(folder).chromatograms, read_run(tmp_path / name).chromatograms, strict=True):
        assert after.channels == before.channels
        assert_allclose(after.signal, before.signal)
        assert_allclose(after.time_min, before.time_min)


def test_andi_is_read_by_scipy_and_by_us(cli, uv, tmp_path):
    assert cli("convert", uv, "-o", tmp_path / "out.cdf", "--channel", "250.5").status == 0
    with netcdf_file(tmp_path / "out.cdf", mmap=False) as file:
        assert_allclose(file.variables["ordinate_values"][:], build.SPECTRA[:, 1] * build.SCALE, rtol=1e-7)
        assert file.variables["actual_sampling_interval"].data == 0.5
    run = read_run(tmp_path / "out.cdf")
    assert (run.metadata["sample"], run.chromatograms[0].channels[0].wavelength_nm) == ("Проба 1", 250.5)


@pytest.mark.parametrize(
    ("acquired", "stamp"),
    [
        ("24-Jul-23, 21:37:10", b"20230724213710+0000"),
        ("17 Dec 19 12:04 am", b"20191217000400+0000"),
        ("2024-06-06T14:53:07.8718940+02:00", b"20240606145307+0200"),
        ("2019-09-04 10:54:00 -0500", b"20190904105400-0500"),
        ("03.04.2021 10:54", b"20210403105400+0000"),
        ("4/13/2021 1:05:09 PM", b"20210413130509+0000"),
        ("03/04/2021 10:54", None),
    ],
)
def test_andi_has_the_time_of_injection_or_a_note(tmp_path, acquired, stamp):
    run = Run((Chromatogram(np.arange(4.0), [1, 2, 3, 4]),), metadata={"acquired": acquired, "Column": "C18"})
    notes = " ".join(peakwise.convert(run, tmp_path / "out.cdf").notes)
    with netcdf_file(tmp_path / "out.cdf", mmap=False) as file:
        assert getattr(file, "injection_date_time_stamp", None) == stamp
    assert ("No time of injection" in notes) == (stamp is None)
    assert '"Column"' in notes


def test_andi_keeps_uneven_times(tmp_path):
    time = np.array([0.1, 0.2, 0.5, 2])
    peakwise.convert(Chromatogram(time, [1, 2, 3, 4]), tmp_path / "out.cdf")
    assert_allclose(read_run(tmp_path / "out.cdf").chromatograms[0].time_min, time, rtol=1e-6)


@pytest.mark.parametrize("name", ["out.mzML", "out.mgf", "out.msp"])
def test_spectra_survive(folder, tmp_path, name):
    assert peakwise.convert(folder, tmp_path / name)["spectra"] == [3]
    assert read_run(tmp_path / name).scans.mz.tolist() == [300.5, 400.5] * 3


def test_wrong_calls_write_nothing(cli, uv, tmp_path):
    for words, message in [
        ((), "name one file"),
        ((tmp_path / "a.doc",), "must end in"),
        ((tmp_path / "a.mgf",), "no mass"),
    ]:
        ended = cli("convert", uv, *words)
        assert ended.status and message in ended.err
    assert list(tmp_path.iterdir()) == [uv]


def test_the_input_is_never_overwritten(cli, tmp_path):
    (tmp_path / "a.csv").write_bytes(build.table())
    assert "this is the input" in cli("convert", tmp_path / "a.csv", tmp_path / "a.csv").err
