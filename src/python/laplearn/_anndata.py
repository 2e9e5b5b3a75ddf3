"""An AnnData object as input, read as its .h5ad file would be."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core
from laplearn._inputs import as_values, is_frame


def is_anndata(value: object) -> bool:
    return hasattr(value, "obs_names") and hasattr(value, "obsm")


def _choose(adata: Any, dataset: str | None) -> tuple[str, Any, Any]:
    """The matrix's path, the matrix, and the names of its columns."""
    paths = [f"{part}/{key}" for part in ("layers", "obsm") for key in getattr(adata, part) if key]
    paths = ["X"] * (adata.X is not None) + ["raw/X"] * (adata.raw is not None) + paths
    wanted = (dataset or "X").strip("/")
    found = [wanted] if wanted in paths else [p for p in paths if p.partition("/")[2] == wanted]
    if len(found) != 1:
        raise _core.InputError(
            f"the AnnData has {'several' if found else 'no'} {wanted!r}; give dataset as one of "
            f"{found or paths}"
        )
    part, _, key = found[0].partition("/")
    if part in ("X", "raw"):
        owner = adata if part == "X" else adata.raw
        return found[0], owner.X, owner.var_names
    matrix = getattr(adata, part)[key]
    if is_frame(matrix):
        return found[0], as_values(matrix), matrix.columns
    return found[0], matrix, adata.var_names if part == "layers" else []


def _positions(adata: Any) -> dict[str, Any]:
    for name in ("spatial", "X_umap", "X_tsne"):
        points = adata.obsm.get(name)
        if points is not None and len(points.shape) == 2 and points.shape[1] >= 2:
            return {
                "coordinate_names": [f"{name} 1", f"{name} 2"],
                "coordinates": np.ascontiguousarray(as_values(points)[:, :2]),
            }
    return {}


def _keys(table: Any, reading: dict[str, Any]) -> dict[str, list[str]]:
    """Only the columns that may be used get their values."""
    named = [text.partition("=")[0].strip().lower() for text in reading.get("select") or []]
    wanted = {*named, "feature_type", "feature_types"}
    return {
        str(name): list(map(str, column)) if str(name).lower() in wanted else []
        for name, column in table.items()
    }


def open_anndata(adata: Any, reading: dict[str, Any]) -> _core.Source:
    """A sparse or backed matrix is made dense a panel at a time."""
    path, matrix, columns = _choose(adata, reading.get("dataset"))
    if len(matrix.shape) != 2:
        raise _core.InputError(f"{path} has the shape {matrix.shape}, but must be a matrix")
    if sp.issparse(matrix) and matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()

    def read(first: int, end: int, first_signal: int, end_signal: int) -> NDArray[np.float64]:
        return np.ascontiguousarray(as_values(matrix[first:end, first_signal:end_signal]))

    details = {
        "vertices": matrix.shape[0],
        "signals": matrix.shape[1],
        "dataset": "/" + path,
        "names": list(map(str, adata.obs_names)),
        "signal_names": list(map(str, columns)),
    }
    genes = None
    if path == "X" or path.startswith(("raw/", "layers/")):
        genes = adata.raw.var if path.startswith("raw/") else adata.var
    details["axes"] = [
        {"name": "obs", "number": 0, "keys": _keys(adata.obs, reading)},
        {"name": "columns", "number": 1, "keys": {}}
        if genes is None
        else {"name": "var", "number": 1, "keys": _keys(genes, reading)},
    ]
    return _core.open_function(details | _positions(adata), read, reading)
