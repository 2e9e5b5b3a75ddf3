"""What the formats share: importing an optional library, choosing a part, and lazy arrays."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from laplearn import _core

# For an array's `encoding`: how it was understood, for a person to check.
NOTES = "laplearn_notes"


def need(purpose: str, *modules: str) -> Any:
    """Imports them all, and returns the first. Each is installed under its own name."""
    found, absent = [], []
    for module in modules:
        try:
            found.append(importlib.import_module(module))
        except ImportError:
            absent.append(module.partition(".")[0])
    if absent:
        raise ImportError(
            f"{purpose} needs {' and '.join(absent)}, which this Python lacks. "
            f"Run: pip install {' '.join(absent)}"
        )
    return found[0]


def choose(path: str, kind: str, names: list[str], dataset: str | None) -> str:
    """The one that `dataset` names, or else the only one."""
    wanted = names[0] if dataset is None and len(names) == 1 else (dataset or "").removeprefix("/")
    if not names:
        raise _core.InputError(f"{path} has no {kind} with values")
    if wanted not in names:
        raise _core.InputError(
            f"{path} has the {kind} {', '.join(map(repr, names))}; pick one, as with "
            f"{_core.option_with('dataset', names[0])}"
        )
    return wanted


def lazy_array(
    sizes: dict[str, int],
    read: Callable[[tuple[slice, ...]], Any],
    coords: dict[str, Any],
    signal_axis: str | None = None,
) -> Any:
    """A DataArray whose values are read a box at a time, best along its last axis of signals."""
    import xarray as xr
    from xarray.core import indexing

    def read_any(key: tuple[int | slice, ...]) -> Any:
        spans = [range(size)[part] for size, part in zip(sizes.values(), key, strict=True)]
        lines = [span if isinstance(span, range) else range(span, span + 1) for span in spans]
        box = read(tuple(slice(line.start, line.stop) for line in lines))
        return np.asarray(box)[
            tuple(slice(None, None, s.step) if isinstance(s, range) else 0 for s in spans)
        ]

    class Backend(xr.backends.BackendArray):
        shape, dtype = tuple(sizes.values()), np.dtype(float)

        def __getitem__(self, key: Any) -> Any:
            support = indexing.IndexingSupport.BASIC
            return indexing.explicit_indexing_adapter(key, self.shape, support, read_any)

    variable = xr.Variable(list(sizes), indexing.LazilyIndexedArray(Backend()))
    array = xr.DataArray(variable, coords=coords, name="X")
    if signal_axis:
        array.attrs["signal_axis"] = signal_axis
        array.encoding["preferred_chunks"] = sizes | {signal_axis.split(",")[0]: 1}
    return array
