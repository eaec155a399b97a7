"""Draws a Figure with matplotlib."""

import io
import threading
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from peakwise.model import Array
from peakwise.model.figure import ROLE_COLOURS, Figure, Layer, colour_code
from peakwise.signal.decimate import extremes

SIZES_INCH = {"wide": (10.0, 3.7), "half": (4.9, 3.4)}
LINE_BINS = 2000
MAX_VECTOR_MARKS = 3000
LABEL_POINTS = 7.5
_INK, _MUTED = ROLE_COLOURS["ink"], ROLE_COLOURS["muted"]
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # a user's "$" is a dollar sign
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": _MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "svg.hashsalt": "peakwise",
}
_style_lock = threading.RLock()  # matplotlib's style is global, and the workbench draws from several threads


def draw(figure: Figure, ax: Axes | None = None) -> Axes:
    """Draw on `ax`, or on new pyplot axes."""
    with _style_lock, mpl.rc_context(_STYLE):
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=SIZES_INCH[figure.size], layout="constrained")[1]
        ax.set_title(figure.title, loc="left", fontweight="bold")
        _draw_layers(figure, ax)
    return ax


def svg_bytes(figure: Figure) -> bytes:
    """The figure without its title, which a document sets in its own type."""
    out = io.BytesIO()
    with _style_lock, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")
        width, height = SIZES_INCH[figure.size]
        canvas = Canvas((width, max(height, 0.2 * len(figure.y_ticks) + 0.9)), layout="constrained")
        _draw_layers(figure, canvas.subplots())
        canvas.savefig(out, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return out.getvalue()


def _draw_layers(figure: Figure, ax: Axes) -> None:
    marks = [(layer, _draw_marks(layer, ax)) for layer in figure.layers if layer.kind != "text"]
    _set_axes(figure, ax)
    _draw_labels([layer for layer in figure.layers if layer.kind == "text"], ax)
    named = [(mark, layer.label) for layer, mark in marks if layer.label and mark is not None]
    if named:
        columns = 6 if figure.size == "wide" else 2 if sum(len(label) for _, label in named) > 33 else 4
        place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.3}
        if ax.get_title("left"):
            place = {"loc": "best"}
            columns = 1
        ax.legend(*zip(*named, strict=True), frameon=False, fontsize=8, ncols=columns, **place)


def _draw_marks(layer: Layer, ax: Axes) -> Any:
    """Draw one layer, and give what stands for it in a legend."""
    x, y = np.asarray(layer.x, dtype=float), np.asarray(layer.y, dtype=float)
    colour, dense = colour_code(layer.colour), x.size > MAX_VECTOR_MARKS
    match layer.kind:
        case "line" | "dashed":
            keep = extremes(y, LINE_BINS) if np.isfinite(y).all() else slice(None)
            return ax.plot(x[keep], y[keep], "--" if layer.kind == "dashed" else "-", color=colour, linewidth=1)[0]
        case "points":
            size = 22 if x.size <= 200 else 9 if not dense else 3
            return ax.scatter(x, y, size, colour, linewidths=0, alpha=0.85, zorder=3, rasterized=dense)
        case "sticks":
            return ax.vlines(x, 0, y, colour, linewidth=1.3, rasterized=dense)
        case "bars":
            steps = np.diff(np.unique(x))
            return ax.bar(x, y, 0.8 * steps.min() if steps.size else 0.8, color=colour, alpha=0.75) if x.size else None
        case "fill":
            lower = 0 if layer.y2 is None else np.asarray(layer.y2, dtype=float)
            return ax.fill_between(x, y, lower, color=colour, alpha=0.2, linewidth=0, rasterized=x.size > 20_000)
        case "vlines" | "hlines":
            rule, places = (ax.axvline, x) if layer.kind == "vlines" else (ax.axhline, y)
            return next(iter([rule(at, color=colour, linestyle="--", linewidth=0.8) for at in places]), None)
    _draw_image(layer, x, y, ax)
    return None


def _draw_image(layer: Layer, x: Array, y: Array, ax: Axes) -> None:
    values, extent = np.asarray(layer.z, dtype=float), (*_edges(x), *_edges(y))
    image = ax.imshow(values, "Blues", origin="lower", aspect="auto", extent=extent, interpolation="nearest")
    if layer.label:
        ax.figure.colorbar(image, ax=ax, label=layer.label, pad=0.015, aspect=30)


def _edges(centres: Array) -> tuple[float, float]:
    half = (centres[-1] - centres[0]) / (2 * (centres.size - 1)) if centres.size > 1 else 0.5
    return centres[0] - half, centres[-1] + half


def _set_axes(figure: Figure, ax: Axes) -> None:
    ax.set(xlabel=figure.x_label, ylabel=figure.y_label)
    ax.yaxis.get_offset_text().set_horizontalalignment("right")  # "1e7" goes over the ticks, clear of the legend
    for axis, logarithmic, scale in ((ax.xaxis, figure.log_x, ax.set_xscale), (ax.yaxis, figure.log_y, ax.set_yscale)):
        if logarithmic:
            scale("log")
            axis.set_major_formatter(lambda value, _: f"{value:g}")
            axis.set_minor_formatter(mpl.ticker.NullFormatter())
    has_labels = any(layer.kind == "text" for layer in figure.layers)
    ax.margins(0.01 if figure.size == "wide" else 0.04, 0.09 if has_labels else 0.05)
    if figure.x_ticks:
        slant: Any = {"rotation": 35, "ha": "right"} if sum(map(len, figure.x_ticks)) > 45 else {}
        ax.set_xticks(range(len(figure.x_ticks)), figure.x_ticks, **slant)
    if figure.y_ticks:
        ax.set_yticks(range(len(figure.y_ticks)), figure.y_ticks)
    for limits, set_limits in ((figure.x_range, ax.set_xlim), (figure.y_range, ax.set_ylim)):
        if limits and limits[0] != limits[1]:
            set_limits(*limits)


def _draw_labels(layers: list[Layer], ax: Axes) -> None:
    """Place labels from the highest down, dropping those that would cover one already placed."""
    labels = [
        (float(y), float(x), text, layer)
        for layer in layers
        for x, y, text in zip(np.asarray(layer.x), np.asarray(layer.y), layer.text, strict=True)
    ]
    ax.autoscale_view()
    to_points = 72 / ax.figure.dpi
    placed: list[tuple[float, float, float]] = []
    for y, x, text, layer in sorted(labels, key=lambda label: -abs(label[0])):
        across, up = ax.transData.transform((x, y)) * to_points
        half = 0.3 * LABEL_POINTS * len(text)
        if any(abs(across - a) < half + h and abs(up - u) < LABEL_POINTS * 1.1 for a, u, h in placed):
            continue
        placed.append((across, up, half))
        colour = colour_code("ink" if layer.colour == 0 else layer.colour)
        style: Any = {"textcoords": "offset points", "ha": "center", "fontsize": LABEL_POINTS, "color": colour}
        ax.annotate(text, (x, y), (0, 3), **style).set_in_layout(False)
