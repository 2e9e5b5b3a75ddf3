from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.optimize
import scipy.sparse as sp

from harness import all_ranks, difference, learn, learn_refused, noise, read, refused, run, save
from optimality import read_laplacian, worst_error


def weights():
    laplacian = read_laplacian("out.h5").toarray()
    return np.diag(np.diag(laplacian)) - laplacian


@all_ranks
@pytest.mark.parametrize("kind", ["heavy tails", "outliers", "widths"])
def test_log_degree_is_optimal_where_degrees_are_tiny(kind, ranks):
    x = noise(300, 5)
    if kind == "heavy tails":
        x /= noise(300, 5, 1)
    elif kind == "outliers":
        x[:3] *= 1e4
    else:
        x = x * 10.0 ** -(np.arange(300) % 4)[:, None] + 10 * np.eye(5)[np.arange(300) % 4]
    summary = learn(save(x), "--model", "log-degree", ranks=ranks)
    assert summary["isolated"] == 0
    assert summary["mean_degree"] == pytest.approx(10, rel=0.05)
    assert worst_error(x, "out.h5") < 1e-5


@pytest.mark.parametrize(("signals", "offset", "ranks"), [(100, 0, 1), (8, 0, 2), (30, 300, 3)])
def test_logdet_meets_its_optimality_conditions(signals, offset, ranks):
    run("generate", "-n", 60, "-p", signals, "-o", "made.h5")
    x = read("X", "made.h5") + offset
    learn(save(x), "--model", "logdet", "--lambda", 2, ranks=ranks)
    with h5py.File("out.h5") as file:
        shift = file.attrs["diagonal_shift"]
    slopes = x @ x.T / signals - np.linalg.inv(read_laplacian("out.h5") + shift * np.eye(60)).A
    along_pairs = np.diag(slopes)[:, None] + np.diag(slopes) - 2 * slopes + 2 * 2 / signals
    assert along_pairs.min() > -1e-5
    assert np.abs(along_pairs[weights() > 0]).max() < 1e-5
    assert np.trace(slopes) > -1e-5
    assert shift == 1e-4 if offset else abs(np.trace(slopes)) < 1e-5


def test_logdet_refuses_a_large_input():
    assert "at most 2,000" in learn_refused(save(noise(2001, 2)), "--model", "logdet")


@all_ranks
@pytest.mark.parametrize("shape", [(400, 6), (40, 300)])
def test_correlation_is_numpys(shape, ranks):
    x = noise(*shape) + noise(1, shape[1], 1) * 0.5 + 100 * noise(shape[0], 1, 2)
    expected = np.triu(np.corrcoef(x), 1)
    x[5:25], expected[5:25], expected[:, 5:25] = 7, 0, 0
    learn(save(x), "--model", "correlation", "--threshold", 0.2, ranks=ranks)
    assert np.triu(weights()) == pytest.approx(np.where(expected > 0.2, expected, 0), abs=1e-9)
    assert read("signals") == pytest.approx(x)

    summary = learn("in.h5", "--model", "correlation", "--degree", 2, ranks=ranks)
    cut = np.sort(expected.ravel())[-len(x)]
    assert np.array_equal(np.triu(weights()) > 0, expected >= cut)
    assert summary["threshold"] == pytest.approx(cut)


MASK = np.array([(i, j) for i in range(14) for j in range(i) if (i + 2 * j) % 3])


