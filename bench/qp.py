"""One L-step in general QP solvers.

The best sparse form has the degrees as variables of their own: minimise c'w + 2 |w|^2 + |d|^2
subject to S w = d, sum d = n and w >= 0. Its Hessian is diagonal, with three entries of the
constraints for each pair.
"""

import time
from collections.abc import Callable

import clarabel
import numpy as np
import osqp
import scipy.sparse as sp
from scipy.spatial.distance import pdist

from common import Record
from optimality import Array

ACCURACY = 1e-5
MOST_SECONDS = 60.0


class Problem:
    def __init__(self, x: Array, theta: float) -> None:
        size = len(x)
        self.ends = np.triu_indices(size, 1)
        pairs = len(self.ends[0])
        self.incidence = sp.csc_matrix(
            (np.ones(2 * pairs), (np.concatenate(self.ends), np.tile(np.arange(pairs), 2)))
        )
        self.hessian = sp.diags(np.r_[np.full(pairs, 4.0), np.full(size, 2.0)], format="csc")
        self.linear = np.r_[theta * pdist(x, "sqeuclidean"), np.zeros(size)]
        blocks = [
            [self.incidence, -sp.eye(size)],
            [None, np.ones((1, size))],
            [-sp.eye(pairs), None],
        ]
        self.constraints = sp.csc_matrix(sp.bmat(blocks))
        self.equalities = size + 1
        self.right = np.r_[np.zeros(size), size, np.zeros(pairs)]

    def weights_of(self, laplacian: sp.csr_matrix) -> Array:
        return np.asarray(-laplacian.toarray()[self.ends])

    def error(self, weights: Array, exact: Array) -> float:
        """Of L, relative to its norm."""

        def norm(w: Array) -> float:
            return float(np.sqrt(2 * w @ w + np.square(self.incidence @ w).sum()))

        return norm(weights[: len(exact)] - exact) / norm(exact)

    def by_osqp(self, tolerance: float) -> Array:
        lower = np.where(np.arange(len(self.right)) < self.equalities, self.right, -np.inf)
        solver = osqp.OSQP()
        solver.setup(
            self.hessian,
            self.linear,
            self.constraints,
            lower,
            self.right,
            eps_abs=tolerance,
            eps_rel=tolerance,
            polishing=True,
            max_iter=10**6,
            time_limit=MOST_SECONDS,
            verbose=False,
        )
        return np.asarray(solver.solve(raise_error=False).x, dtype=float)

    def by_clarabel(self, tolerance: float) -> Array:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit = False, MOST_SECONDS
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        cones = [
            clarabel.ZeroConeT(self.equalities),
            clarabel.NonnegativeConeT(len(self.right) - self.equalities),
        ]
        solver = clarabel.DefaultSolver(
            self.hessian, self.linear, self.constraints, self.right, cones, settings
        )
        return np.asarray(solver.solve().x)

    def time_to_accuracy(
        self, solve: Callable[[float], Array], tolerances: list[float], exact: Array
    ) -> Record:
        """The run at the loosest tolerance that is accurate enough. If "reached" is false, the
        seconds are a lower bound."""
        for tolerance in tolerances:
            start = time.perf_counter()
            weights = solve(tolerance)
            seconds, error = time.perf_counter() - start, self.error(weights, exact)
            if error <= ACCURACY or seconds >= MOST_SECONDS:
                break
        return {
            "seconds": seconds,
            "tolerance": tolerance,
            "error": error,
            "reached": bool(error <= ACCURACY),
        }

    def time_peers(self, exact: Array) -> Record:
        return {
            "OSQP": self.time_to_accuracy(
                self.by_osqp, [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8], exact
            ),
            "Clarabel": self.time_to_accuracy(
                self.by_clarabel, [1e-7, 1e-8, 1e-9, 1e-10, 1e-12], exact
            ),
        }
