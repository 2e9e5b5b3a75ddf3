"""Saying which data, for objects in memory."""

import anndata
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import laplearn
from harness import noise

FIELD = noise(30, 3 * 4 * 5).reshape(30, 3, 4, 5)
NAMES = [f"s{k}" for k in range(20)]


def require_same(result, x, **options):
    right = laplearn.learn(x, **options).laplacian
    assert result.laplacian.shape == right.shape
    assert abs(result.laplacian - right).max() < 1e-6


def field(calendar="standard"):
    time = xr.date_range("2000", periods=30, freq="MS", calendar=calendar)
    coords = {"time": time, "level": [1000, 850, 500], "lat": [0, 1, 2, 3], "lon": range(5)}
    return xr.DataArray(FIELD, coords, name="t")


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_a_part_of_a_data_array_goes_back_on_its_grid(calendar, n_jobs):
    select = {"level": 500, "time": slice("2000-03", 2001), "lat": (1, 3), "lon": [0, 4]}
    result = laplearn.learn(field(calendar), select=select, n_jobs=n_jobs)
    part = field(calendar).isel(level=2, time=slice(2, 24), lat=slice(1, 4), lon=[0, 4])
    require_same(result, part.values.reshape(22, -1).T)
    xr.testing.assert_allclose(result.on_grid(result.signals), part, atol=0.2)
    assert result.options["select"][:2] == ["level=500", "time=2000-03:2001"]


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_anomalies_follow_the_dates_and_attach_follows_those(n_jobs):
    gappy = field().drop_isel(time=[4, 5]).sel(level=500)
    result = laplearn.learn(gappy, anomalies=12, model="log-degree", n_jobs=n_jobs)
    x = (gappy.groupby("time.month") - gappy.groupby("time.month").mean()).values.reshape(28, -1).T
    require_same(result, x, model="log-degree")
    result.save("out.h5")
    attached = laplearn.load("out.h5").attach(gappy.values.reshape(28, -1).T[:3] + 5)
    assert abs(attached - laplearn.learn(x, model="log-degree").attach(x[:3])).max() < 1e-5


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_runs_in_memory_are_joined(n_jobs):
    runs = [(1 + k) * noise(20, 15, k) + 30 * noise(20, 1, 7 + k) for k in range(2)]
    options = {"model": "log-degree", "per_file": True, "standardize": "vertices"}
    result = laplearn.learn(runs, n_jobs=n_jobs, **options)
    x = np.hstack([(run - run.mean(1, keepdims=True)) / run.std(1, keepdims=True) for run in runs])
    require_same(result, x, model="log-degree")
    right = laplearn.learn(x, model="log-degree").attach(x[:3])
    assert abs(result.attach(np.hstack(runs)[:3]) - right).max() < 1e-5


def test_several_axes_of_signals():
    x = FIELD[:, 0].transpose(1, 0, 2).reshape(4, -1)
    require_same(laplearn.learn(FIELD, signal_axis=(0, 3), select={1: 0}), x)
    result = laplearn.learn(field(), signal_axis=["time", "lon"], select="level=1000")
    require_same(result, x)
    assert result.on_grid(result.signals).sizes == {"lat": 4, "signal": 150}


def test_a_data_tree():
    tree = xr.DataTree.from_dict({"model/run": field().sel(level=500).to_dataset()})
    require_same(laplearn.learn(tree), FIELD[:, 2].reshape(30, -1).T)
    tree["observed"] = xr.DataTree(field().sel(level=850).to_dataset())
    with pytest.raises(laplearn.InputError, match="model/run/t"):
        laplearn.learn(tree)
    require_same(laplearn.learn(tree, dataset="/observed/t"), FIELD[:, 1].reshape(30, -1).T)


