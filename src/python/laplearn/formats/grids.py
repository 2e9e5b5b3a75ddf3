"""Zarr and GRIB, through xarray."""

from typing import Any

from laplearn import _core
from laplearn.formats.libraries import lazy_array, need


def load_zarr(path: str, dataset: str | None) -> Any:
    xr = need("Zarr", "xarray", "zarr")
    root = need("Zarr", "zarr").open(path, mode="r")
    if root.attrs.get("encoding-type") == "anndata":
        return need("An AnnData in Zarr", "anndata").read_zarr(path)
    if hasattr(root, "shape"):
        sizes = {f"axis {k}": size for k, size in enumerate(root.shape)}
        array = lazy_array(sizes, root.__getitem__, {})
        array.encoding["preferred_chunks"] = dict(zip(sizes, root.chunks, strict=True))
        return array
    has_groups = any(True for _ in root.group_keys()) and hasattr(xr, "open_datatree")
    opener = xr.open_datatree if has_groups else xr.open_dataset
    return opener(path, engine="zarr", consolidated=False, chunks=None, cache=False)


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
    if dataset is None or dataset.strip("/") not in found:
        choice = _core.option_with("dataset", next(iter(found), "NAME"))
        raise _core.InputError(
            f"{path} has the variables {', '.join(found)}; pick one, as with {choice}"
        )
    return _by_valid_time(found[dataset.strip("/")].to_dataset(name=dataset.strip("/")))


def _by_valid_time(data: Any) -> Any:
    """The steps of a single forecast are its times."""
    if "step" in data.dims and "time" not in data.dims and "valid_time" in data.coords:
        return data.drop_vars("time").swap_dims(step="valid_time")
    return data
