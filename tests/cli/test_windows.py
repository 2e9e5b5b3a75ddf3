"""A graph for each window of the signals."""

import json
import os
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import dense
from harness import (
    PROGRAM,
    difference,
    distance_from,
    learn,
    learn_refused,
    noise,
    read,
    refused,
    run,
    save,
    shell,
)
from mocks import event
from optimality import read_laplacian, weights_of, worst_error_of_windows


def drifting(vertices, windows, width):
    return np.hstack([noise(vertices, width)] * windows) + noise(vertices, windows * width, 1) / 2


def windows(source, *options, output="out", **how):
    return json.loads(run("windows", source, "-o", output, "--json", *options, **how).stdout)


def files(folder="out"):
    return sorted(Path(folder).iterdir())


def worst_difference(folder, other):
    return max(difference(*pair) for pair in zip(files(folder), files(other), strict=True))


X = drifting(24, 4, 6)


@pytest.mark.parametrize("model", ["sigrep", "log-degree"])
@pytest.mark.parametrize(("coupling", "ranks"), [(0.5, 3), (10, 1), (200, 2)])
def test_the_graphs_are_those_of_a_dense_solver(model, coupling, ranks):
    options = ("--width", 6, "--step", 5, "--model", model, "--beta", 0.05, "--coupling", coupling)
    summaries = windows(save(X), *options, ranks=ranks)
    parts = [X[:, first : first + 6] for first in (0, 5, 10, 15)]
    expected = dense.alternate(parts, 0.01, 0.05, model, coupling=coupling)
    assert max(map(distance_from, expected, files())) < 1e-6
    weights = np.array([-squareform(graph, checks=False) for graph in expected])
    objective = 0.05 * (2 * np.sum(weights**2) + coupling * np.sum(np.diff(weights, axis=0) ** 2))
    for x, graph, path in zip(parts, expected, files(), strict=True):
        y, degrees = read("signals", path), np.diag(graph)
        assert y + 0.01 * graph @ y == pytest.approx(x, abs=1e-6)
        objective += np.sum((x - y) ** 2) + 0.01 * np.trace(y.T @ graph @ y)
        objective += 0.05 * np.sum(degrees**2 if model == "sigrep" else -np.log(degrees))
    assert [one["objective"] for one in summaries] == pytest.approx([objective] * 4, rel=1e-6)
    assert "the last 3 signals are in no window" in summaries[0]["notes"]


def test_a_very_strong_coupling_converges():
    x = drifting(60, 5, 10)
    windows(save(x), "--width", 10, "--beta", 0.05, "--coupling", 1000)
    assert worst_error_of_windows(x, "out") < 1e-6


def test_the_gap_bounds_the_error_of_all_windows_together():
    # So small an alpha leaves Y at X, and the loose tolerance leaves an error to bound.
    options = ("--alpha", 1e-10, "--beta", 5e-10, "--coupling", 10, "--tol", 0.05)
    (gap,) = {one["gap"] for one in windows(save(X), "--width", 6, *options)}
    expected = dense.alternate(np.hsplit(X, 4), 1e-10, 5e-10, coupling=10)
    found = [read_laplacian(path).toarray() for path in files()]
    assert 1e-12 < np.sum((np.array(found) - expected) ** 2) <= gap < 1e-2


