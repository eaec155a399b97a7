"""The decoder's descriptions of traces and SRM scans, as chromatograms."""

import numpy as np
import pytest

from peakwise.formats.vendors import signals


def trace(name, *channels, **fields):
    return {"name": name, "channels": [{"index": at} | each for at, each in enumerate(channels)], **fields}


@pytest.mark.parametrize(
    "timing",
    [{"sample_rate_hz": 0.5, "start_s": 6}, {"extra": {"axis": {"first": 6000, "step": 2000, "unit": "ms"}}}],
)
def test_even_times(timing):
    made = signals.chromatogram(trace("FID", {"name": "y", "unit": "pA"}, **timing), np.ones((1, 3)), [])
    assert (60 * made.time_min, made.channels[0].unit) == (pytest.approx([6, 8, 10]), "pA")


def test_listed_times_and_a_channel_with_gaps():
    nm = [{"name": "y", "extra": {"wavelength_nm": each}} for each in (210, 220, 230)]
    values, notes = np.array([[0, 30, 90], [1, 2, 3], [1, np.nan, 3], [4, 5, 6]]), []
    made = signals.chromatogram(trace("DAD", {"name": "time", "unit": "s"}, *nm), values, notes)
    assert (made.time_min.tolist(), made.wavelengths_nm.tolist()) == ([0, 0.5, 1.5], [210, 230])
    assert made.signal.T.tolist() == [[1, 2, 3], [4, 5, 6]] and "1 of the channels" in notes[0]


def test_a_detector_comes_before_totals_and_logs():
    described = [("X1", {"kind": "status"}), ("TIC", {}), ("RID", {})]
    made = [
        signals.chromatogram(trace(name, {"name": "y"}, sample_rate_hz=1, extra=extra), np.ones((1, 3)), [])
        for name, extra in described
    ]
    assert [c.name for each in signals.in_order(made) for c in each.channels] == ["RID", "TIC", "X1 (instrument log)"]


def test_srm_scans_become_a_channel_for_each_transition():
    scan_filter = "+ c ESI SRM ms2 195.100 [109.950-110.050, 138.050-138.150]"
    transitions = signals.Transitions()
    for second in (1, 2, 3):
        header = {"precursor_mz": 195.1, "rt_s": second, "scan_filter": scan_filter}
        assert signals.is_srm(header)
        transitions.add(header, np.array([110, 138.1]) + second / 100, np.array([1.0, 5.0]) * second)
    found = {each.channels[0].name: each.signal[:, 0].tolist() for each in transitions.chromatograms([])}
    assert found == {"195.1 > 110": [1, 2, 3], "195.1 > 138.1": [5, 10, 15]}
