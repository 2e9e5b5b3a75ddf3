"""Files that could be taken for another matrix than the one that they mean."""

import json
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.spatial.distance import cdist

from harness import difference, learn, learn_refused, noise, read, run, save
from optimality import read_laplacian
from readings import NAMES, X, one_and_three_ranks, values_read

FRAME = pd.DataFrame(X).add_prefix("s")


def cell(*items):
    found = np.empty((1, len(items)), object)
    for k, item in enumerate(items):
        found[0, k] = item
    return found


@pytest.mark.parametrize(("compressed", "ranks"), [(False, 1), (True, 3)])
def test_matrices_in_matlabs_cells_and_structs(compressed, ranks):
    def write(**variables):
        scipy.io.savemat("in", variables, False, do_compression=compressed)

    write(X=cell(X), Y=X[:, :1])
    assert values_read("in", ranks=ranks) == pytest.approx(X)
    runs = np.array([[(-X,), (sp.csc_matrix(X),)]], [("trial", object)])
    write(data={"X": X, "deep": cell("text", {"w": X.astype("f4")})}, pos=X[:, :2], runs=runs)
    message = learn_refused("in", ranks=ranks)
    for name in ("data.X", "data.deep{2}.w", "runs(2).trial"):
        assert f"{name} (20 × 12)" in message
        assert values_read("in", "--dataset", name) == pytest.approx(X, rel=1e-6)
    write(X=X + 1j, pos=X[:, :2])
    assert "complex" in learn_refused("in", ranks=ranks)


def test_the_workspace_after_a_matlab_object_is_no_matrix():
    scipy.io.savemat("in", {"T": np.zeros((1, 400), "u1")}, False)
    named = b"\1\0\1\0T\0\0\0"
    assert named in Path("in").read_bytes()
    Path("in").write_bytes(Path("in").read_bytes().replace(named, b"\1" + bytes(7)))
    assert "objects" in learn_refused("in")


@one_and_three_ranks
def test_matrices_in_the_cells_and_structs_of_matlab_7_3(ranks):
    with h5py.File("in", "w") as file:
        file["#refs#/a"], file["#refs#/b"], file["data/X"] = X.T, -X.T, 2 * X.T
        for name in ("#refs#/a", "#refs#/b", "data/X"):
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        references = np.array([[file["#refs#/b"].ref], [file["#refs#/a"].ref]], h5py.ref_dtype)
        file["C"], file["runs/trial"] = references, references
        file["C"].attrs["MATLAB_class"] = np.bytes_("cell")
    assert "C{2} (20 × 12)" in learn_refused("in", ranks=ranks)
    for name, factor in (("C{2}", 1), ("runs(1).trial", -1), ("data.X", 2)):
        assert values_read("in", "--dataset", name, ranks=ranks) == pytest.approx(factor * X)


@one_and_three_ranks
def test_what_hdf5_cannot_open_is_not_passed_over(ranks):
    for name, link, cause in [
        ("X", h5py.ExternalLink("moved.h5", "d"), "moved.h5"),
        ("signals", h5py.SoftLink("/gone"), '"/gone"'),
        ("signals", X + 1j, "complex"),
    ]:
        with h5py.File("in", "w") as file:
            file[name], file["pos"] = link, X[:, :2]
        assert cause in learn_refused("in", ranks=ranks)
    assert values_read("in", "--dataset", "pos") == pytest.approx(X[:, :2])
    with h5py.File("in", "w", libver="latest") as file:
        file.create_dataset("X", data=X, compression="gzip")
        file["pos"] = X[:, :2]
    done = run("learn", "in", "-o", "out.h5", "--json", ranks=ranks, status=None)
    assert "too old" in done.stderr if done.returncode else json.loads(done.stdout)["signals"] == 12


@one_and_three_ranks
def test_a_virtual_dataset_needs_all_its_sources(ranks):
    Path("far").mkdir()
    layout = h5py.VirtualLayout(X.shape, "f8")
    for k in (0, 6):
        layout[:, k : k + 6] = h5py.VirtualSource(f"part{k}.h5", "X", (20, 6))
    with h5py.File("far/in", "w") as file:
        file.create_virtual_dataset("X", layout)
    save(X[:, :6], "far/part0.h5")
    assert "part6.h5" in learn_refused("far/in", ranks=ranks)
    save(X[:, 6:], "far/part6.h5", "other")
    assert '"X" in part6.h5' in learn_refused("far/in")
    save(X[:, 6:], "far/part6.h5")
    assert values_read("far/in", ranks=ranks) == pytest.approx(X)


def test_an_array_with_a_first_axis_of_one_lists_its_readings():
    assert "--signal-axis 2 gives 12" in learn_refused(save(X[None]))
    assert values_read("in.h5", "--signal-axis", 2) == pytest.approx(X)


