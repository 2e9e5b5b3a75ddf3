"""Data on which a solver could stall, or return a graph that is optimal and of no use."""

import json
import os
import re

import h5py
import numpy as np
import pytest

from harness import all_ranks, difference, learn, learn_refused, noise, read, run, save
from optimality import read_laplacian, worst_error
from untidy import check_case

both_models = pytest.mark.parametrize("model", ["sigrep", "log-degree"])
CASES = int(os.environ.get("LAPLEARN_CASES", 16))


def edge_counts(path="out.h5"):
    return np.diff(read_laplacian(path).indptr) - 1


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("seed", range(CASES))
def test_any_mixture_of_faults_ends_well(seed, ranks):
    check_case(seed, ranks)


@pytest.mark.parametrize("seed", range(1, 1 + CASES))
def test_any_mixture_of_faults_ends_well_for_the_balanced_model(seed):
    check_case(seed, 1 + 2 * (seed % 4 == 0), "balanced")


@pytest.mark.parametrize("seed", [353, 399, 469])
def test_the_interior_point_method_finishes_what_admm_and_newton_cannot(seed):
    """Without it, these end as not converged or are refused."""
    assert check_case(seed, ranks=1) == "met"


def test_the_degree_is_searched_for_again_once_rounding_allows_it():
    assert check_case(17, 1, "balanced") == "met"


def test_a_vertex_may_join_just_a_part_of_a_nearly_identical_group():
    assert check_case(629, ranks=1) == "met"


@both_models
@pytest.mark.slow
def test_empty_rows_that_all_others_tie_with_are_refused_with_the_way_on(model):
    save(1.0 * (noise(1500, 600) > 2.8))
    assert "--merge-duplicates" in learn_refused("in.h5", "--model", model, ranks=2)
    summary = learn("in.h5", "--model", model, "--merge-duplicates")
    assert summary["mean_degree"] == pytest.approx(10, rel=0.05)


@both_models
@pytest.mark.parametrize(("n", "ranks"), [(60, 1), (200, 3)])
def test_equidistant_rows_get_the_complete_graph_and_a_note(n, ranks, model):
    summary = learn(save(np.eye(n)), "--model", model, ranks=ranks)
    assert summary["edges"] == n * (n - 1) / 2
    assert "ties" in summary["notes"][0]
    assert worst_error(np.eye(n), "out.h5") < 1e-5


@both_models
@pytest.mark.parametrize(("jitter", "ranks"), [(0, 1), (1e-9, 2), (1e-6, 1), (1e-3, 3), (1e-2, 1)])
def test_near_duplicates_leave_the_others_their_edges(jitter, ranks, model):
    x = noise(1000, 20)
    x[:150] = x[0] + jitter * noise(150, 20, 1)
    summary = learn(save(x), "--model", model, ranks=ranks)
    assert np.median(edge_counts()[150:]) == pytest.approx(10, abs=3)
    assert "11,175 edges, which --degree did not count" in summary["notes"][0]
    assert worst_error(x, "out.h5") < 1e-5


@all_ranks
def test_many_small_groups_of_near_duplicates_are_found_and_can_be_merged(ranks):
    x = noise(3000, 30)
    x[:1500] = x[:1500:30].repeat(30, axis=0) + 1e-5 * noise(1500, 30, 1)
    assert "21,750 edges" in learn(save(x), ranks=ranks)["notes"][0]
    assert learn("in.h5", "--merge-duplicates", ranks=ranks)["vertices"] == 1550
    assert learn("in.h5", "--merge-duplicates", "--beta", 0.01)["vertices"] == 3000


@pytest.mark.parametrize(("jitter", "refused"), [(1e-7, True), (1e-2, False)])
def test_a_huge_clump_is_refused_only_if_merging_it_loses_nothing(jitter, refused):
    x = noise(5000, 10)
    x[:2500] *= jitter
    if refused:
        assert re.search("nearly identical.*--merge-duplicates", learn_refused(save(x)))
    else:
        assert "2,500 vertices lie far closer together" in learn(save(x))["notes"][0]
    assert learn("in.h5", "--merge-duplicates")["vertices"] == (2501 if refused else 5000)


