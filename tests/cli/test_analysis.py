import csv
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from sklearn import metrics
from sklearn.cluster import KMeans

import dense
from harness import learn, noise, read, refused, run, save
from optimality import read_laplacian


def printed(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def clusters(*arguments):
    rows = list(csv.DictReader(run("cluster", *arguments).stdout.splitlines()))
    return np.array([int(row["cluster"]) for row in rows])


@pytest.mark.parametrize(
    "options",
    [["rbf", "--width", 0.25], ["er", "--probability", 0.1], ["ba"], ["ba", "--attach", 2]],
)
def test_generated_signals_have_the_right_covariance(options):
    run("generate", "--graph", *options, "-n", 12, "-p", 40_000, "-o", "made.h5")
    laplacian, x = read_laplacian("made.h5").toarray(), read("X", "made.h5")
    assert np.trace(laplacian) == pytest.approx(12)
    assert (np.linalg.matrix_rank(laplacian) == 11) == (options[0] == "ba")
    root = np.linalg.cholesky(np.linalg.pinv(laplacian, 1e-10) + 0.25 * np.eye(12))
    assert np.cov(np.linalg.solve(root, x)) == pytest.approx(np.eye(12), abs=0.03)


@pytest.mark.parametrize(("graph", "degree"), [("rbf", 10), ("er", 10), ("ba", 2)])
def test_a_seed_gives_the_same_data_on_any_ranks(graph, degree):
    options = ("generate", "--graph", graph, "-n", 3000, "-p", 5)
    assert printed(*options, "-o", "one.h5")["edges"] == pytest.approx(1500 * degree, rel=0.04)
    run(*options, "-o", "three.h5", ranks=3)
    run(*options, "-o", "other.h5", "--seed", 1)
    for name in ("X", "laplacian/data", "laplacian/indices", "laplacian/indptr"):
        assert np.array_equal(read(name, "one.h5"), read(name, "three.h5"))
    assert not np.allclose(read("X", "one.h5"), read("X", "other.h5"))


def test_the_rbf_graph_is_the_papers():
    run("generate", "-o", "made.h5")
    points = read("coordinates", "made.h5")
    kernel = np.exp(-np.square(points[:, None] - points).sum(axis=2) / (2 * 0.5**2)) - np.eye(20)
    kernel[kernel < 0.75] = 0
    expected = (np.diag(kernel.sum(axis=1)) - kernel) * 20 / kernel.sum()
    assert read_laplacian("made.h5").toarray() == pytest.approx(expected)
    assert read("X", "made.h5").shape == (20, 100)


def test_graph_scores_are_scikit_learns_for_every_form_of_truth():
    run("generate", "-n", 60, "--degree", 6, "-o", "made.h5")
    learn("made.h5")
    found, truth = read_laplacian("out.h5").toarray(), read_laplacian("made.h5").toarray()
    found[(found < 0) & (found > -0.05)] = 0
    pairs = np.triu_indices(60, 1)
    edges = (truth[pairs] != 0, found[pairs] != 0)
    expected = {
        "precision": metrics.precision_score(*edges),
        "recall": metrics.recall_score(*edges),
        "f_measure": metrics.f1_score(*edges),
        "nmi": metrics.normalized_mutual_info_score(*edges),
        "frobenius_error": np.linalg.norm(found - truth),
        "edges": edges[1].sum(),
        "true_edges": edges[0].sum(),
    }
    scipy.io.mmwrite("truth.mtx", sp.coo_matrix(truth))
    listed = sp.coo_matrix(-np.triu(truth, 1))
    np.savetxt("truth.txt", np.c_[listed.row, listed.col, listed.data])
    for path in ("made.h5", "truth.mtx", "truth.txt"):
        assert printed("evaluate", "out.h5", "--truth", path, "--prune", 0.05) == pytest.approx(
            expected
        )
    run("generate", "-o", "small.h5")
    assert "has 20 vertices" in refused("evaluate", "out.h5", "--truth", "small.h5")


def test_label_scores_match_rows_by_name():
    labels, truth = np.random.default_rng(0).integers(4, size=(2, 50))
    with open("labels.csv", "w") as file:
        file.write("vertex,cluster\n" + "".join(f"v{i},{k}\n" for i, k in enumerate(labels)))
    with open("truth.csv", "w") as file:
        file.write(
            "site;zone;x\nmore;a;0\n" + "".join(f"v{i};z{truth[i]};0\n" for i in range(49, -1, -1))
        )
    table = metrics.cluster.contingency_matrix(truth, labels)
    assert printed(
        "evaluate", "labels.csv", "--truth", "truth.csv", "--column", "zone"
    ) == pytest.approx(
        {
            "nmi": metrics.normalized_mutual_info_score(truth, labels),
            "purity": table.max(axis=0).sum() / 50,
            "rand_index": metrics.rand_score(truth, labels),
        }
    )


@pytest.mark.parametrize("size", [90, 900])
def test_spectral_clusters_are_those_of_a_dense_eigensolver(size):
    x = noise(size, 3) + 3.5 * np.eye(3)[np.arange(size) % 3]
    assert learn(save(x), "--model", "log-degree", "--degree", 20)["components"] == 1
    expected = dense.spectral_clusters(read_laplacian("out.h5").toarray(), 3)
    assert metrics.rand_score(clusters("out.h5", "-k", 3), expected) == 1
    expected = KMeans(3, n_init=20, random_state=0, tol=0).fit_predict(x)
    assert metrics.rand_score(clusters("in.h5", "-k", 3, "--method", "kmeans"), expected) > 0.99


def test_a_long_strip_is_cut_where_a_dense_eigensolver_cuts_it():
    """Such a graph goes through the Cholesky factor."""
    x = np.random.default_rng(0).random((1200, 2)) * [12, 1]
    assert learn(save(x), "--model", "log-degree", "--degree", 14)["components"] == 1
    expected = dense.spectral_clusters(read_laplacian("out.h5").toarray(), 4)
    assert metrics.rand_score(clusters("out.h5", "-k", 4), expected) > 0.995


def test_isolated_vertices_and_fragments_use_up_no_cluster():
    groups = np.arange(900) % 3
    x = noise(900, 3) * np.where(np.arange(900) < 90, 5, 1)[:, None] + 50 * np.eye(3)[groups]
    assert learn(save(x))["isolated"] > 30
    assert metrics.rand_score(clusters("out.h5", "-k", 3), groups) == 1
    assert np.bincount(clusters("out.h5", "-k", 5)).min() > 30
    assert len(set(clusters("out.h5", "-k", 2))) == 2
    learn("in.h5", "--no-signals")
    assert set(clusters("out.h5", "-k", 3)) == {-1, 0, 1, 2}
    assert "-k is 901" in refused("cluster", "out.h5", "-k", 901)


def test_a_population_that_lost_its_edges_is_a_cluster_all_the_same():
    groups = np.arange(1500) % 3
    x = noise(1500, 20) * np.sqrt([1, 3, 9])[groups, None] + 30 * np.eye(20)[groups]
    assert learn(save(x))["isolated"] > 400
    assert metrics.rand_score(clusters("out.h5", "-k", 3), groups) == 1


@pytest.mark.parametrize(("size", "standardize"), [(700, "none"), (700, "signals"), (5000, "none")])
def test_unplaced_vertices_are_counted_and_go_with_their_nearest_placed_vertex(size, standardize):
    x = noise(size, 4) * np.exp(noise(size, 1, 1) / 3) * [1, 1, 2, 3]
    learn(save(x), "--standardize", standardize)
    parts = sp.csgraph.connected_components(read_laplacian("out.h5"))[1]
    placed = parts == np.bincount(parts).argmax()
    y = read("signals") / (read("signals").std(axis=0) if standardize == "signals" else 1)
    nearest = metrics.pairwise_distances_argmin(y[~placed], y[placed])
    labels = clusters("out.h5", "-k", 4)
    assert np.array_equal(labels[~placed], labels[placed][nearest])
    assert f"did not place {np.sum(~placed):,} vertices" in run("cluster", "out.h5", "-k", 4).stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_scan_tabulates_what_learn_and_evaluate_give(ranks):
    run("generate", "-o", "made.h5")
    grid = ("--alpha", "0.001:0.1:3", "--ratio", "20,60", "--truth", "made.h5", "-o", "grid.csv")
    rows = printed("scan", "made.h5", *grid, ranks=ranks)
    assert [row["beta"] for row in rows] == pytest.approx([0.02, 0.06, 0.2, 0.6, 2, 6])
    assert learn("made.h5", "--alpha", 0.01, "--beta", 0.6)["edges"] == rows[3]["edges"]
    assert printed("evaluate", "out.h5", "--truth", "made.h5")["f_measure"] == rows[3]["f_measure"]
    with open("grid.csv") as file:
        assert [{k: float(v) for k, v in row.items()} for row in csv.DictReader(file)] == rows
    degrees = [row["mean_degree"] for row in printed("scan", "made.h5", "--degree", "4,8")]
    assert degrees == pytest.approx([4, 8], rel=0.05)


def test_a_truth_may_name_dropped_vertices_and_labels_may_have_spaces():
    Path("in.csv").write_text("a,0.1,0.2\nb,0.3,0.1\ngone,NA,NA\nc,5.5,5.1\nd,5.2,5.3\n")
    Path("truth.csv").write_text("a,b\nb,gone\nc,d\n")
    learn("in.csv", "--degree", 1, "--header", "no")
    assert printed("evaluate", "out.h5", "--truth", "truth.csv")["f_measure"] == 1
    run("cluster", "out.h5", "-k", 2, "-o", "labels.csv")
    Path("kinds.txt").write_text("T cell\nT cell\nB cell\nB cell\n")
    assert printed("evaluate", "labels.csv", "--truth", "kinds.txt")["nmi"] == 1
