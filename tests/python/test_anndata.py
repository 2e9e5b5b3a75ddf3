import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import laplearn
from harness import noise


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
    expected = cdist(*[adata.obsm["X_pca"][:, :5]] * 2, metric)
    expected *= (distances > 0).toarray()
    assert set(np.diff(distances.indptr)) == {7}
    for weights, listed in zip(graph.toarray(), expected > 0, strict=True):
        assert weights[listed].min() >= weights[~listed].max()
    assert distances.toarray() == pytest.approx(expected)
    assert graph.nnz == pytest.approx(60 * 8, rel=0.05)
    if metric == "euclidean":
        learned = laplearn.learn(adata.obsm["X_pca"][:, :5], model="balanced", degree=8).adjacency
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
        ({"min_degree": 20}, "n_neighbors only 15"),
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


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({}, "balanced"),
        ({"beta": 0.5, "min_degree": 2}, "balanced"),
        ({"beta": 0.5}, "log-degree"),
        ({"mask": noise(60, 60) > 0}, "log-degree"),
        ({"prior": sp.eye(60, k=1)}, "log-degree"),
        ({"model": "sigrep"}, "sigrep"),
    ],
)
def test_the_model_of_neighbors(options, model):
    adata = cells()
    laplearn.neighbors(adata, **options)
    density = {} if "beta" in options else {"degree": 15}
    learned = laplearn.learn(adata.X, **(options | density | {"model": model})).adjacency
    assert abs(adata.obsp["connectivities"] - learned / learned.max()).max() < 1e-12
    assert set(np.diff(adata.obsp["distances"].indptr)) == {
        adata.uns["neighbors"]["params"]["n_neighbors"] - 1
    }


def test_neighbors_finds_either_name_of_the_pca_and_takes_or_refuses_each_keyword():
    adata, other = cells(genes=51), cells(genes=51)
    adata.obsm["pca"] = other.obsm["X_pca"] = noise(60, 5)
    laplearn.neighbors(other)
    laplearn.neighbors(adata, rng=3, metric=None, transformer=None, metric_kwds={}, out=False)
    assert list(adata.obsm) == ["pca"]
    assert (adata.obsp["connectivities"] != other.obsp["connectivities"]).nnz == 0
    assert adata.uns["neighbors"]["params"]["random_state"] == 3
    given = {"transformer": "sklearn", "metric_kwds": {"p": 1}, "distances": noise(60, 60)}
    for key, value in (given | {"use": "obsm.pca", "out": True}).items():
        with pytest.raises(laplearn.InputError, match=f"does not take scanpy's {key}: "):
            laplearn.neighbors(adata, **{key: value})


def test_distances_follow_a_mask_and_fill_up_the_rows_of_duplicates_and_isolated_cells():
    x, batch = noise(200, 6), np.arange(200) % 2
    x[2:10:2] = x[0]
    adata = anndata.AnnData(x)
    laplearn.neighbors(adata, mask=batch[:, None] == batch, model="balanced")
    rows, columns = adata.obsp["distances"].nonzero()
    assert np.array_equal(rows, np.arange(200).repeat(14))
    assert np.array_equal(batch[rows], batch[columns])
    adata.X[199] += 9
    laplearn.neighbors(adata, model="sigrep")
    assert adata.obsp["connectivities"][199].nnz == 0
    nearest = np.sort(cdist(adata.X[199:], adata.X))[0, 1:15]
    assert adata.obsp["distances"][199].data == pytest.approx(nearest)


def test_a_code_for_a_missing_value_is_a_gap_in_the_distances_too():
    gappy, coded = noise(80, 6), noise(80, 6)
    gappy[3, 1], coded[3, 1] = np.nan, -999
    expected = laplearn.neighbors(anndata.AnnData(gappy), missing="infer", copy=True)
    found = laplearn.neighbors(
        anndata.AnnData(coded), missing="infer", missing_value=-999, copy=True
    )
    assert abs(found.obsp["distances"] - expected.obsp["distances"]).max() < 1e-12


@pytest.mark.parametrize(("model", "advice"), [("log-degree", "balanced"), (None, "min_degree")])
def test_neighbors_warns_of_islands(model, advice):
    x = noise(200, 5)
    x[:7] = x[:7] / 5 + 30
    with pytest.warns(UserWarning, match=f"vertices are in tiny components.*{advice}"):
        laplearn.neighbors(anndata.AnnData(x), model=model)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        laplearn.neighbors(anndata.AnnData(x[7:]), model=model, n_neighbors=30)
