"""The scikit-learn estimator."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator
from sklearn.utils import check_array

from laplearn._core import InputError
from laplearn._inputs import is_frame
from laplearn._learn import Model, learn


def _check(X: Any) -> None:
    """scikit-learn's own objections to a shape or a type, in the words that its users know."""
    if type(X) is np.ndarray and X.dtype.kind in "biufc":
        try:
            check_array(np.zeros(np.minimum(X.shape, 2).astype(int), X.dtype), ensure_min_samples=2)
        except ValueError as error:
            raise InputError(f"X has the shape {X.shape}: {error}") from None


class GraphLearner(BaseEstimator):  # type: ignore[misc]
    """Learns a graph whose vertices are the samples. The parameters are those of `learn`.

    `fit_transform` gives the affinity matrix that `SpectralClustering(affinity="precomputed")`
    takes. After fitting, `affinity_matrix_`, `laplacian_`, `beta_` and `result_` are set. A graph
    joins the samples that it was learned from, so `transform` learns a new one among its own;
    `result_.attach` joins new samples to the fitted graph instead.
    """

    min_degree: int | None = None  # An estimator that an earlier release pickled has none.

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
        missing: Literal["stop", "infer"] = "stop",
        n_jobs: int | None = None,
        min_degree: int | None = None,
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
        self.missing = missing
        self.n_jobs = n_jobs
        self.min_degree = min_degree

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import TransformerTags

        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing == "infer"
        # transform uses nothing from fit, and so takes any number of features.
        tags.requires_fit = False
        tags.no_validation = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")

    def fit(self, X: Any, y: object = None) -> GraphLearner:
        _check(X)
        result = learn(X, **self.get_params())
        if len(result.index) < len(result.row_of_input):
            raise InputError("some samples have no values, so the graph would not match the rows")
        self.result_ = result
        self.affinity_matrix_ = result.adjacency
        self.laplacian_ = result.laplacian
        self.beta_ = result.summary["beta"]
        self.n_features_in_ = result.summary["signals"] + len(result.dropped_signals)
        self.n_iter_ = result.summary["iterations"]
        self.__dict__.pop("feature_names_in_", None)
        if is_frame(X) and all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.asarray(X.columns, dtype=object)
        return self

    def transform(self, X: Any) -> sp.csr_matrix:
        return GraphLearner(**self.get_params()).fit_transform(X)

    def fit_transform(self, X: Any, y: object = None) -> sp.csr_matrix:
        return self.fit(X, y).affinity_matrix_
