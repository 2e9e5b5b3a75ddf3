"""--select and several axes of signals, against NumPy's own indexing."""

import json

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from harness import difference, learn, learn_refused, noise, read, run, save
from readings import (
    DAYS,
    advice_in,
    characters,
    notes_of,
    one_and_three_ranks,
    values_read,
    write_netcdf,
)

FIELD = noise(24, 3 * 5 * 8).reshape(24, 3, 5, 8)
MONTHS = np.arange("2000-01", "2002-01", dtype="datetime64[M]").astype("datetime64[D]")


def write_field(path="in", form="NETCDF4", times=slice(None)):
    return write_netcdf(
        path,
        form,
        time=("time", (MONTHS - MONTHS[0]).astype(float)[times], DAYS),
        level=("level", np.float32([1000, 850, 0.4])),
        lat=("lat", [40.0, 20, 0, -20, -40], {"units": "degrees_north"}),
        lon=("lon", np.arange(0.0, 360, 45), {"units": "degrees_east"}),
        t=("time level lat lon", FIELD[times]),
    )


def select(*selectors):
    return [word for selector in selectors for word in ("--select", selector)]


def flat(maps):
    return maps.reshape(len(maps), -1).T


@one_and_three_ranks
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("selectors", "part"),
    [
        (["level=850"], FIELD[:, 1]),
        (["level=0.4", "time=2001"], FIELD[12:, 2]),
        (["1=1000", "lat=-20:20", "lon=-50:50"], FIELD[:, 0, 1:4][..., [0, 1, 7]]),
        (["level=1000", "level=0.4", "time=2000-03:2000-09-01T00:00"], FIELD[2:9, [0, 2]]),
        (["level=850", "lon=:-90"], FIELD[:, 1, :, 4:7]),
        (["LEVEL=850,1000", "time=:2000-06", "lat=0"], FIELD[:6, :2, 2]),
    ],
)
def test_a_level_a_period_and_a_region(form, selectors, part, ranks):
    found = values_read(write_field(form=form), *select(*selectors), ranks=ranks)
    np.testing.assert_allclose(found, flat(part), atol=1e-12)


def test_the_result_is_that_of_the_slice_and_records_it():
    learn(write_field(), *select("level=850", "lat=0:"))
    learn(save(flat(FIELD[:, 1, :3])), output="slice.h5")
    assert difference("out.h5", "slice.h5") < 1e-12
    with h5py.File("out.h5") as file:
        assert json.loads(file.attrs["options"])["select"] == ["level=850", "lat=0:"]
        assert file["vertices"].attrs["grid_shape"].tolist() == [3, 8]
        assert file["vertices/coordinates"][9].tolist() == [20, 45]


def write_plain(kind, array):
    """Returns the path, and the order in which the format flattens a grid."""
    if kind == "hdf5":
        return save(array, chunks=True, compression="gzip"), "C"
    if kind == "matlab":
        scipy.io.savemat("in.mat", {"X": array})
        return "in.mat", "F"
    if kind == "npz":
        np.savez_compressed("in.npz", array)
        return "in.npz", "C"
    np.save("in.npy", np.asarray(array, order=kind))
    return "in.npy", "C"


@pytest.mark.parametrize("seed", range(25))
def test_any_part_of_any_array_with_any_axes_as_signals(seed):
    rng = np.random.default_rng(seed)
    shape = rng.permutation([3, 4, 6, rng.choice([5, 200])])
    array = rng.normal(size=shape)
    path, order = write_plain(["hdf5", "matlab", "npz", "C", "F"][seed % 5], array)
    along = rng.permutation(4)[: rng.integers(1, 3)].tolist()
    selectors = []
    for axis in rng.permutation(4)[: rng.integers(0, 4)]:
        picks = np.sort(rng.permutation(shape[axis])[: rng.integers(2, 4)])
        if rng.random() < 0.5:
            selectors.append(f"{axis}={picks[0]}:{picks[-1]}")
            picks = np.arange(picks[0], picks[-1] + 1)
        else:
            selectors += [f"{axis}={k}" for k in picks]
        array = array.take(picks, axis)
    others = [axis for axis in range(4) if axis not in along][:: 1 if order == "C" else -1]
    wanted = array.transpose(*others, *along).reshape(-1, np.prod(np.take(array.shape, along)))
    arguments = ("--signal-axis", ",".join(map(str, along)), *select(*selectors))
    found = values_read(path, *arguments, "--threshold", 0.99, ranks=1 + seed % 3)
    np.testing.assert_allclose(found, wanted, atol=1e-12)


