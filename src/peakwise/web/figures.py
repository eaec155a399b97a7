"""A result's figure as the browser draws it: thinned to the zoom, with the places of the table's rows."""

from typing import Any, Literal

import numpy as np

from peakwise.model import Array
from peakwise.model.figure import Figure, Layer, colour_code
from peakwise.model.table import Cell, Table
from peakwise.signal.zoom import visible_points
from peakwise.web.shapes import Answer, Numbers, numbers

MAX_POINTS = 4000
_THINNED = ("line", "dashed", "fill", "sticks", "points")


class FigureHead(Answer):
    """`about` ties the figure to the rows that have those values; `x_column` places each row on its axis."""

    title: str
    caption: str
    about: dict[str, Cell]
    size: Literal["wide", "half"]
    x_column: str


class LayerData(Answer):
    kind: str
    label: str
    colour: str
    x: Numbers
    y: Numbers
    y2: Numbers | None
    z: list[Numbers] | None
    text: list[str]


class Mark(Answer):
    """Where a row of the main table lies on the axes."""

    row: int
    x: float
    y: float | None


class FigureData(FigureHead):
    """If it is `thinned`, ask again with the zoom for more detail."""

    x_label: str
    y_label: str
    x_range: tuple[float, float] | None
    y_range: tuple[float, float] | None
    log_x: bool
    log_y: bool
    x_ticks: list[str]
    y_ticks: list[str]
    layers: list[LayerData]
    thinned: bool
    marks: list[Mark]


def figure_data(figure: Figure, table: Table, low: float | None, high: float | None) -> FigureData:
    return FigureData.model_validate(
        vars(figure)
        | {
            "layers": [_layer_data(layer, low, high) for layer in figure.layers],
            "thinned": any(map(_is_dense, figure.layers)),
            "marks": _marks(figure, table),
        }
    )


def _is_dense(layer: Layer) -> bool:
    return layer.kind in _THINNED and np.size(layer.x) > MAX_POINTS


def _layer_data(layer: Layer, low: float | None, high: float | None) -> LayerData:
    x, y = np.asarray(layer.x, dtype=float), np.asarray(layer.y, dtype=float)
    keep: Any = slice(None)
    if _is_dense(layer):
        keep = _scattered(x, low, high) if layer.kind == "points" else visible_points(x, y, low, high, MAX_POINTS // 2)
    return LayerData(
        kind=layer.kind,
        label=layer.label,
        colour=colour_code("ink" if layer.kind == "text" and layer.colour == 0 else layer.colour),
        x=numbers(x[keep]),
        y=numbers(y[keep]),
        y2=None if layer.y2 is None else numbers(np.broadcast_to(layer.y2, x.shape)[keep]),
        z=None if layer.z is None else numbers(layer.z),
        text=list(layer.text),
    )


def _scattered(x: Array, low: float | None, high: float | None) -> Array:
    inside = np.flatnonzero((x >= (-np.inf if low is None else low)) & (x <= (np.inf if high is None else high)))
    return inside[:: inside.size // MAX_POINTS + 1]


def _marks(figure: Figure, table: Table) -> list[Mark]:
    if figure.x_column not in table.data:
        return []
    tests = [(table[name], value) for name, value in figure.about.items() if name in table.data]
    xs = _places(table[figure.x_column], list(figure.x_ticks))
    ys = _places(table[figure.y_column], list(figure.y_ticks)) if figure.y_column in table.data else [None] * len(xs)
    return [
        Mark(row=row, x=x, y=y)
        for row, (x, y) in enumerate(zip(xs, ys, strict=True))
        if x is not None and all(cells[row] == value for cells, value in tests)
    ]


def _places(cells: list[Cell], ticks: list[str]) -> list[Any]:
    named = {tick: place for place, tick in enumerate(ticks)}
    return [named.get(cell) if isinstance(cell, str) else cell for cell in cells]
