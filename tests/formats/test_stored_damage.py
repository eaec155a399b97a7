"""Method files, and what Peakwise stores, give an error or an answer when they are damaged."""

import copy
import json
import random
from contextlib import suppress

import numpy as np
import pytest

import peakwise
from peakwise.errors import InputError, PeakwiseError
from peakwise.formats.findings import findings_bytes, parse_findings
from peakwise.formats.journal import append_entry, journal_identity, read_entries, start_journal
from peakwise.formats.method import read_method
from peakwise.formats.stored import stored_bytes
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.model import Chromatogram
from tests.formats.damage import damaged

METHOD = b"""version = 1
[integrate]
noise = 0.5
channel = "254"
[[integrate.events]]
kind = "off"
start_min = 0
end_min = 1
"""
ODD_VALUES = (None, -1, 0, 1e308, "", "x", [], [[]], {}, True)


def peak(height):
    time = np.arange(150) / 100
    shape = np.exp(-0.5 * ((time - 0.7) / 0.04) ** 2)
    noise = np.random.default_rng(0).normal(0, 0.05, (time.size, 2))
    return Chromatogram(time, np.outer(shape, [height, height / 2]) + noise, wavelengths_nm=[210, 254])


def with_an_odd_value(document, chance):
    """Still JSON, with one value anywhere in it changed or missing."""
    changed = inner = copy.deepcopy(document)
    while True:
        key = chance.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
        if not (inner[key] and isinstance(inner[key], dict | list) and chance.random() < 0.85):
            break
        inner = inner[key]
    inner[key] = chance.choice(ODD_VALUES)
    if chance.random() < 0.2:
        del inner[key]
    return json.dumps(changed).encode()


def spoilt(content, seed, trials):
    chance, document = random.Random(seed), json.loads(content)
    yield from damaged(content, chance, trials)
    yield from (with_an_odd_value(document, chance) for _ in range(2 * trials))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """For each kind, its bytes and a use of it."""
    folder = tmp_path_factory.mktemp("stored")
    standards = [{"file": str(folder / f"{level}.csv"), "compound": "a", "concentration": level} for level in (1, 2, 5)]
    for row in standards:
        write_trace_csv(row["file"], peak(10 * row["concentration"]))
    peakwise.library_add(folder / "library.json", standards)
    values = np.random.default_rng(0).lognormal(size=(12, 2)) * np.tile([[1], [9]], (6, 1))
    table = [{"sample": f"s{at}", "group": "ab"[at % 2], "x": x, "y": y} for at, (x, y) in enumerate(values)]
    return {
        "calibration": (
            stored_bytes(peakwise.calibrate(standards).stored),
            lambda path: peakwise.quantify(peak(30), path),
        ),
        "library": ((folder / "library.json").read_bytes(), lambda path: peakwise.identify(peak(30), path)),
        "model": (stored_bytes(peakwise.train(table).stored), lambda path: peakwise.classify(table, path)),
        "result": (findings_bytes(peakwise.integrate(peak(30))), lambda path: parse_findings(path.read_bytes())),
    }


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # an absurd number may overflow
@pytest.mark.parametrize("kind", ["calibration", "library", "model", "result"])
def test_a_stored_file(saved, stored, kind):
    (content, use), refused = stored[kind], 0
    assert use(saved(content)).tables
    for each in spoilt(content, kind, 40):
        try:
            use(saved(each))
        except PeakwiseError:
            refused += 1
    assert refused > 30


def test_a_method_file(saved):
    refused = 0
    for content in damaged(METHOD, random.Random(0), 300):
        try:
            assert all(isinstance(section, dict) for section in read_method(saved(content)).values())
        except InputError as error:
            assert error.file
            refused += 1
    assert refused


def test_a_journal_gives_only_whole_entries(saved, stored):
    path, findings = saved(b""), parse_findings(stored["result"][0])
    start_journal(path, "batch")
    for number in range(3):
        append_entry(path, {"file": number}, findings)
    content, counts = path.read_bytes(), set()
    for each in damaged(content, random.Random(0), 90):
        with suppress(InputError):
            journal_identity(saved(each))
            entries = list(read_entries(path))
            counts.add(len(entries))
            if content.startswith(each):
                assert [labels["file"] for labels, _ in entries] == list(range(len(entries)))
                assert all(list(read.tables[0]) == list(findings.tables[0]) for _, read in entries)
    assert counts >= {0, 1, 2}
