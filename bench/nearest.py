"""The nearest-neighbour graphs that learned ones are compared with."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from sklearn.neighbors import NearestNeighbors


def nearest_neighbour_graph(x: NDArray[Any], edges: int) -> sp.csr_matrix:
    """First neighbours, then second ones and so on, until there are as many edges.

    An edge of length d weighs exp(-4 d^2 / (s_i s_j)), with s the distance from each end to its
    neighbour of the last round.
    """
    count = len(x)
    distances, others = NearestNeighbors(n_neighbors=2 * edges // count + 1).fit(x).kneighbors()
    vertex, turn = (part.ravel() for part in np.indices(others.shape))
    low, high = np.sort([vertex, others.ravel()], axis=0)
    order = np.lexsort((distances.ravel(), turn))
    kept = order[np.sort(np.unique((low * count + high)[order], return_index=True)[1])[:edges]]
    low, high, reach = low[kept], high[kept], distances[:, turn[kept].max()]
    weights = np.exp(-4 * distances.ravel()[kept].astype(float) ** 2 / (reach[low] * reach[high]))
    upper = sp.csr_matrix((weights, (low, high)), shape=(count, count))
    return upper + upper.T
