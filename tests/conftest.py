import csv
import os
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

from peakwise.cli.app import run
from peakwise.jobs.demo import Step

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


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """Where a new project can be made, on each kind of database."""
    if request.param == "sqlite":
        yield str(tmp_path / "project")
        return
    server = os.environ.get("PEAKWISE_TEST_POSTGRES")
    if not server:
        pytest.skip("no PostgreSQL server is named in PEAKWISE_TEST_POSTGRES")
    import psycopg

    name = f"peakwise_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield f"{server.rpartition('/')[0]}/{name}"
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@dataclass
class Demo:
    folder: Path
    results: list


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder that `peakwise demo` wrote, and each of its steps with its result."""
    made, real_run = Demo(tmp_path_factory.mktemp("demo"), []), Step.run

    def remembering(step, folder):
        result = real_run(step, folder)
        made.results.append((step, result))
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Step, "run", remembering)
        patch.setenv("PEAKWISE_DEBUG", "1")
        assert run(["demo", str(made.folder)]) == 0
    return made
