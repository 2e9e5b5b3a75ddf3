"""scanpy's matrix of distances, whose rows must be of equal length, from a graph of any degrees."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

_ROWS_AT_ONCE = 20_000
_VALUES_AT_ONCE = 2**22


def _ranked_by_steps(graph: sp.csr_matrix, first: int, end: int, count: int) -> sp.csr_matrix:
    """For some cells, a score of over `count` cells that steps along the edges reach, if there are
    as many. Fewer steps score higher, and then more weight. The cell itself is first."""
    reached = (count + 2) * sp.eye(end - first, graph.shape[0], first, format="csr")
    for steps in range(count):
        is_short = np.diff(reached.indptr) <= count
        further = sp.csr_matrix(sp.diags(is_short.astype(float)) @ reached.sign() @ graph)
        further.data = count - steps + further.data / (1 + further.data)
        before, reached = reached.nnz, reached.maximum(further)
        if reached.nnz == before:
            break
    return reached


def _neighbours(graph: sp.csr_matrix, values: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    """Those nearest in the graph. A component that has too few is filled up by distance."""
    others = np.full((len(values), count), -1)
    for first in range(0, len(values), _ROWS_AT_ONCE):
        ranked = _ranked_by_steps(graph, first, min(first + _ROWS_AT_ONCE, len(values)), count)
        rows = np.repeat(np.arange(ranked.shape[0]), np.diff(ranked.indptr))
        order = np.argsort(rows * (count + 3) - ranked.data, kind="stable")
        places = np.arange(ranked.nnz) - ranked.indptr[rows] - 1
        kept = (places >= 0) & (places < count)
        others[first + rows[kept], places[kept]] = ranked.indices[order[kept]]

    short = np.flatnonzero(others[:, -1] < 0)
    centred = np.nan_to_num(values - np.nanmean(values, axis=0)) if len(short) else values
    halves = np.einsum("ij,ij->i", centred, centred) / 2
    for part in np.array_split(short, 1 + len(short) * len(values) // _VALUES_AT_ONCE):
        scores = halves - centred[part] @ centred.T
        row, place = np.nonzero(others[part] >= 0)
        scores[row, others[part][row, place]] = -np.inf
        scores[np.arange(len(part)), part] = np.inf
        others[part] = np.argpartition(scores, count - 1, axis=1)[:, :count]
    return others


def distances_of(
    graph: sp.csr_matrix, values: NDArray[np.float64], count: int, metric: str
) -> sp.csr_matrix:
    """From each cell to `count` others, nearest first, over the values that both have."""
    others = _neighbours(graph, values, count)
    squares = np.empty(others.shape)
    step = 1 + _VALUES_AT_ONCE // (count * values.shape[1])
    for start in range(0, len(values), step):
        part = slice(start, start + step)
        squares[part] = np.nansum((values[part, None] - values[others[part]]) ** 2, axis=2)
    order = np.argsort(squares, axis=1, kind="stable")
    lengths = np.sqrt(squares) if metric == "euclidean" else squares / 2
    # A sparse matrix may lose a zero, and with it a duplicate's place in its row.
    lengths = np.maximum(lengths, np.finfo(np.float32).tiny)
    data, columns = (np.take_along_axis(part, order, axis=1).ravel() for part in (lengths, others))
    return sp.csr_matrix((data, columns, np.arange(len(values) + 1) * count), shape=graph.shape)
