"""Turning what users have into what the library takes."""

import errno
import os
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core

FilePath: TypeAlias = str | os.PathLike[str]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def paths_in(value: Any) -> list[FilePath]:
    """Empty unless the value is a path, or a list or tuple of them."""
    if is_path(value):
        return [value]
    return list(value) if isinstance(value, list | tuple) and all(map(is_path, value)) else []


def existing_path(path: FilePath) -> str:
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return os.fspath(path)


def _frame_values(frame: Any) -> NDArray[np.float64]:
    others = [str(name) for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]
    if others:
        raise _core.InputError(
            f"the columns {others} are not numbers; drop them, or make one the index"
        )
    return np.asarray(frame.to_numpy(dtype=np.float64, na_value=np.nan))


def _array_values(signals: Any) -> NDArray[np.float64]:
    if hasattr(signals, "dask"):
        signals = signals.compute()
    if hasattr(signals, "var_names"):
        raise _core.InputError('X is a part of an AnnData; give the whole, and dataset="raw/X"')
    array = signals.toarray() if sp.issparse(signals) else np.asanyarray(signals)
    if array.dtype.kind not in "biufO":
        raise _core.InputError(f"X has the type {array.dtype}, but must hold real numbers")
    return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))


def is_frame(value: object) -> bool:
    return hasattr(value, "dtypes") and hasattr(value, "columns")


def as_values(signals: Any) -> NDArray[np.float64]:
    """Of an array, a masked or sparse one, or a DataFrame, with NaN for what is missing."""
    return _frame_values(signals) if is_frame(signals) else _array_values(signals)


def _describe_axis(number: int, index: Any) -> dict[str, Any]:
    """Each level of a pandas index is a key."""
    if index is None:
        return {"name": ("rows", "columns")[number], "number": number, "keys": {}}
    levels = [name for name in index.names if name is not None and index.nlevels > 1]
    return {
        "name": ("rows", "columns")[number] if index.name is None else str(index.name),
        "number": number,
        "keys": {str(name): list(map(str, index.get_level_values(name))) for name in levels},
    }


def _labels(index: Any, reading: dict[str, Any]) -> list[str]:
    """A level that a single value is selected from no longer tells the labels apart."""
    selected = [text.partition("=") for text in reading.get("select") or []]
    axes = [axis for axis, _, _ in selected]
    fixed = [
        name
        for name, _, value in selected
        if name in index.names and axes.count(name) == 1 and value in index.get_level_values(name)
    ]
    return list(map(str, index.droplevel(fixed) if 0 < len(fixed) < index.nlevels else index))


def _mixed_groups(columns: Any, reading: dict[str, Any]) -> list[str]:
    """A note if the same names stand under several groups, as tickers do under Close and Volume."""
    levels = [columns.unique(level) for level in range(columns.nlevels)]
    if reading.get("select") or len(levels) < 2 or max(map(len, levels)) == len(columns):
        return []
    groups = min((level for level in levels if len(level) > 1), key=len, default=levels[0])
    choice = f"select={{{groups.name!r}: {groups[0]!r}}}" if groups.name else "X.xs"
    return [f"the columns are in groups, which may be of different quantities; {choice} takes one"]


def open_matrix(signals: Any, reading: dict[str, Any]) -> _core.Source:
    """A DataFrame's labels become the names."""
    values = as_values(signals)
    if values.ndim != 2:
        raise _core.InputError(
            f"X has the shape {values.shape}, but must be vertices by signals"
            + (", unless signal_axis says where those are" if values.ndim > 2 else "")
        )
    order = (1, 0) if reading.get("vertices") == "columns" else (0, 1)
    details: dict[str, Any] = {"axes": [_describe_axis(number, None) for number in order]}
    if is_frame(signals):
        details = {
            "axes": [_describe_axis(number, signals.axes[number]) for number in order],
            "names": _labels(signals.axes[order[0]], reading),
            "signal_names": _labels(signals.axes[order[1]], reading),
            "doubts": _mixed_groups(signals.columns, reading) if order[0] == 1 else [],
        }
    return _core.open_array(np.ascontiguousarray(values.transpose(order)), details, reading)
