"""An xarray DataArray as input. It is described to the library as the NetCDF variable that it was
or would be, and is read a panel at a time, so a lazy one is never loaded whole."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laplearn import _core
from laplearn._grid import Frame
from laplearn._inputs import as_values

_RANGES = ("valid_range", "valid_min", "valid_max")
_PACKING = ("scale_factor", "add_offset")


def is_xarray(value: object) -> bool:
    return hasattr(value, "coords") and hasattr(value, "isel")


def _choose(data: Any, name: str | None) -> Any:
    if not hasattr(data, "data_vars"):
        if name is not None and name.strip("/") != data.name:
            raise _core.InputError(f"dataset is {name!r}, but X is a single DataArray")
        return data

    def named_as(*roles: str) -> set[str]:
        attributes = (variable.attrs | variable.encoding for variable in data.variables.values())
        return {word for one in attributes for role in roles for word in str(one.get(role)).split()}

    auxiliary = named_as("bounds", "climatology", "cell_measures", "ancillary_variables")
    data = data.set_coords(named_as("coordinates") & data.data_vars.keys())
    found = [key for key, v in data.data_vars.items() if v.ndim >= 2 and key not in auxiliary]
    if name is None and len(found) == 1:
        return data[found[0]]
    if name is None or name.strip("/") not in data.data_vars:
        raise _core.InputError(f"X is a Dataset, so give dataset as one of {found}")
    return data[name.strip("/")]


def _holds_dates(variable: Any) -> bool:
    if variable.dtype.kind != "O" or variable.size == 0:
        return bool(variable.dtype.kind == "M")
    return hasattr(np.asarray(variable).flat[0], "year")


def _describe(variable: Any, attributes: dict[Any, Any], dtype: Any) -> dict[str, Any]:
    numbers = {
        str(key): np.ravel(value)
        for key, value in attributes.items()
        if isinstance(value, int | float | np.number | np.ndarray | list | tuple)
        and np.asarray(value, dtype=object).ndim <= 1
        and all(
            isinstance(item, int | float | np.number) for item in np.ravel(np.array(value, "O"))
        )
    }
    return {
        "name": "X" if variable.name is None else str(variable.name),
        "shape": variable.shape,
        "dimensions": list(map(str, variable.dims)),
        "kind": dtype.kind if dtype.kind in "iuf" else "other",
        "bytes": getattr(dtype, "itemsize", 0),
        "is_prefilled": False,
        "texts": {str(key): value for key, value in attributes.items() if isinstance(value, str)},
        "numbers": {key: values.astype(float).tolist() for key, values in numbers.items()},
        "reals": [key for key, values in numbers.items() if values.dtype.kind == "f"],
        "values": np.empty(0),
        "labels": [],
        "coordinates": [],
    }


def _describe_coordinate(coordinate: Any) -> dict[str, Any]:
    described = _describe(coordinate, coordinate.attrs, coordinate.dtype)
    values = np.ravel(coordinate.values)
    if _holds_dates(coordinate):
        described["texts"]["units"] = "days since 1970-01-01"
    elif described["kind"] != "other":
        described["values"] = np.ascontiguousarray(as_values(values))
    elif all(isinstance(value, str | bytes) for value in values):
        described["kind"] = "text"
    if coordinate.ndim == 1 and (described["kind"] == "text" or "cf_role" in coordinate.attrs):
        described["labels"] = [
            (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
            for value in values.tolist()
        ]
    return described


class _Stored:
    """xarray has unpacked the values, but their valid range and default fill are of the packed."""

    def __init__(self, array: Any) -> None:
        encoding = array.encoding
        self.dtype = np.dtype(encoding.get("dtype", array.dtype))
        decoded = {key: encoding[key] for key in (*_PACKING, "_Unsigned") if key in encoding}
        self.scale = float(np.ravel(decoded.get("scale_factor", 1))[0])
        self.offset = float(np.ravel(decoded.get("add_offset", 0))[0])
        self.attributes = array.attrs | decoded
        # Integers that were never in a file have no default fill.
        self.is_prefilled = encoding.get("_FillValue") is None and (
            "dtype" in encoding or self.dtype.kind == "f"
        )

    def packed(self, panel: Any) -> NDArray[np.float64]:
        values = as_values(panel)
        if (self.scale, self.offset) == (1, 0):
            return values
        packed = (values - self.offset) / self.scale
        if self.dtype.kind == "f" or panel.dtype.kind != "f":
            return packed
        rounding = (
            2 * np.finfo(panel.dtype).eps * (abs(values) + abs(self.offset)) / abs(self.scale)
        )
        return np.where(abs(packed - packed.round()) <= rounding, packed.round(), packed)


def _describe_data(array: Any, stored: _Stored) -> dict[str, Any]:
    described = _describe(array, stored.attributes, stored.dtype)
    # One that is as large as the data cannot be a position, and may be as lazy.
    coordinates = [c for c in array.coords.values() if c.ndim <= 2 or c.size < array.size]
    named = [str(c.name) for c in coordinates if c.name not in array.dims]
    listed = str(array.encoding.get("coordinates", "")).split()
    described["texts"]["coordinates"] = " ".join(listed + named)
    described["coordinates"] = list(map(_describe_coordinate, coordinates))
    described["is_prefilled"] = stored.is_prefilled
    described["doubts"] = [
        f"values beyond the attribute {key} count as missing. If this array was computed from "
        "another, the attribute may no longer hold, and drop_attrs() removes it"
        for key in _RANGES
        if key in array.attrs and "dtype" not in array.encoding
    ]
    return described


def _signal_block(array: Any, axis: int) -> int:
    """How many signals are best read together; 0 for all."""
    if axis >= array.ndim:
        return 0
    if array.chunks:
        return int(max(array.chunks[axis]))
    return int(
        array.encoding.get("preferred_chunks", {}).get(array.dims[axis], axis < array.ndim - 1)
    )


def open_xarray(data: Any, reading: dict[str, Any]) -> tuple[_core.Source, Frame]:
    array = _choose(data, reading.get("dataset"))
    if array.ndim < 2 or array.dtype.kind not in "biufO":
        raise _core.InputError(
            f"X has the shape {array.shape} and the type {array.dtype}, but must be real numbers, "
            "vertices by signals"
        )
    if reading.get("signal_axis") is not None and reading.get("vertices") == "columns":
        raise _core.InputError("signal_axis takes the place of vertices; give one of them")
    stored = _Stored(array)
    described = _describe_data(array, stored)
    axis = _core.signal_axis_of(described, reading)
    if axis >= array.ndim:
        raise _core.InputError(f"X over {array.dims} is a single signal")
    along = array.dims[axis]
    others = [dim for dim in array.dims if dim != along]
    outer = next((dim for dim in others if array.sizes[dim] > 1), others[0])
    inner = max(1, math.prod(array.sizes[dim] for dim in others if dim != outer))

    def read(first: int, end: int, first_signal: int, end_signal: int) -> NDArray[np.float64]:
        box = {
            outer: slice(first // inner, -(-end // inner)),
            along: slice(first_signal, end_signal),
        }
        panel = np.moveaxis(array.variable.isel(box).values, axis, -1)
        rows = panel.reshape(-1, end_signal - first_signal)[first % inner :][: end - first]
        return np.ascontiguousarray(stored.packed(rows))

    source = _core.open_labelled(described, axis, _signal_block(array, axis), read)
    return source, Frame.of_array(array, along)
