import json

import h5py
import numpy as np
import pytest

from harness import all_ranks, difference, learn, learn_refused, noise, read, run, save

# The second is streamed, in several panels.
shapes = pytest.mark.parametrize("shape", [(50, 6), (24, 5000)])
SMALL = ("--memory", "1M")


def same_graph_as(x, *options):
    learn(save(x, "clean.h5"), *options, output="expected.h5")
    return difference("out.h5", "expected.h5") < 1e-6


@all_ranks
@shapes
def test_missing_values(shape, ranks):
    x = noise(*shape)
    x[:8] = x[11, 2] = x[20, -1] = np.nan
    message = learn_refused(save(x), *SMALL, ranks=ranks)
    assert "vertex 11, signal 2" in message
    assert "--missing drop-vertices or --missing drop-signals" in message

    summary = learn("in.h5", "--missing", "drop-vertices", *SMALL, ranks=ranks)
    kept = np.flatnonzero(np.isfinite(x).all(axis=1))
    assert (summary["empty_vertices"], summary["incomplete_vertices"]) == (8, 2)
    assert np.array_equal(read("vertices/index"), kept)
    assert same_graph_as(x[kept])

    learn("in.h5", "--missing", "drop-signals", *SMALL, ranks=ranks)
    assert read("dropped_signals").tolist() == [2, shape[1] - 1]
    learn(save(np.delete(x[8:], [2, -1], axis=1), "fewer.h5"), output="expected.h5")
    assert difference("out.h5", "expected.h5") < 1e-6
    assert read("signals") == pytest.approx(read("signals", "expected.h5"), abs=1e-6)


@shapes
@pytest.mark.parametrize(("what", "axis"), [("vertices", 1), ("signals", 0)])
def test_standardising_turns_constants_into_zeros_and_gives_back_the_units(what, axis, shape):
    x = noise(*shape) * np.exp(noise(shape[0], 1, 1)) * np.exp(noise(1, shape[1], 2)) + 40
    x[3] = x[:, 4] = 0.1
    learn(save(x), "--standardize", what, *SMALL, ranks=2)
    mean, deviation = x.mean(axis, keepdims=True), x.std(axis, keepdims=True).round(12)
    assert same_graph_as((x - mean) / np.where(deviation > 0, deviation, np.inf))
    assert read("signals") == pytest.approx(read("signals", "expected.h5") * deviation + mean)
    with h5py.File("out.h5") as file:
        assert file.attrs["standardize"] == what


@all_ranks
@shapes
def test_merging_duplicates_stores_the_mapping(shape, ranks):
    distinct = noise(*shape)
    picks = np.r_[np.arange(len(distinct)).repeat(2), 5, 0]
    x = np.r_[np.full((1, shape[1]), np.nan), distinct[picks]]
    summary = learn(save(x), "--merge-duplicates", "--memory", "2M", ranks=ranks)
    assert summary["merged_vertices"] == len(distinct) + 2
    assert read("vertices/row_of_input").tolist() == [-1, *picks]
    assert read("vertices/index").tolist() == list(range(1, 2 * len(distinct), 2))
    assert same_graph_as(distinct)


def test_a_huge_clique_is_explained():
    x = np.r_[noise(100, 3), np.zeros((30_000, 3))]
    message = learn_refused(save(x), ranks=2)
    assert "101 of the 30,100" in message
    assert "--merge-duplicates" in message


def test_inspect_lists_matrices_missing_values_and_estimates():
    x = noise(40, 5)
    x[0] = x[3, 1:3] = np.nan
    save(x)
    save(noise(9, 2), name="other")
    first, second = json.loads(run("inspect", "in.h5", "--json", ranks=2).stdout)
    assert (first["dataset"], first["default"], second["default"]) == ("/X", True, False)
    assert (first["vertices"], first["empty_vertices"], first["missing_values"]) == (40, 1, 2)
    assert first["estimated_memory"] > second["estimated_memory"] > 0
    assert first["estimated_seconds"] > second["estimated_seconds"] > 0
    assert "40 vertices × 5 signals" in run("inspect", "in.h5").stdout


@pytest.mark.parametrize(("scale", "signals", "ranks"), [("vertices", 12, 3), ("signals", 3000, 2)])
def test_the_result_has_the_scaling_that_it_was_learned_in(scale, signals, ranks):
    x = noise(40, signals) * np.exp(noise(40, 1, 1)) + 100 * noise(1, signals, 2)
    learn(save(x), "--anomalies", 3, "--standardize", scale, "--memory", "1M", ranks=ranks)
    means = x.reshape(40, -1, 3).mean(axis=1)
    assert read("scaling/phase_means") == pytest.approx(means)
    anomalies = x - np.tile(means, signals // 3)
    name, axis = ("vertex", 1) if scale == "vertices" else ("signal", 0)
    assert read(f"scaling/{name}_means") == pytest.approx(anomalies.mean(axis), abs=1e-9)
    assert read(f"scaling/{name}_deviations") == pytest.approx(anomalies.std(axis))
