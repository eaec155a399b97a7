"""Runs the demo once, then checks the manual's examples and the public surface against it."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import peakwise
from peakwise.cli.app import run
from peakwise.jobs.catalog import COMMANDS
from scripts import write_reference
from tests.release.surface import surface

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PINNED = Path(__file__).with_name("surface.txt")  # lines may be added, and are never changed or removed
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def test_the_demo_has_a_report_for_every_job(demo):
    commands = (demo.folder / "commands.txt").read_text(encoding="utf-8").splitlines()
    reported = {line.split()[1] for line in commands if "--report" in line}
    assert reported >= set(COMMANDS) - {"info", "convert", "library", "simulate"}
    for link in re.findall(r'href="([^"]+)"', (demo.folder / "index.html").read_text(encoding="utf-8")):
        assert "<table>" in (demo.folder / link).read_text(encoding="utf-8")


def test_a_printed_command_gives_the_demos_own_result(demo, monkeypatch, tmp_path):
    monkeypatch.chdir(demo.folder)
    for step, result in demo.results:
        if step.output.endswith(".csv") and step.job in ("integrate", "quantify", "detect", "classify"):
            words = shlex.split(step.command())[1:]
            assert run([*words[: words.index("-o")], "-o", str(tmp_path / "again.csv")]) == 0
            assert len((tmp_path / "again.csv").read_bytes().splitlines()) == len(result) + 1


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, demo, monkeypatch):
    monkeypatch.chdir(demo.folder)
    monkeypatch.setenv("PEAKWISE_DEBUG", "1")
    matplotlib.use("agg")
    names = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("peakwise "):
                words = [each for word in shlex.split(line, comments=True)[1:] for each in expanded(word)]
                assert run(words) == 0, line


def expanded(word):
    return sorted(map(str, Path().glob(word))) if "*" in word else [word]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_public_surface_is_the_pinned_one(demo, tmp_path):
    now = surface(demo, tmp_path / "project")
    (tmp_path / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(now)), encoding="utf-8")
    pinned = set(PINNED.read_text(encoding="utf-8").splitlines())
    assert not pinned - now, "this breaks programs written for a release"
    assert not now - pinned, f"if these are meant to be public, copy {tmp_path / 'surface.txt'} over {PINNED.name}"


def test_nothing_is_exported_by_accident():
    assert sorted(dir(peakwise)) == sorted(peakwise.__all__)


def test_the_reference_is_current():
    assert write_reference.PAGE.read_text(encoding="utf-8") == write_reference.page(), "run scripts/write_reference.py"
