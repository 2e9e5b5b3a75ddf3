"""One matrix, saved in every format, gives one graph."""

import gzip
import zipfile
from pathlib import Path

import anndata
import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from harness import all_ranks, difference, learn, learn_refused, noise, read, save

# Small whole numbers, which every type holds exactly.
X = np.maximum(0, np.round(30 * noise(60, 7) + 15))
NAMES = [f"Zürich {i}" for i in range(60)]
FRAME = pd.DataFrame(X, index=NAMES, columns=list("abcdefg"))


def with_user_block():
    with h5py.File("in", "w", userblock_size=1024) as file:
        file["deep/down/values"] = X


def netcdf(axes=("time", "lat", "lon"), values=X):
    with netCDF4.Dataset("in", "w") as file:
        for name, size in (("time", 7), ("lat", 6), ("lon", 10), ("two", 2)):
            file.createDimension(name, size)
        file.createVariable("lat", "f4", "lat")[:] = np.arange(6) * 10
        file.createVariable("lon", "f4", "lon")[:] = np.arange(10) - 5
        file["lat"].bounds = "lat_bnds"
        file.createVariable("lat_bnds", "f4", ("lat", "two"))[:] = 0
        variable = file.createVariable("sst", "i2", axes, zlib=True, fill_value=-999)
        variable.scale_factor, variable.add_offset = 0.5, 100.0
        order = [("lat", "lon", "time").index(name) for name in axes]
        variable[:] = values.reshape(6, 10, 7).transpose(order)


def h5ad(matrix, **extra):
    anndata.AnnData(matrix, obs=pd.DataFrame(index=NAMES), **extra).write_h5ad(Path("in"))


def tenx():
    matrix = sp.csc_matrix(X.T.astype(np.int32))
    with h5py.File("in", "w") as file:
        for part in ("data", "indices", "indptr", "shape"):
            file[f"matrix/{part}"] = getattr(matrix, part)
        file["matrix/barcodes"] = np.char.encode(NAMES, "utf-8")
        file["matrix/features/name"] = np.array(list("abcdefg"), "S")


def matlab(value, **options):
    scipy.io.savemat("in", {"rate": 100, "title": "text", "signals": value}, False, **options)


