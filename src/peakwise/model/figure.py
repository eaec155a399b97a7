"""A figure as data, so that matplotlib (reports, notebooks) and the browser draw the same thing."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from peakwise.model.table import Cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SERIES_COLOURS = ("#1f6fb2", "#e0791c", "#2a9467", "#b8458c", "#7a5cc2", "#1aa0b3", "#a88413", "#8a5a44")
ROLE_COLOURS = {"ink": "#1c2733", "muted": "#8794a1", "good": "#2a9467", "warning": "#d98a0b", "bad": "#cf3a3a"}
Colour = int | Literal["ink", "muted", "good", "warning", "bad"]


@dataclass(frozen=True, eq=False)
class Layer:
    """One set of marks. A layer with a `label` appears in the legend.

    | kind | draws |
    |---|---|
    | line, dashed | y against x; NaN breaks the line |
    | points | a marker at each x, y |
    | sticks | a vertical line from 0 to y at each x |
    | bars | a bar of height y at each x |
    | fill | the area between y and `y2` (0 if not given); NaN breaks it |
    | text | `text[i]` just above x[i], y[i]; a label that would cover a higher one is dropped |
    | vlines, hlines | a dashed line across the figure at each x, or each y |
    | image | `z[row, column]` on evenly spaced y (rows) and x (columns); `label` titles the colour bar |
    """

    kind: Literal["line", "dashed", "points", "sticks", "bars", "fill", "text", "vlines", "hlines", "image"]
    x: ArrayLike = ()
    y: ArrayLike = ()
    _: KW_ONLY
    label: str = ""
    colour: Colour = 0
    y2: ArrayLike | None = None
    z: ArrayLike | None = None
    text: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Figure:
    """Layers on one pair of axes.

    `about` ties the figure to the rows of the main table that have those values, such as {"file": ..., "peak": 3}.
    `x_column` (and `y_column`) name the main table's columns that place a row on the axes, so that the browser can
    link rows and marks. `x_ticks` and `y_ticks` name the positions 0, 1, 2... of a categorical axis.
    """

    title: str
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    _: KW_ONLY
    caption: str = ""
    about: Mapping[str, Cell] = field(default_factory=dict)
    x_column: str = ""
    y_column: str = ""
    size: Literal["wide", "half"] = "wide"
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    x_ticks: Sequence[str] = ()
    y_ticks: Sequence[str] = ()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        from peakwise.report.plot import draw

        return draw(self, ax)


def colour_code(colour: Colour) -> str:
    return ROLE_COLOURS[colour] if isinstance(colour, str) else SERIES_COLOURS[colour % len(SERIES_COLOURS)]