@both_models
@pytest.mark.parametrize(
    ("value", "shape"), [(-999, (300, 20)), (1e10, (300, 20)), (1e9, (40, 90))]
)
def test_an_enormous_value_is_named_and_spoils_no_other_vertex(value, shape, model):
    x = noise(*shape)
    usual = learn(save(np.delete(x, 7, axis=0), "usual.h5"), "--model", model, output="usual.out")
    x[7, 3] = value
    summary = learn(save(x), "--model", model, ranks=2)
    assert "vertex 7, signal 3" in summary["notes"][0]
    assert summary["beta"] == pytest.approx(usual["beta"], rel=0.15)
    others = np.delete(np.arange(len(x)), 7)
    found, expected = read_laplacian("out.h5")[others][:, others], read_laplacian("usual.out")
    assert abs(found - expected).sum() < 0.1 * abs(expected).sum()
    assert worst_error(x, "out.h5") < 1e-5


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("fill", "kind", "rows"), [(1e12, "f8", 1), (9.96921e36, "f4", 12), (1e20, "f4", 200)]
)
def test_an_undeclared_fill_value_stops_the_run_until_it_is_declared(fill, kind, rows, ranks):
    x = noise(300, 20).astype(kind)
    x[7 : 7 + rows] = fill
    message = learn_refused(save(x), ranks=ranks)
    assert "vertex 7, signal 0" in message
    (found,) = json.loads(run("inspect", "in.h5", "--json", ranks=ranks).stdout)
    assert (found["far_values"]["vertex"], found["far_values"]["count"]) == (7, 20 * rows)
    assert "vertex 7, signal 0" in run("inspect", "in.h5").stdout

    learn(save(np.delete(x, range(7, 7 + rows), axis=0), "clean.h5"), output="expected.h5")
    for value in (fill, message.split()[-1]):
        summary = learn("in.h5", "--missing-value", value, ranks=ranks)
        assert (summary["empty_vertices"], difference("out.h5", "expected.h5") < 1e-6) == (
            rows,
            True,
        )


def test_a_missing_value_is_missing_and_binds_a_checkpoint():
    x = noise(50, 4)
    x[9, 1] = -999
    assert "vertex 9, signal 1" in learn_refused(save(x), "--missing-value", -999)
    options = ("in.h5", "--checkpoint", "state.h5", "--resume")
    assert "no such value" in learn(*options, "--missing-value", -99)["notes"][0]
    assert "--missing-value was [-99.0] and is now []" in learn_refused(*options)


@pytest.mark.parametrize("fills", [(1e20, float(np.float32(1e20))), (1e20, -1e20), (-9999, -8888)])
def test_several_fill_values_are_named_and_can_all_be_declared(fills):
    x = noise(300, 20)
    x[:15], x[15:30] = fills
    assert "600 values are far out" in run("inspect", save(x)).stdout
    declared = [word for fill in fills for word in ("--missing-value", fill)]
    done = run("learn", *declared, "in.h5", "-o", "out.h5", "--json")
    assert json.loads(done.stdout)["empty_vertices"] == 30


def test_near_duplicates_are_found_inside_a_dense_population():
    x = noise(600, 20)
    x[:300] *= 0.01
    x[:150] = x[0] + 1e-9 * noise(150, 20, 1)
    assert "11,175 edges" in learn(save(x))["notes"][0]


def test_many_different_enormous_values_are_refused():
    x = noise(300, 20)
    x[40:70] *= 1e20
    assert "as is usual" in learn_refused(save(x), ranks=2)


@both_models
@pytest.mark.parametrize("spread", [0.02, 0.01, 0.005])
def test_a_dense_population_is_no_group_of_duplicates(spread, model):
    x = np.r_[spread * noise(600, 5), noise(400, 5, 1) + 10]
    assert learn(save(x), "--model", model)["mean_degree"] == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("beta", [1e-14, 1e-15])
def test_a_minute_beta_still_gives_an_edge(beta):
    assert learn(save(noise(500, 10)), "--beta", beta)["edges"] == 1


def test_a_signal_that_is_on_or_off_has_no_fill_value():
    x = np.c_[noise(500, 5), 100 * (noise(500, 1, 1) > 0.5)]
    assert json.loads(run("inspect", save(x), "--json").stdout)[0]["notes"] == []


