"""Signals that fit float32 are held in half the memory, which must change nothing else."""

import json

import numpy as np
import pytest

from harness import all_ranks, difference, learn, noise, read, run, save
from optimality import worst_error

X = (noise(700, 37) + 280).astype(np.float32)


def needing_doubles(x):
    """The same but for a tiny change to one vertex."""
    doubles = x.astype(float)
    doubles[-1] += 1e-11
    return save(doubles, "doubles.h5")


@all_ranks
@pytest.mark.parametrize(
    "options",
    [("--alpha", 0.2), ("--y-solver", "cholesky"), ("--model", "log-degree", "--prior", "chain")],
)
def test_the_result_is_that_of_doubles(options, ranks):
    np.savetxt("chain", np.c_[np.arange(699), np.arange(1, 700)], "%d")
    learn(save(X), *options, ranks=ranks)
    learn(needing_doubles(X), *options, output="right.h5", ranks=ranks)
    assert difference("out.h5", "right.h5") < 1e-8
    assert read("signals") == pytest.approx(read("signals", "right.h5"), abs=1e-8)
    objectives = read("history/objective", "right.h5")
    assert read("history/objective") == pytest.approx(objectives, rel=1e-9)


@all_ranks
def test_a_resumed_run_is_optimal(ranks):
    saving = ("--alpha", 0.2, "--checkpoint", "state.h5", "--resume")
    learn(save(X), *saving, "--max-iter", 2, status=3, ranks=2)
    assert learn("in.h5", *saving, ranks=ranks)["resumed_after"] == 2
    assert worst_error(X.astype(float), "out.h5") < 1e-5


# The graph's density is estimated from X only if the memory would not hold all pairs.
@pytest.mark.parametrize("grid", [("--degree", "4,60,9"), ("--beta", "0.01,0.1", "--memory", "6M")])
def test_each_point_of_a_scan_starts_from_the_signals_themselves(grid):
    singles, doubles = (
        json.loads(run("scan", source, *grid, "--json", ranks=2).stdout)
        for source in (save(X), needing_doubles(X))
    )
    for name in ("edges", "beta", "isolated", "iterations"):
        assert [row[name] for row in singles] == pytest.approx([row[name] for row in doubles])


def test_counts_take_less_memory_than_doubles():
    counts = np.rint(10 * noise(30_000, 3) @ noise(3, 500, 1)).astype(np.int16)
    saved = learn(needing_doubles(counts))["peak_memory"] - learn(save(counts))["peak_memory"]
    assert saved == pytest.approx(4 * counts.size, rel=0.3)
