"""An array of any dimension as input, which is read as a file's would be, a box at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laplearn import _core
from laplearn._inputs import as_values

Box = list[tuple[int, int]]


def describe(name: str, shape: tuple[int, ...], dtype: Any) -> dict[str, Any]:
    """As a NetCDF variable with no attributes, and no names for its dimensions."""
    return {
        "name": name,
        "shape": shape,
        "dimensions": [""] * len(shape),
        "kind": dtype.kind if dtype.kind in "iuf" else "other",
        "bytes": getattr(dtype, "itemsize", 0),
        "is_prefilled": False,
        "texts": {},
        "numbers": {},
        "reals": [],
        "values": np.empty(0),
        "labels": [],
        "coordinates": [],
        "notes": [],
        "doubts": [],
        "signal_blocks": [0] * len(shape),
    }


def panel_reader(values_in: Callable[[tuple[slice, ...]], Any], ndim: int) -> Callable[..., Any]:
    """Reads vertices by signals of a box, in which all axes but `along` are flattened."""

    def read(
        first: int, end: int, first_signal: int, end_signal: int, box: Box, along: int
    ) -> NDArray[np.float64]:
        sizes = {axis: stop - start for axis, (start, stop) in enumerate(box) if axis != along}
        outer = next((axis for axis, size in sizes.items() if size > 1), min(sizes))
        inner = math.prod(size for axis, size in sizes.items() if axis != outer)
        wanted = {outer: (first // inner, -(-end // inner)), along: (first_signal, end_signal)}
        key = tuple(
            slice(*(start + at for at in wanted.get(axis, (0, stop - start))))
            for axis, (start, stop) in enumerate(box)
        )
        # A single signal has no axis in the array.
        panel = np.moveaxis(values_in(key), along, -1) if along < ndim else values_in(key[:ndim])
        rows = panel.reshape(-1, end_signal - first_signal)[first % inner :][: end - first]
        return np.ascontiguousarray(rows)

    return read


def open_plain_array(array: Any, reading: dict[str, Any]) -> _core.Source:
    read = panel_reader(lambda key: as_values(array[key]), array.ndim)
    return _core.open_labelled(describe("", array.shape, np.dtype(float)), reading, read)[0]
