"""An archive of several runs opens as a folder does."""

import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

import peakwise
from peakwise.errors import InputError
from peakwise.formats.finding import find_runs
from tests.formats.damage import damaged
from tests.formats.test_finding import write


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate(["a.D/FID1A.ch", "b.D/FID1A.ch", "later/c.csv"], 1):
        write(tmp_path / "day" / name, 10 * number)
    (tmp_path / "day/notes.txt").write_text("The column was changed.")
    return Path(shutil.make_archive("day", "zip", "day")).name


def test_each_run_is_measured_under_a_name_inside_the_archive(archive):
    result = peakwise.integrate(archive, min_height=1)
    assert result["height"] == pytest.approx([10, 20, 30], rel=0.01)
    assert [Path(name).as_posix() for name in result["file"]] == ["day.zip/a.D", "day.zip/b.D", "day.zip/later/c.csv"]
    assert list(result.table("passed_over")["file"]) == [str(Path("day.zip/notes.txt"))]
    assert result.answers[2] is not None


def test_a_changed_archive_is_unpacked_afresh(archive):
    assert len(find_runs([archive]).runs) == 3
    shutil.rmtree("day/b.D")
    shutil.make_archive("day", "zip", "day")
    assert len(find_runs([archive]).runs) == 2


def test_beside_its_unpacked_copy_it_does_not_double_the_runs(archive):
    found = find_runs(["."])
    assert len(found.runs) == 3
    assert "given by name" in found.notes[0]


def test_a_project_takes_its_runs(archive, cli):
    assert f" {Path('day.zip/notes.txt')}: this file is not" in cli("project", "add", "lab", archive).err
    listing = cli("project", "list", "lab").out
    assert "a.D" in listing and "c.csv" in listing


def test_one_run_is_read_and_what_lies_beside_it_is_named(archive):
    shutil.make_archive("c", "zip", "day/later")
    run = peakwise.read("c.zip")
    assert (run.name, run.chromatograms[0].signal.max()) == ("c.zip", pytest.approx(30, rel=0.01))
    shutil.rmtree("day/b.D")
    shutil.make_archive("day", "zip", "day")
    assert "later/c.csv" in peakwise.read(archive).notes[-1]


def test_a_damaged_archive_is_refused_by_name(archive, saved):
    for content in damaged(Path(archive).read_bytes(), random.Random(0), 30):
        with suppress(InputError):
            for run in find_runs([saved(content, "x.zip")]).runs:
                assert "x.zip" in peakwise.read(run).name
