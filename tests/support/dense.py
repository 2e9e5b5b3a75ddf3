"""GL-SigRep and spectral clustering as the papers state them, on dense matrices."""

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans


def onto_simplex(values, total):
    falling = np.sort(values)[::-1]
    level = np.max((np.cumsum(falling) - total) / np.arange(1, len(values) + 1))
    return np.maximum(values - level, 0)


def balanced_step(costs, heaviest):
    """One window's L-step with every degree 1, by exact ascent on one multiplier after another."""
    costs = squareform(costs) + np.diag(np.full(len(squareform(costs)), np.inf))
    pay = np.zeros(len(costs))
    for _ in range(20_000):
        for i, prices in enumerate(costs):
            prices = np.delete(prices - pay, i)
            bends = np.sort(np.r_[prices, prices + 4 * heaviest])
            degrees = np.clip((bends[:, None] - prices) / 4, 0, heaviest).sum(axis=1)
            pay[i] = np.interp(1, degrees, bends)
        weights = np.clip((pay[:, None] + pay - costs) / 4, 0, heaviest)
        if np.abs(weights.sum(axis=1) - 1).max() < 1e-11:
            return squareform(weights, checks=False)
    raise AssertionError("the reference did not converge")


def laplacian_of(weights):
    return np.diag(squareform(weights).sum(axis=1)) - squareform(weights)


def weights_step(costs, model, start, coupling=0.0, prior=0.0, pull=0.0, heaviest=None):
    """The joint L-step, with a row of costs for each window, by projected gradients with Nesterov's
    momentum."""
    if model == "balanced":
        return balanced_step(costs[0], heaviest)[None]
    a, b = np.triu_indices(n := len(squareform(costs[0])), 1)
    incidence = np.eye(n)[a] + np.eye(n)[b]
    weights = ahead = start
    steps = 0
    for _ in range(200_000):
        degrees = np.maximum(ahead @ incidence, weights @ incidence / 2)
        slopes = costs + 4 * ahead + 2 * pull * (ahead - prior)
        slopes += (2 * ahead @ incidence if model == "sigrep" else -1 / degrees) @ incidence.T
        slopes[1:] += 2 * coupling * np.diff(ahead, axis=0)
        slopes[:-1] -= 2 * coupling * np.diff(ahead, axis=0)
        bend = 2 if model == "sigrep" else degrees.min() ** -2
        longest = 4 + 2 * pull + 8 * coupling + 2 * n * bend
        moved, before = ahead - slopes / longest, weights
        if model == "sigrep":
            weights = np.array([onto_simplex(row, n / 2) for row in moved])
        else:
            weights = np.maximum(moved, weights / 2)
        if longest * np.abs(weights - ahead).max() < 1e-9 * (1 + pull):
            return weights
        steps = 0 if np.sum((ahead - weights) * (weights - before)) > 0 else steps + 1
        ahead = weights + steps / (steps + 3) * (weights - before)
    raise AssertionError("the reference did not converge")


def alternate(windows, alpha, beta, model="sigrep", allowed=True, iterations=60, **terms):
    """The Laplacian of each matrix of signals."""
    smoothed, n = windows, len(windows[0])
    weights = np.full((len(windows), n * (n - 1) // 2), 1 / (n - 1))
    for _ in range(iterations):
        costs = [np.where(allowed, alpha / beta * pdist(y, "sqeuclidean"), 1e30) for y in smoothed]
        weights, before = weights_step(np.array(costs), model, weights, **terms), weights
        graphs = [laplacian_of(row) for row in weights]
        if np.abs(weights - before).max() < 1e-9:
            break
        smoothed = [
            np.linalg.solve(np.eye(n) + alpha * graph, x)
            for graph, x in zip(graphs, windows, strict=True)
        ]
    return graphs


def sigrep(x, alpha, beta, iterations=20):
    return alternate([x], alpha, beta, iterations=iterations)[0]


def spectral_clusters(laplacian, count):
    scale = np.diag(laplacian) ** -0.5
    vectors = np.linalg.eigh(scale[:, None] * laplacian * scale)[1][:, :count]
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return KMeans(count, n_init=20, random_state=0).fit_predict(vectors)