@one_and_three_ranks
def test_epochs_streamed_in_panels(ranks):
    epochs = noise(40, 12 * 3000).reshape(40, 12, 3000)
    found = values_read(save(epochs), "--signal-axis", "0,2", "--memory", "64M", ranks=ranks)
    np.testing.assert_allclose(found, epochs.transpose(1, 0, 2).reshape(12, -1), atol=1e-12)


def test_only_the_part_is_read():
    save(FIELD, chunks=(24, 1, 5, 4), compression="gzip")
    with h5py.File("in.h5", "a") as file:
        for level, lon in ((0, 0), (0, 4), (1, 0), (2, 4)):
            file["X"].id.write_direct_chunk((0, level, 0, lon), b"not deflated")
    assert "in.h5" in learn_refused("in.h5")
    found = values_read("in.h5", *select("1=1", "3=4:"))
    np.testing.assert_allclose(found, flat(FIELD[:, 1, :, 4:]), atol=1e-12)


@one_and_three_ranks
@pytest.mark.parametrize(
    ("selector", "words"),
    [
        ("level=500", "1000, 850, 0.4"),
        ("time=1999", "2000-01-01, 2000-02-01"),
        ("time=3", "2001-12-01"),
        ("depth=5", "time (24), level (3), lat (5), lon (8)"),
        ("level=1000,500", "1000, 850, 0.4"),
        ("level", "AXIS=VALUE"),
        ("time=2000-05", "--signal-axis lat"),
    ],
)
def test_what_is_not_there_is_refused_with_what_is(selector, words, ranks):
    assert words in learn_refused(write_field(), "--select", selector, ranks=ranks)


def test_positions_and_axes_out_of_range():
    np.save("in.npy", FIELD)
    assert "positions are 0 to 2" in learn_refused("in.npy", "--select", "1=3")
    assert "positions are 0 to 2" in learn_refused("in.npy", "--select", "1=-1:1")
    assert "twice" in learn_refused("in.npy", "--signal-axis", "0,0")
    assert "leave an axis" in learn_refused("in.npy", "--signal-axis", "0,1,2,3")


@one_and_three_ranks
def test_a_period_across_files_passes_over_those_outside_it(ranks):
    paths = [write_field(f"{k}.nc", times=slice(6 * k, 6 * k + 6)) for k in range(4)]
    found = values_read(*paths, *select("level=850", "time=2000-09:2001-02"), ranks=ranks)
    np.testing.assert_allclose(found, flat(FIELD[8:14, 1]), atol=1e-12)
    assert "no file has" in learn_refused(*paths, "--select", "time=1990", ranks=ranks)


@one_and_three_ranks
def test_a_region_of_a_curvilinear_grid(ranks):
    y, x = np.indices((5, 8))
    lat, lon = 10.0 * y + 3 * x, 10.0 * x - 3 * y
    write_netcdf(
        t=("time y x", FIELD[:, 0], {"coordinates": "lat lon"}),
        lat=("y x", lat, {"units": "degrees_north"}),
        lon=("y x", lon, {"units": "degrees_east"}),
    )
    inside = (lat >= 15) & (lat <= 45) & (lon >= 10) & (lon <= 50)
    found = values_read("in", *select("lat=15:45", "lon=10:50"), ranks=ranks)
    np.testing.assert_allclose(found, FIELD[:, 0][:, inside].T, atol=1e-12)
    np.testing.assert_array_equal(read("vertices/coordinates")[:, 0], lat[inside])
    assert "lat from 0 to 61" in learn_refused("in", "--select", "lat=70:80", ranks=ranks)


def test_stations_by_name_and_by_place():
    names = [f"st {k}" for k in range(8)]
    write_netcdf(
        t=("time station quantity", FIELD[:, :, 0].transpose(0, 2, 1), {"coordinates": "lat"}),
        station_name=("station letter", characters(names)),
        quantity=("quantity", ["flow", "speed: mean", "load"]),
        lat=("station", [1.0, 9, 2, 8, 3, 7, 4, 6]),
    )
    found = values_read("in", *select("quantity=speed: mean", "lat=:4"))
    np.testing.assert_allclose(found, FIELD[:, 1, 0, ::2].T, atol=1e-12)
    assert read("vertices/name") == names[::2]
    values_read("in", *select("quantity=flow", "station=st 2:st 5"))
    assert read("vertices/name") == names[2:6]


