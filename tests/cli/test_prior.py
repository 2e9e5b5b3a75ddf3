"""Learning near a prior graph."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.spatial.distance import squareform

import dense
from harness import difference, distance_from, learn, learn_refused, noise, refused, run, save
from optimality import worst_error

N = 30
X = noise(N, 8)
NAMES = [f"site {k}" for k in range(N)]
A, B = np.triu_indices(N, 1)
DRAW = np.random.default_rng(0)
PRIOR = DRAW.uniform(1, 9, len(A)) * (DRAW.random(len(A)) < 0.12)
PAIRS = pd.DataFrame({"source": A, "target": B, "weight": PRIOR})[PRIOR > 0]
both_models = pytest.mark.parametrize("model", ["sigrep", "log-degree"])


def listed(pairs=PAIRS, path="prior.csv"):
    pairs.to_csv(path, index=False)
    return path


@both_models
@pytest.mark.parametrize(("weight", "ranks"), [(0.5, 1), (10, 3), (3000, 2)])
def test_the_graph_is_that_of_a_dense_solver(model, weight, ranks):
    options = ("--model", model, "--beta", 0.05, "--prior", listed(), "--prior-weight", weight)
    summary = learn(save(X), *options, ranks=ranks)
    (plain,) = dense.alternate([X], 0.01, 0.05, model)
    scale = np.trace(plain) / 2 / PRIOR.sum()
    (expected,) = dense.alternate([X], 0.01, 0.05, model, prior=scale * PRIOR, pull=weight)
    assert distance_from(expected) < 1e-6 < 0.01 < distance_from(plain)
    assert f"multiplied by {summary['prior_scale']:.6g}" in summary["notes"][-1]
    with h5py.File("out.h5") as file:
        assert file.attrs["prior_scale"] == pytest.approx(scale, rel=1e-6)
        assert file.attrs["prior_weight"] == weight
        assert Path(file.attrs["prior"]).samefile("prior.csv")
        y, w = file["signals"][:], -expected[A, B]
    degrees = np.diag(expected)
    shape = (degrees**2).sum() if model == "sigrep" else -np.log(degrees).sum()
    penalty = 2 * w @ w + shape + weight * np.sum((w - scale * PRIOR) ** 2)
    objective = np.sum((X - y) ** 2) + 0.01 * np.trace(y.T @ expected @ y) + 0.05 * penalty
    assert summary["objective"] == pytest.approx(objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_any_prior_gives_the_optimum_over_all_pairs_at_the_degree(seed):
    draw = np.random.default_rng(seed)
    n = 12_000 if seed < 2 else draw.integers(200, 900)
    x = draw.standard_t([30, 2][seed // 4], (n, 6))
    ends = draw.integers(n, size=(2, 2 * n))
    prior = sp.coo_matrix((draw.lognormal(size=2 * n), ends), shape=(n, n))
    scipy.io.mmwrite("prior.mtx", prior := sp.triu(prior, 1) + sp.triu(prior, 1).T)
    options = ("--prior", "prior.mtx", "--prior-weight", 10 ** draw.uniform(-1, 2))
    model = ["sigrep", "log-degree"][seed % 2]
    summary = learn(save(x), "--model", model, *options, ranks=1 + seed % 3)
    assert summary["mean_degree"] == pytest.approx(10, rel=0.05)
    assert worst_error(x, "out.h5", 500, prior) < 1e-5 < 0.01 < worst_error(x, "out.h5", 50)


@both_models
def test_a_graph_is_unmoved_by_itself_as_the_prior(model):
    options = (save(noise(300, 10)), "--model", model, "--beta", 0.02)
    learn(*options, output="plain.h5")
    summary = learn(*options, "--prior", "plain.h5", "--prior-weight", 20, ranks=3)
    assert summary["prior_scale"] == pytest.approx(1, abs=1e-6)
    assert difference("out.h5", "plain.h5") < 1e-6


@pytest.fixture(scope="module")
def near_prior(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prior")
    pd.DataFrame(X, NAMES).add_prefix("s").to_csv(folder / "in.csv")
    prior = listed(path=folder / "prior.csv")
    learn(folder / "in.csv", "--beta", 0.05, "--prior", prior, output=folder / "out.h5")
    return folder / "in.csv", folder / "out.h5"


BY_NAME = PAIRS.assign(source=np.take(NAMES, PAIRS.source), target=np.take(NAMES, PAIRS.target))
BOTH_WAYS = pd.concat([PAIRS, PAIRS.rename(columns={"source": "target", "target": "source"})[:9]])
FORMS = {
    "names.csv": BY_NAME.to_csv,
    "twice.csv": lambda path: listed(BOTH_WAYS, path),
    "huge.txt": lambda path: np.savetxt(path, PAIRS * [1, 1, 1e307]),
    "flow.csv": lambda path: listed(PAIRS.set_axis(["from", "to", "flow"], axis=1), path),
    "beside.csv": lambda path: listed(PAIRS.assign(km=2).iloc[:, [0, 1, 3, 2]], path),
    "laplacian.npy": lambda path: np.save(path, dense.laplacian_of(PRIOR)),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_a_prior_gives_the_same_graph(name, near_prior):
    FORMS[name](name)
    learn(near_prior[0], "--beta", 0.05, "--prior", name, ranks=2)
    assert difference("out.h5", near_prior[1]) < 1e-6


def test_dropped_vertices_and_a_mask_take_their_pairs_out_of_the_prior():
    gappy = X.copy()
    gappy[4] = np.nan
    allowed = (A + B) % 3 > 0
    np.save("mask.npy", squareform(allowed))
    summary = learn(save(gappy), "--beta", 0.05, "--prior", listed(), "--mask", "mask.npy", ranks=3)
    kept = (A != 4) & (B != 4)
    prior = (PRIOR * allowed)[kept]
    terms = {"allowed": allowed[kept], "prior": prior * (N - 1) / 2 / prior.sum(), "pull": 1}
    assert distance_from(dense.alternate([np.delete(X, 4, 0)], 0.01, 0.05, **terms)[0]) < 1e-6
    assert f"leaves out {np.sum(PRIOR[kept & ~allowed] > 0)} of" in summary["notes"][-1]


def test_doubts_about_a_prior_are_told():
    prior = listed(pd.concat([PAIRS, PAIRS[:2].assign(weight=50)]))
    notes = " ".join(learn(save(X), "--prior", prior, "--degree", 2)["notes"])
    assert "2 pairs more than one weight" in notes
    assert "cannot keep all of it" in notes


@both_models
def test_a_prior_beside_duplicates_does_not_keep_the_degree_from_being_met(model):
    x = noise(400, 5)
    x[::14] = x[0]
    ends = np.random.default_rng(1).integers(400, size=(400, 2))
    np.savetxt("prior", ends)
    options = ("--model", model, "--prior", "prior", "--prior-weight", 50)
    assert learn(save(x), *options, ranks=2)["mean_degree"] == pytest.approx(10, rel=0.05)


@both_models
def test_a_run_resumes_with_its_own_prior_only(model):
    options = (save(X), "--model", model, "--alpha", 0.1, "--beta", 0.5, "--prior", listed())
    learn(*options, output="expected.h5")
    saving = ("--checkpoint", "state.h5", "--resume")
    learn(*options, *saving, "--max-iter", 2, ranks=2, status=3)
    assert "another prior" in learn_refused(*options, *saving, "--prior", listed(PAIRS[1:], "less"))
    assert learn(*options, *saving, ranks=3)["status"] == "converged"
    assert difference("out.h5", "expected.h5") < 1e-6


def test_a_scan_takes_the_prior_at_each_point(near_prior):
    scan = ("scan", near_prior[0], "--beta", "1,0.05", "--prior", listed(), "-o", "table.csv")
    run(*scan, "--truth", near_prior[1], ranks=2)
    assert pd.read_csv("table.csv").frobenius_error[1] < 1e-5


def test_a_bad_prior_is_refused_with_the_cause(near_prior):
    learn(save(X[:20], "fewer.h5"), output="small.h5")
    pd.DataFrame(X, NAMES[::-1]).add_prefix("s").to_csv("reversed.csv")
    learn("reversed.csv", output="reversed.h5")
    roads = PAIRS.set_axis(["from", "to", "distance"], axis=1)
    for options, cause in [
        (("small.h5",), "input with 20 vertices, but this input has 30"),
        (("reversed.h5",), 'its vertex 0 is "site 29"'),
        ((listed(PAIRS + [0, 5, 0], "beyond"),), "not a vertex from 0 to 29"),
        ((listed(PAIRS * [1, 1, -1], "negative"),), "not negative"),
        ((listed(PAIRS.assign(target=PAIRS.source), "loops"),), "has no edge"),
        ((listed(PAIRS.assign(weight=PAIRS.weight[:-1]), "blank"),), "has no weight, unlike"),
        ((listed(roads, "roads"),), 'no column called weight, only "distance"'),
        ((listed(), "--prior-weight", -1), "--prior-weight is -1"),
        ((listed(), "--model", "logdet"), "--prior applies to"),
    ]:
        assert cause in learn_refused(near_prior[0], "--prior", *options, ranks=2)
    assert "needs --prior" in learn_refused(near_prior[0], "--prior-weight", 2)
    assert "same file as the prior" in refused(
        "learn", near_prior[0], "--prior", listed(), "-o", "prior.csv"
    )
