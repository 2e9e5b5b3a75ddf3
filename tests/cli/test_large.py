"""Inputs large enough for the approximate seed, the dealing by locality and resting pairs."""

import json
import shutil
import signal

import h5py
import numpy as np
import pytest

from harness import difference, learn, learn_refused, noise, read, run, save
from mocks import event
from optimality import worst_error

pytestmark = pytest.mark.slow
N = 17_000
BETA = ("--beta", 2e-4)


def sheet():
    """Sorted along its first coordinate."""
    points = np.random.default_rng(3).random((N, 2))
    points = points[np.argsort(points[:, 0])]
    return np.sin(points @ (4 * noise(2, 12))) + 0.02 * noise(N, 12, 1)


@pytest.fixture(scope="module")
def shuffled(tmp_path_factory):
    """The input, its file and its result on one rank."""
    folder = tmp_path_factory.mktemp("large")
    x = np.random.default_rng(1).permutation(sheet())
    learn(save(x, folder / "in.h5"), *BETA, output=folder / "out.h5")
    return x, folder / "in.h5", folder / "out.h5"


@pytest.mark.parametrize("ranks", [2, 3])
def test_any_ranks_give_the_optimum_in_the_inputs_order(ranks, shuffled):
    x, source, expected = shuffled
    learn(source, *BETA, ranks=ranks)
    assert worst_error(x, "out.h5", 500) < 1e-5
    assert difference("out.h5", expected) < 1e-6
    assert read("signals") == pytest.approx(read("signals", expected), abs=1e-7)


def test_shuffled_input_travels_little_more_than_sorted_and_all_ranks_share_the_work(shuffled):
    def total(summary, name):
        return sum(rank[name] for rank in summary["ranks"])

    mixed, ordered = (learn(source, *BETA, ranks=3) for source in (shuffled[1], save(sheet())))
    assert total(mixed, "bytes_sent") < 1.5 * total(ordered, "bytes_sent")
    for name in ("pairs_swept", "candidates"):
        assert max(rank[name] for rank in mixed["ranks"]) < 1.25 * total(mixed, name) / 3


@pytest.mark.parametrize(("model", "ranks"), [("sigrep", 1), ("log-degree", 2), ("sigrep", 3)])
def test_a_set_that_is_pruned_on_the_way_still_gives_the_optimum(model, ranks):
    spreads = np.exp(0.3 * noise(N, 1, 2))
    x = spreads * noise(N, 20) + 3 * noise(9, 20, 1)[np.arange(N) % 9]
    learn(save(x), "--model", model, ranks=ranks)
    candidates = read("history/candidates")
    assert candidates[-1] < 0.9 * candidates[0]
    assert worst_error(x, "out.h5", 3000) < 1e-5


@pytest.mark.parametrize("ranks", [1, 2])
def test_log_degree_finds_the_neighbours_of_outliers_from_the_start(ranks):
    """From a seed that misses them, the first objective is 6% too high, after 1,300 iterations."""
    x = np.random.default_rng(0).standard_cauchy((20_000, 20))
    summary = learn(save(x), "--model", "log-degree", ranks=ranks)
    with h5py.File("out.h5") as file:
        assert file["history/objective"][0] < 1.02 * summary["objective"]
    assert summary["admm_iterations"] < 1000
    assert worst_error(x, "out.h5", 1000) < 1e-5


def test_the_forecast_is_longer_for_noise_than_for_a_smooth_field():
    field = np.sin(np.random.default_rng(0).random((100_000, 2)) @ noise(2, 40))
    field[::3] = np.nan
    save(field.astype("f4"), name="field")
    save(np.where(np.isnan(field), np.nan, noise(*field.shape)).astype("f4"), name="noise")
    entries = json.loads(run("inspect", "in.h5", "--json", ranks=2).stdout)
    seconds = {entry["dataset"]: entry["estimated_seconds"] for entry in entries}
    assert 1.15 * seconds["/field"] < seconds["/noise"] < 4 * seconds["/field"]


def test_the_forecast_for_a_smooth_field_grows_about_as_its_vertices():
    rng = np.random.default_rng(0)
    for name, vertices in (("small", 20_000), ("large", 2_000_000)):
        save(np.sin(rng.random((vertices, 2)) @ (30 * noise(2, 8))).astype("f4"), name=name)
    entries = json.loads(run("inspect", "in.h5", "--json").stdout)
    seconds = {entry["dataset"]: entry["estimated_seconds"] for entry in entries}
    assert 50 < seconds["/large"] / seconds["/small"] < 200


def test_a_sweep_longer_than_the_time_limit_ends_on_any_ranks():
    """Every round of a sweep is saved, and each run is stopped after its fourth checkpoint."""
    learn(save(noise(11_000, 12)), output="expected.h5")
    saving = ("--checkpoint", "state.h5", "--resume")
    limit = event("commit", 4, signal=int(signal.SIGUSR1))
    command = ("learn", "in.h5", "-o", "out.h5", *saving, "--checkpoint-every", 1e-9)
    done = []
    for start in range(15):
        run(*command, ranks=1 + start % 3, env=limit, status=75)
        with h5py.File("state.h5") as file:
            if "sweep" in file:
                done.append(np.sum(file["sweep/vertices"][:, 2] == 2))
            elif done:
                break
        if len(done) == 1:
            check_damage_is_noticed()
    assert 3 <= len(done) <= start < 14
    assert 0 < done[0] < done[1] < done[2]
    learn("in.h5", *saving)
    assert difference("out.h5", "expected.h5") < 1e-6
    assert np.array_equal(read("history/candidates"), read("history/candidates", "expected.h5"))


def check_damage_is_noticed():
    for part in ("sweep/vertices", "sweep/finds"):
        shutil.copy("state.h5", "damaged.h5")
        with h5py.File("damaged.h5", "r+") as file:
            file[part][0, 1] += 1
        assert "damaged" in learn_refused("in.h5", "--checkpoint", "damaged.h5", "--resume")


def test_a_resumed_run_with_more_signals_than_vertices_deals_them_as_before():
    def shares(summary):
        return [rank["candidates"] for rank in summary["ranks"]]

    save(np.sin(np.random.default_rng(0).random((600, 2)) @ (4 * noise(2, 700))))
    saving = ("in.h5", "--checkpoint", "state.h5", "--resume")
    first, again = (learn(*saving, ranks=3) for _ in range(2))
    assert again["resumed_after"] > 0
    assert shares(again) == shares(first)
    with h5py.File("state.h5", "r+") as file:
        file["factor"][3, 1] = np.nan
    assert "damaged" in learn_refused(*saving, ranks=2)


@pytest.mark.parametrize(("smallest", "distance"), [(1000, 40), (2, 4000)])
def test_kmeans_on_a_sample_finds_small_groups_too(smallest, distance):
    groups = np.repeat(np.arange(4), [150_000, 30_000, 9000, smallest])
    save(noise(len(groups), 3) + np.vstack([40 * np.eye(3), [-distance, 0, 0]])[groups])
    for seed in range(3):
        table = run("cluster", "in.h5", "--method", "kmeans", "-k", 4, "--seed", seed).stdout
        assert np.array_equal([int(row.split(",")[-1]) for row in table.splitlines()[1:]], groups)
