"""Sound files that bend their format's rules."""

import io

import numpy as np
import pytest
from scipy.io import netcdf_file

from peakwise.errors import InputError
from tests.formats.spectra import builders as build


@pytest.mark.parametrize(
    "text",
    [
        "Name: 2-methyl-\npropanol\nNum Peaks: 1\nFormula: C4H10O\n43 999\nName: b\nNum Peaks: 1\n91 5\n",
        "Name: 2-methyl-propanol\nNum Peaks: 1\n43 999\nFormula: C4H10O\n\nName: b\nNum Peaks: 1\n91 5\n\x1a",
    ],
)
def test_msp_with_late_fields_a_wrapped_name_or_an_end_mark(read, text):
    seen = [(each.name, each.metadata.get("formula"), each.mz.tolist()) for each in read(text).scans]
    assert seen == [("2-methyl-propanol", "C4H10O", [43]), ("b", None, [91])]


def test_mgf_with_the_charge_beside_the_mass(read):
    (spectrum,) = read("BEGIN IONS\nPEPMASS=500.25 1200 2+\n100 5\nEND IONS\n").scans
    assert (spectrum.precursor_mz, spectrum.precursor_charge) == (500.25, 2)


def test_mzdata_104_keeps_its_ms_level(read):
    text = build.mzdata().replace("spectrumInstrument", "acqInstrument").replace('msLevel="1"', 'msLevel="2"')
    scans = read(text.replace("TimeInMinutes", "time.min")).scans
    build.assert_holds_the_scans(scans)
    assert scans.ms_level.tolist() == [2, 2]


def andi_ms(starts, counts):
    file = netcdf_file(stream := io.BytesIO(), "w")
    file.createDimension("scan_number", 2)
    file.createDimension("point_number", 5)
    for name, values in {"scan_acquisition_time": build.SECONDS, "scan_index": starts, "point_count": counts}.items():
        file.createVariable(name, "i", ("scan_number",))[:] = values
    for name, values in {"mass_values": build.MZ, "intensity_values": build.INTENSITY}.items():
        file.createVariable(name, "f", ("point_number",))[:] = np.concatenate(values)
    file.flush()
    return stream.getvalue()


def test_andi_ms_with_stale_counts_is_read_by_its_index(read):
    run = read(andi_ms([0, 3], [9, 9]))
    build.assert_holds_the_scans(run.scans)
    assert "fewer points than they declare" in run.notes[0]


@pytest.mark.parametrize(("starts", "counts"), [([0, 2], [9, 9]), ([0, 3], [3, 9])], ids=["wrong index", "cut off"])
def test_andi_ms_whose_index_proves_nothing_is_refused(read, starts, counts):
    with pytest.raises(InputError, match="more points than it holds"):
        read(andi_ms(starts, counts))
