import contextlib
import json
import os
import pty
import re
import subprocess

import anndata
import h5py
import numpy as np
import pytest
import scipy.sparse.csgraph

from harness import ENVIRONMENT, PROGRAM, all_ranks, difference, learn, noise, read, run, save
from mocks import mock
from optimality import read_laplacian, worst_error

# Large enough for projections, the internal order and late sweeps.
LARGE = {
    "low rank": lambda: noise(6000, 6) @ noise(6, 100, 1) + 0.2 * noise(6000, 100, 2),
    "noise": lambda: noise(5000, 200),
    "far clusters": lambda: noise(6000, 20) + 3000 * noise(4, 20, 1)[np.arange(6000) % 4],
    "constant and repeated signals": lambda: np.c_[
        noise(4500, 15).repeat(2, 1), np.ones((4500, 5))
    ],
    "scales": lambda: noise(6000, 20) * 10 ** noise(6000, 1, 1),
}


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.slow
def test_large_inputs_are_optimal_and_the_same_on_any_ranks(name):
    x = LARGE[name]()
    summary = learn(save(x), ranks=2)
    assert summary["mean_degree"] == pytest.approx(10, rel=0.05)
    assert worst_error(x, "out.h5", rows=len(x)) < 1e-5
    for ranks in (1, 3):
        learn("in.h5", "--beta", summary["beta"], output="other.h5", ranks=ranks)
        assert difference("other.h5", "out.h5") < 1e-6


@all_ranks
def test_the_file_and_the_summary_describe_the_graph(ranks):
    x = noise(300, 8) * 10 ** (noise(300, 1, 1) / 4)
    summary = learn(save(x), "--degree", 4, ranks=ranks)
    laplacian = read_laplacian("out.h5")
    assert summary["edges"] == (laplacian.nnz - 300) / 2
    assert summary["components"] == scipy.sparse.csgraph.connected_components(laplacian)[0]
    assert summary["isolated"] == np.sum(laplacian.diagonal() == 0) > 0
    assert "log-degree" in summary["notes"][0]
    assert len(summary["ranks"]) == ranks
    assert read("vertices/index").tolist() == list(range(300))
    assert read("history/objective")[-1] == summary["objective"]
    assert len(read("history/seconds/admm")) == summary["iterations"]
    with h5py.File("out.h5") as file:
        assert (anndata.io.read_elem(file["laplacian"]) != laplacian).nnz == 0
        assert file["laplacian/indices"].dtype == file["laplacian/indptr"].dtype == np.int64
        assert (file.attrs["format"], file.attrs["format_version"]) == ("laplearn", 1)
        assert all(file.attrs[key] == summary[key] for key in ("model", "status", "beta", "gap"))
        assert json.loads(file.attrs["options"])["degree"] == 4
    assert sorted(os.listdir()) == ["in.h5", "out.h5"]


def test_a_person_sees_the_shape_then_the_table_then_the_summary():
    done = run("learn", save(noise(1200, 7)), "-o", "out.h5", ranks=2)
    # A task that takes long adds lines with the time left.
    lines = [line for line in done.stderr.splitlines() if not line.endswith(" left")]
    assert lines[0].startswith("1,200 vertices × 7 signals")
    assert lines[1].split()[:2] == ["iter", "objective"]
    assert "\r" not in done.stderr
    labels = [line.split("  ")[0] for line in done.stdout.splitlines()]
    for label in ("status", "edges", "components", "isolated", "gap", "seconds", "peak memory"):
        assert labels.count(label) == 1


def test_a_terminal_gets_a_bar_with_the_time_left():
    terminal, other_end = pty.openpty()
    command = [PROGRAM, "learn", save(noise(5000, 20)), "-o", "out.h5"]
    seen = b""
    with subprocess.Popen(command, stderr=other_end, env=ENVIRONMENT | mock("events")) as process:
        os.close(other_end)
        with contextlib.suppress(OSError):
            while True:
                seen += os.read(terminal, 1000)
    assert process.returncode == 0
    assert re.search(rb"\rseed \[=+ *\] +\d+%, [\d.]+ s left", seen)


def test_quiet_version_and_help():
    done = run("learn", save(noise(30, 4)), "-o", "out.h5", "--quiet", "--no-signals")
    assert done.stdout == done.stderr == ""
    with h5py.File("out.h5") as file:
        assert "signals" not in file
        assert run("--version", ranks=2).stdout == f"laplearn {file.attrs['program_version']}\n"
    for command in (
        "learn",
        "inspect",
        "generate",
        "evaluate",
        "cluster",
        "scan",
        "export",
        "check",
    ):
        assert f"Examples:\n  laplearn {command}" in run(command, "--help").stdout


@all_ranks
def test_the_iteration_limit_gives_exit_3_and_a_marked_result(ranks):
    assert learn(save(noise(50, 4)), "--max-iter", 2, ranks=ranks, status=3)["iterations"] == 2
    with h5py.File("out.h5") as file:
        assert file.attrs["status"] == "not-converged"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["-ksp_view"], "type: cg"),
        (["-ksp_view", "--y-solver", "cholesky"], "mumps"),
        (["-ksp_type", "gmres", "-pc_type", "jacobi", "-ksp_view"], "type: jacobi"),
        (["-ksp_type", "gmres", "-ksp_view"], "Chebyshev polynomial"),
        (["-ksp_type", "bcgs", "-pc_type", "none", "-ksp_view"], "type: bcgs"),
        (["-log_view"], "KSPSolve"),
    ],
)
def test_petsc_options_pass_through(options, expected):
    x = noise(40, 5)
    assert expected in run("learn", *options, save(x), "-o", "out.h5", ranks=2).stdout
    assert worst_error(x, "out.h5") < 1e-5


@pytest.mark.parametrize(
    ("options", "ranks"),
    [([], 1), (["-pc_type", "none"], 2), (["-ksp_type", "gmres"], 3)],
)
def test_y_is_solved_with_vectors_long_enough_to_be_left_untouched(options, ranks):
    vertices = 17_000 * ranks
    x = noise(vertices, 3) @ noise(3, 260, 1)
    learn(save(x), "--alpha", 0.05, *options, ranks=ranks)
    y = read("signals")
    assert np.abs(y + 0.05 * read_laplacian("out.h5") @ y - x).max() < 1e-5


@pytest.mark.parametrize("model", ["sigrep", "log-degree", "balanced", "logdet", "correlation"])
def test_more_ranks_than_vertices(model):
    save(np.array([[0.0, 1, 3, 2], [0, 1, 4, 2], [1, 1, 4, 5]]))
    learn("in.h5", "--model", model, output="one.h5")
    learn("in.h5", "--model", model, ranks=5)
    assert difference("out.h5", "one.h5") < 1e-6


@pytest.mark.parametrize("folder", ["a b: 'c'", "x" * 150 + "/" + "y" * 150])
def test_awkward_output_paths_work_in_parallel(folder):
    os.makedirs(folder)
    learn(save(noise(30, 4)), output=f"{folder}/out.h5", ranks=2)
    assert os.listdir(folder) == ["out.h5"]
    assert read("signals", f"{folder}/out.h5").shape == (30, 4)
