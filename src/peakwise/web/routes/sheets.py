"""Sheets of standards, targets and samples, made and edited in the browser."""

from fastapi import APIRouter

from peakwise.services.project.sheets import column_texts, headings, open_sheet, save_sheet
from peakwise.web.shapes import Answer, ItemInfo, Request
from peakwise.web.workbench import Author, Bench

router = APIRouter()
MAX_CELLS = 20_000
MAX_COLUMNS = 60


class SheetData(Answer):
    """A sheet too large to edit here is not `whole`, and only its first rows and columns are given."""

    item: ItemInfo
    columns: list[str]
    rows: list[list[str]]
    notes: list[str]
    whole: bool


class Cells(Request):
    columns: list[str]
    rows: list[list[str]]


class NewSheet(Cells):
    path: str


class SheetChange(Cells):
    revision: int


@router.post("/sheets", status_code=201)
def create_sheet(bench: Bench, author: Author, sheet: NewSheet) -> ItemInfo:
    """Save a new sheet. Its `file` column names runs by their paths in the project."""
    return ItemInfo.model_validate(save_sheet(bench.store, sheet.path, sheet.columns, sheet.rows, author))


@router.get("/sheets/{item_id}")
def read_sheet(bench: Bench, item_id: int) -> SheetData:
    """The sheet's cells as text."""
    item = bench.item(item_id, "sheet")
    sheet = open_sheet(bench.store, item)
    names = sheet.columns[:MAX_COLUMNS]
    rows = list(zip(*(column_texts(sheet, name) for name in names), strict=True))[: MAX_CELLS // len(names)]
    whole = len(names) == len(sheet.columns) and len(rows) == len(sheet)
    columns = headings(sheet)[:MAX_COLUMNS]
    return SheetData.model_validate(
        {"item": item, "columns": columns, "rows": rows, "notes": sheet.notes, "whole": whole}
    )


@router.put("/sheets/{item_id}")
def replace_sheet(bench: Bench, author: Author, item_id: int, change: SheetChange) -> ItemInfo:
    """Save the sheet's next revision. The earlier ones stay in the history."""
    item = bench.item(item_id, "sheet", change.revision)
    return ItemInfo.model_validate(save_sheet(bench.store, item, change.columns, change.rows, author))
