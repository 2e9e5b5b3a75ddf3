"""Files that h5py or xarray also has open. From conda, those share laplearn's own HDF5."""

import h5py
import pytest
import xarray as xr

import laplearn
from harness import IS_CONDA, noise, save

X = noise(40, 6)


def is_graph_of(x, result):
    return abs(result.laplacian - laplearn.learn(x).laplacian).max() < 1e-9


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("locking", [None, True, False])
def test_a_file_that_h5py_holds_open(mode, locking):
    with h5py.File(save(X), mode, locking=locking) as file:
        assert is_graph_of(X, laplearn.learn("in.h5"))
        assert (file["X"][:] == X).all()


def test_a_file_that_xarray_holds_open():
    xr.DataArray(X.T, dims=("time", "station"), name="t").to_netcdf("in.nc", engine="netcdf4")
    with xr.open_dataset("in.nc", engine="netcdf4") as data:
        assert is_graph_of(X, laplearn.learn("in.nc"))
        assert (data["t"].values == X.T).all()


def test_a_result_and_a_linked_file_that_are_held_open():
    laplearn.learn(save(X)).save("out.h5")
    with h5py.File("link.h5", "w") as file:
        file["X"] = h5py.ExternalLink("in.h5", "X")
    with h5py.File("out.h5"), h5py.File("in.h5"):
        assert is_graph_of(X, laplearn.load("out.h5"))
        assert is_graph_of(X, laplearn.learn("link.h5"))


def test_h5py_opens_a_file_that_a_failed_run_still_holds():
    with pytest.raises(laplearn.InputError) as failure:
        laplearn.learn(save(X), alpha=-1)
    with h5py.File("in.h5", "r+") as file:
        assert file["X"].shape == X.shape
    assert "alpha" in str(failure.value)


@pytest.mark.skipif(not IS_CONDA, reason="this h5py has an HDF5 of its own")
def test_changes_that_h5py_has_not_flushed_are_seen():
    with h5py.File(save(X), "r+", libver="latest") as file:
        file["Y"] = changed = noise(40, 6, seed=1)
        assert is_graph_of(changed, laplearn.learn("in.h5", dataset="Y"))
