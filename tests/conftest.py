import csv
from dataclasses import dataclass
from pathlib import Path

import pytest

from peakwise.cli.app import run

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real files, which keep their owners' terms and so are not part of the project."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real data (../shared/data) are not here")
    return REAL_DATA


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process. A bug is raised, not turned into a message."""
    monkeypatch.setenv("PEAKWISE_DEBUG", "1")

    def call(*words):
        capsys.readouterr()
        status = run([str(word) for word in words])
        return Ended(status, *capsys.readouterr())

    return call


@pytest.fixture
def cli_rows(cli, tmp_path):
    """Runs a command that must succeed, and gives the rows of the CSV that it writes."""

    def call(*words):
        out = tmp_path / "cli_rows.csv"
        ended = cli(*words, "-o", out)
        assert ended.status == 0, ended.err
        with out.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return call
