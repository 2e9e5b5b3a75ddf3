import json

import h5py
import numpy as np
import pytest

from harness import difference, learn, learn_refused, noise, read, run, save
from optimality import worst_error


@pytest.fixture
def empty_program():
    return learn(save(noise(20, 3), "tiny.h5"))["peak_memory"]


def test_memory_does_not_grow_with_the_signals(empty_program):
    x = noise(100, 5) @ noise(5, 100_000, 1) + noise(100, 100_000, 2) + 1e6
    save(x.T, chunks=(1, 100))
    summary = learn("in.h5", "--vertices", "columns", "--memory", "16M")
    assert summary["peak_memory"] - empty_program < 30e6 < x.nbytes / 2
    assert worst_error(x, "out.h5") < 1e-5


def test_the_factor_is_as_accurate_as_the_signals_themselves():
    narrow = noise(60, 10) + 1e6 * noise(3, 10, 1)[np.arange(60) % 3]
    rotation = np.linalg.qr(noise(900, 10, 2))[0].T
    learn(save(narrow), "--beta", 0.05, output="narrow.h5")
    learn(save(narrow @ rotation, "wide.h5"), "--beta", 0.05, ranks=3)
    assert difference("out.h5", "narrow.h5") < 1e-6
    assert read("signals") == pytest.approx(read("signals", "narrow.h5") @ rotation, abs=1e-6)


# Four signals make a smooth field, whose smaller seed the estimate does not count on.
@pytest.mark.parametrize(
    ("shape", "least"), [((30_000, 4), 0.4), ((30_000, 16), 0.5), ((6000, 500), 0.5)]
)
def test_the_estimate_of_memory_is_near_the_peak(shape, least, empty_program):
    (found,) = json.loads(run("inspect", save(noise(*shape)), "--json").stdout)
    used = learn("in.h5")["peak_memory"] - empty_program
    assert least < used / found["estimated_memory"] < 1.3


def test_near_duplicates_take_little_more_memory_than_distinct_vertices(empty_program):
    near = np.repeat(noise(2000, 12), 10, axis=0) + 1e-3 * noise(20_000, 12, 1)
    used = learn(save(near))["peak_memory"] - empty_program
    assert worst_error(near, "out.h5", 500) < 1e-5
    assert used < 1.35 * (learn(save(noise(20_000, 12), "plain.h5"))["peak_memory"] - empty_program)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "options",
    [["--beta", 1e6], ["--degree", 3000], ["--model", "correlation", "--threshold", 0]],
)
def test_a_graph_too_dense_for_memory_is_refused_with_what_would_fit(options, ranks):
    message = learn_refused(save(noise(8000, 5)), "--memory", "64M", *options, ranks=ranks)
    assert "ranks" in message
    assert "lower degree" in message


def test_a_declared_shape_that_cannot_fit_is_refused_unread():
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("X", (10**8, 10**5), "f4", chunks=(100, 100))
    assert "would fit on" in learn_refused("in.h5", ranks=2)


def test_the_budget_follows_the_jobs_limit():
    message = learn_refused(save(noise(20_000, 50)), env={"SLURM_MEM_PER_NODE": "20"})
    assert "the budget is 18 MiB" in message
