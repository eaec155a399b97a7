"""Other tools' tables, laid out as each tool writes them, against the values that were put in."""

from pathlib import Path

import numpy as np
import pytest

import peakwise
from peakwise.formats.feature_table import read_feature_table
from peakwise.formats.finding import find_runs
from peakwise.services.project.recognising import recognise

NAMES = [f"S{at:02d}" for at in range(12)]
GROUPS = ["control"] * 6 + ["case"] * 6
VALUES = (np.random.default_rng(0).lognormal(9, 0.3, (12, 9)) * np.where(np.arange(12) < 6, 1, 9)[:, None]).round(1)
PLACES = [(150.1277 + 11 * at, 1.05 + at / 4) for at in range(9)]


def write(path, rows, separator=","):
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    return path


def lines(before, after=lambda at, row: []):
    return [[*before(at, *PLACES[at]), *row, *after(at, row)] for at, row in enumerate(VALUES.T)]


def mzmine_2(folder):
    heads = [f"{name}.mzML Peak {measure}" for measure in ("area", "height") for name in NAMES]
    body = lines(lambda at, mz, rt: [3 * at + 7, mz, rt], lambda at, row: [*row / 7, ""])
    return write(folder / "quant.csv", [["row ID", "row m/z", "row retention time", *heads, ""], *body])


def mzmine_3(folder):
    heads = [f"datafile:{name}.mzML:area" for name in NAMES]
    body = lines(lambda at, mz, rt: [at + 1, 5e4, rt, mz - 0.002, mz])
    return write(folder / "full.csv", [["id", "area", "rt", "mz_range:min", "mz", *heads], *body])


def xcms(folder):
    """As R's write.table gives it, with no heading above the rows' names."""
    head = ["mz", "mzmin", "mzmax", "rt", "rtmin", "rtmax", "npeaks", "case", "control", *NAMES]
    body = lines(lambda at, mz, rt: [f"FT{at}", mz, mz - 0.01, mz + 0.01, 60 * rt, 59 * rt, 61 * rt, 12, 6, 6])
    return write(folder / "peaks.tsv", [head, *body], "\t")


def workflow4metabolomics(folder):
    return write(folder / "dataMatrix.tsv", [["dataMatrix", *NAMES], *lines(lambda at, mz, rt: [f"M{at}"])], "\t")


def msdial(folder):
    pad = [""] * 4
    rows = [
        [*pad, "Class", *GROUPS, "NA", "NA"],
        [*pad, "File type", *["Sample"] * 12, "NA", "NA"],
        [*pad, "Injection order", *range(12, 0, -1), "NA", "NA"],
        [*pad, "Batch ID", *[1] * 12, "Average", "Stdev"],
        ["Alignment ID", "Average Rt(min)", "Average Mz", "Metabolite name", "MS/MS spectrum", *NAMES, "case", "case"],
        *lines(lambda at, mz, rt: [at, rt, mz, "Unknown" if at else "Caffeine", ""], lambda at, row: [1.5, 2.5]),
    ]
    return write(folder / "Area.txt", rows, "\t")


def mwtab(folder):
    rows = [
        ["#METABOLOMICS WORKBENCH STUDY_ID:ST000000"],
        ["VERSION", "1"],
        ["MS_METABOLITE_DATA_START"],
        ["Samples", *NAMES],
        ["Factors", *(f"Diagnosis:{group} | Matrix:serum" for group in GROUPS)],
        *lines(lambda at, mz, rt: [f"metabolite {at}"]),
        ["MS_METABOLITE_DATA_END"],
        ["#END"],
    ]
    return write(folder / "study.txt", rows, "\t")


@pytest.mark.parametrize("make", [mzmine_2, mzmine_3, xcms, workflow4metabolomics])
def test_groups_come_from_a_second_file_in_any_order(tmp_path, make):
    listed = [(f"{name}.mzML", group) for name, group in zip(NAMES, GROUPS, strict=True)][::-1]
    sheet = write(tmp_path / "samples.csv", [("filename", "treatment"), *listed])
    (trained,) = peakwise.train(make(tmp_path), samples=sheet, group_column="treatment").answers
    expected = [np.median(VALUES[6:], axis=0), np.median(VALUES[:6], axis=0)]
    assert trained.model.groups == ("case", "control")
    assert trained.model.medians == pytest.approx(np.array(expected))


@pytest.mark.parametrize("make", [msdial, mwtab])
def test_a_table_with_its_own_groups_needs_nothing_else(tmp_path, make):
    table = read_feature_table(make(tmp_path))
    assert (list(table.samples), list(table.groups)) == (NAMES, GROUPS)
    assert table.values == pytest.approx(VALUES)


@pytest.mark.parametrize("make", [mzmine_2, mzmine_3, xcms, workflow4metabolomics, msdial, mwtab])
def test_such_a_table_is_not_taken_for_a_run(tmp_path, make):
    folder = tmp_path / "study"
    folder.mkdir()
    run = write(folder / "run.csv", [("time_min", "signal"), *((at / 10, at % 7) for at in range(50))])
    table = make(folder)
    assert [Path(each) for each in find_runs([folder]).runs] == [run]
    assert recognise(table)[0] == "sheet"


def test_features_are_named_by_identity_mass_and_time(tmp_path):
    table = read_feature_table(msdial(tmp_path))
    assert table.features[:2] == ("Caffeine mz150.1277_rt1.05", "mz161.1277_rt1.30")
    assert table.injection_order[0] == "12"


@pytest.mark.parametrize(("make", "cut"), [(mzmine_2, 330), (msdial, 60), (mwtab, 60)])
def test_a_table_that_was_cut_short_is_refused(tmp_path, make, cut):
    path = make(tmp_path)
    path.write_bytes(path.read_bytes()[:-cut])
    with pytest.raises(peakwise.InputError, match="truncated"):
        read_feature_table(path)


def test_a_factor_can_be_named_as_the_group(tmp_path):
    assert peakwise.train(mwtab(tmp_path), group_column="Diagnosis")["group"] == ["case", "control"]
