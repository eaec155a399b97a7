"""Each kind of file that people save or type gives the clean file's result, however it was saved."""

import csv
import io
import json
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

from peakwise.chemistry.peptides import PROTON_MASS, digest, peptide_mass
from peakwise.simulation.digest import random_proteins
from tests.formats.workbooks import legacy_workbook, workbook

RUSSIAN = {"first": "кофеин", "second": "теобромин", "folder": "Пробы за май"}
FRENCH = {"first": "caféine", "second": "théobromine", "folder": "Mai à Orléans"}
LEVELS = (2.5, 10.0, 1250.5)
PROTEINS = random_proteins(3, seed=1)


def trace(*heights):
    """Two peaks on each channel."""
    time = np.arange(300) / 100
    shapes = np.exp(-0.5 * ((time[:, None] - [1, 2]) / 0.04) ** 2)
    signal = shapes @ np.transpose(heights) + np.random.default_rng(0).normal(0, 0.05, (time.size, len(heights)))
    header = ["time_min", *(210.0, 254.0, 280.0)[: len(heights)]]
    return [header, *np.column_stack([time, signal.round(4)]).tolist()]


def feature_table():
    values = np.random.default_rng(0).lognormal(5, 0.3, (8, 3)) * np.tile([[1], [9]], (4, 1))
    rows = [[f"S{at}", ("{first}", "{second}")[at % 2], *row] for at, row in enumerate(values.round(2).tolist())]
    return [["sample", "group", "x1", "x2", "x3"], *rows]


def peak_list():
    peptides = [peptide for _, peptide in digest(PROTEINS[0].sequence, "trypsin", 0) if 6 < len(peptide) < 30]
    return [["m/z", "intensity"], *([round(peptide_mass(p) + PROTON_MASS, 4), 100.5 * len(p)] for p in peptides)]


def fasta():
    names = ("{first}", "{second}", "other")
    return [
        [line] for name, protein in zip(names, PROTEINS, strict=True) for line in (f">{name} a, b", protein.sequence)
    ]


MSP = [
    *(
        ["Name: {first}, 1,2-"],
        ["Num Peaks: 5"],
        [51.0, 120.5],
        [77.0, 450.0],
        [112.0, 999.0],
        [113.0, 66.0],
        [114.0, 320.0],
    ),
    *(["Name: {second}"], ["Num Peaks: 4"], [77.0, 999.0], [156.0, 700.0], [157.0, 45.5], [158.0, 680.0]),
]


@dataclass
class Kind:
    command: str
    rows: list
    fixed_case: int = 0  # how many of the header's cells are keywords, if not all; the others are names


KINDS = {
    "trace": Kind("integrate FILE", trace([1500, 40])),
    "wavelengths": Kind("integrate FILE", trace([1500, 30], [40, 60], [5, 80])),
    "peak list": Kind("protein FILE --fasta proteins.fasta --missed-cleavages 0", peak_list()),
    "standards": Kind(
        "calibrate FILE",
        [["file", "compound", "concentration", "unit", "rt_min"]]
        + [
            [f"{{folder}}/{number}.csv", name, level, "µg/mL", rt_min]
            for number, level in enumerate(LEVELS)
            for name, rt_min in (("{first}", 1.01), ("{second}", 2.01))
        ],
    ),
    "targets": Kind(
        "detect single.csv --blank blank.csv --targets FILE",
        [["target", "rt_min", "width_min"], ["{first}", 1.01, 0.095], ["{second}", 2.5, 0.095]],
    ),
    "sample sheet": Kind(
        "table FILE",
        [["file", "sample", "group"], *([f"{{folder}}/{n}.csv", f"{{first}} {n}", "{second}"] for n in range(3))],
    ),
    "feature table": Kind("train FILE --algorithm pca", feature_table(), 2),
    "turned feature table": Kind("train FILE --algorithm pca", list(map(list, zip(*feature_table(), strict=True))), 1),
    "library sheet": Kind(
        "library add library.json FILE --replace",
        [["compound", "rt_min", 210.0, 254.0], ["{first}", 1.01, 1.0, 0.03], ["{second}", 2.01, 0.38, 0.75]],
    ),
    "knowledge sheet": Kind(
        "halogens spectra.msp --knowledge FILE",
        [["name", "formula"], ["{first}", "C6H5Cl"], ["{second}", "C6H5Br"]],
    ),
    "MSP": Kind("halogens FILE", MSP),
    "FASTA": Kind("protein masses.csv --fasta FILE --missed-cleavages 0", fasta()),
}


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[""] * (width - len(row))] for row in rows]


def as_text(rows, decimal="."):
    return [[cell if isinstance(cell, str) else f"{cell:.12g}".replace(".", decimal) for cell in row] for row in rows]


