"""Traces as loggers and spreadsheets write them, against the signal that they were made from."""

import io
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

from peakwise.errors import InputError
from tests.formats.workbooks import legacy_workbook, workbook

SECONDS = np.arange(300.0)
SIGNAL = np.round(100 * np.exp(-0.5 * ((SECONDS - 120) / 3) ** 2), 4)
LATE = datetime(2024, 3, 1, 23, 58)


def at(second, start=LATE):
    return start + timedelta(seconds=second)


def plain():
    return [["time_s", "signal"], *map(list, zip(SECONDS.tolist(), SIGNAL.tolist(), strict=True))]


def text(cells):
    return "".join(",".join(map(str, row)) + "\n" for row in cells)


def check(run, note, atol=1e-9):
    assert_allclose(run.chromatograms[0].time_min * 60, SECONDS, atol=2e-3)
    assert_allclose(run.chromatograms[0].signal[:, 0], SIGNAL, atol=atol)
    assert note in " ".join(run.notes) if note else not run.notes


@pytest.mark.parametrize(
    ("heading", "written", "note"),
    [
        ("Time", lambda s: f"00:{s // 60:02.0f}:{s % 60:04.1f}", ""),
        ("Time", lambda s: f"{s // 60:.0f}:{s % 60:02.0f}", "minutes:seconds"),
        ("Time (mm:ss)", lambda s: f"{s // 60:.0f}:{s % 60:02.0f}", ""),
        ("Time (mm:ss)", lambda s: f"{s // 60:02.0f}:{s % 60:02.0f}:00", ""),
        ("Time", lambda s: f"{at(s):%H:%M:%S}", "at 23:58:00"),
        ("Time", lambda s: f"{at(s):%m/%d/%Y %I:%M:%S %p}", "counted from the first"),
        ("Stamp", lambda s: f"{at(s).isoformat()}+01:00", "counted from the first"),
        ("Time", lambda s: f"{s / 60:.5f} min", ""),
        ("Time", lambda s: 1_700_000_000 + s, "1970"),
        ("Time", lambda s: 45_000.5 + s / 86_400, "dates"),
    ],
)
def test_times_in_other_forms(read, heading, written, note):
    check(read(text([[heading, "signal"], *([written(s), y] for s, y in plain()[1:])])), note)


@pytest.mark.parametrize(
    ("start", "form", "note"), [(0, "mm:ss.0", ""), (45_000.999306, "yyyy-mm-dd hh:mm:ss", "clock")]
)
def test_excel_times(read, start, form, note):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": form})
        sheet.write_row(0, 0, ["Time", "signal"])
        sheet.write_column(1, 0, start + SECONDS / 86_400, style)
        sheet.write_column(1, 1, SIGNAL)
    check(read(data.getvalue()), note)


@pytest.mark.parametrize("date", ["%Y-%m-%d", "%d.%m.%Y"])
def test_date_and_time_in_columns_of_their_own(read, date):
    body = ([at(s).strftime(date), f"{at(s):%H:%M:%S}", y] for s, y in plain()[1:])
    check(read(text([["Date", "Time", "signal"], *body])), "counted from the first")


def test_plain_times_win_over_a_clock(read):
    check(read(text([["Clock", *plain()[0]], *([f"{at(2 * s):%H:%M:%S}", s, y] for s, y in plain()[1:])])), '"Clock"')


def test_a_logger_that_is_faster_than_its_clock(read):
    run = read(text([["Time", "signal"], *([f"{at(s / 2):%H:%M:%S}", y] for s, y in plain()[1:])]))
    assert_allclose(run.chromatograms[0].time_min * 120, SECONDS, atol=1e-6)
    assert "spread evenly" in run.notes[-1]


@pytest.mark.parametrize("column", [0, 1])
def test_an_empty_cell_at_the_apex(read, column):
    cells = plain()
    cells[121][column] = ""
    check(read(text(cells)), "line 122", atol=1)


def test_a_gap_that_could_hide_a_peak_is_refused(read):
    with pytest.raises(InputError, match="line 112"):
        read(text([row[0], ""] if 110 < n < 130 else row for n, row in enumerate(plain())))


@pytest.mark.parametrize(
    ("heading", "is_filled"), [("Event", lambda s: s == 5), ("Pressure", lambda s: not 50 < s < 70)]
)
def test_a_patchy_log_does_not_cost_the_signal(read, heading, is_filled):
    body = ([s, 100 if is_filled(s) else "", y] for s, y in plain()[1:])
    check(read(text([["time_s", heading, "signal"], *body])), f'"{heading}" has too few')


def test_a_repeated_row(read):
    check(read(text([*plain()[:50], *plain()[49:]])), "1 repeated row: line 51")


@pytest.mark.parametrize("save", [text, workbook, legacy_workbook])
@pytest.mark.parametrize("row", [1, 200])
@pytest.mark.parametrize("remark", [["lamp changed"], ["", "lamp changed", 2]])
def test_a_remark_beside_the_data(read, save, row, remark):
    cells = plain()
    cells[row] += remark
    check(run := read(save(cells)), "lamp changed")
    assert len(run.chromatograms[0].channels) == 1


@pytest.mark.parametrize("other", ["Scan No.", "#", "Pressure (bar)", "%B", "Oven Temp", "Flow (mL/min)", "Conc B (%)"])
def test_the_detector_comes_first(read, other):
    header = [other, "time_s", "UV (mAU)"]
    check(read(text([header, *([n + 1, *row] for n, row in enumerate(plain()[1:]))])), "")
    if other not in ("Scan No.", "#"):
        check(read(text([header, *([5 + n % 2, *row] for n, row in enumerate(plain()[1:]))])), "")


def test_other_samples_are_named_and_may_be_shorter(read):
    cells = [["time_s", "Green tea", "Black tea"], *([s, y, y] for s, y in plain()[1:])]
    check(read(text(cells)), '"Black tea"')
    check(run := read(text(row if n <= 200 else [*row[:2], ""] for n, row in enumerate(cells))), '"Black tea"')
    assert run.chromatograms[1].time_min.size == 200
