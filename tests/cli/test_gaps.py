"""Learning through gaps, and from anomalies."""

import h5py
import numpy as np
import pytest
from sklearn.impute import KNNImputer

from gaps import compare, learned_from
from harness import all_ranks, difference, learn, learn_refused, noise, read, real_file, run, save
from optimality import worst_error

INFER = ("--missing", "infer")


def field(vertices, signals, seed=0):
    """Smooth over random points of a square."""
    points = np.random.default_rng(seed).random((vertices, 2))
    waves = np.cos(points @ (4 * noise(2, 60, seed + 1)) + 7 * noise(1, 60, seed + 2))
    return waves @ noise(60, signals, seed + 3) + 0.1 * noise(vertices, signals, seed + 4)


def with_gaps(x, share=0.25, seed=0):
    return np.where(np.random.default_rng(seed).random(x.shape) < share, np.nan, x)


def error_at_gaps(filled, x, gappy):
    return np.sqrt(np.mean((filled - x)[np.isnan(gappy)] ** 2))


@pytest.mark.parametrize(("shape", "options"), [((400, 40), ()), ((80, 2500), ("--memory", "1M"))])
def test_the_graph_is_exact_for_a_filling_that_is_the_same_on_any_ranks(shape, options):
    x = field(*shape)
    gappy = with_gaps(x)
    summary = learn(save(gappy), *INFER, output="first.h5")
    assert summary["filled_values"] == np.isnan(gappy).sum()
    filled = learned_from("first.h5")
    assert error_at_gaps(filled, x, gappy) < error_at_gaps(
        KNNImputer().fit_transform(gappy), x, gappy
    )
    assert worst_error(np.where(np.isnan(gappy), filled, x), "first.h5") < 1e-5
    for ranks in (2, 3):
        learn("in.h5", *INFER, *options, "--beta", summary["beta"], ranks=ranks)
        assert difference("out.h5", "first.h5") < 1e-6
        assert np.array_equal(read("filled"), np.isnan(gappy))


