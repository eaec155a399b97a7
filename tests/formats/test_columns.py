"""Every column of a sheet is used, named or refused."""

import io

import pytest
import xlsxwriter
import xlwt

from peakwise.errors import InputError
from peakwise.formats.sheet import read_sheet
from tests.formats.workbooks import zipped


def samples(source):
    return read_sheet(source, ("file",), optional=("dilution", "volume_ul"))


def standards(**more):
    row = {"file": "a.csv", "compound": "x", "concentration": 1} | more
    return read_sheet([row], ("file", "compound", "concentration"), optional=("dilution", "rt_min"))


@pytest.mark.parametrize("heading", ["Dil. factor", "DF", "Multiplier", "Dil.", "Dilution_Factor", "Verdünnung"])
@pytest.mark.parametrize("cell", [10, "10x", "x 10", "10-fold", "1:10", "1/10", "1 in 10", "1+9", "0,5:5"])
def test_dilutions(heading, cell):
    assert samples([{"file": "a", heading: cell}]).numbers("dilution").tolist() == [10]


@pytest.mark.parametrize("cell", ["1:1", "10:1", "01:10:00", "2024-01-10", "tenfold", "10%"])
def test_a_doubtful_dilution_is_refused(cell):
    with pytest.raises(InputError, match=r'row 1.*"DF"'):
        samples([{"file": "a", "DF": cell}])


def test_a_vendors_table():
    row = {"Data File": "a", "Inj. Vol.": 5, "Dilution": 4, "Multiplier": 2.5, "Sample Amount": 0, "ISTD Amount": 0}
    sheet = samples([row | {"SampleWeight": 1, "Vial": 3, "Empty": ""}])
    assert (sheet.rows[0].number("dilution"), sheet.rows[0].number("volume_ul")) == (10, 5)
    assert sheet.notes == [
        'Columns of <list> that were not used: "Sample Amount", "ISTD Amount", "SampleWeight", "Vial".'
    ]


@pytest.mark.parametrize(
    "heading",
    ["Weight (g)", "SampleWeight", "Purity %", "Divisor", "Multiplier", "ISTD Amount", "m/z", "Wavelength", "RT found"],
)
def test_a_column_that_would_change_the_number_is_refused(heading):
    with pytest.raises(InputError, match="only for the record"):
        standards(**{heading: 254})
    assert f'"note: {heading}"' in standards(**{f"note: {heading}": 254}).notes[0]


@pytest.mark.parametrize("heading", ["Molecular weight", "Lot", "Level", "CAS", "Lambda max", "Operator"])
def test_any_other_is_named(heading):
    assert f'"{heading}"' in standards(**{heading: 254}).notes[0]


def merged_xlsx():
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("B2:C2", "Samples")
        sheet.write_column("B3", ["file", "a", "b", "c"])
        sheet.write("C3", "dilution")
        sheet.merge_range("C4:C5", 10)
    return data.getvalue()


def merged_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for number, name in enumerate(["file", "a", "b", "c"]):
        sheet.write(number, 0, name)
    sheet.write(0, 1, "dilution")
    sheet.write_merge(1, 2, 1, 1, 10)
    book.save(data)
    return data.getvalue()


def merged_ods():
    def word(text):
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    ten = '<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="10"/>'
    rows = [word("file") + word("dilution"), word("a") + ten, word("b") + "<table:covered-table-cell/>", word("c")]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = f'<office:spreadsheet><table:table table:name="data">{body}</table:table></office:spreadsheet>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


@pytest.mark.parametrize("book", [merged_xlsx, merged_xls, merged_ods])
def test_a_merged_cell_holds_for_its_rows_and_no_others(saved, book):
    assert samples(saved(book())).numbers("dilution", 1).tolist() == [10, 10, 1]
