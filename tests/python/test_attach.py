"""Result.attach, against the rule worked out from the input itself."""

import pickle

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import laplearn
from harness import noise, read
from optimality import worst_error

models = pytest.mark.parametrize("model", ["sigrep", "log-degree"])


def by_the_rule(result, x, new):
    """`x` and `new` are in the scale of the learning."""
    summary, laplacian = result.summary, result.laplacian.toarray()
    y = np.linalg.solve(np.eye(len(x)) + summary["alpha"] * laplacian, x)
    theta = summary["alpha"] / summary["beta"]
    slope = (lambda d: 2 * d) if summary["model"] == "sigrep" else (lambda d: -1 / d)
    slopes, weights = slope(np.diag(laplacian)), np.maximum(-laplacian, 0)
    costs = theta * cdist(y, y, "sqeuclidean") + slopes + slopes[:, None]
    shared = -np.average(costs + 4 * weights, weights=weights)
    rows = []
    for prices in theta * cdist(new, y, "sqeuclidean") + slopes + shared:

        def weights_at(degree, prices=prices):
            return np.maximum(-prices - slope(degree), 0) / 4

        degree = brentq(lambda d: weights_at(d).sum() - d, -1e-9 if slope(1) > 0 else 1e-9, 1e3)
        rows.append(weights_at(degree))
    return np.array(rows)


def standardised(x, axis, like):
    deviation = like.std(axis, keepdims=True)
    return (x - like.mean(axis, keepdims=True)) / np.where(deviation > 0, deviation, np.inf)


@pytest.mark.filterwarnings("ignore:no edge reaches")
@models
@pytest.mark.parametrize("seed", range(8))
def test_random_problems_in_each_scale(model, seed):
    random = np.random.default_rng(seed)
    n, p = random.integers(20, 70), random.choice([6, 12, 90])
    raw = noise(n + 9, 2, seed) @ noise(2, p, seed + 1) + noise(n + 9, p, seed + 2) / 2
    raw = raw * np.exp(noise(1, p, seed + 3)) + 1e4
    raw[3] = 1e4
    scale = ["none", "vertices", "signals", "none"][seed % 4]
    period, alpha = [0, 0, 3][seed % 3], random.choice([0.01, 0.3])
    result = laplearn.learn(
        raw[:n], model=model, degree=6, alpha=alpha, standardize=scale, anomalies=period, tol=1e-9
    )
    x = raw - 1e4
    for phase in range(period):
        x[:, phase::period] -= x[:, phase::period].mean(axis=1, keepdims=True)
    if scale != "none":
        x = standardised(x, 1, x) if scale == "vertices" else standardised(x, 0, x[:n])
    expected = by_the_rule(result, x[:n], x[n:])
    assert expected.any()
    assert result.attach(raw[n:]).toarray() == pytest.approx(expected, abs=1e-6)
    result.save("saved.h5")
    assert (laplearn.load("saved.h5").attach(raw[n:]) != result.attach(raw[n:])).nnz == 0
    # Earlier releases did not store the scaling.
    with h5py.File("saved.h5", "a") as file:
        assert (file.pop("scaling", None) is None) == (scale == "none" and period == 0)
    assert laplearn.load("saved.h5").attach(raw[n:]).toarray() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_new_vertex_of_a_balanced_graph_gets_the_weight_one(seed):
    x = noise(69, 5, seed) * np.exp(noise(69, 1, seed + 1) / 2)
    x[-1] *= 1e3
    laplearn.learn(x[:60], model="balanced", degree=9, n_jobs=1 + seed % 2).save("saved.h5")
    result = pickle.loads(pickle.dumps(laplearn.load("saved.h5")))
    assert worst_error(x[:60], "saved.h5") < 1e-5
    theta = result.summary["alpha"] / result.summary["beta"]
    all_prices = theta * cdist(x[60:], result.signals, "sqeuclidean") + read(
        "multipliers", "saved.h5"
    )
    for found, prices in zip(result.attach(x[60:]).toarray(), all_prices, strict=True):

        def weights_at(reach, prices=prices):
            return np.clip((reach - prices) / 4, 0, 1 / 3)

        reach = brentq(lambda r: weights_at(r).sum() - (1 - 1e-9), prices.min(), prices.max())
        assert found == pytest.approx(weights_at(reach), abs=1e-6)
        assert np.count_nonzero(found) >= 3


