"""Hands a prior or a mask to the library, which says what its labels and cells mean."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core
from laplearn._arrays import Arrays

Array = NDArray[np.float64]


def _as_name(word: object) -> str:
    """Beside weights in one array, whole numbers have become floats."""
    return str(int(word) if isinstance(word, float) and word.is_integer() else word)


def _of_matrix(name: str, matrix: Any, source: _core.Source) -> Array:
    kind = bool if name == "the mask" else float
    entries = sp.coo_matrix(matrix if sp.issparse(matrix) else np.asarray(matrix, kind), copy=True)
    entries.sum_duplicates()
    entries.data = entries.data.astype(kind, copy=False)
    axes, names = (
        (matrix.axes, set(source.names)) if hasattr(matrix, "columns") else (((), ()), set())
    )
    rows, columns = (
        [str(label) if str(label) in names else _as_name(label) for label in axis] for axis in axes
    )
    pairs, warning = source.pairs_of_matrix(name, entries, rows, columns)
    if warning:
        warnings.warn(warning, stacklevel=6)
    return pairs.reshape(-1, 3)


def _of_list(rows: Any, source: _core.Source) -> Array:
    if hasattr(rows, "columns") and len(rows.columns) == 3:
        weight = _core.weight_column("the prior", list(map(str, rows.columns)))
        rows = rows.iloc[:, np.argsort(np.arange(3) == weight, kind="stable")]
    table = np.asarray(rows, dtype=object)
    words = table[:, :2].ravel().tolist()
    are_numbers = not any(isinstance(word, str) for word in words)
    ends = source.find_ends([_as_name(word) for word in words], are_numbers).reshape(-1, 2)
    weights = table[:, 2].astype(np.float64) if table.shape[1] == 3 else np.ones(len(table))
    return np.column_stack([ends, weights])


def prior_pairs(prior: Any, source: _core.Source) -> Array:
    if isinstance(prior, Arrays):
        return source.pairs_of_result(prior._core).reshape(-1, 3)
    shape = prior.shape if hasattr(prior, "shape") else np.asarray(prior, dtype=object).shape
    if shape == (source.vertices, source.vertices):
        return _of_matrix("the prior", prior, source)
    if len(shape) == 2 and shape[1] in (2, 3) and not sp.issparse(prior):
        return _of_list(prior, source)
    raise _core.InputError(
        f"the prior has the shape {shape}, but must be {source.vertices} × {source.vertices}, or "
        "rows of two vertices and an optional weight"
    )


def mask_pairs(mask: Any, source: _core.Source) -> list[tuple[int, int]]:
    """From a sparse or boolean matrix, or rows of two positions."""
    if sp.issparse(mask) or np.asarray(mask).dtype == bool:
        pairs = _of_matrix("the mask", mask, source)[:, :2].astype(np.int64)
    else:
        pairs = np.asarray(mask)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise _core.InputError(
            "mask must be a path, a sparse or boolean matrix, or pairs of whole numbers"
        )
    return [(a, b) for a, b in pairs.tolist()]
