"""Signals on networks that others measured or simulated. docs/uses.md says where they are from."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]
Network = tuple[Array, sp.csr_matrix]


def heaviest_pairs(weights: Array, count: int) -> sp.csr_matrix:
    """As a symmetric matrix of ones."""
    a, b = np.triu_indices(len(weights), 1)
    kept = np.argsort(-(weights + weights.T)[a, b], kind="stable")[:count]
    return _joined(np.c_[a[kept], b[kept]], len(weights))


def _joined(pairs: NDArray[np.int64], vertices: int) -> sp.csr_matrix:
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    half = sp.csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(vertices, vertices))
    return sp.csr_matrix((half + half.T).sign())


def _times_in_rows(path: Path) -> Array:
    return np.loadtxt(path, delimiter=",", skiprows=1).T


def _roads(signals: Path, truth: Path) -> Network:
    return _times_in_rows(signals), heaviest_pairs(np.loadtxt(truth, delimiter=","), 621)


def _netsim(signals: Path, truth: Path) -> Network:
    x = _times_in_rows(signals)
    return x, _joined(np.loadtxt(truth, int, delimiter=",")[:, :2], len(x))


def _brain(signals: Path, truth: Path) -> Network:
    return scipy.io.loadmat(signals)["tc"], heaviest_pairs(scipy.io.loadmat(truth)["sc"], 376)


def _chickenpox(signals: Path, truth: Path) -> Network:
    x = np.array(json.loads(signals.read_text())["FX"]).T
    return x, _joined(np.array(json.loads(truth.read_text())["edges"]), len(x))


def networks(folder: Path) -> Iterator[tuple[str, Array, sp.csr_matrix]]:
    """The name, the standardised vertices and the true graph of each that the folder has."""
    for name, read, *files in (
        ("roads", _roads, "los_speed.csv", "los_adj.csv"),
        ("NetSim", _netsim, "netsim_timeseries4.csv", "netsim_truth4.csv"),
        ("brain", _brain, "hcp_101309_fmri.mat", "hcp_101309_tracts.mat"),
        ("chickenpox", _chickenpox, "chickenpox.json", "chickenpox.json"),
    ):
        paths = [folder / str(file) for file in files]
        if not all(path.exists() for path in paths):
            print(f"skipped {name}: it needs {' and '.join(map(str, dict.fromkeys(paths)))}")
            continue
        x, truth = read(*paths)
        yield name, (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True), truth
