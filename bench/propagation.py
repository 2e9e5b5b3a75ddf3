"""Spreading 5% of Fashion-MNIST's labels, and clustering it, on learned and kNN graphs."""

import random
import tempfile
from pathlib import Path

import h5py
import igraph
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from sklearn.metrics import adjusted_rand_score

import fashion_mnist
from common import Record, learn, parser_for, save_json
from nearest import nearest_neighbour_graph
from optimality import read_laplacian

DRAWS = 10
SPREAD = 0.9


def accuracy(weights: sp.csr_matrix, labels: NDArray[np.uint8]) -> Record:
    """Zhou et al.'s label spreading. A vertex that no label reaches counts as wrong."""
    scale = sp.diags(np.maximum(np.ravel(weights.sum(axis=1)), 1e-300) ** -0.5)
    spread = SPREAD * scale @ weights @ scale
    found, unreached = [], []
    for draw in range(DRAWS):
        known = np.random.default_rng(draw).permutation(len(labels)) < len(labels) // 20
        scores = seeds = np.eye(10)[labels] * known[:, None]
        for _ in range(60):
            scores = spread @ scores + seeds
        reached = scores.max(axis=1) > 0
        found.append(np.mean((reached & (scores.argmax(axis=1) == labels))[~known]))
        unreached.append(np.mean(~reached[~known]))
    return {
        "mean_degree": weights.nnz / len(labels),
        "accuracy": np.mean(found),
        "deviation": np.std(found, ddof=1),
        "unreached": np.mean(unreached),
    }


def clustering(weights: sp.csr_matrix, labels: NDArray[np.uint8]) -> Record:
    """Leiden's clusters by modularity, as scanpy finds them, against the labels."""
    edges = sp.triu(weights, 1).tocoo()
    graph = igraph.Graph(len(labels), np.c_[edges.row, edges.col])
    found = []
    for draw in range(DRAWS):
        igraph.set_random_number_generator(random.Random(draw))
        found.append(graph.community_leiden("modularity", edges.data, n_iterations=2).membership)
    agreement = [adjusted_rand_score(labels, clusters) for clusters in found]
    return {
        "components": len(graph.connected_components()),
        "clusters": np.mean([max(clusters) + 1 for clusters in found]),
        "ari": np.mean(agreement),
        "ari_deviation": np.std(agreement, ddof=1),
    }


def main() -> None:
    parser = parser_for(__doc__, "propagation")
    parser.add_argument("--images", type=int, default=70_000)
    args = parser.parse_args()
    graphs = {}
    with tempfile.TemporaryDirectory() as name:
        source, output = (
            fashion_mnist.write(Path(name, "in.h5"), images=args.images),
            Path(name, "out.h5"),
        )
        for model in ("sigrep", "log-degree", "balanced"):
            learn(source, output, "--model", model, "--no-signals")
            graphs[model] = (-read_laplacian(output)).maximum(0)
        with h5py.File(source) as file:
            x, labels = file["X"][:], file["labels"][:]
    graphs["Gaussian kNN"] = nearest_neighbour_graph(x, graphs["log-degree"].nnz // 2)
    graphs["unit kNN"] = graphs["Gaussian kNN"].sign()
    results = {
        name: accuracy(weights, labels) | clustering(weights, labels)
        for name, weights in graphs.items()
    }
    for name, found in results.items():
        print(f"{name:20}", *(f"{key} {value:.4f}" for key, value in found.items()))
    save_json(args.output / "propagation.json", results)


if __name__ == "__main__":
    main()