@all_ranks
@pytest.mark.parametrize("model", ["sigrep", "log-degree"])
def test_a_mask_gives_the_optimum_over_its_pairs(model, ranks):
    x = noise(14, 3)
    np.savetxt("mask.txt", MASK)
    options = ["--model", model, "--mask", "mask.txt", "--beta", 0.02, "--max-iter", 1]
    assert learn(save(x), *options, ranks=ranks, status=3)["sweeps"] == 0

    costs = 0.5 * np.square(x[MASK[:, 0]] - x[MASK[:, 1]]).sum(axis=1)
    incidence = np.eye(14)[MASK].sum(axis=1).T

    def objective(w):
        d = incidence @ w
        return costs @ w + 2 * w @ w + (d @ d if model == "sigrep" else -np.log(d + 1e-300).sum())

    best = scipy.optimize.minimize(
        objective,
        np.full(len(MASK), 7 / len(MASK)),
        method="SLSQP",
        bounds=[(0, None)] * len(MASK),
        constraints=[{"type": "eq", "fun": lambda w: w.sum() - 7}] if model == "sigrep" else [],
        options={"ftol": 1e-14, "maxiter": 500},
    )
    expected = sp.coo_matrix((best.x, MASK.T), shape=(14, 14)).toarray()
    assert np.tril(weights()) == pytest.approx(expected, abs=1e-5)


def test_every_form_of_a_mask_gives_one_graph():
    with open("in.csv", "w") as file:
        file.writelines(f"v {i},{a},{b}\n" for i, (a, b) in enumerate(noise(14, 2)))
    np.savetxt("positions.txt", MASK, fmt="%d")
    with open("names.csv", "w", encoding="utf-16") as file:
        file.write("from;to\r\n" + "".join(f"v {b};v {a}\r\n" for a, b in MASK))
    matrix = sp.coo_matrix((np.ones(len(MASK)), MASK.T), shape=(14, 14))
    scipy.io.mmwrite("sparse.mtx", matrix + matrix.T)
    scipy.io.mmwrite("dense.mtx", (matrix + matrix.T).toarray())
    learn("in.csv", "--mask", "positions.txt", output="first.h5")
    rows = "".join(f"{a},{b},{matrix.toarray()[a, b]}\n" for a in range(14) for b in range(14))
    for label in ("w", "value"):
        Path(f"{label}.csv").write_text(f"source,target,{label}\n{rows}")
    for mask in ("names.csv", "sparse.mtx", "dense.mtx", "w.csv", "value.csv"):
        learn("in.csv", "--mask", mask, ranks=2)
        assert difference("out.h5", "first.h5") < 1e-6


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0 1\n2 14\n", [], 'line 2 of mask has "14"'),
        ("0 1\n1 2\n", ["--model", "log-degree"], "none at vertex 3"),
        ("0 1\n1 2\n", ["--degree", 5], "the mask allows"),
        (("0,1," * 6 + "0,1\n") * 13, [], "like a matrix"),
        ("3 3\n", [], "no pair"),
        ("%%MatrixMarket matrix coordinate pattern general\n14 14 2\n1 2\n", [], "declares 2"),
    ],
)
def test_a_bad_mask_is_refused(text, options, cause):
    with open("mask", "w") as file:
        file.write(text)
    assert cause in learn_refused(save(noise(14, 3)), "--mask", "mask", *options, ranks=2)


def test_a_small_matrix_with_empty_cells_is_a_mask():
    Path("ring.csv").write_text("0,1,NA,1\n1,0,1,NA\nNA,1,0,1\n1,NA,1,0\n")
    assert learn(save(noise(4, 3)), "--mask", "ring.csv", "--beta", 100)["edges"] == 4


def test_a_result_with_the_names_in_another_order_is_no_mask_and_no_truth():
    rows = [f"{k},{a},{b}\n" for k, (a, b) in enumerate(noise(14, 2))]
    for name, lines in [("in", rows), ("turned", rows[::-1])]:
        Path(f"{name}.csv").write_text("".join(f"v{line}" for line in lines))
        learn(f"{name}.csv", output=f"{name}.h5")
    assert "another order" in learn_refused("in.csv", "--mask", "turned.h5", ranks=2)
    assert "another order" in refused("evaluate", "in.h5", "--truth", "turned.h5")
    Path("renamed.csv").write_text("".join(f"w{line}" for line in rows))
    learn("renamed.csv", "--mask", "in.h5", "--beta", 1)
