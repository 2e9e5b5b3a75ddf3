"""Test data with a known graph, and scores against it."""

from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core
from laplearn._arrays import laplacian_of
from laplearn._result import Result


def generate(
    vertices: int = 20,
    signals: int = 100,
    *,
    graph: Literal["rbf", "er", "ba"] = "rbf",
    noise: float = 0.5,
    seed: int = 0,
    degree: float | None = None,
    width: float | None = None,
    probability: float | None = None,
    attach: int = 1,
) -> tuple[NDArray[np.float64], sp.csr_matrix]:
    """Smooth signals and their true Laplacian, the same as `laplearn generate` makes."""
    made = _core.generate(dict(locals()))
    return made.signals.reshape(vertices, signals).copy(), laplacian_of(made)


def as_arrays(graph: Any) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """The CSR arrays of its Laplacian."""
    matrix = sp.csr_matrix(graph.laplacian if isinstance(graph, Result) else graph, dtype=float)
    if matrix.shape[0] != matrix.shape[1]:
        raise _core.InputError(f"a graph has the shape {matrix.shape}, but must be square")
    weights = abs(matrix - sp.diags(matrix.diagonal()))
    laplacian = sp.csr_matrix(sp.diags(np.ravel(weights.sum(axis=1))) - weights)
    return laplacian.indptr.astype(np.int64), laplacian.indices.astype(np.int64), laplacian.data


def evaluate(learned: Any, truth: Any, prune: float = 1e-4) -> dict[str, float]:
    """The scores of `laplearn evaluate`. A graph is a Result, a Laplacian or the weights. Two
    results with the same names are matched by those."""
    if isinstance(learned, Result) and isinstance(truth, Result) and learned.names and truth.names:
        row_of = {name: row for row, name in enumerate(truth.names)}
        if len(row_of) == len(truth.names) and sorted(learned.names) == sorted(row_of):
            order = [row_of[name] for name in learned.names]
            truth = truth.laplacian[order][:, order]
    return _core.evaluate(as_arrays(learned), as_arrays(truth), prune)