def test_rows_and_columns_of_a_table():
    x = noise(24, 6).round(3)
    with open("in.csv", "w") as file:
        print("month,a,b,c,d,e,f", file=file)
        file.writelines(
            f"{day},{','.join(map(str, row))}\n" for day, row in zip(MONTHS, x, strict=True)
        )
    found = values_read("in.csv", "--vertices", "columns", *select("time=2001", "columns=b:e"))
    np.testing.assert_allclose(found, x[12:, 1:5].T, atol=1e-12)
    assert read("vertices/name") == list("bcde")


@one_and_three_ranks
def test_the_note_on_a_further_axis_can_be_followed(ranks):
    np.savez("sensors.npz", data=noise(50, 20 * 3).reshape(50, 20, 3))
    for path, vertices, signals in ((write_field(), 40, 24), ("sensors.npz", 20, 50)):
        note = notes_of(path, ranks=ranks)
        for flag, times in (("--select", 1), ("--signal-axis", 3)):
            summary = learn(path, *advice_in(note, flag), ranks=ranks)
            assert (summary["vertices"], summary["signals"]) == (vertices, signals * times)
            assert notes_of(path, *advice_in(note, flag)) == ""


@one_and_three_ranks
def test_two_versions_of_a_record_are_not_filled_in_as_two_places(ranks):
    both = np.full((24, 2, 5, 8), np.nan)
    both[:21, 0], both[21:, 1] = FIELD[:21, 0], FIELD[21:, 0]
    time = ("time", np.arange(24.0), DAYS)
    write_netcdf(time=time, expver=("expver", [1, 5]), t=("time expver lat lon", both))
    choice = advice_in(run("learn", "in", "-o", "out.h5", ranks=ranks, status=2).stderr, "--select")
    found = values_read("in", *choice, "--missing", "drop-signals", ranks=ranks)
    np.testing.assert_allclose(found, flat(FIELD[:21, 0]), atol=1e-12)


def write_cells(path, counts, kinds):
    matrix = sp.csr_matrix(counts)
    with h5py.File(path, "w") as file:
        for part in ("data", "indices", "indptr"):
            file[f"matrix/{part}"] = getattr(matrix, part)
        file["matrix/shape"] = counts.shape[::-1]
        file["matrix/barcodes"] = np.array([f"c{k}" for k in range(len(counts))], "S")
        file["matrix/features/name"] = np.array([f"f{k}" for k in range(len(kinds))], "S")
        file["matrix/features/feature_type"] = np.array(kinds, "S")
    return path


@one_and_three_ranks
def test_only_the_genes_of_a_10x_file_unless_others_are_selected(ranks):
    counts = np.random.default_rng(0).poisson(5, (30, 20))
    is_gene = np.arange(20) % 4 > 0
    write_cells("in.h5", counts, np.where(is_gene, "Gene Expression", "Antibody Capture"))
    np.testing.assert_allclose(values_read("in.h5", ranks=ranks), counts[:, is_gene], atol=1e-12)
    others = advice_in(notes_of("in.h5", ranks=ranks), "--select")
    np.testing.assert_allclose(values_read("in.h5", *others), counts[:, ~is_gene], atol=1e-12)
    assert learn("in.h5", "--columns", "1:")["signals"] == 20


@one_and_three_ranks
def test_slides_joined_by_mistake_are_noted(ranks):
    rng = np.random.default_rng(0)
    slides = [write_cells(k, rng.poisson(5, (30, 20)), ["Gene Expression"] * 20) for k in "ab"]
    assert "names repeat" in notes_of(*slides, ranks=ranks)


def test_scan_windows_and_checkpoints_follow_the_selection():
    part = select("level=850")
    learn(save(flat(FIELD[:12, 1])), "--beta", 1, output="first.h5")
    run("windows", write_field(), *part, "--width", 12, "--beta", 1, "-o", "years")
    assert difference("years/0000.h5", "first.h5") < 1e-5
    scanned = run("scan", "in", *part, "--select", "time=2000", "--beta", 1, "--json").stdout
    assert json.loads(scanned)[0]["edges"] == learn("in.h5", "--beta", 1)["edges"]

    saving = ("--checkpoint", "saved", "--checkpoint-every", 0, "--resume")
    learn("in", *part, *saving, "--max-iter", 1, status=3)
    refusal = learn_refused("in", "--select", "level=1000", *saving)
    assert '--select was ["level=850"] and is now ["level=1000"]' in refusal
    assert learn("in", *part, *saving)["resumed_after"] == 1
