"""What lay in a folder and was not taken for a run."""

from collections.abc import Sequence

from peakwise.formats.finding import PassedOver
from peakwise.model.table import Column, Table

_COLUMNS = (Column("file", "File"), Column("reason", "Reason"))


def passed_over_tables(passed_over: Sequence[PassedOver]) -> list[Table]:
    """One table, or none if nothing was passed over."""
    return [Table.from_rows("passed_over", "Passed over", _COLUMNS, map(vars, passed_over))] if passed_over else []
