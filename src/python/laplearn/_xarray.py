"""An xarray DataArray as input. It is described to the library as the NetCDF variable that it was
or would be, and is read a panel at a time, so a lazy one is never loaded whole."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laplearn import _core
from laplearn._boxes import describe, panel_reader
from laplearn._grid import Frame
from laplearn._inputs import as_values
from laplearn.formats.libraries import NOTES

_RANGES = ("valid_range", "valid_min", "valid_max")
_SINCE_1970 = "days since 1970-01-01"
_PACKING = ("scale_factor", "add_offset")


def is_xarray(value: object) -> bool:
    return hasattr(value, "coords") and hasattr(value, "isel")


def _variables(data: Any) -> dict[str, Any]:
    """Of a Dataset or a DataTree, by their paths."""
    if hasattr(data, "subtree"):
        return {
            f"{node.relative_to(data)}/{name}".removeprefix("./"): array
            for node in data.subtree
            for name, array in _variables(node.to_dataset()).items()
        }
    named = _named_as(data, "coordinates") & data.data_vars.keys()
    return {str(name): array for name, array in data.set_coords(named).data_vars.items()}


def _named_as(data: Any, *roles: str) -> set[str]:
    variables = (
        data.variables.values() if hasattr(data, "variables") else [data, *data.coords.values()]
    )
    attributes = [variable.attrs | variable.encoding for variable in variables]
    return {word for one in attributes for role in roles for word in str(one.get(role)).split()}


def arrays_in(data: Any) -> dict[str, Any]:
    """Those that may be the data, which bounds and cell areas are not."""
    if not hasattr(data, "data_vars"):
        return {"": data}
    variables = _variables(data)
    roles = ("bounds", "climatology", "cell_measures", "ancillary_variables")
    auxiliary = {name for array in variables.values() for name in _named_as(array, *roles)}
    return {key: v for key, v in variables.items() if v.ndim >= 2 and v.name not in auxiliary}


def choose_array(data: Any, name: str | None) -> Any:
    if not hasattr(data, "data_vars"):
        if name is not None and name.strip("/") != data.name:
            raise _core.InputError(f"dataset is {name!r}, but X is a single DataArray")
        return data
    found = arrays_in(data)
    if name is None and len(found) == 1:
        return next(iter(found.values()))
    array = None if name is None else _variables(data).get(name.strip("/"))
    if array is None:
        option = _core.option_with("dataset", next(iter(found), "NAME"))
        raise _core.InputError(
            f"X is a Dataset, so give dataset as one of {list(found)}, as in {option}"
        )
    return array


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
    name = "X" if variable.name is None else str(variable.name)
    return describe(name, variable.shape, dtype) | {
        "dimensions": list(map(str, variable.dims)),
        "texts": {str(key): value for key, value in attributes.items() if isinstance(value, str)},
        "numbers": {key: values.astype(float).tolist() for key, values in numbers.items()},
        "reals": [key for key, values in numbers.items() if values.dtype.kind == "f"],
    }


def _days(coordinate: Any) -> tuple[NDArray[np.float64], str]:
    """From 1970, with NaN for what is no date, and their calendar."""
    import pandas as pd

    dates = coordinate.to_index() if coordinate.ndim == 1 else np.ravel(coordinate.values)
    if calendar := getattr(dates[0] if len(dates) else None, "calendar", None):
        import cftime

        known = np.array([hasattr(date, "calendar") for date in dates])
        days = np.full(len(dates), np.nan)
        days[known] = cftime.date2num(np.asarray(dates)[known], _SINCE_1970, calendar)
        return days, calendar
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    # All are given in the first one's zone, so that summer time leaves the steps even.
    offset = dates[0].utcoffset() if getattr(dates, "tz", None) and pd.notna(dates[0]) else None
    utc = pd.to_datetime(dates, errors="coerce", utc=True).tz_localize(None)
    since = (utc + (offset or pd.Timedelta(0))).to_numpy("datetime64[us]") - np.datetime64(0, "us")
    return since / np.timedelta64(1, "D"), "proleptic_gregorian"


def _describe_coordinate(coordinate: Any) -> dict[str, Any]:
    described = _describe(coordinate, coordinate.attrs, coordinate.dtype)
    values = np.ravel(coordinate.values)
    if _holds_dates(coordinate):
        days, calendar = _days(coordinate)
        described |= {"kind": "f", "bytes": 8, "values": days, "numbers": {}}
        described["texts"] |= {"units": _SINCE_1970, "calendar": calendar}
    elif coordinate.dtype.kind == "m":
        described |= {"kind": "f", "bytes": 8, "values": values / np.timedelta64(1, "h")}
        described["texts"]["units"] = "hours"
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
    coordinates = [c for c in array.coords.values() if c.ndim <= 2 or c.ndim < array.ndim]
    named = [str(c.name) for c in coordinates if c.name not in array.dims]
    listed = str(array.encoding.get("coordinates", "")).split()
    described["texts"]["coordinates"] = " ".join(listed + named)
    described["coordinates"] = list(map(_describe_coordinate, coordinates))
    described["is_prefilled"] = stored.is_prefilled
    described["signal_blocks"] = [_signal_block(array, axis) for axis in range(array.ndim)]
    described["notes"] = array.encoding.get(NOTES, [])
    described["doubts"] = [
        f"values beyond the attribute {key} count as missing. If this array was computed from "
        "another, the attribute may no longer hold, and drop_attrs() removes it"
        for key in _RANGES
        if key in array.attrs and "dtype" not in array.encoding
    ]
    return described


def _signal_block(array: Any, axis: int) -> int:
    """How many signals are best read together; 0 for all."""
    if array.chunks:
        return int(max(array.chunks[axis]))
    return int(
        array.encoding.get("preferred_chunks", {}).get(array.dims[axis], axis < array.ndim - 1)
    )


@dataclass
class OpenedArray:
    source: _core.Source
    array: Any
    picks: dict[Any, Any]  # What is selected along each dimension, for isel.
    signal_dims: list[Any]
    dropped_dims: list[Any]
    has_bounds: bool  # Some of the part's vertices lie outside the selected region.

    def frame(self) -> Frame:
        return Frame.of_array(
            self.array.isel(self.picks).squeeze(self.dropped_dims), self.signal_dims
        )


def open_xarray(data: Any, reading: dict[str, Any]) -> OpenedArray:
    array = choose_array(data, reading.get("dataset"))
    if array.ndim < 2 or array.dtype.kind not in "biufO":
        raise _core.InputError(
            f"X has the shape {array.shape} and the type {array.dtype}, but must be real numbers, "
            "vertices by signals"
        )
    if reading.get("signal_axis") is not None and reading.get("vertices") == "columns":
        raise _core.InputError("signal_axis takes the place of vertices; give one of them")
    stored = _Stored(array)
    read = panel_reader(lambda key: stored.packed(array.variable[key].values), array.ndim)
    source, axes, has_bounds = _core.open_labelled(_describe_data(array, stored), reading, read)
    by_dim = dict(zip(array.dims, axes, strict=False))
    picks = {
        dim: slice(*runs[0]) if len(runs) == 1 else [k for run in runs for k in range(*run)]
        for dim, (runs, _, _) in by_dim.items()
    }
    signals = [dim for dim, (_, is_of_signals, _) in by_dim.items() if is_of_signals]
    dropped = [dim for dim, (_, _, is_gone) in by_dim.items() if is_gone and dim not in signals]
    return OpenedArray(source, array, picks, signals, dropped, has_bounds)
