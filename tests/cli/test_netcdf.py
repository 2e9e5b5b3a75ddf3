"""NetCDF files are read as the CF conventions say, and several can be joined."""

import json
import os
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest

from harness import difference, learn, learn_refused, read, refused, run, save
from readings import (
    CUBE,
    DAYS,
    NAMES,
    X,
    characters,
    one_and_three_ranks,
    values_read,
    write_netcdf,
)

STEPS = np.arange(12.0)
LAST = CUBE.transpose(1, 2, 0)
AXES = {
    "last, by units": {"t": ("a b n", LAST), "n": ("n", STEPS, DAYS)},
    "middle, by axis": {"t": ("a n b", CUBE.transpose(1, 0, 2)), "n": ("n", STEPS, {"axis": "T"})},
    "by standard name": {"t": ("n a", X.T), "n": ("n", STEPS, {"standard_name": "time"})},
    "by another coordinate": {"t": ("n a", X.T, {"coordinates": "d"}), "d": ("n", STEPS, DAYS)},
    "after a single member": {"t": ("member n a b", CUBE[None]), "n": ("n", STEPS, DAYS)},
    "beside dated stations": {
        "t": ("time a", X.T, {"coordinates": "d"}),
        "d": ("a", np.arange(20.0), DAYS),
    },
    "no time, a single level": {"t": ("level a b", X[None])},
    "no time, a map a month": {"t": ("lat lon month", LAST)},
}
FORMS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


@pytest.mark.parametrize("name", AXES)
def test_the_signals_are_along_time_wherever_it_stands(name):
    assert values_read(write_netcdf(**AXES[name])) == pytest.approx(X)
    form = FORMS[len(name) % 3]
    assert values_read(write_netcdf(form=form, **AXES[name]), ranks=3) == pytest.approx(X)


@pytest.mark.parametrize(
    ("form", "names", "ranks"),
    [
        ("NETCDF4", ("site", NAMES, {"cf_role": "timeseries_id"}), 3),
        ("NETCDF4", ("site letter", characters(NAMES), {"cf_role": "timeseries_id"}), 1),
        ("NETCDF3_CLASSIC", ("site letter", characters(NAMES), {"cf_role": "timeseries_id"}), 3),
    ],
)
def test_stations_keep_their_names_and_an_explicit_option_wins(form, names, ranks):
    rain = ("time site", X.T, {"coordinates": "lat"})
    write_netcdf(
        form=form,
        unlimited=["time"],
        rain=rain,
        id=names,
        time=("time", STEPS, DAYS),
        lat=("site", X[:, 0]),
    )
    for options in ([], ["--vertices", "columns"]):
        assert values_read("in", *options, ranks=ranks) == pytest.approx(X)
        assert read("vertices/name") == NAMES
        assert read("vertices/coordinates") == pytest.approx(X[:, :1])
    for options in (["--vertices", "rows"], ["--signal-axis", "site"]):
        assert values_read("in", *options) == pytest.approx(X.T)


PACKED = {"scale_factor": 0.01, "add_offset": 5.0}
INVALID = {
    "range": ("f8", -999, {"valid_range": [-100.0, 100.0]}),
    "least": ("f4", -999, {"valid_min": np.float32(-100)}),
    "most, packed": ("i2", 30_000, {"valid_max": np.int16(20_000), **PACKED}),
    "default fill": ("f8", netCDF4.default_fillvals["f8"], {}),
    "default fill, packed": ("i2", netCDF4.default_fillvals["i2"], PACKED),
}


@pytest.mark.parametrize("name", INVALID)
def test_what_netcdf4_masks_is_missing(name):
    kind, mark, attributes = INVALID[name]
    stored = np.round(100 * CUBE) if kind == "i2" else CUBE
    stored = np.concatenate([np.full((12, 1, 5), mark), stored], axis=1).astype(kind)
    for form, ranks in ((FORMS[0], 1), ("NETCDF4", 3)):
        write_netcdf(form=form, t=("time y x", stored, attributes))
        with netCDF4.Dataset("in") as file:
            expected = np.ma.compress_rows(file["t"][:].reshape(12, -1).T)
        if form == "NETCDF4":
            with h5py.File("in", "a") as file:
                file["t"].attrs.pop("_Netcdf4Coordinates", None)  # As older libraries write it.
        assert values_read("in", ranks=ranks) == pytest.approx(expected)
        assert read("vertices/index").tolist() == list(range(5, 25))


