import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from harness import learn, noise, refused, run
from optimality import read_laplacian

NAMES = ["Zürich", 'say "hi", twice', "<b>&amp;", "=1+1", "丛恶", "a\nb", *"abcdef"]


@pytest.fixture(autouse=True)
def weights(in_own_folder):
    pd.DataFrame(noise(12, 3), index=NAMES, columns=list("xyz")).to_csv("in.csv")
    learn("in.csv", "--model", "log-degree", "--degree", 5)
    return np.maximum(-read_laplacian("out.h5").toarray(), 0)


def test_csv_keeps_a_formula_as_text(weights):
    run("export", "out.h5", "-o", "edges.csv")
    graph = nx.from_pandas_edgelist(pd.read_csv("edges.csv"), edge_attr="weight")
    nodes = [name.replace("=", "'=") for name in NAMES]
    assert nx.to_numpy_array(graph, nodes) == pytest.approx(weights)
    scores = run("evaluate", "out.h5", "--truth", "edges.csv", "--prune", 0, "--json").stdout
    assert '"f_measure":1,' in scores
    assert "\n'=1+1," in run("cluster", "out.h5", "-k", 2).stdout


def test_matrix_market_with_pruning(weights):
    cut = np.median(weights[weights > 0])
    run("export", "out.h5", "-o", "graph.mtx", "--prune", cut)
    assert np.array_equal(scipy.io.mmread("graph.mtx").toarray(), weights * (weights >= cut))


def test_graphml(weights):
    run("export", "out.h5", "-o", "graph.xml", "--format", "graphml")
    graph = nx.read_graphml("graph.xml")
    assert [label for _, label in graph.nodes(data="label")] == NAMES
    assert np.array_equal(nx.to_numpy_array(graph), weights)


def test_matlab(weights):
    run("export", "out.h5", "-o", "graph.MAT", ranks=2)
    found = scipy.io.loadmat("graph.MAT", appendmat=False)
    assert np.array_equal(found["W"].toarray(), weights)
    assert found["L"].toarray() == pytest.approx(read_laplacian("out.h5").toarray())
    assert [cell[0][0] for cell in found["names"]] == NAMES
    assert found["index"].ravel().tolist() == list(range(1, 13))


def test_refusals():
    assert "csv, mtx, graphml, mat" in refused("export", "out.h5", "-o", "graph.xyz")
    assert "not a laplearn result" in refused("export", "in.csv", "-o", "graph.csv")
    assert "same file" in refused("export", "out.h5", "-o", "in.csv")
    assert "same file" in refused("export", "out.h5", "-o", "out.h5", "--format", "csv")
