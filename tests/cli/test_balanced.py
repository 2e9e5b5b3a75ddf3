"""The model in which every vertex has the total weight 1, and no edge more than 1 / M."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

import dense
from harness import (
    all_ranks,
    difference,
    distance_from,
    learn,
    learn_refused,
    noise,
    read,
    refused,
    run,
    save,
)
from optimality import weights_of, worst_error, worst_error_of_windows

BALANCED = ("--model", "balanced")


def check_balance(least, path="out.h5"):
    weights = weights_of(path)
    assert np.ravel(weights.sum(axis=1)) == pytest.approx(1, abs=1e-6)
    assert weights.max() <= 1 / least
    assert (weights > 0).sum(axis=1).min() >= least


@all_ranks
@pytest.mark.parametrize(
    ("least", "alpha", "beta"), [(3, 0.01, 0.02), (5, 0.2, 0.5), (1, 0.01, 0.02)]
)
def test_it_is_the_dense_solution(least, alpha, beta, ranks):
    x = noise(24, 5) * np.exp(noise(24, 1, 1) / 3)
    options = ("--alpha", alpha, "--beta", beta, "--no-acceleration", "--tol", 1e-8)
    summary = learn(save(x), *BALANCED, "--min-degree", least, *options, ranks=ranks)
    expected = dense.alternate([x], alpha, beta, "balanced", heaviest=1 / least)[0]
    assert distance_from(expected) < 1e-5
    assert least == 1 or expected.min() == pytest.approx(-1 / least)
    y = np.linalg.solve(np.eye(24) + alpha * expected, x)
    objective = np.sum((x - y) ** 2 + alpha * y * (expected @ y)) + beta * (
        np.sum(expected**2) - 24
    )
    assert summary["objective"] == pytest.approx(objective)
    assert 0 <= summary["gap"] < 1e-6


@pytest.mark.parametrize(
    ("vertices", "options", "least", "degree"),
    [
        (200, (), 4, 10),
        (200, ("--degree", 15), 5, 15),
        (200, ("--degree", 7, "--min-degree", 6), 6, 7),
        (200, ("--min-degree", 12), 12, 18),
        (200, ("--beta", 0.01), 3, None),
        (5, ("--beta", 1e-4, "--min-degree", 4), 4, 4),
        (3, ("--beta", 1), 2, 2),
        (2, (), 1, 1),
    ],
)
def test_the_least_degree_and_its_defaults(vertices, options, least, degree):
    x = noise(vertices, 6)
    summary = learn(save(x), *BALANCED, *options, ranks=2)
    assert summary["min_degree"] == least
    assert degree is None or summary["mean_degree"] == pytest.approx(degree, rel=0.05)
    check_balance(least)
    assert worst_error(x, "out.h5") < 1e-5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((*BALANCED, "--min-degree", 30), "30 vertices allow at most 29"),
        ((*BALANCED, "--min-degree", 6, "--degree", 5), "at least 6 edges.*lower --min-degree"),
        ((*BALANCED, "--degree", 0.5), "at least 1 edge"),
        ((*BALANCED, "--min-degree", 0), "must be at least 1"),
        (("--min-degree", 3), "applies to --model balanced, not to sigrep"),
    ],
)
def test_a_degree_that_allows_no_graph_is_refused(options, cause):
    assert re.search(cause, learn_refused(save(noise(30, 3)), *options, ranks=2))


@all_ranks
def test_hubs_whose_neighbours_alone_allow_no_graph(ranks):
    """The rows near the centre are everyone's nearest, and cannot give them all their weight."""
    x = noise(500, 200)
    x[:30] *= 0.3
    learn(save(x), *BALANCED, ranks=ranks)
    check_balance(4)
    assert worst_error(x, "out.h5") < 1e-5


