"""Traces from loggers and spreadsheets that would give a wrong area or time unseen."""

import pandas as pd
import pytest

import peakwise
from tests.traces import trace_text

HEADER, *ROWS = trace_text().splitlines()


@pytest.fixture
def integrated(tmp_path):
    def integrate(*lines):
        (tmp_path / "t.csv").write_text("\n".join(lines) + "\n")
        return peakwise.integrate(tmp_path / "t.csv")

    return integrate


def test_missing_rows_are_noted_and_a_change_of_rate_is_not(integrated):
    assert "no readings from 2.895 to 3.105 min" in str(integrated(HEADER, *ROWS[:290], *ROWS[310:]).notes)
    assert "no readings" not in str(integrated(HEADER, *ROWS[:200:10], *ROWS[200:]).notes)


def test_a_repeated_header_is_left_out(integrated):
    assert integrated(HEADER, *ROWS[:300], HEADER, *ROWS[300:])["area"] == [pytest.approx(600, rel=0.01)]


def test_samples_at_one_wavelength_are_not_averaged(integrated):
    heading = "time_min," + ",".join(f"S{number} 254 nm" for number in range(4))
    result = integrated(heading, *(f"{row},0,0,0" for row in ROWS))
    assert result["area"] == [pytest.approx(600, rel=0.01)]
    assert "Only one is measured" in str(result.notes)


def test_a_loggers_bare_units_are_understood(integrated):
    rows = (f"{float(time) * 60000:.0f},15.2,{signal}" for time, signal in (row.split(",") for row in ROWS))
    result = integrated("millis,MPa,UV", *rows)
    assert (result["channel"], result["rt_min"]) == (["UV"], [pytest.approx(3, abs=0.01)])


@pytest.mark.parametrize("zone", ["", None, "UTC"])
def test_durations_and_dates_become_minutes(zone):
    times = pd.to_timedelta([0, 30, 60], unit="s")
    times = times if zone == "" else pd.Timestamp("2024-03-01", tz=zone) + times
    for given in (times, pd.Series(times)):
        assert peakwise.Chromatogram(given, [1, 2, 3]).time_min.tolist() == [0, 0.5, 1]
