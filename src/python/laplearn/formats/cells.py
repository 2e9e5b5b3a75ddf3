"""A folder of 10x Genomics, through scanpy."""

from pathlib import Path
from typing import Any

from laplearn import _core
from laplearn.formats.libraries import need


def _member(folder: Path, prefix: str, *names: str) -> Path:
    for name in names:
        for path in (folder / f"{prefix}{name}", folder / f"{prefix}{name}.gz"):
            if path.exists():
                return path
    raise _core.InputError(f"{folder} has no {prefix}{names[0]}, gzipped or not")


def load_folder(path: str, dataset: str | None) -> Any:
    """Of either version, gzipped or not, and with any prefix to its files' names, as at GEO."""
    scanpy = need("A 10x folder", "scanpy")
    import pandas as pd

    folder = Path(path)
    prefixes = {file.name.rpartition("matrix.mtx")[0] for file in folder.glob("*matrix.mtx*")}
    if len(prefixes) > 1:
        raise _core.InputError(
            f"{path} has the samples {', '.join(sorted(prefixes))}; give each a folder of its own"
        )
    prefix = prefixes.pop()
    barcodes, features = (
        pd.read_csv(
            _member(folder, prefix, *names), sep="\t", header=None, dtype=object, na_filter=False
        )
        for names in (["barcodes.tsv"], ["features.tsv", "genes.tsv"])
    )
    cells = scanpy.read_mtx(_member(folder, prefix, "matrix.mtx"), dtype="float64").T
    cells.X = cells.X.tocsr()
    cells.obs_names = pd.Index(barcodes[0].to_numpy(), dtype=object)
    cells.var_names = pd.Index(features[min(1, features.shape[1] - 1)].to_numpy(), dtype=object)
    for column, name in ((0, "id"), (2, "feature_type")):
        if column in features:
            cells.var[name] = pd.Series(features[column].to_numpy(), cells.var_names, object).array
    return cells