@pytest.mark.parametrize(("alpha", "ranks"), [(0.01, 3), (0.3, 1)])
def test_uncoupled_windows_are_separate_runs_that_meet_the_degree_on_average(alpha, ranks):
    x = drifting(300, 3, 8) * np.repeat([1, 0.5, 2], 8)
    options = ("--alpha", alpha, "--anomalies", 1)
    summaries = windows(save(x), "--width", 8, "--degree", 8, *options, ranks=ranks)
    degrees = [one["mean_degree"] for one in summaries]
    assert np.mean(degrees) == pytest.approx(8, rel=0.05)
    assert degrees[2] < degrees[0] < degrees[1]
    (beta,) = {one["beta"] for one in summaries}
    for k, path in enumerate(files()):
        learn("in.h5", "--columns", f"{8 * k + 1}:{8 * k + 8}", "--beta", beta, *options)
        assert difference(path, "out.h5") < 1e-5
        assert read("signals", path) == pytest.approx(read("signals"), abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_any_sequence_is_optimal_over_all_pairs_at_the_degree(seed):
    draw = np.random.default_rng(seed)
    n, width = [(11_000, 5), (40, 90)][seed] if seed < 2 else draw.integers([100, 2], [700, 30])
    x = drifting(n, 3, width) * np.abs(draw.standard_t(3, (n, 1))) ** (seed // 4)
    options = ("--width", width, "--coupling", 10 ** draw.uniform(-1, 1.5), "--degree", 6)
    model = ["sigrep", "log-degree"][seed % 2]
    summaries = windows(save(x), "--model", model, *options, ranks=1 + (seed + 1) % 3)
    assert np.mean([one["mean_degree"] for one in summaries]) == pytest.approx(6, rel=0.05)
    assert worst_error_of_windows(x, "out", 400) < 1e-5


def test_the_table_shows_a_break_and_the_files_are_ordinary_results():
    x = drifting(200, 5, 20)
    x[:, 60:] = x[::-1, 60:]
    table = run("windows", save(x), "--width", 20, "--coupling", 2, "-o", "a/b", ranks=2).stdout
    names, *rows = (line.split() for line in table.splitlines())
    column = dict(zip(names, zip(*rows, strict=True), strict=True))
    assert [path.name for path in files("a/b")] == [f"000{k}.h5" for k in range(5)]
    assert (column["first_signal"][1], column["last_signal"][1]) == ("20", "39")
    graphs = [weights_of(path).toarray() for path in files("a/b")]
    assert list(map(int, column["edges"])) == [np.count_nonzero(graph) / 2 for graph in graphs]
    changes = np.linalg.norm(np.diff(graphs, axis=0), axis=(1, 2))
    changes /= np.linalg.norm(graphs[:-1], axis=(1, 2))
    assert list(map(float, column["change"][1:])) == pytest.approx(changes, rel=1e-3)
    assert (column["change"][0], changes.argmax() + 1) == ("-", 3)
    run("export", "a/b/0002.h5", "-o", "edges.csv")
    assert len(run("cluster", "a/b/0002.h5", "-k", 2).stdout.splitlines()) == 201


def test_a_vertex_that_one_window_drops_has_no_edges_there_and_a_mask_holds():
    x = X[:, :12].copy()
    x[3, 6:] = np.nan
    a, b = np.triu_indices(24, 1)
    np.save("mask.npy", squareform(allowed := (a + b) % 4 > 0))
    options = ("--width", 6, "--coupling", 3, "--mask", "mask.npy", "--beta", 0.05)
    assert "1 vertex was dropped" in windows(save(x), *options, ranks=3)[1]["notes"][-1]
    kept = (a != 3) & (b != 3)
    first, second = (squareform(weights_of(path).toarray()) for path in files())
    spread = np.zeros(len(a))
    spread[kept] = second
    for path, prior, among in zip(
        files(), (spread, first[kept]), (allowed, allowed[kept]), strict=True
    ):
        costs = np.where(among, pdist(read("signals", path), "sqeuclidean") / 5, 1e30)[None]
        (best,) = dense.weights_step(costs, "sigrep", 0 * costs, prior=prior, pull=3)
        assert distance_from(dense.laplacian_of(best), path) < 1e-6


@pytest.mark.parametrize("coupling", [0, 2])
@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGKILL])
def test_a_run_that_is_stopped_again_and_again_resumes_on_any_ranks(coupling, number):
    options = (save(drifting(150, 3, 8)), "--width", 8, "--coupling", coupling)
    windows(*options, output="expected")
    command = (PROGRAM, "windows", *options, "-o", "out", "--resume", "--checkpoint-every", 0)
    moments = [
        ("clock", 60),
        ("write", 90),
        ("clock", 400 if coupling else 30),
        ("commit", 2 + (number == signal.SIGKILL)),
    ]
    for call, count in moments:
        done = shell(*command, env=event(call, count, signal=int(number)), status=None)
        assert done.returncode == (75 if number == signal.SIGUSR1 else -number), done.stderr
    written = os.stat("out/0000.h5").st_ino
    assert "made with other options: --step" in refused(*command[1:], "--step", 8)
    assert "resuming from out/checkpoint" in run(*command[1:], ranks=3).stderr
    assert worst_difference("out", "expected") < 1e-6
    if number == signal.SIGUSR1 or coupling == 0:
        assert os.stat("out/0000.h5").st_ino == written


def test_a_kill_at_any_file_of_a_save_leaves_the_state_of_one_iteration():
    options = (save(X), "--width", 12, "--coupling", 2, "--checkpoint-every", 0, "--resume")
    expected = windows(*options, output="expected")[0]
    # A save renames two parts, the small file, and the two parts again.
    for count in range(9, 15):
        killing = event("rename", count, signal=int(signal.SIGKILL))
        run("windows", *options, "-o", count, env=killing, status=-signal.SIGKILL)
        found = windows(*options, output=count)[0]
        assert found["admm_iterations"] == expected["admm_iterations"]
        assert np.array_equal(
            *(read("history/change", f"{f}/0000.h5") for f in (count, "expected"))
        )
        assert [path.name for path in files(str(count))] == ["0000.h5", "0001.h5"]