def test_a_range_in_real_numbers_beside_packed_integers_is_of_the_values():
    attributes = {"valid_range": np.float32([-100, 100]), **PACKED}
    stored = np.r_[np.full((1, 12), 30_000), np.round(100 * X)].astype("i2")
    assert values_read(write_netcdf(t=("a time", stored, attributes))) == pytest.approx(X + 5)


@one_and_three_ranks
def test_a_single_map_and_two_times_stop_with_the_option(ranks):
    assert "one signal" in learn_refused(write_netcdf(t=("time lat lon", CUBE[:1])), ranks=ranks)
    assert "one signal" in learn_refused(write_netcdf(t=("lat lon", X)), ranks=ranks)
    assert values_read("in", "--vertices", "rows") == pytest.approx(X)
    write_netcdf(t=("a b", X), a=("a", np.arange(20.0), DAYS), b=("b", STEPS, DAYS))
    assert "--signal-axis a or --signal-axis b" in learn_refused("in", ranks=ranks)


@pytest.mark.parametrize("form", FORMS)
def test_a_truncated_classic_file_is_refused(form):
    write_netcdf(
        form=form,
        unlimited=["time"],
        t=("time a b", CUBE, {"units": "K"}),
        time=("time", STEPS.astype("i2"), DAYS),
    )
    assert values_read("in") == pytest.approx(X)
    os.truncate("in", os.path.getsize("in") - 4)
    assert "truncated" in learn_refused("in")


def part(path, steps, form="NETCDF4", lat=(0, 1, 2, 3), units="K"):
    return write_netcdf(
        path,
        form,
        t=("time lat lon", CUBE[steps], {"units": units}),
        time=("time", STEPS[steps], DAYS),
        lat=("lat", np.float32(lat)),
    )


@one_and_three_ranks
def test_files_are_joined_along_the_signals(ranks):
    paths = [part("a", slice(5)), part("b", slice(5, 6), FORMS[0]), part("c", slice(6, 12))]
    assert values_read(*paths, ranks=ranks) == pytest.approx(X)
    (found,) = json.loads(run("inspect", *paths, "--json", ranks=ranks).stdout)
    assert (found["vertices"], found["signals"]) == (20, 12)
    (row,) = json.loads(run("scan", *paths, "--beta", 1, "--json", ranks=ranks).stdout)
    assert row["edges"] == learn(save(X), "--beta", 1)["edges"]


def test_many_files_of_one_map_each_are_streamed():
    maps = np.tile(CUBE, (4, 1, 1)) * np.linspace(1, 2, 48)[:, None, None]
    paths = [
        write_netcdf(
            f"{k:02}", t=("lat lon", values, {"coordinates": "time"}), time=("", 1.0 * k, DAYS)
        )
        for k, values in enumerate(maps)
    ]
    assert not any("order" in note for note in learn(*paths, ranks=2)["notes"])
    learn(save(maps.reshape(48, -1).T), output="expected.h5")
    assert difference("out.h5", "expected.h5") < 1e-6
    assert "same file" in refused("learn", *paths, "-o", paths[-1])
    assert "same file" in refused("export", "out.h5", "-o", paths[-1], "--format", "csv")


def test_files_of_other_vertices_are_not_joined():
    first = part("a", slice(5))
    Path("names").write_text("".join(f"v{i},{x[0]},{x[1]}\n" for i, x in enumerate(X)))
    Path("others").write_text(Path("names").read_text().replace("v7,", "w7,"))
    for paths, cause in [
        ((first, part("b", slice(5, 12), lat=(3, 2, 1, 0))), "vertex 0 has lat 0 in one and 3"),
        (
            (first, write_netcdf("c", t=("time lon lat", CUBE.transpose(0, 2, 1)))),
            "4 × 5 and the other 5 × 4",
        ),
        ((first, save(X[1:])), "and the other 19"),
        (("names", "others"), '"v7" in one and "w7"'),
        ((first, "./a"), "given twice"),
    ]:
        assert cause in learn_refused(*paths, ranks=2)


def test_files_out_of_order_or_in_other_units_get_a_note():
    notes = learn(part("b", slice(5, 12)), part("a", slice(5), units="degC"))["notes"]
    assert '"K" and "degC"' in notes[0]
    assert "out of order" in notes[1]
