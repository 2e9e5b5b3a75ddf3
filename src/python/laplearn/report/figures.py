"""The report's pictures. Each costs time in proportion to the edges, and has a fixed size."""

import numpy as np
import scipy.sparse as sp
from matplotlib.colors import LogNorm, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.sparse.csgraph import reverse_cuthill_mckee

from laplearn import Result
from laplearn.report.drawing import INK, Labels, colours_of, draw_graph, shown_names
from laplearn.report.layout import Layout

MOST_CELLS = 400


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def colour_of(cluster: int) -> str:
    return to_hex(colours_of(np.array([cluster]))[0])


def convergence(result: Result) -> Figure:
    figure = _figure(9, 2.9)
    left, right = figure.subplots(1, 2)
    steps = [row["iteration"] for row in result.history]
    marker = "o" if len(steps) < 40 else ""
    for key, label in (("change", "change of the graph"), ("pair_residual", "solver's residual")):
        values = [max(row[key], 1e-16) for row in result.history]
        left.semilogy(steps, values, marker=marker, label=label)
    left.axhline(result.options["tol"], color="grey", linestyle=":", label="tolerance")
    left.legend(frameon=False, fontsize=8)
    right.plot(steps, [row["objective"] for row in result.history], marker=marker, color=INK)
    right.set_ylabel("objective")
    for axes in (left, right):
        axes.set_xlabel("iteration")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def distributions(result: Result) -> Figure:
    figure = _figure(9, 2.7)
    counts, degrees, weights = figure.subplots(1, 3)
    edges = np.diff(result.adjacency.indptr)
    step = max(1, int(edges.max()) // 40)
    counts.hist(edges, bins=np.arange(-0.5, edges.max() + step, step), color=INK)
    counts.set(xlabel="edges at a vertex", ylabel="vertices")
    counts.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    for axes, values, label, unit in (
        (degrees, result.laplacian.diagonal(), "sum of weights at a vertex", "vertices"),
        (weights, sp.triu(result.adjacency).data, "weight", "edges"),
    ):
        bins = int(np.clip(np.sqrt(len(values)) * 2, 5, 40))
        axes.hist(values, bins=bins, range=(0, values.max(initial=0) or 1), color=INK)
        axes.set(xlabel=label, ylabel=unit)
    return figure


def ordered_laplacian(result: Result, labels: Labels) -> Figure:
    """A large matrix is summed into cells."""
    size = len(labels)
    near = np.argsort(reverse_cuthill_mckee(result.adjacency, symmetric_mode=True))
    order = np.lexsort((near, np.where(labels < 0, labels.max() + 1, labels)))
    cells = min(size, MOST_CELLS)
    cell = np.argsort(order) * cells // size
    entries = result.laplacian.tocoo()
    image = np.zeros((cells, cells))
    np.add.at(image, (cell[entries.row], cell[entries.col]), np.abs(entries.data))
    top = image.max() or 1.0
    lowest = np.quantile(image[image > 0], 0.03) if image.any() else top

    figure = _figure(7.2, 6.2)
    axes = figure.subplots()
    shown = axes.imshow(
        np.ma.masked_equal(image, 0),
        cmap="viridis_r",
        norm=LogNorm(min(lowest, top / 10), top),
        extent=(0, size, size, 0),
        interpolation="nearest",
    )
    figure.colorbar(shown, shrink=0.7, label="|L|" if cells == size else "sum of |L| in a cell")
    for boundary in (np.flatnonzero(np.diff(labels[order])) + 1).tolist():
        axes.axhline(boundary, color="#c0392b", linewidth=0.6)
        axes.axvline(boundary, color="#c0392b", linewidth=0.6)
    if names := shown_names(result):
        ticks, ordered = np.arange(size) + 0.5, [names[i] for i in order]
        axes.set_xticks(ticks, ordered, rotation=90, fontsize=7, parse_math=False)
        axes.set_yticks(ticks, ordered, fontsize=7, parse_math=False)
    return figure


def graph(result: Result, labels: Labels, layout: Layout) -> Figure:
    points = layout.points
    width, height = np.nanmax(points, axis=0) - np.nanmin(points, axis=0) + 1e-300
    figure = _figure(9, float(np.clip(9 * height / width, 3.2, 7)))
    axes = figure.subplots()
    draw_graph(axes, result, layout, colours_of(labels))
    return figure
