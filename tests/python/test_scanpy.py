"""What a biologist looks at after `neighbors`, beside scanpy's own graph."""

import json
import sys

import pytest

from harness import BUILD, shell

pytestmark = pytest.mark.slow

BLOOD = """if True:
    import json, numpy as np, scanpy as sc, laplearn
    from scipy.sparse.csgraph import connected_components
    from sklearn.metrics import adjusted_rand_score

    def outcome(neighbors, cells, *settings):
        adata = sc.datasets.pbmc68k_reduced()[:cells].copy()
        neighbors(adata, *settings)
        agreement = []
        for seed in range(5):
            sc.tl.leiden(adata, flavor="igraph", n_iterations=2, random_state=seed)
            agreement.append(adjusted_rand_score(adata.obs["bulk_labels"], adata.obs["leiden"]))
        sc.tl.diffmap(adata)
        adata.uns["iroot"] = 0
        sc.tl.dpt(adata)
        return {
            "components": connected_components(adata.obsp["connectivities"])[0],
            "timeless": int(np.sum(~np.isfinite(adata.obs["dpt_pseudotime"]))),
            "agreement": np.mean(agreement),
        }
"""


def printed_by(script):
    # Compiling would take far longer than running.
    environment = {"PYTHONPATH": str(BUILD / "python"), "NUMBA_DISABLE_JIT": "1"}
    return json.loads(shell(sys.executable, "-c", script, env=environment).stdout)


def test_blood_cells_are_in_one_piece_with_pseudotime_and_the_published_kinds():
    script = """
    runs = [(laplearn.neighbors, 700), (sc.pp.neighbors, 700), (laplearn.neighbors, 100, 15, 20)]
    print(json.dumps([outcome(*run) for run in runs]))
    """
    ours, theirs, few = printed_by(BLOOD + script)
    for found in (ours, few):
        assert (found["components"], found["timeless"]) == (1, 0)
    assert ours["agreement"] > max(theirs["agreement"] - 0.02, 0.4)


def test_scanpys_tools_follow():
    script = """if True:
        import json, numpy as np, scanpy as sc, laplearn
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
        print(json.dumps([
            homogeneity_score(kinds, adata.obs["leiden"]),
            float(silhouette_score(adata.obsm["X_umap"], kinds)),
            float(silhouette_score(adata.obsm["X_diffmap"][:, :3], kinds)),
            adata.uns["paga"]["connectivities"].shape[0] == adata.obs["leiden"].nunique(),
        ]))
    """
    homogeneity, in_umap, in_diffusion_map, has_paga = printed_by(script)
    assert homogeneity > 0.9
    assert in_diffusion_map > 0.7
    assert in_umap > 0.5  # Its layout varies widely with the last digits of the weights.
    assert has_paga


def test_ingest_carries_the_labels_to_new_cells():
    """pynndescent takes over a minute to compile, so an exact search stands in for it."""
    script = """if True:
        from unittest import mock
        import numpy as np, pynndescent, scanpy as sc, laplearn
        from sklearn.neighbors import NearestNeighbors

        def search(data, n_neighbors, init_graph, **others):
            assert init_graph.shape == (120, n_neighbors)
            exact = NearestNeighbors().fit(data)
            def query(rows, k, *rest, **more):
                return exact.kneighbors(rows, k)[::-1]
            return mock.Mock(random_state=0, query=query)

        pynndescent.NNDescent, pynndescent.rp_trees.make_forest = search, mock.Mock()
        kinds = np.arange(150) % 3
        x = np.random.default_rng(0).normal(size=(150, 60)) + 7 * np.eye(60)[kinds]
        x[3] = x[0]
        adata, new = (sc.AnnData(part.astype("float32")) for part in (x[:120], x[120:]))
        adata.obs["kind"] = kinds[:120].astype(str)
        laplearn.neighbors(adata, n_pcs=10)
        sc.tl.ingest(new, adata, obs="kind", embedding_method="pca")
        print(np.mean(new.obs["kind"].astype(int) == kinds[120:]))
    """
    assert printed_by(script) == 1
