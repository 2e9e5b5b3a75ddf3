"""What a rank holds, and how often all ranks meet, must not grow with the job."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import all_ranks, difference, learn, learn_refused, noise, read, refused, run, save
from mocks import counted_run, mock
from optimality import worst_error

pytestmark = pytest.mark.slow


def test_collective_calls_do_not_grow_with_the_ranks():
    save(noise(3000, 4))

    def calls(ranks):
        command = ("learn", "in.h5", "-o", "out.h5", "--beta", 0.002, "--memory", "16M")
        log = run(*command, ranks=ranks, env=mock("failures", call="count")).stderr
        return max(map(int, re.findall(r"collective calls: (\d+)", log)))

    assert calls(12) - calls(3) < 40


def test_nothing_in_proportion_to_all_vertices_reaches_any_one_rank():
    """Half of the rows are one value, a tenth nearly another, and the graph is connected."""

    def counts(n):
        x = np.random.default_rng(n).random((n, 2))
        x[::2] = 0.5
        x[1::10] = 0.25 + 1e-12 * x[1::10]
        run = counted_run(save(x, f"{n}.h5"), "--merge-duplicates", "--degree", 12, ranks=12)
        assert run["vertices"] < 0.51 * n
        assert run["components"] < 50
        return np.array([run["funnelled"], run["gathered"]])

    bytes_for_each_vertex = (counts(120_000) - counts(60_000)) / 60_000
    assert bytes_for_each_vertex.max() < 4


def test_a_sweeps_traffic_falls_with_the_root_of_the_ranks_and_faster_on_a_grid():
    def sent(source, ranks):
        options = ("--model", "correlation", "--threshold", 0.9999)
        return counted_run(source, *options, ranks=ranks)["sent"]

    save(noise(20_000, 60), "noise.h5")
    save(np.sin(np.random.default_rng(0).random((20_000, 2)) @ (4 * noise(2, 60))), "sheet.h5")
    few, many = sent("noise.h5", 9), sent("noise.h5", 25)
    assert many < 1.15 * (9 / 25) ** 0.5 * few
    assert sent("sheet.h5", 9) < 0.75 * few


@pytest.mark.parametrize("model", ["sigrep", "log-degree"])
def test_many_ranks_learn_the_same_graph_with_few_reductions(model):
    save(noise(12_000, 20))
    options = ("in.h5", "--model", model, "--beta", 0.01)
    learn(*options, output="expected.h5")
    counts = counted_run(*options, ranks=10)
    assert counts["collectives"] < 900 + counts["admm_iterations"]
    assert difference("out.h5", "expected.h5") < 1e-6
    assert worst_error(noise(12_000, 20), "out.h5", rows=500) < 1e-5


@pytest.mark.parametrize("model", ["sigrep", "log-degree"])
@pytest.mark.parametrize("unit", [1e-50, 1, 1e50])
def test_traffic_in_float32_loses_nothing_beside_outliers_or_beyond_its_range(model, unit):
    x = noise(600, 12)
    x[:5] *= 1e3
    options = (save(unit * x), "--model", model, "--beta", 0.01 * unit**2)
    learn(*options, output="expected.h5")
    learn(*options, ranks=8)
    assert difference("out.h5", "expected.h5") < 1e-6
    assert worst_error(unit * x, "out.h5", rows=600) < 1e-5


@pytest.mark.parametrize("ranks", [3, 8])
def test_the_ranks_share_the_pairs_of_a_dense_cluster(ranks):
    x = noise(12_000, 6)
    x[:3000] = 0.15 * x[:3000] + 10
    Path("prior.csv").write_text("".join(f"{k},{k + 1}\n" for k in range(0, 12_000, 50)))
    options = (save(x), "--beta", 0.01, "--prior", "prior.csv", "--prior-weight", 0.1)
    learn(*options, output="expected.h5")
    saving = ("--checkpoint", "state.h5", "--resume", "--checkpoint-every", 0)
    learn(*options, *saving, "--max-iter", 2, ranks=ranks, status=3)
    shares = [rank["candidates"] for rank in learn(*options, *saving, ranks=ranks)["ranks"]]
    assert max(shares) < 1.7 * np.mean(shares)
    assert difference("out.h5", "expected.h5") < 1e-6
    assert read("signals") == pytest.approx(read("signals", "expected.h5"), abs=1e-6)


def test_inspect_says_how_many_ranks_are_worth_asking_for():
    def forecast(source, ranks):
        return json.loads(run("inspect", source, "--json", "--ranks", ranks).stdout)[0]

    save(noise(12_000, 20))
    ten = forecast("in.h5", 10)
    assert 0.5 < ten["estimated_traffic"] / counted_run("in.h5", ranks=10)["sent"] < 2
    assert forecast("in.h5", 1)["estimated_traffic"] == 0
    assert (
        forecast(save(noise(300_000, 20), "large.h5"), 1)["worthwhile_ranks"]
        > ten["worthwhile_ranks"]
    )
    assert "worth asking for: 1 rank" in run("inspect", save(noise(20, 3), "tiny.h5")).stdout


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


def test_the_ranks_share_the_pairs_of_coupled_windows():
    x = noise(12_000, 6)
    x[:3000] = 0.15 * x[:3000] + 10
    source = save(np.hstack([x, x + 0.02 * noise(12_000, 6)[::-1]]))
    options = ("windows", source, "--json", "--width", 6, "--coupling", 0.5, "--beta", 0.01)
    run(*options, "-o", "expected")
    saving = ("-o", "out", "--checkpoint", "state", "--resume", "--checkpoint-every", 0)
    run(*options, *saving, "--max-iter", 2, ranks=3, status=3)
    for window in json.loads(run(*options, *saving, ranks=3).stdout):
        shares = [rank["candidates"] for rank in window["ranks"]]
        assert max(shares) < 1.7 * np.mean(shares)
    for path in Path("expected").iterdir():
        assert difference(Path("out", path.name), path) < 1e-5
        assert read("signals", Path("out", path.name)) == pytest.approx(
            read("signals", path), abs=1e-6
        )


def test_inspect_shares_a_nodes_memory_among_its_ranks():
    def inspected(*options):
        return json.loads(run("inspect", "in.h5", "--json", *options).stdout)[0]

    save(noise(50, 3))
    whole, many = inspected()["memory_budget"], inspected("--ranks", 4096)
    assert many["ranks_per_node"] == len(learn("in.h5", "-j", -1)["ranks"])
    assert many["memory_budget"] == pytest.approx(whole / many["ranks_per_node"])
    assert inspected("--ranks", 4096, "--memory", "1G")["memory_budget"] == 2**30
    assert "assumes nodes like this one" in run("inspect", "in.h5", "--ranks", 2).stdout
