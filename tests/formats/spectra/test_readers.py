import gzip
import json
import re

import numpy as np
import pytest

from peakwise.errors import InputError
from peakwise.formats.reading import read_run, stream_spectra
from peakwise.formats.spectra.fasta import read_fasta, write_fasta
from peakwise.formats.spectra.mgf import write_mgf
from peakwise.formats.spectra.msp import write_msp
from peakwise.model import Spectrum
from peakwise.model.protein import Protein
from tests.formats.spectra import builders
from tests.formats.spectra.builders import FILES, TEXTS, assert_holds_the_scans


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_recognised_read_and_streamed(name, saved):
    for content in (FILES[name], gzip.compress(FILES[name])):
        run = read_run(path := saved(content))
        assert name.startswith(run.format)
        assert_holds_the_scans(run.scans)
        assert_holds_the_scans(list(stream_spectra(path)))


@pytest.mark.parametrize("name", TEXTS)
def test_text_may_be_saved_in_any_usual_way(name, read):
    text = TEXTS[name]
    for content in (text.encode("utf-16"), text.encode("cp1252"), text.lower(), "\n" + text.replace("\n", " \r\n\r\n")):
        assert_holds_the_scans(read(content).scans)


@pytest.mark.parametrize("name", ["MSP", "MSL", "MGF", "MassBank record"])
def test_decimal_commas(name, read):
    assert_holds_the_scans(read(re.sub(r"(\d)\.(\d)", r"\1,\2", TEXTS[name])).scans)


@pytest.mark.parametrize("form", ["{},{} ", "{}:{}; ", '{}\t{}\t"b2/0.1, 3 4"\n', "{} {} y3-H2O\n", "{} {} 7\n"])
def test_msp_peaks_however_punctuated(form, read):
    assert_holds_the_scans(read(builders.msp(form)).scans)


def test_msp_fields_get_one_name_each(read):
    text = "COMPOUND_NAME: a\nSynon: b\nSynon: c\nCAS#: 1-2-3; NIST#: 4\n"
    text += "IONMODE: Negative\nPRECURSORMZ: 99.5\nNum peaks: 0\n"
    (entry,) = read(text).scans
    assert (entry.name, entry.polarity, entry.precursor_mz, len(entry)) == ("a", -1, 99.5, 0)
    assert {"synonym": "b\nc", "cas": "1-2-3", "nist#": "4"}.items() <= entry.metadata.items()


@pytest.mark.parametrize("count", [2, 4])
def test_a_wrong_count_of_peaks_names_the_entry(count, read):
    with pytest.raises(InputError, match=f'entry "é 30.0" at line 1: it declares {count} peaks'):
        read(builders.msp().replace("Peaks: 3", f"Peaks: {count}"))


def test_massbank_fields(read):
    entry = read(builders.massbank()).scans[0]
    assert (entry.name, entry.metadata["synonym"], entry.metadata["formula"]) == ("a", "b", "CH4")


def test_mgf_inherits_the_files_charge_and_takes_masses_alone(read):
    (entry,) = read("CHARGE=2-\n# note\nBEGIN IONS\nTITLE=a=b\nPEPMASS=500.25\n100.5\n200 7 1+\nEND IONS\n").scans
    assert (entry.name, entry.precursor_charge, entry.polarity, entry.ms_level) == ("a=b", 2, -1, 2)
    assert entry.intensity.tolist() == [1, 7]


def test_mgf_in_a_web_form_with_annotated_peaks(read):
    text = builders.mgf().replace("999.0", "999.0 note=base")
    assert_holds_the_scans(read(f"--x\nContent-Disposition: form-data\n\n0.3\n--x\n{text}--x--\n").scans)


@pytest.mark.parametrize("write", [write_msp, write_mgf])
def test_written_libraries_read_back(write, tmp_path):
    given = {
        "name": "α: x",
        "rt_min": 1.25,
        "ms_level": 2,
        "polarity": -1,
        "precursor_mz": 301.5,
        "precursor_charge": 2,
    }
    write(tmp_path / "out", [Spectrum([100.123456789, 200], [1e-3, 5e9], metadata={"formula": "CH4"}, **given)])
    (back,) = read_run(tmp_path / "out").scans
    assert {name: getattr(back, name) for name in given} == given
    assert (back.mz.tolist(), back.intensity.tolist()) == ([100.123456789, 200], [1e-3, 5e9])
    assert back.metadata["formula"] == "CH4"


