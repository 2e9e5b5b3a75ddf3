"""The scikit-learn estimator."""

from __future__ import annotations

from typing import Any, Literal

import scipy.sparse as sp
from sklearn.base import BaseEstimator

from laplearn._core import InputError
from laplearn._learn import Model, learn


class GraphLearner(BaseEstimator):  # type: ignore[misc]
    """Learns a graph whose vertices are the samples. The parameters are those of `learn`.

    `fit_transform` gives the affinity matrix that `SpectralClustering(affinity="precomputed")`
    takes. After fitting, `affinity_matrix_`, `laplacian_`, `beta_` and `result_` are set. A graph
    joins the samples that it was learned from, so `transform` learns a new one among its own.
    """

    def __init__(
        self,
        *,
        model: Model = "sigrep",
        alpha: float = 0.01,
        beta: float | None = None,
        degree: float | None = None,
        lambda_: float | None = None,
        threshold: float | None = None,
        standardize: Literal["vertices", "signals"] | None = None,
        tol: float = 1e-6,
        max_iter: int = 1000,
        progress: bool | None = None,
    ) -> None:
        self.model = model
        self.alpha = alpha
        self.beta = beta
        self.degree = degree
        self.lambda_ = lambda_
        self.threshold = threshold
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.progress = progress

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")

    def fit(self, X: Any, y: object = None) -> GraphLearner:
        result = learn(X, **self.get_params())
        if result.summary["empty_vertices"]:
            raise InputError("some samples have no values, so the graph would not match the rows")
        self.result_ = result
        self.affinity_matrix_ = result.adjacency
        self.laplacian_ = result.laplacian
        self.beta_ = result.summary["beta"]
        self.n_features_in_ = result.summary["signals"]
        return self

    def transform(self, X: Any) -> sp.csr_matrix:
        return GraphLearner(**self.get_params()).fit_transform(X)

    def fit_transform(self, X: Any, y: object = None) -> sp.csr_matrix:
        return self.fit(X, y).affinity_matrix_
