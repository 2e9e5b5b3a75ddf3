"""What a rank holds, and how often all ranks meet, must not grow with the job."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import all_ranks, difference, learn, learn_refused, noise, read, refused, run, save
from mocks import mock

pytestmark = pytest.mark.slow


def test_collective_calls_do_not_grow_with_the_ranks():
    save(noise(3000, 4))

    def calls(ranks):
        command = ("learn", "in.h5", "-o", "out.h5", "--beta", 0.002, "--memory", "16M")
        log = run(*command, ranks=ranks, env=mock("failures", call="count")).stderr
        return max(map(int, re.findall(r"collective calls: (\d+)", log)))

    assert calls(12) - calls(3) < 40


def write_table(path, names, x):
    rows = (f"{name},{a},{b}\n" for name, (a, b) in zip(names, x, strict=True))
    Path(path).write_text("name,a,b\n" + "".join(rows))


def test_no_rank_holds_all_names():
    def peak(length):
        names = [f"{k:x>{length}}" for k in range(20_000)]
        write_table("in.csv", names, noise(len(names), 2))
        Path("mask").write_text("".join(f"{names[k]},{names[-k]}\n" for k in range(1, 99)))
        return learn("in.csv", "--mask", "mask", "--beta", 1, ranks=12)["peak_memory"]

    assert peak(2000) - peak(8) < 20_000 * 2000


@all_ranks
def test_a_long_mask_of_names_or_of_stored_pairs_is_that_of_positions(ranks):
    names = [f"=v{k}" if k % 7 == 0 else f"v{k}" for k in range(900)]
    x = noise(900, 2)
    x[5] = np.nan
    write_table("in.csv", names, x)
    learn("in.csv", "--degree", 22, output="graph.h5")
    run("export", "graph.h5", "-o", "names.csv")
    with h5py.File("graph.h5") as file:
        rows = np.repeat(np.arange(899), np.diff(file["laplacian/indptr"]))
        np.savetxt("positions", file["vertices/index"][:][np.c_[rows, file["laplacian/indices"]]])
    learn("in.csv", "--mask", "positions", "--beta", 10, output="expected.h5")
    for mask in ("names.csv", "graph.h5"):
        assert learn("in.csv", "--mask", mask, "--beta", 10, ranks=ranks)["edges"] > 9000
        assert difference("out.h5", "expected.h5") < 1e-6


@all_ranks
def test_a_name_that_two_ranks_have_is_no_vertex(ranks):
    write_table("in.csv", ["twin", *"abcdefg", "twin"], noise(9, 2))
    Path("mask").write_text("a,b\nc,twin\n")
    assert "several vertices" in learn_refused("in.csv", "--mask", "mask", ranks=ranks)


@pytest.mark.parametrize("graph", ["rbf", "ba"])
def test_a_generated_graph_need_fit_only_a_node_and_not_each_rank(graph):
    options = ("generate", "--graph", graph, "-n", 8000, "-p", 5)
    run(*options, "-o", "expected.h5")
    enough, too_little = {"rbf": ("20", "10"), "ba": ("5", "2")}[graph]
    assert "a node" in refused(
        *options, "-o", "out.h5", ranks=3, env={"SLURM_MEM_PER_NODE": too_little}
    )
    run(*options, "-o", "out.h5", ranks=3, env={"SLURM_MEM_PER_NODE": enough})
    for name in ("X", "laplacian/data", "laplacian/indices", "laplacian/indptr"):
        assert np.array_equal(read(name), read(name, "expected.h5"))
