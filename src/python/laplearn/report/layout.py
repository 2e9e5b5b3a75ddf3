"""Where to draw each vertex."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra

from laplearn import Result

Points = NDArray[np.float64]
MOST_FOR_STRESS = 400
MOST_COMPONENTS = 12
PIVOTS = 30


@dataclass
class Layout:
    points: Points  # One row a vertex; NaN for one that is not drawn.
    axis_names: tuple[str, str] | None  # None if the positions were made up from the graph.


def _from_input(result: Result) -> Layout | None:
    coordinates = {name: v for name, v in result.coordinates.items() if np.nanstd(v) > 0}
    if len(coordinates) < 2 and result.grid_shape and len(result.grid_shape) >= 2:
        *_, row, column = np.unravel_index(result.index, result.grid_shape)
        coordinates = {"grid column": column.astype(float), "grid row": row.astype(float)}
    if len(coordinates) < 2:
        return None

    def named(*starts: str) -> list[str]:
        return [name for name in coordinates if name.lower().startswith(starts)]

    across, up = named("lon", "nav_lon", "x"), named("lat", "nav_lat", "y")
    x, y = (across[0], up[0]) if across and up else list(coordinates)[:2]
    return Layout(np.column_stack([coordinates[x], coordinates[y]]), (x, y))


def _pivot_scaling(lengths: sp.csr_matrix) -> Points:
    """Classical scaling of the path lengths to a few far-apart vertices."""
    rows = [dijkstra(lengths, indices=0)]
    while len(rows) < min(PIVOTS, lengths.shape[0]):
        rows.append(dijkstra(lengths, indices=int(np.min(rows, axis=0).argmax())))
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    return np.asarray(vectors[:, :2] * np.sqrt(values[:2]))


def _reduce_stress(points: Points, lengths: sp.csr_matrix) -> Points:
    """Moves each vertex towards where its path lengths to all the others would put it."""
    paths = dijkstra(lengths)
    weights = 1 / np.square(paths + np.diag(np.full(len(paths), np.inf)))
    points = points + np.random.default_rng(0).normal(scale=1e-3, size=points.shape)
    for _ in range(150):
        offsets = points[:, None] - points
        apart = np.linalg.norm(offsets, axis=2) + 1e-12
        wanted = points + offsets * (paths / apart)[..., None]
        moved = (weights[..., None] * wanted).sum(axis=1) / weights.sum(axis=1, keepdims=True)
        points = (points + moved) / 2
    return points


def _place_component(weights: sp.csr_matrix) -> Points:
    """In the unit square. Heavier edges are shorter."""
    lengths = weights.copy()
    lengths.data = 1 / (0.5 + weights.data / weights.data.mean())
    points = _pivot_scaling(lengths)
    if len(points) <= MOST_FOR_STRESS:
        points = _reduce_stress(points, lengths)
    points -= points.min(axis=0)
    return np.asarray(points / points.max())


def place(result: Result) -> Layout:
    """On the input's coordinates if it had any, else the largest components side by side."""
    if layout := _from_input(result):
        return layout
    weights = result.adjacency
    _, components = connected_components(weights, directed=False)
    sizes = np.bincount(components)
    points = np.full((len(components), 2), np.nan)
    shown = np.argsort(-sizes, kind="stable")[:MOST_COMPONENTS]
    left = bottom = column_width = 0.0
    for component in shown[sizes[shown] >= sizes.max() / 100]:
        members = np.flatnonzero(components == component)
        side = np.sqrt(len(members) / sizes.max())
        if bottom + side > 1:
            left, bottom, column_width = left + column_width + 0.1, 0.0, 0.0
        inner = _place_component(weights[members][:, members]) if len(members) > 1 else 0.5
        points[members] = side * inner + np.array([left, bottom])
        bottom, column_width = bottom + side + 0.1, max(column_width, side)
    return Layout(points, None)
