"""Times another program on /X of an HDF5 file, in a process of its own, and prints the seconds
of each repeat. An approximate search first prints its recall.

Reading the file and importing are not counted, which favours the peers.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from warm_memory import warm_memory

Rows = NDArray[np.float32]
NEIGHBOURS = 10
APPROXIMATE_NEIGHBOURS = 15  # As in UMAP and scanpy.


def product(x: Rows) -> Callable[[], object]:
    """One float32 BLAS product over all pairs, each once, with no look at the results."""
    size = 2048
    out = np.empty((size, size), np.float32)

    def multiply() -> None:
        for i in range(0, len(x), size):
            for j in range(i, len(x), size):
                a, b = x[i : i + size], x[j : j + size]
                np.matmul(a, b.T, out=out.ravel()[: len(a) * len(b)].reshape(len(a), len(b)))

    return multiply


def faiss_search(x: Rows) -> Callable[[], object]:
    import faiss

    return lambda: faiss.knn(x, x, NEIGHBOURS + 1)


def sklearn_search(x: Rows) -> Callable[[], object]:
    from sklearn.neighbors import NearestNeighbors

    return lambda: NearestNeighbors(n_neighbors=NEIGHBOURS, algorithm="brute").fit(x).kneighbors()


def nn_descent(x: Rows) -> Callable[[], object]:
    from pynndescent import NNDescent

    def search(rows: Rows) -> object:
        return NNDescent(rows, n_neighbors=APPROXIMATE_NEIGHBOURS, n_jobs=2).neighbor_graph[0]

    search(x[:5000].copy())  # Compiles it.
    return lambda: search(x)


def recall(x: Rows, found: NDArray[np.int64]) -> float:
    """The share of the true neighbours that were found, at 500 random vertices."""
    rows = x.astype(float)
    norms = np.einsum("ij,ij->i", rows, rows)
    hits = []
    for i in np.random.default_rng(0).choice(len(x), 500, replace=False):
        nearest = np.argpartition(norms - 2 * (rows @ rows[i]), found.shape[1])[: found.shape[1]]
        hits.append(np.isin(nearest[nearest != i], found[i]).mean())
    return float(np.mean(hits))


def main() -> None:
    name, path, repeats = sys.argv[1:]
    with h5py.File(path) as file:
        x = file["X"][:].astype(np.float32)
    work = {
        "product": product,
        "faiss": faiss_search,
        "scikit-learn": sklearn_search,
        "pynndescent": nn_descent,
    }[name](x)
    seconds = []
    for _ in range(int(repeats)):
        warm_memory(Path(path))
        start = time.perf_counter()
        found = work()
        seconds.append(time.perf_counter() - start)
    if name == "pynndescent":
        print(recall(x, np.asarray(found)))
    print(*seconds)


if __name__ == "__main__":
    main()
