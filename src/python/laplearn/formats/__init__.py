"""The field's own formats, each read by the field's own library. All of those are optional.

A file becomes what `learn` already takes: an xarray object, an AnnData, or a table as text.
"""

import os
from typing import Any

from laplearn import _core
from laplearn.formats import brain, cells, grids, tables

_LOADERS = {
    "Zarr": grids.load_zarr,
    "GRIB": grids.load_grib,
    "Parquet": tables.load_parquet,
    "Excel": tables.load_excel,
    "NIfTI": brain.load_image,
    "CIFTI": brain.load_image,
    "EDF": brain.load_edf,
    "BDF": brain.load_bdf,
    "FIF": brain.load_fif,
    "EEGLAB": brain.load_eeglab,
    "10x": cells.load_folder,
}


def format_of(path: str) -> str:
    """Empty for a file that the library reads itself."""
    if path.lower().endswith(".set") and os.path.isfile(path):
        # Only a look inside tells whether the values are in a second file.
        try:
            _core.open_files([path], {})
        except _core.InputError as error:
            return "EEGLAB" if "EEGLAB format" in str(error) else ""
    return _core.convertible_format(path)


def load(path: str, dataset: str | None) -> Any:
    """The file's contents, or None if it is in none of these formats."""
    name = format_of(path)
    if not name:
        return None
    try:
        return _LOADERS[name](path, dataset)
    except (_core.InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise _core.InputError(f"cannot read {path} as {name}: {error}") from error