def test_a_filling_by_the_forest_is_the_same_on_any_ranks():
    source = save(with_gaps(field(12_000, 16)))
    beta = learn(source, *INFER, output="first.h5")["beta"]
    learn(source, *INFER, "--beta", beta, ranks=3)
    assert difference("out.h5", "first.h5") < 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_any_gaps_with_any_cleaning_leave_the_known_values_and_no_nan(seed):
    draw = np.random.default_rng(seed)
    x = field(draw.integers(5, 90), draw.integers(6, 120), seed) * 10.0 ** draw.integers(-30, 30)
    gappy = with_gaps(x, draw.uniform(0.02, 0.7), seed)
    gappy[: len(x) // 3] = gappy[:, 2] = np.nan
    scaling = ["none", "vertices", "signals"][seed % 3]
    options = ("--standardize", scaling, "--anomalies", seed % 4, "--alpha", 1e-9)
    learn(save(gappy), *INFER, *options, ranks=1 + seed // 3)
    kept = np.delete(gappy[read("vertices/index")], read("dropped_signals"), axis=1)
    assert np.array_equal(read("filled"), np.isnan(kept))
    assert np.isfinite(read("signals")).all()
    assert np.nanmax(np.abs(read("signals") - kept)) < 1e-6 * np.abs(x).max()


@pytest.mark.parametrize(("what", "axis"), [("vertices", 0), ("signals", 1)])
def test_gaps_are_filled_in_the_scale_that_is_learned_from(what, axis):
    gappy = with_gaps(field(200, 30))
    scales = np.expand_dims(10 ** noise(gappy.shape[axis], 1)[:, 0], 1 - axis)
    learn(save(gappy), *INFER, "--standardize", what, output="expected.h5")
    learn(save(gappy * scales + 5 * scales, "scaled.h5"), *INFER, "--standardize", what, ranks=2)
    assert difference("out.h5", "expected.h5") < 1e-5


def test_the_refusal_names_inference_first_and_sparse_vertices_are_counted():
    gappy = with_gaps(field(100, 40), 0.1)
    gappy[:3, 2:] = np.nan
    assert "Go on with --missing infer" in learn_refused(save(gappy))
    assert "3 vertices have too few values" in learn("in.h5", *INFER, ranks=2)["notes"][0]


@pytest.mark.parametrize("shape", [(300, 20), (40, 300)])
def test_a_run_through_gaps_resumes_on_other_ranks(shape):
    options = (save(with_gaps(field(*shape))), *INFER, "--anomalies", 4, "--alpha", 0.1)
    learn(*options, output="expected.h5")
    saving = ("--checkpoint", "state.h5", "--resume")
    learn(*options, *saving, "--max-iter", 2, ranks=2, status=3)
    assert "--anomalies was 4" in learn_refused(*options, *saving, "--anomalies", 2)
    assert learn(*options, *saving, ranks=3)["resumed_after"] == 2
    assert difference("out.h5", "expected.h5") < 1e-5
    assert read("signals") == pytest.approx(read("signals", "expected.h5"), abs=1e-4)


def test_memory_does_not_grow_with_signals_that_have_gaps():
    empty_program = learn(save(noise(20, 3), "tiny.h5"))["peak_memory"]
    gappy = with_gaps(field(100, 60_000))
    summary = learn(save(gappy), *INFER, "--memory", "16M")
    assert summary["peak_memory"] - empty_program < 24e6 <= gappy.nbytes / 2


@pytest.mark.slow
def test_a_quarter_of_the_sea_temperatures_can_be_hidden(tmp_path):
    (row,) = compare(real_file("ostia_monthly.nc"), tmp_path, ["both"]).values()
    assert row["f"] >= 0.85
    assert row["error"] < row["knn_error"]


def seasonal(vertices, signals):
    cycle = np.cos(2 * np.pi * np.arange(signals) / 12)
    return (
        field(vertices, signals) + 30 * noise(vertices, 1, 8) + 60 * noise(vertices, 1, 9) * cycle
    )


def anomalies_of(x, period):
    phases = np.arange(x.shape[1]) % period
    means = np.stack([np.nanmean(x[:, phases == k], axis=1) for k in range(period)], axis=1)
    return x - means[:, phases]


@all_ranks
@pytest.mark.parametrize(("shape", "period"), [((150, 41), 12), ((24, 3001), 1)])
def test_anomalies_give_the_graph_of_subtracted_means_and_y_in_the_inputs_units(
    shape, period, ranks
):
    x = seasonal(*shape)
    x[:, 5] = np.nan
    options = ("--anomalies", period, "--missing", "drop-signals", "--memory", "1M")
    learn(save(x), *options, ranks=ranks)
    x, anomalies = np.delete(x, 5, axis=1), np.delete(anomalies_of(x, period), 5, axis=1)
    learn(save(anomalies, "clean.h5"), output="expected.h5")
    assert difference("out.h5", "expected.h5") < 1e-6
    assert read("signals") == pytest.approx(
        read("signals", "expected.h5") + x - anomalies, abs=1e-5
    )


def test_means_and_cycles_that_hold_nearly_all_the_variance_get_a_note():
    def advice(x, *options):
        with h5py.File("in.h5", "w") as file:
            file["X"] = x
        notes = learn("in.h5", *options, ranks=2)["notes"]
        return [note.split("use ")[-1] for note in notes if "variance" in note]

    assert advice(field(200, 60)) == []
    assert advice(field(200, 60) + 30 * noise(200, 1)) == ["--anomalies 1"]
    assert advice(seasonal(200, 60)) == ["--anomalies 12"]
    assert advice(seasonal(200, 60), "--anomalies", 12) == []


def test_anomalies_need_two_periods_and_something_left():
    assert "two whole periods" in learn_refused(save(noise(30, 23)), "--anomalies", 12)
    pure = save(np.tile(noise(30, 4), 5), "pure.h5")
    assert "once their means are subtracted" in learn_refused(pure, "--anomalies", 4)


def test_cluster_places_isolated_vertices_by_their_anomalies():
    groups = np.arange(300) % 2
    x = (1 + (np.arange(300) >= 280))[:, None] * noise(300, 20) + 4 * noise(2, 20, 1)[groups]
    assert learn(save(x + 100 * noise(300, 1, 2)), "--anomalies", 1)["isolated"] > 10
    labels = [line.split(",")[1] for line in run("cluster", "out.h5", "-k", 2).stdout.split()[1:]]
    assert list(map(int, labels)) == groups.tolist()
