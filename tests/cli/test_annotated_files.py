"""Annotations, headers of several rows, and conventions that say where the values are."""

import gzip
import resource

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import scipy.io

from harness import learn, learn_refused, noise, read
from readings import (
    CUBE,
    NAMES,
    X,
    advice_in,
    notes_of,
    one_and_three_ranks,
    values_read,
    write_netcdf,
)


def write_rows(rows, separator="\t"):
    with open("in", "w") as file:
        file.writelines(separator.join(map(str, row)) + "\n" for row in rows)
    return "in"


def require(x, *arguments, ranks=1):
    np.testing.assert_allclose(values_read(*arguments, ranks=ranks), x, atol=1e-9)


@one_and_three_ranks
@pytest.mark.parametrize("swap", [False, True])
def test_a_group_of_a_header_of_two_rows(swap, ranks):
    columns = pd.MultiIndex.from_product(
        [["Close", "High", "Volume"], ["a", "b"]], names=["Price", "Ticker"]
    )
    frame = pd.DataFrame(X[:, :6], pd.date_range("2020", periods=20, name="Date"), columns)
    (frame.swaplevel(axis=1).sort_index(axis=1) if swap else frame).to_csv("in")
    for given in ((), ("--vertices", "columns")):
        assert "--select Price=Close" in (message := learn_refused("in", *given, ranks=ranks))
    require(X[:, 2:4].T, "in", "--vertices", "columns", "--select", "Price=High", ranks=ranks)
    assert read("vertices/name") == ["a", "b"]
    assert learn("in", "--vertices", "columns", *advice_in(message, "--columns"))["vertices"] == 6
    assert "Close, High, Volume" in learn_refused("in", "--select", "Price=Open")


@one_and_three_ranks
@pytest.mark.parametrize("annotations", [("Chr", "Strand", "Length"), ("chrom", "start", "end")])
def test_a_gene_s_length_and_place_are_no_signals(annotations, ranks):
    counts = np.random.default_rng(0).poisson(50, (20, 6))
    cells = {"Chr": "c1", "chrom": "c1", "Strand": "+"}
    rows = [
        (f"g{i}", *(cells.get(a, 977 * i % 5000) for a in annotations), *row)
        for i, row in enumerate(counts)
    ]
    write_rows([("Geneid", *annotations, *"uvwxyz"), *rows])
    require(counts, "in", *advice_in(learn_refused("in", ranks=ranks), "--columns"), ranks=ranks)


@one_and_three_ranks
def test_gct(ranks):
    labels = [f"s{k}" for k in range(12)]
    top = [["#1.3"], (20, 12, 2, 2), ("id", "number", "symbol", *labels)]
    top += [("dose", "na", "na", *[1, 10] * 6), ("plate", "na", "na", *["left", "right"] * 6)]
    rows = [(name, 7 * i, "x", *row) for i, (name, row) in enumerate(zip(NAMES, X, strict=True))]
    require(X, write_rows(top + rows), ranks=ranks)
    assert read("vertices/name") == NAMES
    assert "but has 19" in learn(write_rows(top + rows[1:]), ranks=ranks)["notes"][0]
    top = [["#1.2", "", ""], (20, 12, ""), ("Name", "Description", *labels)]
    require(X, write_rows(top + [(row[0], row[1], *row[3:]) for row in rows]), ranks=ranks)


@one_and_three_ranks
@pytest.mark.parametrize("empty", [[0], [0, 1], [9]])
def test_a_vertex_with_no_values_keeps_its_position(empty, ranks):
    frame = pd.DataFrame(X, NAMES).add_prefix("t").rename_axis("station")
    frame.iloc[empty] = np.nan
    frame.to_csv("wide.csv")
    write_rows([("source", "target"), *((NAMES[i], NAMES[i + 5]) for i in range(15))], ",")
    assert learn("wide.csv", "--mask", "in", "--beta", 100, ranks=ranks)["empty_vertices"] == len(
        empty
    )
    assert read("vertices/index").tolist() == np.delete(np.arange(20), empty).tolist()


@one_and_three_ranks
def test_stations_with_times_of_their_own(ranks):
    write_netcdf(
        time=("obs station", np.indices((12, 20))[0] * 1.0, {"units": "days since 1970-01-01"}),
        id=("station", np.arange(20), {"cf_role": "timeseries_id"}),
        temp=("obs station", X.T, {"coordinates": "time"}),
    )
    require(X, "in", ranks=ranks)