def matlab_73(sparse):
    with h5py.File("in", "w", userblock_size=512) as file:
        if sparse:
            matrix = sp.csc_matrix(X)
            for name, part in (
                ("data", matrix.data),
                ("ir", matrix.indices),
                ("jc", matrix.indptr),
            ):
                file[f"signals/{name}"] = part
            file["signals"].attrs["MATLAB_sparse"] = np.uint64(60)
        else:
            file["signals"] = X.T
        file["rate"] = [[100.0]]
        for node in file.values():
            node.attrs["MATLAB_class"] = np.bytes_("double")
    with open("in", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def npy(values):
    with open("in", "wb") as file:
        np.save(file, values)


def npz(write, *arguments, **arrays):
    with open("in", "wb") as file:
        write(file, *arguments, **arrays)


def loom():
    with h5py.File("in", "w") as file:
        file["matrix"], file["layers/other"], file["col_attrs/X_umap"] = X.T, -X.T, X[:, :2]
        file["col_attrs/CellID"] = np.char.encode(NAMES, "utf-8")
        file.create_group("row_attrs")


GRID = X.T.reshape(7, 6, 10)
# For each: how to write the file "in", laplearn's options, and whether it has names.
FORMATS = {
    "big-endian": (lambda: save(X.astype(">f4"), "in"), [], False),
    "float16": (lambda: save(X.astype("f2"), "in"), [], False),
    "uint8, gzip": (
        lambda: save(X.astype("u1"), "in", chunks=(7, 3), compression="gzip"),
        [],
        False,
    ),
    "lzf": (lambda: save(X, "in", compression="lzf", shuffle=True, fletcher32=True), [], False),
    "columns": (lambda: save(X.T, "in", chunks=(1, 60)), ["--vertices", "columns"], False),
    "some columns": (
        lambda: save(np.c_[X[:, :2], -X, X[:, 2:]], "in"),
        ["--columns", "1,2,10:"],
        False,
    ),
    "user block": (with_user_block, [], False),
    "netcdf": (netcdf, [], False),
    "netcdf, middle axis": (
        lambda: netcdf(("lat", "time", "lon")),
        ["--signal-axis", "time"],
        False,
    ),
    "netcdf, last axis": (lambda: netcdf(("lat", "lon", "time")), ["--signal-axis", "2"], False),
    "h5ad": (lambda: h5ad(X, obsm={"X_pca": X[:, :3]}), [], True),
    "h5ad csr": (lambda: h5ad(sp.csr_matrix(X)), [], True),
    "h5ad csc": (lambda: h5ad(sp.csc_matrix(X)), [], True),
    "h5ad obsm": (lambda: h5ad(-X[:, :3], obsm={"X_pca": X}), ["--dataset", "obsm/X_pca"], True),
    "10x": (tenx, [], True),
    "pandas": (lambda: FRAME.astype({"b": int, "e": "f4"}).to_hdf("in", key="frame"), [], True),
    "pandas columns": (lambda: FRAME.T.to_hdf("in", key="f"), ["--vertices", "columns"], True),
    "matlab": (lambda: matlab(X), [], False),
    "matlab compressed": (lambda: matlab(X.astype("i2"), do_compression=True), [], False),
    "matlab sparse": (lambda: matlab(sp.csc_matrix(X)), [], False),
    "matlab grid": (lambda: matlab(GRID.transpose(0, 2, 1)), [], False),
    "matlab 7.3": (lambda: matlab_73(sparse=False), [], False),
    "matlab 7.3 sparse": (lambda: matlab_73(sparse=True), [], False),
    "npy": (lambda: npy(X), [], False),
    "npy fortran": (lambda: npy(np.asfortranarray(X, ">f2")), [], False),
    "npy grid": (lambda: npy(GRID.astype("i8")), [], False),
    "npy fortran grid": (lambda: npy(np.asfortranarray(GRID)), [], False),
    "npz": (lambda: npz(np.savez, values=X, labels=np.arange(60)), [], False),
    "npz compressed": (lambda: npz(np.savez_compressed, X=np.asfortranarray(GRID), y=X), [], False),
    "npz csc": (lambda: npz(sp.save_npz, sp.csc_matrix(X)), [], False),
    "npz coo": (lambda: npz(sp.save_npz, sp.csc_matrix(X).tocoo(), False), [], False),
    "loom": (loom, [], True),
    "csv": (lambda: FRAME.to_csv("in"), [], True),
    "csv columns": (lambda: FRAME.T.to_csv("in"), ["--vertices", "columns"], True),
    "tsv gzip": (
        lambda: Path("in").write_bytes(gzip.compress(FRAME.to_csv(sep="\t").encode())),
        [],
        True,
    ),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    learn(save(X, folder / "in.h5"), "--beta", 50, output=folder / "out.h5")
    return folder / "out.h5"


@pytest.mark.parametrize("name", FORMATS)
def test_one_graph(name, plain):
    write, options, named = FORMATS[name]
    write()
    for ranks in (1, 2 + len(name) % 2):
        learn("in", "--beta", 50, *options, ranks=ranks)
        assert difference("out.h5", plain) < 1e-7
        assert read("signals") == pytest.approx(read("signals", plain), abs=1e-5)
        assert not named or read("vertices/name") == NAMES


@all_ranks
def test_land_is_dropped_and_the_rest_maps_back_to_the_grid(ranks):
    values = np.ma.masked_array(X)
    values[:25] = np.ma.masked
    netcdf(values=values)
    assert learn("in", "--beta", 50, ranks=ranks)["empty_vertices"] == 25
    learn(save(X[25:]), "--beta", 50, output="sea.h5")
    assert difference("out.h5", "sea.h5") < 1e-7
    with h5py.File("out.h5") as file:
        row, column = np.unravel_index(read("vertices/index"), file["vertices"].attrs["grid_shape"])
        assert list(file["vertices/coordinates"].attrs["names"]) == ["lat", "lon"]
    assert (row[0], column[0]) == (2, 5)
    assert np.array_equal(read("vertices/coordinates"), np.c_[10 * row, column - 5])


@pytest.mark.parametrize(
    "name", ["npy", "npz", "matlab", "matlab compressed", "tsv gzip", "matlab 7.3"]
)
def test_a_truncated_file_is_refused(name):
    FORMATS[name][0]()
    Path("in").write_bytes(Path("in").read_bytes()[:-40])
    assert "truncated" in learn_refused("in", ranks=2)


def test_a_missing_filter_is_named():
    with h5py.File("in", "w") as file:
        options = {"chunks": (60, 7), "compression": 32015, "allow_unknown_filter": True}
        file.create_dataset("X", (60, 7), "f8", **options).id.write_direct_chunk((0, 0), b"?" * 99)
    no_plugins = {"HDF5_PLUGIN_PRELOAD": "::"}
    assert '"zstd" (32015)' in learn_refused("in", ranks=2, env=no_plugins)


def test_formats_that_are_not_read_say_what_to_do():
    with zipfile.ZipFile("book", "w") as file:
        file.writestr("xl/workbook.xml", "")
    assert "save the sheet as CSV" in learn_refused("book")
    FRAME.to_hdf("table", key="frame", format="table")
    assert 'format="fixed"' in learn_refused("table")


def test_a_sparse_index_out_of_range_is_refused():
    h5ad(sp.csr_matrix(X))
    with h5py.File("in", "r+") as file:
        file["X/indices"][-1] = 7
    assert "index 7" in learn_refused("in", ranks=2)


def test_netcdfs_default_fill_is_missing_in_every_type():
    for kind in ("u2", "i2", "u4", "f4"):
        with netCDF4.Dataset("in", "w") as file:
            file.createDimension("site", 60)
            file.createDimension("time", 7)
            file.createVariable("rain", kind, ("site", "time"))[10:] = X[10:]
        assert learn("in")["empty_vertices"] == 10


def test_boolean_columns_of_a_frame_count_and_text_columns_do_not():
    FRAME.assign(wet=X[:, 0] > 9, remark="x").to_hdf("in", key="frame")
    learn("in", "--model", "correlation")
    assert read("signals") == pytest.approx(np.c_[X, X[:, 0] > 9], abs=1e-9)


def test_a_matlab_object_is_not_a_matrix():
    matlab_73(sparse=False)
    with h5py.File("in", "r+") as file:
        file["signals"].attrs["MATLAB_class"] = np.bytes_("table")
    assert "not a matrix of real numbers" in learn_refused("in", "--dataset", "signals")