@pytest.mark.parametrize(("model", "ranks"), [("sigrep", 2), ("log-degree", 1)])
def test_momentum_shortens_a_slow_coupled_run(model, ranks):
    x = drifting(80, 3, 6)
    options = (save(x), "--width", 6, "--coupling", 1, "--alpha", 1, "--beta", 3, "--model", model)
    plain = windows(*options, "--no-acceleration", "--max-iter", 3000)[0]
    quick = windows(*options, ranks=ranks)[0]
    assert quick["iterations"] < 0.7 * plain["iterations"]
    assert worst_error_of_windows(x, "out") < 1e-5


@pytest.mark.slow
def test_large_coupled_working_sets_are_pruned():
    x = drifting(9000, 2, 12)
    windows(save(x), "--width", 12, "--coupling", 1)
    candidates = read("history/candidates", "out/0000.h5")
    assert candidates[-1] < 0.9 * candidates.max()
    assert worst_error_of_windows(x, "out", 400) < 1e-5


@pytest.mark.parametrize("coupling", [0, 1])
def test_windows_whose_closest_graph_is_useless_are_refused_as_learn_refuses_them(coupling):
    x = np.r_[np.zeros((200, 600)), 1.0 * (noise(300, 600) > 2.8)]
    cause = learn_refused(save(x))
    options = ("-o", "out", "--width", 600, "--coupling", coupling)
    assert refused("windows", save(np.c_[x, x], "two.h5"), *options) == cause
    assert not os.path.exists("out")


def test_coupled_windows_fill_their_gaps_as_learn_does():
    x = np.where(noise(60, 24, 5) > 1.3, np.nan, drifting(60, 2, 12))
    options = ("--missing", "infer", "--beta", 0.1)
    windows(save(x), "--width", 12, "--coupling", 1e-9, *options, ranks=2)
    learn("in.h5", "--columns", "13:24", *options)
    assert difference("out/0001.h5", "out.h5") < 1e-5


def test_a_limit_on_iterations_is_told_and_can_be_raised():
    options = (save(X), "--width", 6, "--coupling", 2, "--resume")
    windows(*options, output="expected")
    done = run("windows", *options, "-o", "out", "--max-iter", 2, status=3, ranks=2)
    assert "4 windows are not converged" in done.stderr
    assert "other data" in refused("windows", save(X + 1e-9, "other.h5"), *options[1:], "-o", "out")
    os.rename("out/checkpoint.0002", "aside")
    assert "checkpoint.0002 is damaged" in refused("windows", *options, "-o", "out", ranks=2)
    os.rename("aside", "out/checkpoint.0002")
    assert windows(*options)[0]["iterations"] > 2
    assert worst_difference("out", "expected") < 1e-6


def test_memory_has_the_signals_of_few_windows():
    empty_program = learn(save(noise(20, 3), "tiny.h5"))["peak_memory"]
    x = noise(500, 12 * 400)
    options = ("--width", 400, "--coupling", 0.1, "--degree", 3, "--no-signals", "--tol", 1e-3)
    assert windows(save(x), *options)[-1]["peak_memory"] - empty_program < x.nbytes


def test_bad_input_is_refused_before_anything_is_written():
    gappy = X.copy()
    gappy[5, 20] = np.nan
    flat = np.c_[np.ones((24, 6)), X]
    for source, options, cause in [
        (save(X), ("--width", 25), "--width is 25, but the input has only 24 signals"),
        ("in.h5", (), "give --width"),
        ("in.h5", ("--width", 0), "--width is 0, but must be at least 1"),
        ("in.h5", ("--width", 6, "--step", 0), "--step is 0"),
        ("in.h5", ("--width", 6, "--coupling", -1), "--coupling is -1"),
        ("in.h5", ("--width", 6, "--checkpoint", "in.h5"), "same file as the input"),
        ("in.h5", ("--width", 6, "--checkpoint", "out/0002.h5"), "same file as the output"),
        ("in.h5", ("--width", 6, "--coupling", 1, "--memory", "22K"), "4 coupled windows need"),
        (save(gappy, "gappy.h5"), ("--width", 6, "--beta", 1), "vertex 5, signal 20"),
        (save(flat, "flat.h5"), ("--width", 6, "--beta", 1), "window 0, of signals 0 to 5: all"),
    ]:
        assert cause in refused("windows", source, "-o", "out", *options, ranks=2)
        assert not os.path.exists("out")
    assert "cannot make the folder" in refused("windows", "in.h5", "--width", 6, "-o", "flat.h5")
    windows("in.h5", "--width", 6)
    assert "would be left among these 2" in refused("windows", "in.h5", "--width", 12, "-o", "out")
    with h5py.File("out/0001.h5") as file:
        assert file.attrs["last_signal"] == 11