def test_heavy_tails_offsets_and_units_are_no_fill_values():
    x = np.exp(2 * noise(3000, 8))
    x[:, 0] = 1e15
    x[:, 1] = 1e6 * noise(3000, 1, 1)[:, 0]
    assert json.loads(run("inspect", save(x), "--json").stdout)[0]["notes"] == []


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (("--model", "log-degree", "--beta", 1e-9), "raise --beta"),
        (("--tol", 1e-13, "--beta", 0.01, "--y-solver", "cholesky"), "--tol 1e-"),
    ],
)
def test_a_run_that_gains_nothing_stops_and_says_what_limits_it(options, advice):
    x = noise(300, 20) + 1e6 * np.eye(20)[np.arange(300) % 2]
    done = run("learn", save(x), "-o", "out.h5", "--json", *options, status=3, ranks=2)
    summary = json.loads(done.stdout)
    changes = read("history/change")
    assert np.sum(changes <= 3 * changes[-1]) <= 15
    assert summary["limited_by"] == "rounding"
    assert advice in done.stderr
    assert "--max-iter" not in done.stderr
    if tolerance := re.search(r"--tol (\S+)", summary["limit"]):
        learn("in.h5", *options, "--tol", tolerance[1])


def test_more_iterations_are_advised_where_they_help():
    for model in ("sigrep", "logdet"):
        path = save(noise(50, 4), f"{model}.h5")
        cut_short = learn(path, "--model", model, "--max-iter", 2, status=3)
        assert "raise --max-iter" in cut_short["limit"]
        assert cut_short["limited_by"] == "iterations"
        converged = learn(path, "--model", model)
        assert (converged["limit"], converged["limited_by"]) == ("", None)


def test_a_scan_reaches_a_much_larger_degree_and_tells_its_notes():
    done = run("scan", save(noise(3000, 20)), "--degree", "2,100", "--json", "--quiet")
    first, second = json.loads(done.stdout)
    assert second["beta"] == pytest.approx(learn("in.h5", "--degree", 100)["beta"], rel=0.01)
    assert f"note on row 1: {first['isolated']:,} vertices are isolated" in done.stderr


@pytest.mark.parametrize("kind", ["heavy tails", "counts"])
def test_log_degree_takes_few_iterations_where_degrees_are_tiny(kind):
    draw = np.random.default_rng(0)
    x = draw.standard_t(1.5, (3000, 10))
    if kind == "counts":
        x = 1.0 * draw.poisson(draw.lognormal(1, 1, (3000, 1)) * draw.lognormal(0, 1.5, 50))
    usual = learn(save(x))["admm_iterations"]
    assert learn("in.h5", "--model", "log-degree")["admm_iterations"] < 3 * usual
    assert worst_error(x, "out.h5") < 1e-5


@pytest.mark.parametrize("model", ["sigrep", "log-degree"])
@pytest.mark.parametrize("alpha", [0.01, 0.3])
@pytest.mark.slow
def test_the_inexact_path_of_a_large_problem_ends_at_an_exact_graph(alpha, model):
    x = noise(5500, 6) @ noise(6, 20, 1) + 0.3 * noise(5500, 20, 2)
    learn(save(x), "--alpha", alpha, "--model", model, ranks=2)
    assert read("history/pair_residual")[0] > 1e-6  # Its first steps were not exact.
    assert worst_error(x, "out.h5", rows=len(x)) < 1e-5


def test_a_checkpoint_may_lack_a_heuristics_numbers_but_not_have_wrong_ones():
    options = (save(noise(60, 5)), "--checkpoint", "state.h5", "--resume")
    learn("in.h5", output="expected.h5")
    learn(*options, "--max-iter", 2, status=3)
    with h5py.File("state.h5", "r+") as file:
        file["control"].attrs["idle_iterations"] += 1
    assert "damaged" in learn_refused(*options)
    with h5py.File("state.h5", "r+") as file:
        for name in (*file["control"].attrs["extra"], "extra", "extra_checksum"):
            del file["control"].attrs[name]
    assert learn(*options)["resumed_after"] == 2
    assert difference("out.h5", "expected.h5") < 1e-6
