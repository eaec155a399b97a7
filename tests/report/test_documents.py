import csv
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pypdf
import pytest

from peakwise import InputError, SettingError
from peakwise.formats.atomic import atomic_write
from peakwise.formats.findings import findings_bytes, parse_findings
from peakwise.formats.sheet import read_sheet
from peakwise.formats.stored import read_stored
from peakwise.jobs.result import finish
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings, Stored
from peakwise.model.table import Column, Table
from peakwise.signal.decimate import extremes

TEXTS = ["=1+1", "<script>alert(1)</script>", '#read("content.json")', r"$\frac{$", "Проба µ", "-1", "\x1b[2J"]


@pytest.fixture
def result():
    x = np.linspace(0, 1, 7)
    rows = [{"name": text, "value": 1.5 * n, "ok": n == 0} for n, text in enumerate(TEXTS)]
    table = Table.from_rows("things", "Things", [Column("name"), Column("value", unit="mAU"), Column("ok")], rows)
    kinds = ("line", "dashed", "points", "sticks", "bars", "fill", "vlines", "hlines")
    layers = [Layer(kind, x, x, label=TEXTS[3], colour=n) for n, kind in enumerate(kinds)]
    layers += [Layer("text", x, x, text=[*TEXTS[:6], ""]), Layer("image", x, x, z=np.outer(x, x), label="z")]
    figures = [Figure(TEXTS[1], TEXTS[3], "y", layers), Figure("Empty", "", "", [], about={"name": "-1"}, size="half")]
    findings = Findings("Test", [table], summary=TEXTS[1:3], facts=[Facts("F", {TEXTS[1]: TEXTS[2]})], figures=figures)
    return finish("test", findings, None, {})


def test_csv_guards_formulas_and_reads_back_the_same(result, tmp_path):
    result.save(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[1] == ["'=1+1", "0", "true"]
    assert rows[6][0] == "-1"
    assert read_sheet(tmp_path / "out.csv", ["name"]).texts("name")[:6] == TEXTS[:6]


def test_xlsx_holds_text_as_text_and_numbers_as_numbers(result, tmp_path):
    result.save(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["things"][2]] == [("=1+1", "s"), (0, "n"), (True, "b")]
    assert book["provenance"]["B1"].value == "test"


def test_json_and_frame_hold_the_rows(result, tmp_path):
    result.save(tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_bytes())["tables"]["things"] == result.to_frame().to_dict("records")


def test_html_is_self_contained_and_text_stays_text(result, tmp_path):
    result.report(tmp_path / "out.html")
    for page in ((tmp_path / "out.html").read_text(encoding="utf-8"), result._repr_html_()):
        assert "<script" not in page
        assert "&lt;script&gt;" in page
        assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_pdf_text_stays_text(result, tmp_path):
    result.report(tmp_path / "out.pdf")
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "out.pdf").pages)
    assert TEXTS[2] in text
    assert "Проба" in text


def test_the_terminal_gets_no_control_codes(result):
    assert "Проба" in repr(result)
    assert "\x1b" not in repr(result)


def test_a_stored_result_comes_back_whole(result):
    back = parse_findings(findings_bytes(result))
    assert list(back.tables[0]) == list(result)
    assert findings_bytes(back) == findings_bytes(result)


def test_stored_files_keep_arrays_exactly_and_refuse_what_they_are_not(result, tmp_path):
    weights = np.random.default_rng(0).normal(size=(3, 2))
    replace(result, stored=Stored("model", 2, {"weights": weights})).save(tmp_path / "a.model")
    assert np.array_equal(read_stored(tmp_path / "a.model", "model", 2).content["weights"], weights)
    with pytest.raises(InputError, match="newer Peakwise"):
        read_stored(tmp_path / "a.model", "model", 1)
    with pytest.raises(InputError, match="where a calibration is needed"):
        read_stored(tmp_path / "a.model", "calibration", 2)
    whole = (tmp_path / "a.model").read_bytes()
    for damaged in [*(whole[:size] for size in range(0, len(whole) - 2, 7)), b'{"a":' + b"[" * 100_000]:
        (tmp_path / "b.model").write_bytes(damaged)
        with pytest.raises(InputError, match=r"b\.model"):
            read_stored(tmp_path / "b.model", "model", 2)


def test_a_failed_write_leaves_the_old_file(result, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(RuntimeError), atomic_write(tmp_path / "out.csv") as file:
        file.write(b"half")
        raise RuntimeError
    with pytest.raises(SettingError, match="must end in"):
        result.save(tmp_path / "out.docx")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_thinning_keeps_a_one_point_spike():
    values = np.zeros(100_003)
    values[[777, 100_001]] = 5, -5
    kept = extremes(values, 500)
    assert kept.size <= 1002
    assert {0, 777, 100_001, 100_002} <= set(kept)