@pytest.mark.parametrize(
    "table",
    ["1 1 2 3 3 2\n6 1 0 -1 -2 -3", "1+1+2+3+3+2+1+0-1-2-3", "1ABCCBA@abc", "1AJJ%jjjjjj", "1AJT%jU\n7@jU\n10c"],
    ids=["plain", "packed", "squeezed", "differences", "repeats"],
)
def test_jcamp_compressed_forms(table, read):
    head = "##TITLE=a\n##DATA TYPE=CONTINUOUS MASS SPECTRUM\n##FIRSTX=1\n##LASTX=10\n##NPOINTS=10\n##YFACTOR=2\n"
    (spectrum,) = read(f"{head}##XYDATA=(X++(Y..Y))\n{table}\n##END=\n").scans
    assert spectrum.mz.tolist() == list(range(1, 11))
    assert (spectrum.intensity / 2).tolist() == [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


@pytest.mark.parametrize(
    ("labels", "table", "cause"),
    [
        ("", "1AJJ\n3DJ", "check value"),
        ("", "1As99999999", "more points"),
        ("##XUNITS=1/CM\n", "1ABCD", "no mass spec"),
    ],
)
def test_jcamp_faults(labels, table, cause, read):
    with pytest.raises(InputError, match=cause):
        read(f"##TITLE=a\n{labels}##FIRSTX=1\n##LASTX=4\n##NPOINTS=4\n##XYDATA=(X++(Y..Y))\n{table}\n##END=\n")


@pytest.mark.parametrize(
    ("text", "intensity"),
    [
        ("900.5\n1200.25\n", [1, 1]),
        ("900.5 3\n1200.25 4\n", [3, 4]),
        ("No;m/z;S/N;Intens.\n1;1200,25;9;4\n2;900,5;8;3\n", [3, 4]),
        ("Mass\n900,5\n1200,25\n", [1, 1]),
    ],
)
def test_peak_lists(text, intensity, read):
    (spectrum,) = read(text).scans
    assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == ([900.5, 1200.25], intensity)


def test_closed_formats_get_advice(saved, tmp_path):
    (tmp_path / "run.d").mkdir()
    saved(b"x", "run.d/analysis.tdf")
    for path, advice in (
        (saved(b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(99)), "Thermo.*MSConvert"),
        (saved(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(999), "a.wiff"), "Sciex.*MSConvert"),
        (saved(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(999), "a.QGD"), "Shimadzu.*ANDI"),
        (tmp_path / "run.d", "Bruker.*MSConvert"),
        (saved(bytes(range(1, 256)), "a.wiff2"), "Sciex.*MSConvert"),
        (saved(bytes(range(256)) * 9, "a.cmb"), "Chromeleon.*ANDI"),
        (saved(bytes(99), "a.prm"), "Clarity.*ANDI"),
        (saved(bytes(99), "a.sms"), "Varian.*ANDI"),
        (saved(bytes(99), "analysis.tdf"), "whole .d folder"),
    ):
        with pytest.raises(InputError, match=advice) as refused:
            read_run(path)
        assert "damaged" not in refused.value.cause


def test_fasta_in_any_dress(saved, tmp_path):
    text = "; note\r\n>sp|P1|A Protéine one\r\nmkwv tfis 10\r\n\r\nLLK*\r\n>B\r\nAC*DX\r\n"
    expected = [Protein("sp|P1|A", "MKWVTFISLLK", "Protéine one"), Protein("B", "AC*DX")]
    for content in (text.encode("utf-16"), text.encode("cp1252"), gzip.compress(text.encode())):
        assert read_fasta(saved(content)) == expected
    write_fasta(tmp_path / "out", expected)
    assert read_fasta(tmp_path / "out") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("MKWV", "not a FASTA"),
        (">a\nMK\n>b\n", "entry 2"),
        (">a\nM$K", "amino"),
        (">a\n" + "ACGT" * 20, "nucleo"),
    ],
)
def test_fasta_faults(text, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_fasta(saved(text))


def test_real_files_agree_with_other_readers(data):
    for name, truth in json.loads((data / "formats/expected.json").read_text(encoding="utf-8")).items():
        if "spectra" in truth:
            scans = read_run(data / "formats" / name).scans
            seen = {"count": len(scans), "points": scans.mz.size, "intensity_sum": scans.intensity.sum()}
            seen["end_min"] = np.max(scans.rt_min)
            assert {key: seen[key] for key in truth["spectra"]} == pytest.approx(truth["spectra"], rel=1e-6), name
