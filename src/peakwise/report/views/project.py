"""A project's listings."""

from collections.abc import Sequence
from typing import Any

from peakwise.model.table import Column, Table

_ITEM_COLUMNS = (
    Column("id", "Id"),
    Column("kind", "Kind"),
    Column("path", "Path"),
    Column("sample", "Sample"),
    Column("group", "Group"),
    Column("size_bytes", "Size", "bytes"),
    Column("revision", "Revision"),
    Column("modified", "Modified"),
)
_CHANGE_COLUMNS = tuple(
    Column(name, name.capitalize()) for name in ("number", "time", "author", "action", "id", "path", "revision")
)


def items_table(items: Sequence[Any]) -> Table:
    """A row per store item, with a column for each detail that any of them has."""
    others = sorted({name for item in items for name in item.details} - {column.name for column in _ITEM_COLUMNS})
    rows = ({**item.details, **vars(item)} for item in items)
    return Table.from_rows("items", "Items", [*_ITEM_COLUMNS, *map(Column, others)], rows)


def history_table(changes: Sequence[Any]) -> Table:
    rows = ({**vars(change.item), **vars(change), "time": change.item.modified} for change in changes)
    return Table.from_rows("history", "History", _CHANGE_COLUMNS, rows)


def problems_table(problems: Sequence[str]) -> Table:
    return Table("problems", "Problems", (Column("problem", "Problem"),), {"problem": list(problems)})
