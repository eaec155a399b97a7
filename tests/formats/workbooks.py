"""Workbooks and other archives, written by other libraries than those that read them."""

import io
import zipfile

import xlsxwriter
import xlwt


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(cells, **more_sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_urls": False}) as book:
        for name, content in {**more_sheets, "data": cells}.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(content):
                sheet.write_row(number, 0, row)
    return data.getvalue()


def legacy_workbook(cells, number_format="general"):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("data"), xlwt.easyxf(num_format_str=number_format)
    for number, row in enumerate(cells):
        for place, cell in enumerate(row):
            if cell == "#DIV/0!":
                sheet.row(number).set_cell_error(place, cell)
            else:
                sheet.write(number, place, cell, style)
    book.save(data)
    return data.getvalue()
