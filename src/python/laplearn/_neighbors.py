"""`neighbors`, which stands in for scanpy's."""

from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core
from laplearn._anndata import is_anndata
from laplearn._inputs import as_values
from laplearn._learn import Model, learn
from laplearn._result import Result

# scanpy takes principal components of anything wider.
_USUAL_COMPONENTS = 50


def _representation(adata: Any, use_rep: str | None, n_pcs: int | None) -> NDArray[np.float64]:
    """The same that scanpy would choose."""
    if use_rep == "X" or (use_rep is None and (n_pcs == 0 or adata.n_vars <= _USUAL_COMPONENTS)):
        return as_values(adata.X[:])
    if use_rep is None and "X_pca" not in adata.obsm:
        try:
            import scanpy
        except ImportError:
            raise _core.InputError(
                'the AnnData has no X_pca, and scanpy is not there to compute it; use_rep="X" '
                "takes all variables"
            ) from None
        scanpy.pp.pca(adata, n_comps=n_pcs or None)
    key = use_rep or "X_pca"
    if key not in adata.obsm:
        raise _core.InputError(f"use_rep is {key!r}, but must be one of {['X', *adata.obsm]}")
    values = as_values(adata.obsm[key])
    if n_pcs is not None and not 0 <= n_pcs <= values.shape[1]:
        raise _core.InputError(f"n_pcs is {n_pcs}, but {key} has {values.shape[1]} columns")
    return values[:, : n_pcs or None]


def _ratio(part: Any, whole: Any) -> NDArray[np.float64]:
    return np.asarray(part / np.where(whole > 0, whole, 1))


def _for_metric(values: NDArray[np.float64], metric: str) -> NDArray[np.float64]:
    """Rows whose Euclidean distances rise with the metric."""
    if metric == "euclidean":
        return values
    if metric not in ("cosine", "correlation"):
        raise _core.InputError(
            f"metric is {metric!r}, but must be euclidean, cosine or correlation"
        )
    known = ~np.isnan(values)
    if metric == "correlation":
        values = values - _ratio(np.nansum(values, axis=1), known.sum(axis=1))[:, None]
    # A row with gaps gets the share of the unit length that its known columns usually have.
    squares = np.where(known, values, 0) ** 2
    usual = _ratio(squares.sum(axis=0), known.sum(axis=0))
    share = np.where(known.all(axis=1), 1, _ratio(known @ usual, usual.sum()))
    return np.asarray(values * np.sqrt(_ratio(share, squares.sum(axis=1)))[:, None])


def _connectivities(result: Result) -> sp.csr_matrix:
    """Weights scaled to at most 1, as UMAP wants. A merged cell is joined to its duplicate by 1."""
    rows = result.row_of_input
    if (rows < 0).any():
        raise _core.InputError(
            f"cell {np.argmax(rows < 0)} has missing values and would be left out; filter the "
            "cells first"
        )
    edges = sp.triu(result.adjacency).tocoo()
    merged = np.flatnonzero(result.index[rows] != np.arange(len(rows)))
    ends = np.r_[result.index[edges.row], merged], result.index[np.r_[edges.col, rows[merged]]]
    weights = np.r_[edges.data / edges.data.max(initial=0), np.ones(len(merged))]
    half = sp.csr_matrix((weights, ends), shape=(len(rows), len(rows)))
    return sp.csr_matrix(half + half.T)


def _distances(graph: sp.csr_matrix, values: NDArray[np.float64], metric: str) -> sp.csr_matrix:
    """Along the same edges, over the values that both ends have."""
    first = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    step = 1 + 2**20 // values.shape[1]
    squares = np.empty(graph.nnz)
    for start in range(0, graph.nnz, step):
        part = slice(start, start + step)
        squares[part] = np.nansum((values[first[part]] - values[graph.indices[part]]) ** 2, axis=1)
    lengths = np.sqrt(squares) if metric == "euclidean" else squares / 2
    return sp.csr_matrix((lengths, graph.indices.copy(), graph.indptr.copy()), shape=graph.shape)


def neighbors(
    adata: Any,
    n_neighbors: int = 15,
    n_pcs: int | None = None,
    *,
    use_rep: str | None = None,
    knn: Literal[True] = True,
    method: Literal["umap"] = "umap",
    metric: Literal["euclidean", "cosine", "correlation"] = "euclidean",
    random_state: int | None = 0,
    key_added: str | None = None,
    copy: bool = False,
    model: Model = "log-degree",
    **options: Any,
) -> Any:
    """Learn the graph of an AnnData's cells, and store it where `scanpy.pp.neighbors` would, so
    that `leiden`, `umap`, `paga` and `diffmap` use it.

    The parameters before `model` are scanpy's, and the other keywords are those of `learn`.
    `n_neighbors` is the mean degree, unless `degree` or `beta` is given. Nothing is random, so
    `random_state` is only recorded. Returns None, or with `copy` a new AnnData.
    """
    if not is_anndata(adata):
        raise TypeError(f"neighbors() takes an AnnData, not {type(adata).__name__}; see learn()")
    for key in options.keys() - _core.learning_defaults.keys() - {"n_jobs", "progress", "comm"}:
        raise TypeError(f"neighbors() got an unexpected keyword argument {key!r}")
    if (knn, method) != (True, "umap"):
        raise _core.InputError("knn and method must keep their defaults; model chooses the weights")
    if copy:
        adata = adata.copy()
    values = _for_metric(_representation(adata, use_rep, n_pcs), metric)
    if model != "logdet" and all(options.get(k) is None for k in ("degree", "beta", "threshold")):
        options["degree"] = min(n_neighbors, adata.n_obs - 1)
    result = learn(values, model=model, **(options | {"keep_signals": False}))
    graph = _connectivities(result)

    prefix = "" if key_added is None else key_added + "_"
    adata.obsp[prefix + "connectivities"] = graph
    adata.obsp[prefix + "distances"] = _distances(graph, values, metric)
    if options.get("degree") != min(n_neighbors, adata.n_obs - 1):
        n_neighbors = round(result.summary["mean_degree"])
    seed = random_state if isinstance(random_state, int) else None
    # sc.tl.umap warns of any other method.
    params = {"n_neighbors": n_neighbors, "method": "umap", "metric": metric}
    params |= {"random_state": seed, "use_rep": use_rep, "n_pcs": n_pcs}
    recorded = ("model", "status", "alpha", "beta", "gap", "mean_degree", "isolated", "notes")
    adata.uns[key_added or "neighbors"] = {
        "connectivities_key": prefix + "connectivities",
        "distances_key": prefix + "distances",
        "params": {key: value for key, value in params.items() if value is not None},
        "laplearn": {
            key: result.summary[key] for key in recorded if result.summary[key] is not None
        },
    }
    return adata if copy else None
