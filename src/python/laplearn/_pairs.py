"""Turning a prior or a mask into pairs of positions. The library says what their words mean."""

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


def _positions(words: Any, source: _core.Source, role: str = "prior") -> Array:
    are_numbers = not any(isinstance(word, str) for word in words)
    found = source.find_ends([_as_name(word) for word in words], are_numbers)
    if (found < 0).any():
        raise _core.InputError(
            f"the {role} has {words[np.argmax(found < 0)]!r}, which is neither the name of one "
            f"vertex nor, in a list of positions, one from 0 to {source.vertices - 1}"
        )
    return found.astype(np.float64)


def _entries(matrix: Any, rows: Any, columns: Any) -> Array:
    """An empty cell is no edge."""
    found = sp.coo_matrix(matrix, dtype=np.float64)
    found.sum_duplicates()
    entries = np.column_stack([rows[found.row], columns[found.col], found.data])
    return np.compress(~np.isnan(found.data), entries, axis=0)


def _of_result(result: Arrays, source: _core.Source) -> Array:
    source.require_input_of(result._core)
    names, positions = source.names, result.index.astype(np.float64)
    if names and result.names and result.names != [names[k] for k in result.index]:
        positions = _positions(result.names, source)
    return _entries(result.adjacency, positions, positions)


def _ends(matrix: Any, source: _core.Source, role: str) -> list[Array]:
    """The vertex of each row and of each column. Labelled ones go by their names."""
    ends = [np.arange(size, dtype=np.float64) for size in np.shape(matrix)]
    names = source.names
    for side, labels in enumerate(matrix.axes if hasattr(matrix, "columns") and names else ()):
        if list(map(str, labels)) != names:
            ends[side] = _positions(list(labels), source, role)
    return ends


def _of_matrix(matrix: Any, source: _core.Source) -> Array:
    values = matrix if sp.issparse(matrix) else np.asarray(matrix, float)
    return _entries(values, *_ends(matrix, source, "prior"))


def _of_list(rows: Any, source: _core.Source) -> Array:
    if hasattr(rows, "columns") and len(rows.columns) == 3:
        weight = _core.weight_column("the prior", list(map(str, rows.columns)))
        rows = rows.iloc[:, np.argsort(np.arange(3) == weight, kind="stable")]
    table = np.asarray(rows, dtype=object)
    ends = _positions(table[:, :2].ravel().tolist(), source).reshape(-1, 2)
    weights = table[:, 2].astype(np.float64) if table.shape[1] == 3 else np.ones(len(table))
    return np.column_stack([ends, weights])


def prior_pairs(prior: Any, source: _core.Source) -> Array:
    if isinstance(prior, Arrays):
        return _of_result(prior, source)
    shape = prior.shape if hasattr(prior, "shape") else np.asarray(prior, dtype=object).shape
    if shape == (source.vertices, source.vertices):
        return _of_matrix(prior, source)
    if len(shape) == 2 and shape[1] in (2, 3) and not sp.issparse(prior):
        return _of_list(prior, source)
    raise _core.InputError(
        f"the prior has the shape {shape}, but must be {source.vertices} × {source.vertices}, or "
        "rows of two vertices and an optional weight"
    )


def mask_pairs(mask: Any, source: _core.Source) -> list[tuple[int, int]]:
    """From a sparse or boolean matrix, or rows of two positions."""
    if sp.issparse(mask) or np.asarray(mask).dtype == bool:
        matrix = sp.coo_matrix(mask)
        is_labelled = hasattr(mask, "columns") and source.names
        ends = _ends(mask if is_labelled else matrix, source, "mask")
        pairs = np.column_stack([e[k] for e, k in zip(ends, matrix.nonzero(), strict=True)])
        pairs = pairs.astype(np.int64)
        if matrix.shape != (source.vertices,) * 2 and not is_labelled:
            warnings.warn(
                f"the mask has the shape {matrix.shape}, but X has {source.vertices:,} vertices; "
                "its row and column i are taken to be vertex i, counted before any are dropped",
                stacklevel=5,
            )
    else:
        pairs = np.asarray(mask)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise _core.InputError(
            "mask must be a path, a sparse or boolean matrix, or pairs of whole numbers"
        )
    return [(a, b) for a, b in pairs.tolist()]
