"""Times another program on /X of an HDF5 file, in a process of its own, and prints the seconds.

Reading the file and importing are not counted, which favours the peers.
"""

import sys
import time
from collections.abc import Callable

import h5py
import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.float32]
NEIGHBOURS = 10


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


def main() -> None:
    name, path = sys.argv[1:]
    with h5py.File(path) as file:
        x = file["X"][:].astype(np.float32)
    work = {"product": product, "faiss": faiss_search, "scikit-learn": sklearn_search}[name](x)
    start = time.perf_counter()
    work()
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
