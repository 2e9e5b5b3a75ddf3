"""The way back from a result's rows to the input's grid."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from laplearn import _core
from laplearn._arrays import Arrays

if TYPE_CHECKING:
    import xarray as xr


def for_each_input_vertex(result: Arrays, values: Any) -> NDArray[Any]:
    """A merged vertex gets its duplicate's value, and a dropped one NaN."""
    values = np.asarray(values)
    if values.ndim not in (1, 2) or len(values) != len(result.index):
        raise _core.InputError(
            f"the values have the shape {values.shape}, but must have one row for each of the "
            f"{len(result.index):,} vertices"
        )
    rows = result.row_of_input
    spread = values[rows]
    if (rows < 0).any():
        spread = spread.astype(float if values.dtype.kind in "biuf" else object, copy=False)
        spread[rows < 0] = np.nan
    return np.asarray(spread)


def _placed(result: Arrays, values: Any, filler: Any) -> NDArray[Any]:
    whole = np.full(len(result.row_of_input), filler)
    whole[result.index] = values
    return whole


def _input_coordinates(result: Arrays) -> dict[str, NDArray[np.float64]]:
    """A result has none for dropped vertices. Its input is asked, if that agrees on all others."""
    known, count = result.coordinates, len(result.row_of_input)
    if known and result.input and len(result.index) < count:
        with contextlib.suppress(_core.Error, _core.InputError):
            reading = {key: result.options.get(key) for key in ("select", "signal_axis")}
            reading["dataset"] = result._core.dataset
            found = _core.open_files([result.input], reading).details()
            if found["vertices"] == count and found["coordinate_names"] == list(known):
                columns = found["coordinates"].reshape(count, -1).T
                if np.array_equal(columns[:, result.index], [*known.values()], equal_nan=True):
                    return dict(zip(known, columns, strict=True))
    return {name: _placed(result, values, np.nan) for name, values in known.items()}


def _continued(line: NDArray[np.float64]) -> NDArray[np.float64]:
    """An evenly spaced axis goes on where all vertices were dropped, as they are over land."""
    known = np.flatnonzero(np.isfinite(line))
    if len(known) < 3:
        return line
    step = (line[known[-1]] - line[known[0]]) / (known[-1] - known[0])
    even = line[known[0]] + step * (np.arange(len(line)) - known[0])
    is_even = np.allclose(line[known], even[known], rtol=0, atol=abs(step) / 1000)
    return np.where(np.isnan(line), even, line) if is_even else line


def _simplest(values: NDArray[np.float64], dims: list[str]) -> tuple[Any, NDArray[np.float64]]:
    """Along one axis, if the values that are known vary along no other."""
    for axis, dim in enumerate(dims):
        lines = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
        least, most = np.fmin.reduce(lines, axis=1), np.fmax.reduce(lines, axis=1)
        if np.array_equal(least, most, equal_nan=True):
            return (dim,), _continued(least) if len(dims) > 1 else least
    return tuple(dims), values


@dataclass
class Frame:
    """A DataArray without its values."""

    sizes: dict[Any, int]
    along: Any  # The dimension of the signals.
    coordinates: xr.Dataset
    attributes: dict[Any, Any]

    @classmethod
    def of_array(cls, array: Any, signal_dims: list[Any]) -> Frame:
        """Several dimensions of the signals become one."""
        huge = [name for name, c in array.coords.items() if c.ndim > 2 and c.size >= array.size]
        coordinates = array.coords.to_dataset().drop_vars(huge).compute()
        kept = ("units", "long_name", "standard_name")
        attributes = {key: array.attrs[key] for key in kept if key in array.attrs}
        if len(signal_dims) == 1:
            return cls(dict(array.sizes), signal_dims[0], coordinates, attributes)
        sizes = {dim: size for dim, size in array.sizes.items() if dim not in signal_dims}
        sizes["signal"] = math.prod(array.sizes[dim] for dim in signal_dims)
        return cls(sizes, "signal", coordinates.drop_dims(signal_dims, errors="ignore"), attributes)

    @classmethod
    def of_result(cls, result: Arrays) -> Frame:
        """From what a result file has, and its input's file if that is still there."""
        import xarray as xr

        dims = result._core.grid_axes or ["vertex"]
        shape = result.grid_shape or (len(result.row_of_input),)
        coordinates: dict[Any, Any] = {
            name: _simplest(values.reshape(shape), dims)
            for name, values in _input_coordinates(result).items()
        }
        if result.names:
            coordinates["name"] = (dims, _placed(result, result.names, None).reshape(shape))
        signals = result.summary["signals"] + len(result.dropped_signals)
        sizes = {**dict(zip(dims, shape, strict=True)), "signal": signals}
        return cls(sizes, "signal", xr.Dataset(coords=coordinates), {})

    def window(self, first: int, last: int) -> Frame:
        span = {self.along: slice(first, last + 1)}
        return replace(
            self,
            sizes=self.sizes | {self.along: last + 1 - first},
            coordinates=self.coordinates.isel(span, missing_dims="ignore"),
        )

    def hold(self, result: Arrays, values: Any) -> xr.DataArray:
        import xarray as xr

        spread = for_each_input_vertex(result, values)
        dims = [dim for dim in self.sizes if dim != self.along]
        shape = [self.sizes[dim] for dim in dims]
        are_signals = spread.shape[1:] == (result.summary["signals"],)
        if are_signals and len(result.dropped_signals):
            before = result.dropped_signals - np.arange(len(result.dropped_signals))
            spread = np.insert(spread.astype(float), before, np.nan, axis=1)
        if spread.ndim == 2:
            dims.append(self.along if are_signals else "column")
        others = [dim for dim in self.coordinates.dims if dim not in dims]
        array = xr.DataArray(spread.reshape(*shape, *spread.shape[1:]), dims=dims)
        array = array.assign_coords(self.coordinates.drop_dims(others).coords)
        return array.transpose(*self.sizes) if are_signals else array
