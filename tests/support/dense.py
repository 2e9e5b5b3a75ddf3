"""GL-SigRep and spectral clustering as the papers state them, on dense matrices."""

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans


def onto_simplex(values, total):
    falling = np.sort(values)[::-1]
    level = np.max((np.cumsum(falling) - total) / np.arange(1, len(values) + 1))
    return np.maximum(values - level, 0)


def laplacian_step(y, theta):
    """By projected gradients with Nesterov's momentum."""
    n = len(y)
    a, b = np.triu_indices(n, 1)
    costs = theta * pdist(y, "sqeuclidean")
    weights = ahead = np.zeros(len(costs))
    for _ in range(int(50 * n**0.5)):
        degrees = squareform(ahead).sum(axis=1)
        slopes = costs + 4 * ahead + 2 * (degrees[a] + degrees[b])
        weights, before = onto_simplex(ahead - slopes / (4 * n), n / 2), weights
        ahead = weights + (n**0.5 - 1) / (n**0.5 + 1) * (weights - before)
    return np.diag(squareform(weights).sum(axis=1)) - squareform(weights)


def sigrep(x, alpha, beta, iterations=20):
    y = x
    for _ in range(iterations):
        laplacian = laplacian_step(y, alpha / beta)
        y = np.linalg.solve(np.eye(len(x)) + alpha * laplacian, x)
    return laplacian


def spectral_clusters(laplacian, count):
    scale = np.diag(laplacian) ** -0.5
    vectors = np.linalg.eigh(scale[:, None] * laplacian * scale)[1][:, :count]
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return KMeans(count, n_init=20, random_state=0).fit_predict(vectors)