@models
def test_labels_are_carried_to_new_vertices(model):
    labels = np.arange(400) % 4
    x = noise(400, 4) + 9 * np.eye(4)[labels]
    laplearn.learn(x[:300], model=model, degree=20).save("out.h5")
    weights = laplearn.load("out.h5").attach(x[300:].T, vertices="columns")
    assert np.array_equal((weights @ np.eye(4)[labels[:300]]).argmax(axis=1), labels[300:])


def test_signals_go_by_name_where_both_have_names():
    x = noise(70, 5)
    x[3, 2] = np.nan
    frame = pd.DataFrame(x, columns=list("abcde"))
    times = {"time": pd.date_range("2000", periods=5)}
    array = xr.DataArray(x, times, ("place", "time"))
    frame[:60].to_csv("old.csv", index=False)
    options = {"model": "log-degree", "missing": "drop-signals"}
    expected = laplearn.learn(x[:60], **options).attach(x[60:]).toarray()
    for old, new in [
        (frame[:60], frame[60:][list("edcba")].assign(extra=1.0)),
        ("old.csv", frame[60:][list("bade")]),
        (frame[:60], pd.DataFrame(x[60:])),
        (array[:60], array[60:, ::-1].T),
    ]:
        result = pickle.loads(pickle.dumps(laplearn.learn(old, **options)))
        assert result.attach(new).toarray() == pytest.approx(expected, abs=1e-6)
    for one in (x[60], x[60].tolist(), array[60]):
        assert result.attach(one).toarray() == pytest.approx(expected[:1], abs=1e-6)
    result = laplearn.learn(frame[:60], **options)
    assert result.attach(frame.iloc[60][::-1]).toarray() == pytest.approx(expected[:1], abs=1e-6)
    with pytest.raises(laplearn.InputError, match="lack the signal 'b'"):
        result.attach(frame[60:].rename(columns={"b": "B"}))


def test_the_matrix_that_was_learned_from_is_the_one_that_is_read():
    adata = anndata.AnnData(noise(70, 5), layers={"scaled": noise(70, 5, 1)})
    laplearn.learn(adata[:60], dataset="scaled", model="log-degree").save("out.h5")
    result = laplearn.load("out.h5")
    adata[60:].copy().write_h5ad("new.h5ad")
    for new in (adata[60:], "new.h5ad"):
        assert (result.attach(new) != result.attach(noise(70, 5, 1)[60:])).nnz == 0
    with pytest.raises(laplearn.InputError, match="no 'layers/scaled'"):
        result.attach(anndata.AnnData(noise(3, 5)))


def test_far_and_empty_vertices():
    x = noise(60, 4)
    x[7, 1] = -999
    new = np.array([[1e7, 0, 0, 0], [np.nan] * 4, [0, -999, 0, 0]])
    options = {"missing": "drop-signals", "missing_value": -999}
    with pytest.warns(UserWarning, match="no edge reaches 2 of the 3 new"):
        laplearn.learn(x, **options).attach(new)
    result = laplearn.learn(x, model="log-degree", **options)
    with pytest.warns(UserWarning, match="no edge reaches 1 of the 3 new"):
        weights = result.attach(new)
    assert weights[0].indices.tolist() == [result.signals[:, 0].argmax()]
    assert weights[0].sum() * 0.01 / result.summary["beta"] * 1e14 == pytest.approx(1, rel=1e-5)
    assert (weights[2] != result.attach([[0, 0, 0]])).nnz == 0
    assert result.attach(np.empty((0, 4))).shape == (0, 60)


@pytest.mark.parametrize(
    ("options", "new", "cause"),
    [
        ({}, noise(2, 5), "have 5 signals, but the graph was learned from 3"),
        ({}, [[0, np.nan, 0]], "new vertex 0 has a missing value at signal 1"),
        ({"missing_value": 9}, [[0, 0, 0], [0, 0, 9]], "new vertex 1 has a missing value"),
        ({}, [[0, np.inf, 0]], "the value inf"),
        ({"keep_signals": False}, noise(2, 3), "signals"),
        ({"model": "correlation"}, noise(2, 3), "not correlation"),
        ({"prior": [(0, 1)]}, noise(2, 3), "without a prior"),
    ],
)
def test_refusals(options, new, cause):
    with pytest.raises(laplearn.InputError, match=cause):
        laplearn.learn(noise(30, 3), **options).attach(new)