def delimited(rows, separator=",", decimal=".", encoding="utf-8"):
    """As a spreadsheet saves it."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(as_text(padded(rows), decimal))
    return text.getvalue().encode(encoding)


def clean(kind, rows):
    if kind in ("MSP", "FASTA"):
        return "".join(" ".join(row) + "\n" for row in as_text(rows)).encode()
    return delimited(rows).replace(b"\r", b"")


def in_other_case(kind, rows):
    if kind == "MSP":
        return [
            [cell.replace("Name", "NAME").replace("Num Peaks", "num peaks") for cell in row] for row in as_text(rows)
        ]
    if kind == "FASTA":
        return [[line if line[0] == ">" else line.lower()] for (line,) in rows]
    header, count = as_text(rows)[0], KINDS[kind].fixed_case or len(rows[0])
    return [[*map(str.upper, header[:count]), *header[count:]], *rows[1:]]


def with_title(rows):
    return [["Results of May"], [""], *rows]


def with_empty_rows(rows):
    return [[""], *rows[:2], [""], *rows[2:], [""], [""]]


russian_excel = partial(delimited, separator=";", decimal=",", encoding="cp1251")
FORMS = {
    "CSV UTF-8": lambda kind, rows: delimited(rows, encoding="utf-8-sig"),
    "Unicode text": lambda kind, rows: delimited(rows, "\t", encoding="utf-16"),
    "Windows-1251": lambda kind, rows: clean(kind, rows).decode().encode("cp1251"),
    "Windows-1252": lambda kind, rows: clean(kind, rows).decode().encode("cp1252"),
    "Russian Excel": lambda kind, rows: russian_excel(rows),
    "other letter case": lambda kind, rows: clean(kind, in_other_case(kind, rows)),
    "empty rows": lambda kind, rows: delimited(with_empty_rows(rows)),
    "a title": lambda kind, rows: delimited(with_title(rows)),
    "all at once": lambda kind, rows: russian_excel(with_title(with_empty_rows(in_other_case(kind, rows)))),
    "XLSX": lambda kind, rows: workbook(with_title(rows)),
    "XLSX with numbers as text": lambda kind, rows: workbook(as_text(rows, ",")),
    "XLSX after a sheet of notes": lambda kind, rows: workbook(rows, notes=[["Made in May"], ["by hand"]]),
    "XLS": lambda kind, rows: legacy_workbook(rows),
}


def named(rows, names):
    return [[cell.format(**names) if isinstance(cell, str) else cell for cell in row] for row in rows]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The other files that the commands need."""
    home = tmp_path_factory.mktemp("ordinary")
    files = {
        "run.csv": delimited(trace([1500, 30], [40, 60])),
        "single.csv": delimited(trace([1500, 30])),
        "blank.csv": delimited(trace([0, 0])),
        "masses.csv": delimited(peak_list()),
        "proteins.fasta": clean("FASTA", named(fasta(), FRENCH)),
        "spectra.msp": clean("MSP", named(MSP, FRENCH)),
    }
    for names in (RUSSIAN, FRENCH):
        (home / names["folder"]).mkdir()
        files |= {f"{names['folder']}/{n}.csv": delimited(trace([2 * c, 3 * c])) for n, c in enumerate(LEVELS)}
    for name, content in files.items():
        (home / name).write_bytes(content)
    return home


@pytest.fixture(scope="module")
def remembered():
    return {}


@pytest.fixture
def tables(cli, folder, remembered, monkeypatch):
    """The tables that a command gives for a file with some content."""
    monkeypatch.chdir(folder)

    def call(command, content):
        if (command, content) not in remembered:
            (folder / "Данные 1").unlink(missing_ok=True)
            (folder / "Данные 1").write_bytes(content)
            (folder / "library.json").unlink(missing_ok=True)
            ended = cli(*("Данные 1" if word == "FILE" else word for word in command.split()), "--json")
            assert ended.status == 0, ended.err
            remembered[command, content] = json.loads(ended.out)["tables"]
        return remembered[command, content]

    return call


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_form_gives_the_clean_result(tables, kind, form):
    names = FRENCH if form == "Windows-1252" else RUSSIAN
    command, rows = KINDS[kind].command, named(KINDS[kind].rows, names)
    expected = tables(command, clean(kind, rows))
    assert next(iter(expected.values()))
    assert "{first}" not in str(KINDS[kind].rows) or names["first"] in str(expected)
    assert tables(command, FORMS[form](kind, rows)) == expected


METHOD = """# NOTE
[integrate]
channel = "254"
dead_time_min = 0.25
shoulders = false
baseline = "valley"
start_min = 1.5
"""
METHOD_FORMS = {
    "Notepad": METHOD.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": METHOD.replace("NOTE", "кофеин").encode("utf-16"),
    "Windows-1251": METHOD.replace("NOTE", "кофеин").encode("cp1251"),
    "Windows-1252": METHOD.replace("NOTE", "caféine").encode("cp1252"),
    "decimal commas": METHOD.replace(".", ",").encode(),
    "other letter case": METHOD.title().replace("Valley", "valley").encode(),
    "a title and empty rows": ("Caffeine, May\n" + METHOD.replace("\n", "\n\n")).encode(),
    "a word processor": METHOD.replace(' "', "\xa0“").replace('"', "”").encode("cp1252"),
    "no quotation marks": METHOD.replace('"valley"', "valley").encode(),
}


@pytest.mark.parametrize("form", METHOD_FORMS)
def test_a_method_file_gives_the_clean_result(tables, form):
    command = "integrate run.csv --method FILE"
    expected = tables(command, METHOD.encode())
    assert [round(peak["rt_min"]) for peak in expected["peaks"]] == [2]
    assert tables(command, METHOD_FORMS[form]) == expected


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("integrate run.csv --method FILE", b"[integrate]\nnoise = 1,250\n", "line 2.*decimal point"),
        ("integrate run.csv --method FILE", workbook([["[integrate]"]]), "plain text"),
        ("integrate FILE", b"time,signal\n0,0,1,5\n0,1,2,5\n", "line 2: .*write decimals with a point"),
        ("integrate FILE", b"time,signal\n0:00,1\n0:01,2\n", 'line 2: in column "time", "0:00" is not a number'),
        ("calibrate FILE", b'file,compound,concentration\nrun.csv,a,"1,250"\n', "could mean 1250 or 1.250"),
        ("calibrate FILE", "file;compound;concentration\nrun.csv;a;01.май\n".encode("cp1251"), '"01.май" is not a'),
    ],
    ids=range(6),
)
def test_what_is_truly_unclear_is_named(tables, command, content, message):
    with pytest.raises(AssertionError, match=message):
        tables(command, content)
