import gzip
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import peakwise
from peakwise.formats.method import method_text, parse_method
from tests.traces import trace_text, write_trace


@pytest.fixture
def run(tmp_path):
    return write_trace(tmp_path / "run.csv")


def test_help_imports_nothing_heavy():
    code = "import sys; from peakwise.cli.app import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "integrate" in loaded
    assert not {"numpy", "scipy", "pandas", "numba", "sklearn", "matplotlib", "pydantic", "sqlalchemy"} & set(loaded)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--min-height", "tall"], 2, '"min_height" cannot be'),
        (["--no-such-flag"], 2, "No such option"),
        (["-o", "out.docx"], 2, "must end in"),
        (["--report", "out.docx"], 2, "must end in"),
        (["--table", "nothing"], 2, 'no table "nothing"'),
        (["--method", "missing.toml"], 1, "missing.toml: there is no such file"),
    ],
)
def test_a_wrong_call_gets_a_sentence(cli, run, words, status, message):
    ended = cli("integrate", run, *words)
    assert ended.status == status
    assert message in ended.err


def test_an_input_is_never_overwritten(cli, run):
    assert cli("integrate", run, "-o", run).status == 2
    assert run.read_text() == trace_text()


def test_flags_win_over_the_method_file(cli, run, tmp_path):
    (tmp_path / "m.toml").write_text("[Integrate]\nMin-Height = 1e6\nmin_area = 2\n", encoding="utf-16")
    printed = json.loads(cli("integrate", run, "--method", tmp_path / "m.toml", "--min-height", 1, "--json").out)
    assert (printed["provenance"]["settings"]["min_height"], printed["provenance"]["settings"]["min_area"]) == (
        1,
        2,
    )
    assert len(peakwise.integrate(run, method=tmp_path / "m.toml")) == 0


def test_the_provenance_makes_the_result_again(run):
    first = peakwise.integrate(run, min_height=2)
    method = parse_method(method_text({"integrate": first.provenance.settings}))
    assert list(peakwise.integrate(run, method=method)) == list(first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[integrat]\n", r"did you mean \[integrate\]"),
        ("[integrate]\nmin_hight = 1", r"m.toml, section \[integrate\].*did you mean"),
        ("[integrate]\nmin_height = 1,500", "line 2.*decimal point"),
        ("min_height = 1", "outside a section"),
        ("version = 2", "format version 2"),
        ("a = " + "[" * 5000, "nested more than 64 levels"),
    ],
)
def test_a_bad_method_file_is_named_with_the_cause(run, tmp_path, text, message):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(peakwise.InputError, match=message):
        peakwise.integrate(run, method=tmp_path / "m.toml")


def test_a_narrow_console_does_not_crash(tmp_path):
    files = [write_trace(tmp_path / name) for name in ("Проба.csv", "α.csv")]
    narrow = os.environ | {"PYTHONIOENCODING": "cp437"}
    ended = subprocess.run([sys.executable, "-m", "peakwise", "integrate", *files], capture_output=True, env=narrow)
    assert (ended.returncode, b"Traceback" in ended.stderr) == (0, False)


def test_damaged_and_explosive_gzip_are_refused(tmp_path):
    packed = gzip.compress(trace_text().encode())
    (tmp_path / "cut.gz").write_bytes(packed[:-200])
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0,0\n" * 2**20) * 100)
    with pytest.raises(peakwise.InputError, match="truncated"):
        peakwise.read(tmp_path / "cut.gz")
    with pytest.raises(peakwise.InputError, match="expands"):
        peakwise.read(tmp_path / "bomb.gz")


def test_arrays_give_what_their_file_gives(run):
    time, signal = np.loadtxt(run, delimiter=",", skiprows=1).T
    assert peakwise.integrate(peakwise.Chromatogram(time, signal))["area"] == peakwise.integrate(run)["area"]


def test_a_missing_extra_says_what_to_install(cli, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in cli("integrate", run, "--cluster", "local").err