MONTHS = pd.MultiIndex.from_product([[2001, 2002], range(1, 11)], names=["year", "month"])
CODES = 70_000 + np.arange(20) * 37 % 101
KEYED = {
    "year and month": lambda: FRAME.set_index(MONTHS).to_csv("in"),
    "no labels": lambda: FRAME.assign(year=np.arange(20) // 7 + 1990).to_csv(
        "in", header=False, index=False
    ),
    "after the index": lambda: pd.concat(
        [pd.Series(CODES, name="station_id"), FRAME], axis=1
    ).to_csv("in"),
    "in the middle": lambda: pd.concat(
        [FRAME.iloc[:, :5], pd.Series(CODES, name="wmo"), FRAME.iloc[:, 5:]], axis=1
    ).to_csv("in", index=False),
    "places": lambda: FRAME.assign(lat=X[:, 0], lon=X[:, 1]).to_csv("in"),
    "a store": lambda: pd.DataFrame(X).assign(id=CODES).rename(columns=str).to_hdf("in", key="d"),
}


@pytest.mark.parametrize("name", KEYED)
def test_key_columns_stop_the_run_with_the_list_that_leaves_them_out(name):
    KEYED[name]()
    learn_refused("in", ranks=3)
    signals = learn_refused("in").split("Add --columns ")[1].split()[0]
    assert values_read("in", "--columns", signals) == pytest.approx(X)


def test_counts_and_genes_are_no_keys():
    counts = np.random.default_rng(0).poisson(3, (20, 4))
    pd.DataFrame(counts, NAMES, ["BID", "LAT", "NO", "site"]).to_csv("in")
    assert values_read("in") == pytest.approx(counts)


@pytest.mark.parametrize(
    ("levels", "index", "ranks"),
    [
        ([["rain", "heat"], range(2001, 2007)], None, 3),
        ([["rain", "heat", "wind"], [0.5, 1.5, 2.5, 5]], "station", 1),
        ([["rain", "heat"], ["a", "b", "c"], [1, 2]], "station", 1),
    ],
)
def test_several_rows_of_labels(levels, index, ranks):
    columns = pd.MultiIndex.from_product(levels, names=list("uvw")[: len(levels)])
    pd.DataFrame(X, pd.Index(NAMES, name=index), columns).to_csv("in")
    assert values_read("in", ranks=ranks) == pytest.approx(X)
    assert (read("vertices/name"), read("vertices/index")[0]) == (NAMES, 0)


def test_rows_of_numbers_that_may_be_labels_are_a_doubt():
    columns = pd.MultiIndex.from_arrays([FRAME.columns, CODES[:12]])
    pd.DataFrame(X, NAMES, columns).to_csv("in")
    assert "--skip 1 --header yes" in learn_refused("in")
    assert values_read("in", "--skip", 1, "--header", "yes") == pytest.approx(X)
    pd.DataFrame(X, NAMES, pd.MultiIndex.from_product([[2001, 2002], range(1, 7)])).to_csv("in")
    assert "--header yes" in learn_refused("in")
    assert values_read("in", "--header", "yes") == pytest.approx(X)


@pytest.mark.parametrize("corner", ["", "-", "units"])
def test_a_row_of_dashes_below_the_header_is_no_vertex(corner):
    header, rest = FRAME.set_axis(NAMES).to_csv().split("\n", 1)
    Path("in").write_text(f"{header}\n{corner}{',-' * 12}\n{rest}")
    assert values_read("in") == pytest.approx(X)
    assert read("vertices/index").tolist() == list(range(20))


@pytest.mark.parametrize("step", ["M", "Y", "Q", "W", "W-TUE", "D", "h", "dates"])
def test_periods_and_dates_are_named_as_pandas_shows_them(step):
    index = pd.period_range("1969-12-20", periods=20, freq="D" if step == "dates" else step)
    if step == "dates":
        index = pd.Index(index.to_timestamp().date)
    FRAME.set_axis(index).to_hdf("in", key="d")
    assert values_read("in", ranks=3 if step == "M" else 1) == pytest.approx(X)
    assert read("vertices/name") == [str(label) for label in index]


@pytest.mark.parametrize(
    ("matrix", "noted"),
    [
        (np.corrcoef(X), True),
        (cdist(X, X).astype("f4"), True),
        (np.cov(X), False),
        (noise(20, 20) * (1 - np.eye(20)), False),
    ],
)
def test_correlations_and_distances_get_a_note(matrix, noted):
    assert any("correlations" in note for note in learn(save(matrix), ranks=2)["notes"]) == noted
    assert ("correlations" in run("inspect", "in.h5").stdout) == noted


