"""Each stated limit refuses. Sizes are lowered where a file past the real limit would be slow to make."""

import gzip
import struct

import pytest

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.method import read_method
from peakwise.formats.reading import read_run
from peakwise.formats.sheet import read_sheet
from peakwise.formats.source import Source
from peakwise.formats.spectra.fasta import read_fasta
from peakwise.formats.stored import from_json
from tests.formats.spectra.builders import FILES
from tests.formats.traces.builders import ONE_CHANNEL
from tests.formats.workbooks import legacy_workbook, workbook, zipped

CELLS = [["time", "signal"], *([number, 1] for number in range(100))]
TABLE = b"time,signal\n" + b"0.5,1\n" * 100_000


@pytest.mark.parametrize(
    ("read", "start", "limit"),
    [
        (read_run, TABLE, limits.MAX_TEXT_BYTES),
        (read_sheet, TABLE, limits.MAX_TEXT_BYTES),
        (read_fasta, b">a\nMK\n" * 3000, limits.MAX_TEXT_BYTES),
        (read_run, ONE_CHANNEL["ch 179"], limits.MAX_BINARY_BYTES),
        (read_sheet, legacy_workbook(CELLS), limits.MAX_ARCHIVE_BYTES),
        (read_method, b"[integrate]\n", limits.MAX_METHOD_BYTES),
    ],
    ids=["trace", "sheet", "FASTA", "binary", "workbook", "method"],
)
def test_a_file_that_is_too_large_is_not_read(saved, monkeypatch, read, start, limit):
    original = Source.__init__

    def seeming_large(source, path):
        original(source, path)
        source.size = limit + 1

    monkeypatch.setattr(Source, "__init__", seeming_large)
    with pytest.raises(InputError, match="larger than the limit"):
        read(saved(start))


@pytest.mark.parametrize(
    ("name", "value", "content", "message"),
    [
        ("EXPANSION_GRACE_BYTES", 1000, gzip.compress(TABLE), "expands to more than"),
        ("EXPANSION_GRACE_BYTES", 1000, zipped({"injection.acmd": bytes(2_000_000)}), "expands"),
        ("EXPANSION_GRACE_BYTES", 1000, zipped({"xl/worksheets/sheet1.xml": bytes(2_000_000)}), "expands"),
        ("MAX_STREAM_BYTES", 100, gzip.compress(FILES["mzML"]), "expands to more than the limit"),
        ("MAX_ARCHIVE_BYTES", 10_000, workbook(CELLS), "expands to more than the limit"),
        ("MAX_ZIP_MEMBERS", 5, workbook(CELLS), "limit of 5 parts"),
        ("MAX_TABLE_CELLS", 150, ONE_CHANNEL["table"], "over the limit"),
        ("MAX_TABLE_CELLS", 150, workbook(CELLS), "over the limit"),
        ("MAX_TABLE_CELLS", 300, workbook(CELLS, more=CELLS), "over the limit"),
        ("MAX_TABLE_CELLS", 150, legacy_workbook(CELLS), "over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_lowered_limit_refuses(saved, monkeypatch, name, value, content, message):
    monkeypatch.setattr(limits, name, value)
    with pytest.raises(InputError, match=message):
        read_run(saved(content))


def test_a_legacy_workbook_cannot_place_a_cell_far_off(saved):
    number_record = struct.pack("<2H", 0x203, 14)
    content = legacy_workbook([["time", "signal"], [0.123456789, 0.987654321]])
    assert number_record + struct.pack("<2H", 1, 1) in content
    far = content.replace(number_record + struct.pack("<2H", 1, 1), number_record + b"\xff" * 4)
    with pytest.raises(InputError, match=r"workbook|over the limit"):
        read_sheet(saved(far))


def test_cells_without_addresses_are_counted(saved):
    rows = "<row>" + "<c><v>1</v></c>" * 1000 + '</row><row r="1000000"><c><v>1</v></c></row>'
    with pytest.raises(InputError, match="over the limit"):
        read_sheet(saved(zipped({"xl/worksheets/sheet1.xml": f"<sheetData>{rows}</sheetData>"})))


def test_a_binary_workbook_is_refused_with_advice(saved):
    with pytest.raises(InputError, match="save it as XLSX"):
        read_sheet(saved(zipped({"xl/workbook.bin": b"1"})))


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (read_run, "<mzML>" + "<a>" * 100_000),
        (read_method, "a = " + "[" * 100_000),
        (read_method, "[integrate]\na = " + "[" * 70 + "]" * 70),
        (read_method, "a." * 400_000 + "a = 1"),
        (lambda path: from_json(path.read_bytes()), "[" * 100_000),
    ],
    ids=["XML", "TOML", "TOML, just over", "dotted key", "JSON"],
)
def test_deep_nesting_is_refused(saved, read, content):
    with pytest.raises(InputError, match="nested"):
        read(saved(content))


def test_a_header_is_sought_only_so_far_down(saved):
    def sheet(titles):
        return read_sheet(saved("a title\n" * titles + "file,sample\n" + "a,b\n" * 3), ["file", "sample"])

    assert len(sheet(limits.MAX_TITLE_ROWS - 1)) == 3
    with pytest.raises(InputError, match="no column"):
        sheet(limits.MAX_TITLE_ROWS)
