import pickle
import sys

import dask.array
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import laplearn
from harness import BUILD, noise, shell


def field(times=10):
    values = noise(times, 35).reshape(times, 5, 7) + 280
    values[:, 1, 2:4] = np.nan
    coordinates = {
        "t": pd.date_range("2000-01", periods=times, freq="MS"),
        "lat": ("lat", np.linspace(-40, 40, 5), {"units": "degrees_north"}),
        "lon": np.arange(7) * 30.0,
    }
    return xr.DataArray(values, coordinates, ("t", "lat", "lon"), name="sst", attrs={"units": "K"})


def stations():
    coordinates = {
        "when": xr.date_range("2000", periods=9, calendar="360_day", use_cftime=True),
        "station": [f"Zürich {k}" for k in range(20)],
        "height": ("station", np.arange(20.0)),
    }
    return xr.DataArray(noise(9, 20), coordinates, ("when", "station"), name="rain")


def curved():
    grid = {name: (("j", "i"), noise(5, 7, k)) for k, name in enumerate(["nav_lon", "nav_lat"])}
    return field().drop_vars(["lat", "lon"]).rename(lat="j", lon="i").assign_coords(grid)


def assert_same(result, expected):
    assert abs(result.laplacian - expected.laplacian).max() < 1e-6
    assert (result.names, result.grid_shape) == (expected.names, expected.grid_shape)
    assert np.array_equal(result.index, expected.index)
    np.testing.assert_equal(result.coordinates, expected.coordinates)


@pytest.mark.parametrize(
    ("array", "reading"),
    [
        (field(), {}),
        (field().transpose("lon", "t", "lat").expand_dims(depth=[5.0]), {}),
        (field(40).transpose("lat", "lon", "t"), {}),
        (field().rename(t="member").drop_vars("member").transpose("lat", "member", "lon"), {}),
        (stations(), {}),
        (stations().T, {}),
        (stations().drop_vars("when"), {"vertices": "columns"}),
        (stations().drop_vars("when"), {"signal_axis": "when"}),
        (curved(), {}),
    ],
)
def test_an_array_is_read_as_its_file_is_and_comes_back_on_its_grid(array, reading):
    array.to_netcdf("in.nc")
    expected = laplearn.learn("in.nc", beta=0.1, **reading)
    with xr.open_dataset("in.nc") as lazy, xr.open_dataset("in.nc", decode_cf=False) as raw:
        for given in (array, array.chunk(3), lazy, raw.set_coords(array.coords)[array.name]):
            result = laplearn.learn(given, beta=0.1, **reading)
            assert_same(result, expected)
    result = pickle.loads(pickle.dumps(laplearn.learn(array, alpha=1e-9, **reading)))
    xr.testing.assert_allclose(result.on_grid(result.signals), array, atol=1e-6)


@pytest.mark.parametrize("real", ["f4", "f8"])
def test_the_valid_range_and_the_default_fill_are_of_the_packed_numbers(real):
    stored = (noise(8, 30) * 300).astype("i2")
    stored[:, 3], stored[:, 4], stored[0, 5] = 2001, -32767, 2000
    with netCDF4.Dataset("in.nc", "w") as file:
        file.createDimension("time", 8)
        file.createDimension("place", 30)
        for name in ("ranged", "plain"):
            variable = file.createVariable(name, "i2", ("time", "place"))
            variable[:] = stored
            variable.scale_factor, variable.add_offset = np.array([0.01, 273.15], real)
        file["ranged"].valid_range = np.array([-2000, 2000], "i2")
    with xr.open_dataset("in.nc") as data:
        for name, empty in (("ranged", 2), ("plain", 1)):
            result = laplearn.learn(data[name], beta=1)
            assert result.summary["empty_vertices"] == empty
            assert_same(result, laplearn.learn("in.nc", dataset=name, beta=1))
            assert not any("attribute" in note for note in result.summary["notes"])
        with pytest.raises(laplearn.InputError, match="one of .'ranged', 'plain'"):
            laplearn.learn(data)


def test_a_valid_range_that_may_be_out_of_date_gets_a_note():
    notes = laplearn.learn(field().assign_attrs(valid_min=0)).summary["notes"]
    assert any("beyond the attribute valid_min" in note for note in notes)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_lazy_array_is_read_in_panels_and_its_errors_come_through(n_jobs):
    whole, widths = noise(6000, 12), []

    class Store:
        shape, dtype, ndim = whole.shape, whole.dtype, 2

        def __getitem__(self, box):
            if widths is None:
                raise PermissionError("the store has closed")
            widths.append(len(whole[box]))
            return whole[box]

    lazy = dask.array.from_array(Store(), chunks=(500, 12), name=False)
    array = xr.DataArray(lazy, dims=("time", "place"))
    result = laplearn.learn(array, beta=50, memory="1M", n_jobs=n_jobs)
    assert abs(result.laplacian - laplearn.learn(whole.T, beta=50).laplacian).max() < 1e-6
    assert max(widths) == 500
    assert sum(widths) >= 2 * len(whole)  # It was not kept.
    widths = None
    with pytest.raises(PermissionError, match="has closed"):
        laplearn.learn(array, n_jobs=n_jobs)


