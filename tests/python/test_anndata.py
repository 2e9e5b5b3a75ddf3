import sys

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import laplearn
from harness import BUILD, noise, shell


def cells(count=60, genes=8):
    x = np.random.default_rng(0).poisson(3, (count, genes)) + noise(count, genes).round(2)
    adata = anndata.AnnData(sp.csr_matrix(x, dtype=np.float32))
    adata.obs_names = [f"cell {k}" for k in range(count)]
    adata.var_names = [f"g{k}" for k in range(genes)]
    return adata


@pytest.mark.parametrize(
    "reading",
    [
        {},
        {"dataset": "/obsm/X_pca"},
        {"dataset": "layers/counts", "columns": "g2:g6"},
        {"dataset": "raw/X", "vertices": "columns"},
    ],
)
def test_an_anndata_is_read_as_its_file_is(reading):
    adata = cells()
    adata.raw = cells(genes=11)
    adata.layers["counts"] = sp.csc_matrix(adata.X.power(2))
    adata.obsm = {"X_pca": noise(60, 4), "X_umap": noise(60, 2, 1)}
    adata.write_h5ad("in.h5ad")
    expected = laplearn.learn("in.h5ad", **reading)
    for given in (adata, anndata.read_h5ad("in.h5ad", backed="r"), adata[:]):
        result = laplearn.learn(given, **reading)
        assert abs(result.laplacian - expected.laplacian).max() < 1e-9
        assert result.names == expected.names
        np.testing.assert_equal(result.coordinates, expected.coordinates)


def test_the_matrices_are_listed_when_the_choice_fails():
    adata = cells()
    adata.obsm["table"] = pd.DataFrame(noise(60, 3), index=adata.obs_names)
    assert laplearn.learn(adata, dataset="table").summary["signals"] == 3
    adata.layers["table"] = adata.X
    with pytest.raises(laplearn.InputError, match="several 'table'.*layers/table.*obsm/table"):
        laplearn.learn(adata, dataset="table")
    with pytest.raises(laplearn.InputError, match="no 'X_pca'.*'X', 'layers/table'"):
        laplearn.learn(adata, dataset="X_pca")


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "correlation"])
def test_neighbors_stores_the_learned_graph_and_its_distances(metric):
    adata = cells(genes=51)
    adata.obsm["X_pca"] = noise(60, 9)
    assert laplearn.neighbors(adata, 8, 5, metric=metric) is None
    graph, distances = adata.obsp["connectivities"], adata.obsp["distances"]
    expected = cdist(*[adata.obsm["X_pca"][:, :5]] * 2, metric) * (graph > 0).toarray()
    assert distances.toarray() == pytest.approx(expected)
    assert graph.nnz == pytest.approx(60 * 8, rel=0.05)
    if metric == "euclidean":
        learned = laplearn.learn(adata.obsm["X_pca"][:, :5], model="log-degree", degree=8).adjacency
        assert abs(graph - learned / learned.max()).max() < 1e-12


@pytest.mark.parametrize("metric", ["cosine", "correlation"])
def test_cells_with_gaps_keep_their_neighbours_under_any_metric(metric):
    x = (noise(200, 4) @ noise(4, 30, 1) + 0.3 * noise(200, 30, 2)) * np.exp(3 + noise(200, 1, 3))
    gappy = x.copy()
    gappy[np.arange(20), np.arange(20)] = np.nan
    whole, found = (
        laplearn.neighbors(anndata.AnnData(one), metric=metric, missing="infer", copy=True)
        .obsp["connectivities"][:20]
        .astype(bool)
        for one in (x, gappy)
    )
    assert whole.multiply(found).nnz > 0.85 * max(whole.nnz, found.nnz)


def test_neighbors_keeps_every_cell_in_its_row():
    adata = cells()[[0, 1, 0, *range(2, 60)]].copy()
    other = laplearn.neighbors(adata, merge_duplicates=True, key_added="own", copy=True)
    assert not adata.obsp
    assert other.obsp["own_connectivities"][2].indices.tolist() == [0]
    assert other.uns["own"]["distances_key"] == "own_distances"
    adata.obsm["gaps"] = np.where(np.arange(61)[:, None] == 7, np.nan, noise(61, 3))
    for options, cause in [
        ({"use_rep": "gaps"}, "cell 7 has missing values"),
        ({"use_rep": "absent"}, "one of .*gaps"),
        ({"use_rep": "gaps", "n_pcs": 4}, "has 3 columns"),
        ({"metric": "manhattan"}, "must be euclidean"),
    ]:
        with pytest.raises(laplearn.InputError, match=cause):
            laplearn.neighbors(adata, **options)


def test_neighbors_takes_scanpys_usual_keywords_and_any_model():
    adata = cells()
    laplearn.neighbors(
        adata, method="umap", knn=True, degree=5, random_state=np.random.default_rng()
    )
    assert adata.uns["neighbors"]["params"]["n_neighbors"] == 5
    adata.write_h5ad("out.h5ad")
    laplearn.neighbors(adata, model="logdet")
    assert adata.uns["neighbors"]["laplearn"]["model"] == "logdet"
    with pytest.raises(laplearn.InputError, match="must keep their defaults"):
        laplearn.neighbors(adata, method="gauss")
    adata.raw = adata
    with pytest.raises(laplearn.InputError, match='dataset="raw/X"'):
        laplearn.learn(adata.raw)


@pytest.mark.slow
def test_scanpys_tools_follow():
    script = """if True:
        import numpy as np, scanpy as sc, laplearn
        from sklearn.metrics import homogeneity_score, silhouette_score
        kinds = np.arange(120) % 3
        x = np.random.default_rng(0).normal(size=(120, 60)) + 5 * np.eye(60)[kinds]
        adata = sc.AnnData(x.astype("float32"))
        laplearn.neighbors(adata, n_pcs=10)
        sc.tl.leiden(adata, flavor="igraph", n_iterations=2)
        sc.tl.paga(adata)
        sc.tl.diffmap(adata)
        sc.tl.umap(adata, maxiter=50)
        adata.write_h5ad("out.h5ad")
        print(homogeneity_score(kinds, adata.obs["leiden"]))
        print(silhouette_score(adata.obsm["X_umap"], kinds))
        print(silhouette_score(adata.obsm["X_diffmap"][:, :3], kinds))
        print(adata.uns["paga"]["connectivities"].shape[0] == adata.obs["leiden"].nunique())
    """
    # Compiling would take far longer than running.
    environment = {"PYTHONPATH": str(BUILD / "python"), "NUMBA_DISABLE_JIT": "1"}
    *scores, has_paga = shell(sys.executable, "-c", script, env=environment).stdout.split()
    homogeneity, in_umap, in_diffusion_map = map(float, scores)
    assert homogeneity > 0.9
    assert in_diffusion_map > 0.7
    assert in_umap > 0.5  # Its layout varies widely with the last digits of the weights.
    assert has_paga == "True"
