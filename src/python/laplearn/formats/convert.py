"""Writing any input as an HDF5 file that the command reads, with its names, times and places."""

import itertools
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from laplearn import _core
from laplearn._anndata import is_anndata
from laplearn._inputs import existing_path
from laplearn._sources import open_signals
from laplearn._xarray import arrays_in, choose_array, is_xarray, open_xarray
from laplearn.formats import load
from laplearn.formats.libraries import NOTES, lazy_array, need

_PIECE_VALUES = 1 << 21
# How NetCDF marks a dimension that has no coordinate.
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."


def _piece_shape(variable: Any) -> list[int]:
    """Whole chunks of the input, with as many along the last axes as fit."""
    chunks = variable.encoding.get("preferred_chunks", {})
    shape = [
        max(1, min(size, int(np.max(chunks.get(dim, 1))))) for dim, size in variable.sizes.items()
    ]
    for axis in reversed(range(variable.ndim)):
        times = max(1, _PIECE_VALUES // math.prod(shape))
        shape[axis] = max(1, min(variable.shape[axis], shape[axis] * times))
    return shape


def _pieces(shape: tuple[int, ...], piece: list[int]) -> Iterator[tuple[slice, ...]]:
    starts = (range(0, size, step) for size, step in zip(shape, piece, strict=True))
    for corner in itertools.product(*starts):
        yield tuple(slice(at, at + step) for at, step in zip(corner, piece, strict=True))


def _is_plain(attribute: Any) -> bool:
    items = attribute if isinstance(attribute, list | tuple | np.ndarray) else [attribute]
    return isinstance(attribute, str) or all(
        isinstance(one, int | float | np.number) for one in items
    )


def _write_variable(file: Any, name: str, variable: Any, in_pieces: bool) -> None:
    """As it was stored, so that any packing, fill value and valid range keep their meaning."""
    import h5py
    from xarray.conventions import encode_cf_variable

    piece = _piece_shape(variable) if in_pieces else [max(1, size) for size in variable.shape]
    for box in _pieces(variable.shape, piece):
        stored = encode_cf_variable(variable[box].to_base_variable())
        values: Any = stored.values
        if values.dtype.kind in "OUT":
            texts: Any = np.frompyfunc(str, 1, 1)(values)
            values = np.asarray(texts, h5py.string_dtype())
        if name not in file:
            chunks = tuple(piece) if in_pieces and tuple(piece) != variable.shape else None
            file.create_dataset(name, variable.shape, values.dtype, chunks=chunks)
            for key, value in stored.attrs.items():
                if _is_plain(value) and key not in ("CLASS", "NAME", "DIMENSION_LIST", "bounds"):
                    file[name].attrs[key] = value
        file[name][box] = values


def _write_arrays(arrays: dict[str, Any], path: Path) -> None:
    h5py = need("convert", "h5py")
    coordinates = {str(n): c.variable for a in arrays.values() for n, c in a.coords.items()}
    sizes = {str(dim): size for array in arrays.values() for dim, size in array.sizes.items()}
    with h5py.File(path, "w") as file:
        file.attrs["Conventions"] = "CF-1.8"
        for name, variable in coordinates.items():
            _write_variable(file, name, variable, False)
        for dim, size in sizes.items():
            if dim not in file:
                file.create_dataset(dim, (size,), "f4")
            file[dim].make_scale(dim if dim in coordinates else _BARE_DIMENSION)
        for name, array in arrays.items():
            _write_variable(file, name, array.variable, True)
            others = [str(other) for other in array.coords if other not in array.dims]
            file[name].attrs["coordinates"] = " ".join(others)
        for name, variable in (coordinates | arrays).items():
            for axis, dim in enumerate(variable.dims if name not in sizes else ()):
                file[name].dims[axis].attach_scale(file[str(dim)])


def _as_array(source: _core.Source) -> Any:
    details = source.details()
    count, signals = details["vertices"], details["signals"]
    places = details["coordinates"].reshape(count, len(details["coordinate_names"])).T
    coords: dict[str, Any] = {
        name.replace(" ", "_").replace("/", "_"): ("vertex", values)
        for name, values in zip(details["coordinate_names"], places, strict=True)
    }
    for dim, key in (("vertex", "names"), ("signal", "signal_names")):
        if details[key]:
            coords[dim] = np.array(details[key], object)
    if len(details["days"]) and not details["signal_names"] and details["calendar"] != "none":
        attributes = {"units": "days since 1970-01-01", "calendar": details["calendar"]}
        coords["time"] = ("signal", details["days"], attributes)

    def read(box: tuple[slice, ...]) -> Any:
        rows, columns = box
        values = source.read(rows.start, rows.stop, columns.start, columns.stop)
        return values.reshape(rows.stop - rows.start, -1)

    array = lazy_array({"vertex": count, "signal": signals}, read, coords)
    array.encoding[NOTES] = details["notes"] + details["doubts"]
    return array


def _chosen_arrays(data: Any, reading: dict[str, Any]) -> dict[str, Any]:
    """All variables of a group unless the options pick, and of each the part that is selected."""
    for key in reading.keys() - {"dataset", "select"}:
        raise _core.InputError(
            f"--{key.replace('_', '-')} does not apply here; give it to `laplearn learn`"
        )
    arrays = arrays_in(data)
    if hasattr(data, "data_vars") and (
        "dataset" in reading or not arrays or any("/" in name for name in arrays)
    ):
        arrays = {"": choose_array(data, reading.get("dataset"))}
    picks = {}
    if "select" in reading:
        largest = max(arrays.values(), key=lambda array: array.ndim)
        opened = open_xarray(largest, {"select": reading["select"]})
        if opened.has_bounds:
            raise _core.InputError(
                "that region is not a box of the grid; give --select to `laplearn learn` instead"
            )
        picks = opened.picks
    return {
        "X" if array.name is None else str(array.name): array.isel(picks, missing_dims="ignore")
        for array in arrays.values()
    }


def convert(path: str, output: Path, reading: dict[str, Any]) -> list[str]:
    """Writes the file whole or not at all, and returns notes on how the input was understood."""
    if output.exists() and output.samefile(existing_path(path)):
        raise _core.InputError(f"the output {output} is the input; give it another name")
    need("convert", "h5py", "xarray")
    data = load(existing_path(path), reading.get("dataset"))
    draft = output.with_name(f".{output.name}.{os.getpid()}.partial")
    try:
        if is_anndata(data) and not reading:
            data.write_h5ad(draft)
            notes = [f"{data.n_obs:,} cells × {data.n_vars:,} features"]
        else:
            arrays = (
                _chosen_arrays(data, reading)
                if is_xarray(data)
                else {"X": _as_array(open_signals(path if data is None else data, reading).source)}
            )
            _write_arrays(arrays, draft)
            notes = [
                note
                for name, array in arrays.items()
                for note in (
                    f"{name}: "
                    + " × ".join(f"{dim} ({size:,})" for dim, size in array.sizes.items()),
                    *array.encoding.get(NOTES, []),
                )
            ]
        os.replace(draft, output)
    finally:
        draft.unlink(missing_ok=True)
    return notes