def test_a_thread_that_serves_a_read_may_drop_an_earlier_input():
    script = """if True:
        import dask.array, numpy, xarray, laplearn
        x = numpy.random.default_rng(0).normal(size=(5, 30))
        earlier = [laplearn._core.open_array(x, {}, {})]
        def block(values):
            earlier.clear()
            return values
        lazy = dask.array.from_array(x).map_blocks(block, meta=x[:0, :0], name="once")
        laplearn.learn(xarray.DataArray(lazy, dims=("time", "place")))
        print(earlier)
    """
    done = shell(sys.executable, "-c", script, env={"PYTHONPATH": str(BUILD / "python")})
    assert done.stdout == "[]\n"


def test_clusters_and_signals_return_to_their_cells():
    array = field() + 50 * (field().lon > 80)
    array[3, 0, 0] = np.nan
    array[:, 4, 6] = array[:, 4, 5]
    options = {"missing": "drop-signals", "merge_duplicates": True, "model": "log-degree"}
    result = laplearn.learn(array.assign_attrs(units="K"), **options)
    found = result.to_xarray(clusters=2)
    land = array.isnull().all("t")
    xr.testing.assert_equal(found.cluster, (0 * land + (array.lon > 80)).where(~land))
    xr.testing.assert_allclose(found.signals, array.where(array.t != array.t[3]), atol=0.1)
    assert (found.signals.units, found.lat.units) == ("K", "degrees_north")
    found.to_netcdf("out.nc")
    with pytest.raises(laplearn.InputError, match="each of the 32 vertices"):
        result.on_grid(np.arange(35))


def test_a_window_has_its_own_dates_and_a_loaded_result_its_grid():
    array = field()
    second = laplearn.windows(array, 4, alpha=1e-9)[1]
    xr.testing.assert_allclose(second.on_grid(second.signals), array[4:8])
    second.save("out.h5")
    loaded = laplearn.load("out.h5").to_xarray().signals
    xr.testing.assert_allclose(
        loaded.rename(signal="t").transpose("t", ...), array[4:8].drop_vars("t")
    )


def test_indexes_of_any_kind_come_back():
    stacked = field().stack(place=["lat", "lon"]).dropna("place")
    result = laplearn.learn(stacked, alpha=1e-9)
    xr.testing.assert_allclose(result.on_grid(result.signals).unstack(), field())
    binned = field().fillna(280).groupby_bins("lon", 4).mean()
    result = laplearn.learn(binned, alpha=1e-9)
    assert abs(result.to_xarray().signals - binned).max() < 1e-5


def test_a_datasets_areas_bounds_and_coordinates_are_not_its_data():
    data = curved().assign_attrs(cell_measures="area: area").to_dataset()
    data["area"] = data.nav_lat * 0 + 1
    data["t_bounds"] = ("t", "end"), np.zeros((10, 2))
    data.t.attrs["bounds"] = "t_bounds"
    data.drop_vars("t_bounds").to_netcdf("in.nc")
    expected = laplearn.learn("in.nc", beta=1)
    with xr.open_dataset("in.nc", decode_cf=False) as raw:
        for given in (data, raw):
            assert_same(laplearn.learn(given, beta=1), expected)


def test_a_files_axes_are_whole_where_a_row_of_the_grid_is_land():
    array = field().assign_coords(lon=[0, 1, 2, 4, 8, 16, 32.0])
    array[:, 0], array[:, :, 5] = np.nan, np.nan
    array.to_netcdf("in.nc")
    laplearn.learn("in.nc").save("out.h5")
    xr.align(laplearn.load("out.h5").to_xarray(), array, join="exact")
    array.assign_coords(lat=array.lat + 1).to_netcdf("in.nc")
    found = laplearn.load("out.h5").to_xarray()
    np.testing.assert_allclose(found.lat, array.lat)
    np.testing.assert_equal(found.lon.values, [0, 1, 2, 4, 8, np.nan, 32])


@pytest.mark.parametrize(
    ("array", "reading", "cause"),
    [
        (field()[0], {}, "single map"),
        (field()[:, 0, 0], {}, "vertices by signals"),
        (field(), {"signal_axis": "depth"}, '^signal_axis is "depth"'),
        (field(), {"vertices": "columns"}, "use signal_axis"),
        (field(), {"columns": "1:3"}, "only when X is a path"),
    ],
)
def test_refusals(array, reading, cause):
    with pytest.raises(laplearn.InputError, match=cause):
        laplearn.learn(array, **reading)