@one_and_three_ranks
@pytest.mark.parametrize("units", ["degrees_{}", "degree{}"])
def test_short_units(units, ranks):
    write_netcdf(
        j=("j", np.arange(4.0), {"units": units.format("N")}),
        i=("i", np.arange(5.0), {"units": units.format("E")}),
        t=("j i copy", CUBE.transpose(1, 2, 0)),
    )
    require(X, "in", ranks=ranks)
    for name, first in (("early", 0), ("late", 6)):
        hours = ("step", first + np.arange(6.0), {"units": "h since 2000-01-01"})
        write_netcdf(name, step=hours, t=("step station", X.T[first : first + 6]))
    assert "out of order" in " ".join(learn("late", "early", ranks=ranks)["notes"])


@one_and_three_ranks
@pytest.mark.parametrize("names", ["/geo/lat /geo/lon", "../lat ../lon", "lat lon"])
def test_coordinates_in_another_group(names, ranks):
    with netCDF4.Dataset("in", "w") as file:
        for axis, size in zip(("time", "y", "x"), CUBE.shape, strict=True):
            file.createDimension(axis, size)
        geo = file.createGroup("geo")
        for name, values in zip(("lat", "lon"), np.indices((4, 5)), strict=True):
            geo.createVariable(name, "f4", ("y", "x"))[:] = values
        data = geo.createGroup("data").createVariable("t", "f8", ("time", "y", "x"))
        data[:], data.coordinates = CUBE, names
    require(X, "in", ranks=ranks)
    assert read("vertices/coordinates")[7].tolist() == [1, 2]


@one_and_three_ranks
def test_coordinates_that_are_stored_for_every_time(ranks):
    axes = "Time south_north west_east"
    lat, lon = (np.broadcast_to(values * 1.0, CUBE.shape) for values in np.indices((4, 5)))
    write_netcdf(
        XLAT=(axes, lat, {"units": "degree_north"}),
        XLONG=(axes, lon, {"units": "degree_east"}),
        T2=(axes, CUBE, {"coordinates": "XLONG XLAT"}),
    )
    assert notes_of("in", ranks=ranks) == ""
    assert read("vertices/coordinates")[7].tolist() == [2, 1]


@one_and_three_ranks
@pytest.mark.parametrize("nested", [False, True])
def test_eeglab_s_channels_and_epochs(nested, ranks):
    channels = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    for data in (X, X.reshape(20, 3, 4).transpose(0, 2, 1)):
        fields = {"data": data, "chanlocs": channels, "icaweights": np.eye(20)}
        scipy.io.savemat("in", {"EEG": fields} if nested else fields, appendmat=False)
        require(X, "in", ranks=ranks)
        assert read("vertices/name") == NAMES


def test_eeglab_in_matlab_s_version_7_3():
    def add(group, name, values, kind):
        group[name] = values
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name].ref

    with h5py.File("in", "w") as file:
        add(file, "data", X.T, "double")
        add(file, "icaweights", noise(20, 20), "double")
        texts = file.create_group("#refs#")
        labels = [
            [add(texts, f"{k}", np.uint16([[ord(c)] for c in name]), "char")]
            for k, name in enumerate(NAMES)
        ]
        file.create_dataset("chanlocs/labels", data=labels, dtype=h5py.ref_dtype)
    require(X, "in")
    assert read("vertices/name") == NAMES


@pytest.mark.parametrize(
    ("start", "piece", "pieces", "limit"),
    [
        (b"", b"1.5,", 1600, "line longer than 128 MiB"),
        (b"a,b\n1,2\n3,4\n", b"7777", 1600, "line longer than 128 MiB"),
        (b"", b"1,2,", 60, "more than 4,000,000 fields"),
        (b'a,b\n1,2\n3,"', b"xxxx", 3, "field longer than 1"),
    ],
)
def test_text_beyond_the_limits_is_refused_in_little_memory(start, piece, pieces, limit):
    with open("in.gz", "wb") as file:
        file.write(gzip.compress(start) + gzip.compress(piece * 2**18) * pieces)

    def within_a_gigabyte():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))

    assert limit in learn_refused("in.gz", preexec_fn=within_a_gigabyte)


def test_an_index_s_name_below_two_rows_is_no_vertex():
    columns = pd.MultiIndex.from_product([list("abcdefghijkl"), ["mean"]])
    pd.DataFrame(X, pd.Index(NAMES, name="station"), columns).to_csv("in")
    require(X.T, "in", "--vertices", "columns")
    require(X[:3], "in", "--select", f"station=:{NAMES[2]}")
