"""Notes on what looks wrong: each appears, its advice works, and none cries wolf."""

import numpy as np
import pandas as pd
import pytest
import scipy.ndimage
import sklearn.datasets

from harness import difference, learn, noise, read, real_file, run, save
from readings import advice_in, notes_of, one_and_three_ranks

RNG = np.random.default_rng(0)


def with_outages(x):
    x = x.copy()
    for row, start in enumerate(np.random.default_rng(1).integers(0, x.shape[1] - 20, len(x) // 2)):
        x[2 * row + 1, start : start + 20] = 0
    return x


JAMS = np.where(
    RNG.random((30, 400)) < 0.08, RNG.uniform(3, 50, (30, 400)), 64 + 3 * noise(30, 400)
)


@one_and_three_ranks
@pytest.mark.parametrize(
    "x", [60 + 4 * noise(30, 400), (60 + 4 * noise(30, 400)).round(), noise(30, 100) - 20, JAMS]
)
def test_zeros_that_mark_outages(x, ranks):
    note = notes_of(save(with_outages(x)), ranks=ranks)
    assert "vertex 1 " in note
    learn("in.h5", *advice_in(note, "--missing-value"), *advice_in(note, "--missing"))
    np.testing.assert_array_equal(read("filled"), with_outages(x) == 0)


@pytest.mark.parametrize("share", [0.4, 0.6, 0.9])
def test_sensors_that_start_late(share):
    x = 60 + 4 * noise(60, 500)
    x[:10, : int(500 * share)] = 0
    assert "--missing-value 0" in notes_of(save(x))


@one_and_three_ranks
@pytest.mark.parametrize("value", [0, 3.5])
def test_a_constant_vertex_is_named_and_can_be_left_out(value, ranks):
    x = noise(30, 40)
    x[[7, 22]] = value
    note = notes_of(save(x), ranks=ranks)
    assert "vertex 7 (counting from 0), like 1 other, is constant" in note
    assert "--drop-constant" in note
    x[22, 5] = np.nan
    summary = learn(save(x, "gappy.h5"), "--drop-constant", ranks=ranks)
    assert (summary["constant_vertices"], summary["notes"]) == (2, [])
    assert read("vertices/index").tolist() == np.delete(np.arange(30), [7, 22]).tolist()
    learn(save(np.delete(x, [7, 22], 0), "rest.h5"), output="right.h5")
    assert difference("out.h5", "right.h5") < 1e-5


@one_and_three_ranks
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y %H:%M", "%b %Y"])
def test_dates_as_the_vertices(form, ranks):
    dates = pd.date_range("2020", periods=30, freq="MS").strftime(form)
    pd.DataFrame(noise(30, 8), dates).add_prefix("s").to_csv("in.csv")
    note = notes_of("in.csv", ranks=ranks)
    assert learn("in.csv", *advice_in(note, "--vertices"))["vertices"] == 8
    assert notes_of("in.csv", "--vertices", "rows") == ""


@one_and_three_ranks
@pytest.mark.parametrize("size", [2, 50])
def test_runs_with_levels_of_their_own(size, ranks):
    levels = size * noise(40, 2, 5)
    paths = [save(noise(40, 60, k) + levels[:, [k // 2]], f"{k}.h5") for k in range(3)]
    assert "file 3 begins" in notes_of(*paths, ranks=ranks)
    assert notes_of(*paths, "--per-file", ranks=ranks) == ""


def clean_inputs():
    rng = np.random.default_rng(2)
    rates = np.exp(rng.normal(0, 2, (200, 1)) + 0.3 * rng.normal(size=(200, 30)))
    digits = sklearn.datasets.load_digits().data[:400]
    yield "counts", rng.poisson(rates)
    yield "large counts", np.vstack([rng.poisson(200, (50, 30)), np.zeros(30)])
    yield "zero-inflated", rng.negative_binomial(2, 0.1, (80, 60)) * (rng.random((80, 60)) < 0.8)
    for rate in (0.7, 1, 1.5, 3, 8):
        yield (
            f"logarithms {rate}",
            np.log1p(rng.poisson(rate, (80, 200)) / rng.uniform(0.5, 2, (80, 1))),
        )
    yield "logarithms of few", np.log1p(rng.poisson(rates[:, :6]))
    yield "closed at night", rng.poisson(200, (20, 240)) * (np.arange(240) % 24 > 5)
    yield "images", digits
    yield "pixels", digits.T / 16
    yield "binary", 255 * (rng.random((60, 100)) < 0.8)
    yield "rain", np.maximum(0, rng.gamma(1, 3, (60, 200)) - 1).round(1)
    yield "temperatures", (6 + 2 * rng.normal(size=(60, 300))).round()
    yield "maps", rng.normal(size=(30, 8, 10))


@pytest.mark.parametrize(
    ("name", "x"), list(clean_inputs()), ids=lambda name: name if isinstance(name, str) else ""
)
def test_none_on_clean_data(name, x):
    assert notes_of(save(x)) == ""


@pytest.mark.parametrize("length", [4, 6, 12, 30])
def test_none_on_a_series_cut_into_files(length):
    seasons = 10 * noise(40, 1, 1) * np.cos(np.arange(60) * np.pi / 6) + 100 * noise(40, 1, 2)
    drift = scipy.ndimage.gaussian_filter1d(noise(40, 60, 3), 2)
    for name, x in (
        ("seasons", seasons + drift),
        ("walk", noise(40, 60).cumsum(1)),
        ("noise", noise(40, 60)),
    ):
        paths = [save(part, f"{name}{k}.h5") for k, part in enumerate(np.hsplit(x, 60 // length))]
        assert notes_of(*paths) == ""


@pytest.mark.parametrize(
    "name",
    [
        "ostia_monthly.nc",
        "sea_ice_2020.nc",
        "10x_pbmc68k_reduced.h5ad",
        "swiss_temp_92x12.csv",
        "swiss_votes_26x37.csv",
        "cimis_eto_4zones_62x12.csv",
    ],
)
def test_none_on_public_data(name):
    shown = run("inspect", real_file(name)).stdout
    assert "vertices ×" in shown
    assert not any(word in shown for word in ("--select", "zeros", "is constant", "--vertices"))


def test_a_dead_channel_among_rounded_readings():
    x = (15 + 0.1 * noise(30, 200).cumsum(axis=1)).round(1)
    x[3] = 0
    assert "vertex 3 (counting from 0) is constant" in notes_of(save(x))
