"""Zarr and GRIB, through xarray."""

import os
from typing import Any

from laplearn import _core
from laplearn.formats.libraries import choose, lazy_array, need


def _has_dimensions(array: Any) -> bool:
    names = getattr(getattr(array, "metadata", None), "dimension_names", None)
    return bool(names or array.attrs.get("_ARRAY_DIMENSIONS"))


def _plain(array: Any) -> Any:
    sizes = {f"axis {k}": size for k, size in enumerate(array.shape)}
    found = lazy_array(sizes, array.__getitem__, {})
    found.encoding["preferred_chunks"] = dict(zip(sizes, array.chunks, strict=True))
    return found


def load_zarr(path: str, dataset: str | None) -> Any:
    xr = need("Zarr", "xarray", "zarr")
    root = need("Zarr", "zarr").open(path, mode="r")
    if root.attrs.get("encoding-type") == "anndata":
        return need("An AnnData in Zarr", "anndata").read_zarr(path)
    if hasattr(root, "shape"):
        store, name = os.path.split(os.path.abspath(path))
        is_variable = _has_dimensions(root) and _core.convertible_format(store) == "Zarr"
        return load_zarr(store, None)[name] if is_variable else _plain(root)
    arrays = dict(root.arrays())
    if not all(_has_dimensions(array) or array.ndim == 0 for array in arrays.values()):
        matrices = [name for name, array in arrays.items() if array.ndim > 1]
        return _plain(arrays[choose(path, "arrays", matrices, dataset)])
    has_groups = any(True for _ in root.group_keys()) and hasattr(xr, "open_datatree")
    opener = xr.open_datatree if has_groups else xr.open_dataset
    options = {"engine": "zarr", "consolidated": False, "chunks": None, "cache": False}
    try:
        return opener(path, **options)
    except ValueError:  # xarray refuses units such as "months since", which the library takes.
        return opener(path, decode_times=False, **options)


def load_grib(path: str, dataset: str | None) -> Any:
    """A file may hold variables on different levels and steps, which make several Datasets."""
    cfgrib = need("GRIB", "cfgrib", "xarray")
    # By default an index is written beside the file.
    options = {"indexpath": "", "errors": "raise"}
    parts = cfgrib.open_datasets(path, backend_kwargs=options, cache=False, decode_timedelta=True)
    if len(parts) == 1:
        return _by_valid_time(parts[0])
    found: dict[str, Any] = {}
    for part in parts:
        for name, array in part.data_vars.items():
            level = array.attrs.get("GRIB_typeOfLevel")
            found[f"{name}_{level}" if name in found else name] = array
    name = choose(path, "variables", list(found), dataset)
    return _by_valid_time(found[name].to_dataset(name=name))


def _by_valid_time(data: Any) -> Any:
    """The steps of a single forecast are its times."""
    if "step" in data.dims and "time" not in data.dims and "valid_time" in data.coords:
        return data.drop_vars("time").swap_dims(step="valid_time")
    return data
