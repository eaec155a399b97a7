"""Allotrope ASM, ChemStation's CHROMTAB.CSV and Chromeleon's bare CSV."""

import json

import pytest

from peakwise.errors import InputError
from tests.formats.traces import builders as build


def test_an_allotrope_file_keeps_the_samples_details(read):
    expected = {"sample": "tea", "acquired": "2021-03-04T10:54:00Z", "injection_volume_ul": "2.5"}
    assert read(build.allotrope()).metadata == expected


def test_other_json_is_no_table(read):
    with pytest.raises(InputError, match="JSON, but not an Allotrope"):
        read(json.dumps({"values": list(range(500))}))


def test_each_injection_and_signal_of_a_chromtab_is_a_channel(read):
    run = read(build.chromtab("a.D") + build.chromtab("b.D"))
    names = [channel.name for trace in run.chromatograms for channel in trace.channels]
    assert names == ["a.D / TIC", "a.D / FID1A", "b.D / TIC", "b.D / FID1A"]
    assert run.chromatograms[3].signal[:, 0].tolist() == (build.COUNTS * build.SCALE).tolist()
    assert "2 injections" in run.notes[0]


@pytest.mark.parametrize("head", ["", "Time (min),Step (s),Value (mAU)\n"])
def test_chromeleons_step_is_no_signal(read, head):
    (trace,) = read(head + build.chromeleon_bare()).chromatograms
    assert trace.signal.T.tolist() == [(build.COUNTS * build.SCALE).tolist()]
    assert trace.channels[0].unit == ("mAU" if head else "")


def test_a_second_signal_that_starts_late_is_no_step(read):
    run = read(build.chromeleon_bare().replace(",0.5,", ",7,"))
    assert sum(len(trace.channels) for trace in run.chromatograms) == 2
