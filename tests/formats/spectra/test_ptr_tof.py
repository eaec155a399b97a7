import random

import h5py
import numpy as np
import pytest

from peakwise.errors import InputError
from peakwise.formats.reading import read_run, stream_spectra
from peakwise.formats.vendors import isolation
from tests.formats.damage import damaged


def write_tofdaq(path, mz, counts, buffers=10):
    """A scan a second. The last write is padded with empty buffers, as when a run is stopped."""
    pad = -len(counts) % buffers
    with h5py.File(path, "w") as file:
        file["FullSpectra/MassAxis"] = mz
        file["FullSpectra/TofData"] = np.pad(counts, [(0, pad), (0, 0)]).reshape(-1, buffers, 1, len(mz))
        file["TimingData/BufTimes"] = np.pad(np.arange(len(counts), dtype=float), (0, pad)).reshape(-1, buffers)
        file.create_group("AddTraces/PTR-Reaction")
    return path


@pytest.fixture
def written(tmp_path):
    mz, counts = np.linspace(5, 9, 400) ** 2, np.random.default_rng(0).poisson(0.1, (13, 400)).astype("f4")
    return write_tofdaq(tmp_path / "run.h5", mz, counts), mz, counts


def test_every_count_is_read_and_unfilled_buffers_are_not(written):
    path, mz, counts = written
    run = read_run(path)
    assert run.metadata["ionisation"] == "PTR"
    assert run.scans.rt_min * 60 == pytest.approx(np.arange(13))
    for spectrum, row in zip(stream_spectra(path), counts, strict=True):
        assert np.interp(mz, spectrum.mz, spectrum.intensity).tolist() == row.tolist()


def test_faults_are_named(written):
    path = written[0]
    with h5py.File(path, "a") as file:
        del file["FullSpectra/TofData"]
    with pytest.raises(InputError, match=r"run\.h5.*TofData.*full spectra"):
        read_run(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="truncated"):
        read_run(path)


def test_a_crash_in_hdf5_costs_only_that_file(written, tmp_path, monkeypatch):
    monkeypatch.setattr("h5py.File", lambda *_, **__: pytest.fail("a crash here would end the whole batch"))
    assert len(read_run(written[0]).scans) == 13
    (decoder := tmp_path / "decoder.py").write_text("import os; os._exit(139)")
    monkeypatch.setattr(isolation, "CHILD", decoder)
    with pytest.raises(InputError, match=r"run\.h5.*crashed"):
        read_run(written[0])


def test_damage_gives_scans_or_an_error_that_names_the_file(written, monkeypatch):
    monkeypatch.setattr(isolation, "MAX_SILENCE_S", 20)
    path, refused = written[0], 0
    for content in damaged(path.read_bytes(), random.Random(0), 6):
        path.write_bytes(content)
        try:
            assert len(read_run(path).scans)
        except InputError as error:
            assert "run.h5" in str(error)
            refused += 1
    assert refused


def test_a_real_run_adds_up_to_the_files_own_data(data):
    with h5py.File(path := data / "breath" / "person1_2.h5") as file:
        total = file["FullSpectra/TofData"][:].sum()
    scans = read_run(path).scans
    assert (len(scans), scans.intensity.sum()) == (40, pytest.approx(total))