ENDS = np.random.default_rng(0).permutation(19)
WEIGHTS = np.zeros((20, 20))
WEIGHTS[ENDS, ENDS + 1] = WEIGHTS[ENDS + 1, ENDS] = 1 + ENDS / 4
LIST = pd.DataFrame({"i": ENDS, "j": ENDS + 1, "w": 1 + ENDS / 4})
ORDER = np.random.default_rng(1).permutation(20)
LABELLED = pd.DataFrame(WEIGHTS, NAMES, NAMES)
GRAPHS = {
    "quote.mtx": lambda path: scipy.io.mmwrite(path, sp.coo_matrix(WEIGHTS), 'pipe 5 "A'),
    "indexed.csv": LIST.to_csv,
    "unlabelled.csv": pd.DataFrame(LIST.values).iloc[::-1].to_csv,
    "reversed.csv": LIST.reset_index().iloc[:, ::-1].set_index("w").to_csv,
    "names last.csv": lambda path: LABELLED.reset_index().iloc[:, ::-1].to_csv(path, index=False),
    "bare.csv": lambda path: np.savetxt(path, WEIGHTS, delimiter=","),
    "numbered.csv": pd.DataFrame(WEIGHTS).to_csv,
    "shuffled.csv": LABELLED.iloc[ORDER, ORDER[::-1]].to_csv,
    "upper.csv": LABELLED.where(np.triu(np.ones((20, 20))) > 0).to_csv,
    "dense.npy": lambda path: np.save(path, WEIGHTS),
    "sparse.npz": lambda path: sp.save_npz(path, sp.csr_matrix(WEIGHTS)),
    "beside.mat": lambda path: scipy.io.savemat(path, {"X": X, "W": sp.csc_matrix(WEIGHTS)}),
    "two.mat:W": lambda _: scipy.io.savemat("two.mat", {"W": WEIGHTS, "D": cdist(X, X)}),
    "plain.h5": lambda path: save(WEIGHTS, path, "adjacency"),
}


@pytest.fixture(scope="module")
def masked(tmp_path_factory):
    """An input, its graph under a mask, and the scores of that graph."""
    folder = tmp_path_factory.mktemp("masked")
    FRAME.set_axis(NAMES).to_csv(folder / "in.csv")
    scipy.io.mmwrite(folder / "right.mtx", sp.coo_matrix(WEIGHTS))
    learn(folder / "in.csv", "--beta", 9, "--mask", folder / "right.mtx", output=folder / "out.h5")
    scores = run("evaluate", folder / "out.h5", "--truth", folder / "right.mtx").stdout
    return folder / "in.csv", folder / "out.h5", scores


@pytest.mark.parametrize("name", GRAPHS)
def test_every_form_of_a_graph_is_the_same_mask_and_truth(name, masked):
    source, expected, scores = masked
    GRAPHS[name](name)
    learn(source, "--beta", 9, "--mask", name, ranks=3)
    assert difference("out.h5", expected) < 1e-6
    assert run("evaluate", expected, "--truth", name).stdout == scores


def test_a_list_of_names_and_numbers_loses_no_first_row():
    FRAME[:4].set_axis(["edge", "b", "7", "8"]).to_csv("in.csv")
    for text in ("edge,b,1\n7,8,1\n", "edge,b,\n7,8,\n", "a,z,weight\nedge,b,1\n7,8,1\n"):
        Path("mask").write_text(text)
        assert learn("in.csv", "--mask", "mask", "--beta", 1e6)["edges"] == 2


@pytest.mark.parametrize("neighbours", [1, 3])
@pytest.mark.parametrize("header", ["idx,nbr,dist", "index,other,rank"])
def test_a_table_of_neighbours_keeps_its_first_column(header, neighbours):
    steps = range(1, neighbours + 1)
    last = [k + 0.5 if "dist" in header or neighbours == 1 else k for k in steps]
    rows = [(i, (i + k) % 20, last[k - 1]) for i in range(20) for k in steps]
    pd.DataFrame(rows, columns=header.split(",")).to_csv("mask", index=False)
    learn(save(X), "--mask", "mask", "--beta", 1e6)
    edges = sp.triu(read_laplacian("out.h5"), 1).nonzero()
    assert set(zip(*edges, strict=True)) == {tuple(sorted(row[:2])) for row in rows}


def test_a_graph_with_two_readings_or_of_other_vertices_is_refused(masked):
    GRAPHS["two.mat:W"](None)
    LIST[["i", "j"]].to_csv("counted", header=False)
    np.savetxt("small", WEIGHTS[:10, :10])
    LABELLED.rename(index={NAMES[3]: "Bern"}, columns={NAMES[3]: "Bern"}).to_csv("renamed")
    for name, cause in [
        ("two.mat", "two.mat:W"),
        ("counted", "may be an index"),
        ("small", "20 × 20"),
        ("renamed", '"Bern"'),
    ]:
        assert cause in learn_refused(masked[0], "--mask", name, ranks=2)
