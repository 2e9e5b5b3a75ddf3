"""Checks a result against the optimality conditions, sharing no code with the solver."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]
Pulls = list[tuple[float, sp.csr_matrix]]


class ModelTerms(NamedTuple):
    breach: float  # Of the model's constraints on the degrees.
    multipliers: Array
    has_common_multiplier: bool = False
    heaviest: float = np.inf


def _model_terms(file: h5py.File, degrees: Array) -> ModelTerms:
    if file.attrs["model"] == "sigrep":
        return ModelTerms(abs(degrees.mean() - 1), 2 * degrees, has_common_multiplier=True)
    if file.attrs["model"] == "log-degree":
        return ModelTerms(0, -1 / degrees)
    # Any multipliers that meet the conditions prove the optimum, wherever they come from.
    heaviest = 1 / file.attrs["min_degree"]
    return ModelTerms(np.abs(degrees - 1).max(), file["multipliers"][:], heaviest=heaviest)


def read_laplacian(path: Path) -> sp.csr_matrix:
    with h5py.File(path) as file:
        arrays = tuple(file["laplacian"][name][:] for name in ("data", "indices", "indptr"))
        return sp.csr_matrix(arrays, shape=tuple(file["laplacian"].attrs["shape"]))


def _squared_distances(a: Array, b: Array, edges: NDArray[np.bool_]) -> Array:
    """From products, but from differences at edges and wherever products may lose the digits."""
    centre = np.median(b[:: max(1, len(b) // 1000)], axis=0)
    c, d = a - centre, b - centre
    sizes = np.einsum("ij,ij->i", c, c)[:, None] + np.einsum("ij,ij->i", d, d)
    found: Array = sizes - 2 * c @ d.T
    doubtful = edges | (found < 1e-4 * sizes)
    for row in np.flatnonzero(doubtful.any(axis=1)):
        found[row, doubtful[row]] = np.square(b[doubtful[row]] - a[row]).sum(axis=1)
    return found


def _l_step_error(
    laplacian: sp.csr_matrix,
    y: Array,
    theta: float,
    terms: ModelTerms,
    rows: int,
    pulls: Pulls,
    mask: NDArray[np.bool_] | None,
) -> float:
    """With g the objective's slope along a weight, each weight must equal w - g / 4, clipped to
    its bounds, or the like for a larger curvature."""
    curvature = 4 + 2 * sum(strength for strength, _ in pulls)
    pull = terms.multipliers
    chosen = np.random.default_rng(0).permutation(len(y))[:rows]
    level = None if terms.has_common_multiplier else 0.0
    squared_error = squared_size = 0.0
    for block in np.array_split(chosen, max(1, len(chosen) * len(y) // 10_000_000)):
        weights = np.maximum(-laplacian[block].toarray(), 0)
        costs = theta * _squared_distances(y[block], y, weights > 0)
        slopes = costs + 4 * weights + pull[block, None] + pull
        for strength, target in pulls:
            slopes += 2 * strength * (weights - target[block].toarray())
        if level is None:  # The trace constraint's multiplier: the slope that all edges share.
            level = float((slopes * weights).sum() / weights.sum())
        slopes -= level
        # A far outlier's costs are huge, and the file holds them to only so many digits.
        slopes -= np.clip(slopes, -1e-12 * costs, 1e-12 * costs)
        slopes[np.arange(len(block)), block] = 0
        if mask is not None:
            slopes[~mask[block]] = np.inf
        squared_error += float(
            np.square(np.clip(slopes / curvature, weights - terms.heaviest, weights)).sum()
        )
        squared_size += float(np.square(weights).sum())
    return float(np.sqrt(squared_error / squared_size))


def weights_of(path: Path) -> sp.csr_matrix:
    laplacian = read_laplacian(path)
    return sp.csr_matrix(sp.diags(laplacian.diagonal()) - laplacian)


def worst_error(
    x: Array,
    path: Path,
    rows: int = 3000,
    prior: sp.spmatrix | None = None,
    neighbours: Sequence[Path] = (),
    mask: NDArray[np.bool_] | None = None,
) -> float:
    """The largest relative breach of any condition, over the pairs at up to `rows` vertices.
    `prior` has the weights as they were given, and `neighbours` are a window's."""
    laplacian = read_laplacian(path)
    with h5py.File(path) as file:
        y, terms = file["signals"][:], _model_terms(file, laplacian.diagonal())
        alpha, beta = file.attrs["alpha"], file.attrs["beta"]
        pulls = [(file.attrs["coupling"], weights_of(other)) for other in neighbours]
        if prior is not None:
            pulls = [(file.attrs["prior_weight"], file.attrs["prior_scale"] * sp.csr_matrix(prior))]
    errors = [
        abs(laplacian - laplacian.T).max(),
        np.abs(laplacian.sum(axis=1)).max(),
        sp.triu(laplacian, 1).max(),
        terms.breach,
        np.linalg.norm(y - x + alpha * (laplacian @ y)) / np.linalg.norm(x - x.mean(axis=0)),
        _l_step_error(laplacian, y, alpha / beta, terms, rows, pulls, mask),
    ]
    return float(np.array(errors, dtype=float).max())


def worst_error_of_windows(x: Array, folder: Path, rows: int = 3000) -> float:
    """Each window must be optimal beside its neighbours, which makes all of them optimal."""
    paths = sorted(Path(folder).glob("*.h5"))
    errors = []
    for k, path in enumerate(paths):
        with h5py.File(path) as file:
            signals = x[:, file.attrs["first_signal"] : file.attrs["last_signal"] + 1]
        neighbours = paths[max(k - 1, 0) : k] + paths[k + 1 : k + 2]
        errors.append(worst_error(signals, path, rows, neighbours=neighbours))
    return float(np.max(errors))