@pytest.mark.parametrize("seed", range(12))
def test_a_mask_is_refused_just_if_a_linear_programme_finds_no_graph(seed):
    """Two sides of nearly equal size, with few pairs within the larger."""
    draw = np.random.default_rng(seed)
    n, side, least = 40, 20 + seed % 3, 1 + seed % 2
    pairs = [(a, b) for a in range(side) for b in draw.choice(range(side, n), 6, replace=False)]
    pairs += [(a, b) for b in range(side, n) for a in draw.choice(side, 2, replace=False)]
    pairs = np.unique(pairs + [(k, k + 1) for k in range(0, 2 * (seed // 3), 2)], axis=0)
    np.savetxt("mask", pairs, "%d")
    incidence = np.eye(n)[pairs].sum(axis=1).T
    exists = linprog(np.zeros(len(pairs)), A_eq=incidence, b_eq=np.ones(n), bounds=(0, 1 / least))
    options = (save(noise(n, 4)), *BALANCED, "--min-degree", least, "--mask", "mask", "--beta", 1)
    if not exists.success:
        message = learn_refused(*options, ranks=1 + seed % 3)
        assert int(re.search(r"allows no graph.*vertex (\d+)", message)[1]) < side
        return
    learn(*options, ranks=1 + seed % 3)
    check_balance(least)
    allowed = sp.coo_matrix((np.ones(len(pairs)), pairs.T), (n, n)).toarray()
    assert not np.triu(weights_of("out.h5").toarray())[allowed == 0].any()
    assert worst_error(noise(n, 4), "out.h5", mask=allowed + allowed.T > 0) < 1e-5


def test_a_star_is_refused():
    np.savetxt("mask", [(0, leaf) for leaf in range(1, 12)], "%d")
    options = (*BALANCED, "--mask", "mask", "--min-degree", 1, "--beta", 1)
    assert "too few partners" in learn_refused(save(noise(12, 3)), *options, ranks=2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_grid_of_odd_size_has_no_balanced_graph_but_an_even_one_has(ranks):
    def options(rows):
        grid = np.arange(rows * 31).reshape(rows, 31)
        pairs = np.c_[
            np.r_[grid[1:].flat, grid[:, 1:].flat], np.r_[grid[:-1].flat, grid[:, :-1].flat]
        ]
        np.savetxt("mask", pairs, "%d")
        return save(noise(grid.size, 3), f"{rows}.h5"), *BALANCED, "--mask", "mask", "--beta", 1

    odd = options(31)
    assert re.search(
        "3 edges, but the mask allows 2 at vertex 0.*--min-degree", learn_refused(*odd)
    )
    assert "too few partners" in learn_refused(*odd, "--min-degree", 2, ranks=ranks)
    learn(*options(30), "--min-degree", 2, ranks=ranks)
    check_balance(2)


@all_ranks
def test_a_prior(ranks):
    x = noise(60, 4)
    chain = sp.diags(np.arange(1.0, 60), 1)
    np.savetxt("prior.txt", np.c_[np.arange(59), np.arange(1, 60), np.arange(1, 60)], "%d")
    summary = learn(save(x), *BALANCED, "--prior", "prior.txt", "--prior-weight", 5, ranks=ranks)
    assert summary["prior_scale"] * chain.sum() == pytest.approx(30)
    check_balance(4)
    assert worst_error(x, "out.h5", prior=chain + chain.T) < 1e-5


@pytest.mark.parametrize(("coupling", "ranks"), [(0, 1), (0, 2), (2, 1), (2, 3)])
def test_windows_share_the_least_degree_of_the_degree_asked_for(coupling, ranks):
    x = np.tile(noise(90, 5), 3) + noise(90, 15, 1) / 2
    options = ("--width", 5, "--coupling", coupling, "--degree", 12, "-o", "out", "--json")
    summaries = json.loads(run("windows", save(x), *BALANCED, *options, ranks=ranks).stdout)
    assert [summary["min_degree"] for summary in summaries] == [4] * 3
    assert np.mean([one["mean_degree"] for one in summaries]) == pytest.approx(12, rel=0.05)
    assert worst_error_of_windows(x, "out") < 1e-5


def test_a_scan_gives_each_degree_its_own_least_degree():
    save(noise(300, 6))
    rows = json.loads(run("scan", "in.h5", *BALANCED, "--degree", "4,30,9", "--json").stdout)
    for row, degree in zip(rows, (4, 30, 9), strict=True):
        assert row["mean_degree"] == pytest.approx(degree, rel=0.05)
        alone = learn("in.h5", *BALANCED, "--beta", row["beta"], "--min-degree", row["min_degree"])
        assert row["min_degree"] == -(-degree // 3)
        assert row["edges"] == pytest.approx(alone["edges"], rel=0.002)
    assert "at least 5" in refused("scan", "in.h5", *BALANCED, "--degree", "9,4", "--min-degree", 5)


def test_a_run_resumes_on_other_ranks_but_not_with_another_least_degree():
    options = (save(noise(400, 8)), *BALANCED, "--alpha", 0.1, "--beta", 0.1)
    learn(*options, output="expected.h5")
    saving = ("--checkpoint", "state.h5", "--resume")
    learn(*options, *saving, "--max-iter", 2, ranks=3, status=3)
    assert "--min-degree" in learn_refused(*options, *saving, "--min-degree", 4)
    assert learn(*options, *saving, ranks=2)["resumed_after"] == 2
    assert difference("out.h5", "expected.h5") < 1e-6
    assert worst_error(read("X", "in.h5"), "out.h5") < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [3, 8])
def test_a_large_graph_with_outliers_is_the_same_on_any_ranks(ranks):
    x = noise(12_000, 10)
    x[:3, 0] = [1e3, -1e4, 300]
    options = (save(x), *BALANCED, "--beta", 0.01)
    learn(*options, output="expected.h5")
    learn(*options, ranks=ranks)
    assert difference("out.h5", "expected.h5") < 1e-6
    check_balance(3)
    assert worst_error(x, "out.h5", rows=500) < 1e-5


@all_ranks
def test_log_degree_counts_its_islands_and_this_model_has_none(ranks):
    x = noise(300, 4)
    x[:12] = np.repeat(4 * np.r_[np.eye(4), -np.eye(4)][:6], 2, axis=0) + x[:12] / 50
    notes = learn(save(x), "--model", "log-degree", ranks=ranks)["notes"]
    sizes = np.bincount(connected_components(weights_of("out.h5") > 0)[1])
    assert sizes[sizes <= 20].sum() >= 4
    assert re.match(
        rf"{sizes[sizes <= 20].sum()} vertices are in tiny.*--model balanced", notes[-1]
    )
    summary = learn("in.h5", *BALANCED, ranks=ranks)
    assert (summary["components"], summary["notes"]) == (1, [])
    Path("in.h5").unlink()
    x[:150] = noise(150, 4, 1) / 3 + [50, -50, 0, 0]
    x[150:] = noise(150, 4, 2) / 3
    summary = learn(save(x), "--model", "log-degree", "--degree", 30, ranks=ranks)
    assert summary["components"] == 2
    assert not any("tiny" in note for note in summary["notes"])