def test_data_frames_long_wide_and_with_two_levels():
    x = noise(20, 30)
    wide = pd.DataFrame(
        x.T, pd.date_range("2020", periods=30, name="date"), pd.Index(NAMES, name="id")
    )
    long = wide.stack().rename("value").sample(frac=1, random_state=0)
    for frame in (long.reset_index(), long.to_frame(), long.reset_index().set_index("date")):
        result = laplearn.learn(frame)
        require_same(result, x)
        assert result.names == NAMES
    with pytest.raises(laplearn.InputError, match='X is a long table.*columns="value"'):
        laplearn.learn(long.reset_index().assign(rain=1.5))
    assert 'vertices="columns"' in laplearn.learn(wide).summary["notes"][0]
    quotes = pd.concat({"Close": wide, "Volume": wide**3}, axis=1, names=["Price"])
    assert (
        "select={'Price': 'Close'}"
        in laplearn.learn(quotes, vertices="columns").summary["notes"][0]
    )
    result = laplearn.learn(
        quotes, vertices="columns", select={"Price": "Close", "date": ":2020-01-20"}
    )
    require_same(result, x[:, :20])
    assert result.names == NAMES


def test_an_anndata_and_its_file_agree():
    x = noise(20, 12)
    cells = anndata.AnnData(x)
    cells.obs_names = NAMES
    cells.obs["kind"] = pd.Categorical(["B", "T"] * 10)
    cells.var["feature_types"] = pd.Categorical(["Gene Expression"] * 9 + ["Antibody Capture"] * 3)
    cells.obsm["scores"] = pd.DataFrame(x[:, :3], cells.obs_names, ["a", "b", "c"])
    cells.obs.index = pd.CategoricalIndex(pd.array(NAMES, "string"))
    cells.obsm["scores"].index = cells.obs.index
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad("in.h5ad")
    for given in (cells, "in.h5ad"):
        result = laplearn.learn(given, select={"kind": "T"})
        require_same(result, x[1::2, :9])
        assert result.names == NAMES[1::2]
        require_same(laplearn.learn(given, dataset="obsm/scores"), x[:, :3])


def test_a_prior_with_a_column_called_value():
    prior = pd.DataFrame({"source": [0, 3], "target": [9, 4], "value": [2.0, 0.5]})
    result = laplearn.learn(noise(20, 12), prior=prior, beta=1)
    require_same(result, noise(20, 12), prior=[(0, 9, 2.0), (3, 4, 0.5)], beta=1)


def test_dates_with_a_zone_periods_and_dates_that_are_missing():
    data = field().sel(level=500)
    closed = np.array([pd.Timestamp("2020"), pd.NaT, np.nan, pd.Timestamp("2021")], object)
    for time in (
        data.indexes["time"].tz_localize("Asia/Tokyo"),
        data.indexes["time"].to_period("M"),
    ):
        given = data.assign_coords(time=time, closed=("lat", closed))
        require_same(
            laplearn.learn(given, select={"time": 2001}), FIELD[12:24, 2].reshape(12, -1).T
        )


def test_single_maps_and_datasets_are_joined():
    data = field().sel(level=500)
    x = FIELD[:, 2].reshape(30, -1).T
    require_same(laplearn.learn(list(data)), x)
    require_same(laplearn.learn([data[:9].to_dataset(), data[9:].to_dataset()]), x)
    require_same(laplearn.learn(data.to_dataframe()[["t"]]), x)


def test_a_frame_of_numbers_stays_a_matrix_unless_it_names_vertices():
    frame = pd.DataFrame(
        {"day": [1, 2, 3, 4] * 5, "dose": np.repeat(range(5), 4), "y": noise(20, 1)[:, 0]}
    )
    assert laplearn.learn(frame).summary["vertices"] == 20
    assert laplearn.learn(frame, columns=["dose", "y"]).summary["signals"] == 2
    long = frame.rename(columns={"dose": "station"})
    assert laplearn.learn(long).summary["vertices"] == 5
    assert laplearn.learn(long, names="none").summary["vertices"] == 20
