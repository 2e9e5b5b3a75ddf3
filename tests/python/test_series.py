"""Priors, scans and windows in Python."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import laplearn
from harness import BUILD, noise, run, save, shell
from optimality import read_laplacian
from windows import BREAK, recovery

X = noise(60, 24)
FRAME = pd.DataFrame(X, [f"v{k}" for k in range(60)])


def apart(result, laplacian):
    return abs(result.laplacian - laplacian).max()


def test_every_form_of_a_prior_gives_the_commands_graph():
    earlier = laplearn.learn(FRAME.iloc[:, :5], degree=4)
    earlier.save("earlier.h5")
    run(
        "learn",
        save(X),
        "-o",
        "out.h5",
        "--prior",
        "earlier.h5",
        "--prior-weight",
        3,
        "--beta",
        0.1,
    )
    edges = sp.triu(earlier.adjacency).tocoo()
    named = pd.DataFrame(
        {"weight": edges.data, "a": FRAME.index[edges.row], "b": FRAME.index[edges.col]}
    )
    labelled = pd.DataFrame(earlier.adjacency.toarray(), FRAME.index, FRAME.index)
    for prior in (
        "earlier.h5",
        earlier,
        laplearn.learn(FRAME.iloc[::-1, :5], beta=earlier.summary["beta"]),
        earlier.laplacian,
        7 * earlier.adjacency.toarray(),
        labelled.iloc[::-1],
        labelled.iloc[:, ::-1],
        labelled.where(labelled > 0),
        labelled.iloc[:, ::-1].reset_index(drop=True),
        pd.DataFrame(labelled.to_numpy()).iloc[::-1, ::-1],
        np.c_[edges.row, edges.col, edges.data],
        named,
        named.set_axis(["value", "source", "target"], axis=1),
        list(zip(named.a, named.b, named.weight, strict=True)),
    ):
        result = laplearn.learn(FRAME, prior=prior, prior_weight=3, beta=0.1)
        assert apart(result, read_laplacian("out.h5")) < 1e-6
    numbered = pd.DataFrame(X, np.arange(60) + 1)
    prior = np.c_[edges.row + 1, edges.col + 1, edges.data]
    again = laplearn.learn(numbered, prior=prior, prior_weight=3, beta=0.1)
    assert apart(again, result.laplacian) < 1e-6
    for index in (400 + np.arange(60) / 2, np.arange(60.0)[::-1]):
        same = pd.DataFrame(labelled.values, index, index).iloc[::-1]
        again = laplearn.learn(pd.DataFrame(X, index), prior=same, prior_weight=3, beta=0.1)
        assert apart(again, result.laplacian) < 1e-6
    joined = pd.DataFrame(X, [*range(20), *range(40)])
    for same in (prior - [1, 1, 0], pd.DataFrame(labelled.values, joined.index, joined.index)):
        again = laplearn.learn(joined, prior=same, prior_weight=3, beta=0.1)
        assert apart(again, result.laplacian) < 1e-6
    pd.DataFrame(labelled.to_numpy()).iloc[::-1, ::-1].to_csv("positions.csv")
    again = laplearn.learn(FRAME, prior="positions.csv", prior_weight=3, beta=0.1)
    assert apart(again, result.laplacian) < 1e-6


@pytest.mark.parametrize(
    ("prior", "cause"),
    [
        (np.ones((9, 9)), "must be 60 × 60"),
        ([(0, 60)], "has 60, which is neither"),
        ([(0, 1.5)], "has 1.5, which is neither"),
        ([("v0", "Bern")], "has 'Bern'"),
        (pd.DataFrame({"source": [0], "target": [1]}).reset_index(), "has an index among"),
        (pd.DataFrame({"source": [0], "target": [1], "edge_id": [7]}), "has an index among"),
        ([(0, 1, np.nan)], "must be finite"),
        (pd.DataFrame(1.0, FRAME.index + "x", FRAME.index + "x"), 'label "v0x", which names no'),
        (pd.DataFrame(1.0, FRAME.index, FRAME.index.str.replace("59", "Z")), 'label "vZ"'),
        (pd.DataFrame({"a": [0], "b": [1], "km": [3]}), 'only "km"'),
    ],
)
def test_a_bad_prior(prior, cause):
    with pytest.raises(laplearn.InputError, match=cause):
        laplearn.learn(FRAME, prior=prior)


def test_a_scan_gives_the_commands_table():
    truth = laplearn.learn(X)
    truth.save("truth.h5")
    options = ("--degree", "4,8", "--holdout", 0.25, "--truth", "truth.h5", "--json")
    expected = pd.DataFrame(json.loads(run("scan", save(X), *options).stdout))
    for given in (truth, "truth.h5"):
        table = laplearn.scan(X, degree=[4, 8], holdout=0.25, truth=given)
        assert list(table) == list(expected)
        assert table.to_numpy(float) == pytest.approx(expected.to_numpy(float))
    with pytest.warns(laplearn.ConvergenceWarning, match="row 0"):
        assert not laplearn.scan(X, max_iter=1).converged[0]


@pytest.mark.parametrize("standardize", ["vertices", "signals"])
def test_held_out_signals_are_cleaned_by_the_others_and_their_gaps_do_not_count(standardize):
    x = noise(40, 100) + 9 * noise(40, 1, 1)
    options = {"beta": 0.3, "standardize": standardize, "anomalies": 1, "missing": "drop-signals"}
    held = laplearn.scan(x, holdout=0.2).attrs["held_out_signals"]
    x[::3, held[::2]] = np.nan
    rest = np.delete(x, held, axis=1)
    weights = laplearn.learn(rest, **options).adjacency
    new = x[:, held] - rest.mean(axis=1, keepdims=True)
    new /= rest.std(axis=1, keepdims=True) if standardize == "vertices" else np.nanstd(new, axis=0)
    new -= np.nanmean(new, axis=0)
    guess = weights @ np.nan_to_num(new) / np.maximum(weights @ np.isfinite(new), 1e-300)
    error = np.sqrt(np.nansum((new - guess) ** 2) / np.nansum(new**2))
    assert laplearn.scan(x, holdout=0.2, **options).holdout_error[0] == pytest.approx(error)


def test_windows_in_memory_or_in_a_folder_are_the_commands():
    run("windows", save(X), "--width", 8, "--step", 4, "--coupling", 2, "-o", "command")
    kept = laplearn.windows(FRAME, 8, 4, 2)
    stored = laplearn.windows("in.h5", width=8, step=4, coupling=2, output="python")
    for k in range(5):
        expected = read_laplacian(f"command/000{k}.h5")
        assert max(apart(kept[k], expected), apart(stored[k], expected)) < 1e-9
        assert kept[k].signals == pytest.approx(laplearn.load(f"python/000{k}.h5").signals)
    pd.testing.assert_frame_equal(kept.table, stored.table)
    assert kept.table.first_signal.tolist() == [0, 4, 8, 12, 16]
    assert kept[4].names == list(FRAME.index)
    report = ("-m", "laplearn", "report", "python/0001.h5", "-o", "page.html")
    shell(sys.executable, *report, env={"PYTHONPATH": str(BUILD / "python")})
    with open("page.html") as page:
        assert "in all windows together" in page.read()
    with pytest.raises(laplearn.InputError, match="^width is 25"):
        laplearn.windows(X, 25)
    with pytest.raises(laplearn.InputError, match="no checkpoint"):
        laplearn.windows(X, 8, resume=True)


def test_coupling_recovers_a_drifting_graph_better_and_shows_its_break():
    alone, coupled = recovery(0, (0, 2)).values()
    assert np.mean(coupled["f"]) >= np.mean(alone["f"]) + 0.04
    assert np.nanargmax(coupled["change"]) == BREAK


def test_every_rank_of_a_communicator_gets_all():
    script = (
        "from mpi4py import MPI; import laplearn\n"
        "comms = (None, MPI.COMM_WORLD)\n"
        "def both(f, **k): return [f('in.h5', beta=0.1, comm=c, **k) for c in comms]\n"
        "a, b = both(laplearn.windows, width=12, coupling=1)\n"
        "assert abs(a[1].laplacian - b[1].laplacian).max() < 1e-6\n"
        "a, b = both(laplearn.scan, holdout=0.5, prior=a[0], truth=a[1])\n"
        "assert abs(a.to_numpy(float) - b.to_numpy(float)).max() < 1e-5"
    )
    save(X)
    shell(
        "mpirun", "-n", 3, sys.executable, "-c", script, env={"PYTHONPATH": str(BUILD / "python")}
    )
