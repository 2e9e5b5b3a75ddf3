"""The graph itself, on a matplotlib axis."""

from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from laplearn import InputError, Result
from laplearn.report.layout import Layout, place

Labels = NDArray[np.int64]
MOST_EDGES = 40_000
MOST_NAMES = 60
MOST_IN_LEGEND = 18
INK = "#2b5c8a"


def _short(name: str) -> str:
    plain = "".join(c if c.isprintable() else " " for c in name)
    return plain if len(plain) <= 20 else plain[:19] + "…"


def shown_names(result: Result) -> list[str] | None:
    if result.names is None or len(result.names) > MOST_NAMES:
        return None
    return list(map(_short, result.names))


def colours_of(labels: Labels) -> NDArray[np.float64]:
    """Grey is kept for negative labels."""
    pairs = np.delete(colormaps["tab20"](range(20)).reshape(10, 2, 4), 7, axis=0)
    palette = np.concatenate([pairs[:, 0], pairs[:, 1]])
    colours = np.asarray(palette[labels % len(palette)])
    colours[labels < 0] = (0.72, 0.72, 0.72, 1)
    return colours


def _draw_edges(axes: Axes, result: Result, layout: Layout) -> None:
    edges = sp.triu(result.adjacency).tocoo()
    chosen = np.argsort(-edges.data, kind="stable")[:MOST_EDGES][::-1]
    segments = layout.points[np.column_stack([edges.row[chosen], edges.col[chosen]])]
    weights = edges.data[chosen] / edges.data.max(initial=1e-300)
    opacity = np.full(len(chosen), np.clip(25 / np.sqrt(len(chosen) + 1), 0.1, 0.55))
    if len(chosen) > 500:
        # Long edges would hide the rest, so every edge gets about the same amount of ink.
        lengths = np.nan_to_num(np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1))
        usual = 3 * np.median(lengths) + 1e-300
        opacity *= np.clip(usual / (lengths + 1e-300), 0.04, 1)
    colours = np.column_stack([np.full((len(chosen), 3), 0.2), opacity])
    widths = 0.3 + (2.5 if len(chosen) <= 500 else 0.6) * weights
    axes.add_collection(LineCollection(list(segments), colors=colours, linewidths=widths))


def draw_graph(axes: Axes, result: Result, layout: Layout, colours: Any) -> Any:
    """Returns the vertices' markers."""
    points = layout.points
    _draw_edges(axes, result, layout)
    area = float(np.clip(25_000 / len(points), 0.8, 90))
    markers = axes.scatter(points[:, 0], points[:, 1], s=area, c=colours, linewidths=0, zorder=3)
    for name, point in zip(shown_names(result) or [], points, strict=False):
        if np.isfinite(point).all():
            axes.annotate(
                name, point, (5, 5), textcoords="offset points", fontsize=9, parse_math=False
            )
    if layout.axis_names is None:
        axes.set_axis_off()
        axes.set_aspect("equal", adjustable="datalim")
    else:
        axes.set_xlabel(layout.axis_names[0], parse_math=False)
        axes.set_ylabel(layout.axis_names[1], parse_math=False)
        axes.margins(0.02)
    return markers


def _add_legend(axes: Axes, categories: Any) -> None:
    colours = colours_of(np.arange(len(categories)))
    marks = [Line2D([], [], marker="o", linestyle="", color=tuple(colour)) for colour in colours]
    legend = axes.legend(
        marks, [" "] * len(marks), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    # Set afterwards, since matplotlib gives a meaning to dollars and leading underscores.
    for text, category in zip(legend.get_texts(), categories, strict=True):
        text.set(text=_short(str(category)), parse_math=False)


def plot(result: Result, axes: Axes | None, color: Any) -> Axes:
    values = np.asarray(color)
    if color is not None and values.shape != result.index.shape:
        raise InputError(
            f"color has the shape {values.shape}, but must have a number or a label for each of "
            f"the {len(result.index):,} vertices"
        )
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    layout = place(result)
    if color is None:
        draw_graph(axes, result, layout, INK)
    elif values.dtype.kind in "iu" and values.max() < MOST_IN_LEGEND:
        draw_graph(axes, result, layout, colours_of(values))
    elif values.dtype.kind in "iuf":
        axes.figure.colorbar(draw_graph(axes, result, layout, values), ax=axes)
    else:
        codes, categories = pd.factorize(values.astype(object), sort=True)
        draw_graph(axes, result, layout, colours_of(codes))
        if len(categories) <= MOST_IN_LEGEND:
            _add_legend(axes, categories)
    return axes
