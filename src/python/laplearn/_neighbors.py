"""`neighbors`, which stands in for scanpy's."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core
from laplearn._anndata import is_anndata
from laplearn._distances import distances_of
from laplearn._inputs import as_values
from laplearn._learn import Model, learn
from laplearn._result import Result

# scanpy takes principal components of anything wider.
_USUAL_COMPONENTS = 50
_PCA_KEYS = ("X_pca", "pca")  # scanpy 2 has the second.
# Keywords of scanpy's that have no meaning here unless they are left unset, and the way on.
_REFUSED = {
    "transformer": "laplearn does its own exact search",
    "metric_kwds": "its metrics have no parameters",
    "distances": "it needs the cells' values; give use_rep",
    "use": "give use_rep, with a key of obsm",
    "out": "give key_added or copy",
}


def _representation(adata: Any, use_rep: str | None, n_pcs: int | None) -> NDArray[np.float64]:
    """The same that scanpy would choose."""
    if use_rep == "X" or (use_rep is None and (n_pcs == 0 or adata.n_vars <= _USUAL_COMPONENTS)):
        return as_values(adata.X[:])
    if use_rep is None and not any(key in adata.obsm for key in _PCA_KEYS):
        try:
            import scanpy
        except ImportError:
            raise _core.InputError(
                'the AnnData has no X_pca, and scanpy is not there to compute it; use_rep="X" '
                "takes all variables"
            ) from None
        scanpy.pp.pca(adata, n_comps=n_pcs or None)
    key = use_rep or next(key for key in _PCA_KEYS if key in adata.obsm)
    if key not in adata.obsm:
        raise _core.InputError(f"use_rep is {key!r}, but must be one of {['X', *adata.obsm]}")
    values = as_values(adata.obsm[key])
    if n_pcs is not None and not 0 <= n_pcs <= values.shape[1]:
        raise _core.InputError(f"n_pcs is {n_pcs}, but {key} has {values.shape[1]} columns")
    return values[:, : n_pcs or None]


def _with_gaps(values: NDArray[np.float64], codes: Any) -> NDArray[np.float64]:
    """The codes for a missing value match in single precision too, as in `learn`."""
    if codes is None:
        return values
    exact = np.asarray(codes, np.float64).ravel()
    return np.where(np.isin(values, np.r_[exact, exact.astype(np.float32)]), np.nan, values)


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


def _check_keywords(options: dict[str, Any]) -> None:
    """Takes scanpy's own out of them."""
    for key, reason in _REFUSED.items():
        value = options.pop(key, None)
        if not (value is None or value is False or (isinstance(value, Mapping) and not value)):
            raise _core.InputError(f"neighbors() does not take scanpy's {key}: {reason}")
    for key in options.keys() - _core.learning_defaults.keys() - {"n_jobs", "progress", "comm"}:
        raise TypeError(f"neighbors() got an unexpected keyword argument {key!r}")


def _usual_model(options: dict[str, Any]) -> Model:
    """A beta is for one model's scale, and a mask or a prior may not suit fixed degrees."""
    given = {key for key, value in options.items() if value is not None}
    return (
        "log-degree"
        if given & {"beta", "prior", "mask"} and "min_degree" not in given
        else "balanced"
    )


def neighbors(
    adata: Any,
    n_neighbors: int = 15,
    n_pcs: int | None = None,
    *,
    use_rep: str | None = None,
    knn: Literal[True] = True,
    method: Literal["umap"] = "umap",
    metric: Literal["euclidean", "cosine", "correlation"] | None = "euclidean",
    random_state: int | None = 0,
    rng: Any = None,
    key_added: str | None = None,
    copy: bool = False,
    model: Model | None = None,
    **options: Any,
) -> Any:
    """Learn the graph of an AnnData's cells, and store it where `scanpy.pp.neighbors` would, so
    that `leiden`, `umap`, `paga` and `diffmap` use it.

    The parameters before `model` are scanpy's, and the other keywords are those of `learn`.
    `n_neighbors` is the mean degree, unless `degree` or `beta` is given. The model is `balanced`,
    or `log-degree` with a beta, a prior or a mask. Nothing is random, so `random_state` or `rng` is
    only recorded. Returns None, or with `copy` a new AnnData.
    """
    if not is_anndata(adata):
        raise TypeError(f"neighbors() takes an AnnData, not {type(adata).__name__}; see learn()")
    _check_keywords(options)
    model, metric = model or _usual_model(options), metric or "euclidean"
    if (knn, method) != (True, "umap"):
        raise _core.InputError("knn and method must keep their defaults; model chooses the weights")
    if copy:
        adata = adata.copy()
    values = _representation(adata, use_rep, n_pcs)
    values = _for_metric(_with_gaps(values, options.pop("missing_value", None)), metric)
    if model != "logdet" and all(options.get(k) is None for k in ("degree", "beta", "threshold")):
        options["degree"] = min(n_neighbors, adata.n_obs - 1)
        if (least := options.get("min_degree") or 0) > n_neighbors:
            raise _core.InputError(f"min_degree is {least}, but n_neighbors only {n_neighbors}")
    result = learn(values, model=model, **(options | {"keep_signals": False}))
    graph = _connectivities(result)
    for note in result.summary["notes"]:
        if "in tiny components" in note:
            warnings.warn(f"{note}. They will get no pseudotime", stacklevel=2)
    if options.get("degree") != min(n_neighbors, adata.n_obs - 1):
        n_neighbors = max(round(result.summary["mean_degree"]), 2)
    # As in scanpy, a cell counts as one of its own neighbours.
    count = int(np.clip(n_neighbors - 1, 1, adata.n_obs - 1))

    prefix = "" if key_added is None else key_added + "_"
    adata.obsp[prefix + "connectivities"] = graph
    adata.obsp[prefix + "distances"] = distances_of(graph, values, count, metric)
    seed = random_state if rng is None else rng
    seed = seed if isinstance(seed, int) else None
    # sc.tl.umap warns of any other method.
    params = {"n_neighbors": n_neighbors, "method": "umap", "metric": metric}
    params |= {"random_state": seed, "use_rep": use_rep, "n_pcs": n_pcs}
    recorded = (
        "model",
        "status",
        "alpha",
        "beta",
        "gap",
        "mean_degree",
        "min_degree",
        "isolated",
        "notes",
    )
    adata.uns[key_added or "neighbors"] = {
        "connectivities_key": prefix + "connectivities",
        "distances_key": prefix + "distances",
        "params": {key: value for key, value in params.items() if value is not None},
        "laplearn": {
            key: result.summary[key] for key in recorded if result.summary[key] is not None
        },
    }
    return adata if copy else None
