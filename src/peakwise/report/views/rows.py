"""The figures of one row of a result, drawn when that row is looked at.

A result keeps figures for only a few of its rows. A view that can draw any of them registers a function here for its
type of answer, and the workbench calls that for the row that is selected.
"""

from collections.abc import Mapping, Sequence
from functools import singledispatch

from peakwise.model.figure import Figure
from peakwise.model.table import Cell


@singledispatch
def row_figures(answer: object, row: Mapping[str, Cell]) -> Sequence[Figure]:
    """`row` is from any table of the answer's view, by column name. A row with nothing to draw gives no figures."""
    return ()
