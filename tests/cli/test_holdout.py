"""Predicting signals that a scan has left out."""

import json

import numpy as np
import pytest

from harness import learn, noise, refused, run, save
from optimality import read_laplacian


def scan(source, *options, **how):
    return json.loads(run("scan", source, "--json", *options, **how).stdout)


def test_smooth_signals_are_predicted_and_noise_is_not():
    run("generate", "-n", 300, "-p", 200, "--noise", 0.1, "-o", "smooth.h5")
    smooth = scan("smooth.h5", "--degree", "2,10", "--holdout", 0.2, ranks=2)
    assert smooth[1]["holdout_error"] < smooth[0]["holdout_error"] < 1
    # On the signals that it was learned from, a graph would predict even noise.
    assert scan(save(noise(300, 6)), "--holdout", 0.3)[0]["holdout_error"] > 1
    assert "holdout_error" not in scan("in.h5")[0]


@pytest.mark.parametrize(("model", "ranks"), [("sigrep", 3), ("log-degree", 1)])
def test_the_error_is_that_of_a_graph_of_the_other_signals(model, ranks):
    x = noise(80, 3) @ noise(3, 4, 1) + noise(80, 4, 2)
    options = ("--model", model, "--beta", 0.002)
    (row,) = scan(save(x), *options, "--holdout", 0.25, ranks=ranks)
    errors = []
    for held in range(4):
        learn(save(np.delete(x, held, axis=1), f"{held}.h5"), *options)
        laplacian, signal = read_laplacian("out.h5"), x[:, held] - x[:, held].mean()
        degrees = laplacian.diagonal()
        misses = np.divide(laplacian @ signal, degrees, out=signal.copy(), where=degrees > 0)
        errors.append(np.linalg.norm(misses) / np.linalg.norm(signal))
    assert np.isclose(errors, row["holdout_error"], rtol=1e-6).sum() == 1


@pytest.mark.parametrize(
    ("share", "cause"),
    [(0, "above 0"), (1, "below 1"), (0.01, "none to predict"), (0.99, "none to learn from")],
)
def test_a_share_that_leaves_nothing_is_refused(share, cause):
    assert cause in refused("scan", save(noise(20, 8)), "--holdout", share, ranks=2)
