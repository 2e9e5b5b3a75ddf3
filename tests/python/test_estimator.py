import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.cluster import SpectralClustering
from sklearn.metrics import rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import laplearn
from harness import noise

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
AMONG_ITS_OWN = {"check_methods_subset_invariance", "check_methods_sample_order_invariance"}


class ClaimingValidation(laplearn.GraphLearner):
    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.no_validation = False
        return tags


def failures(estimator):
    outcomes = check_estimator(estimator, on_fail=None)
    assert len(outcomes) > 30
    return {one["check_name"]: one["exception"] for one in outcomes if one["status"] == "failed"}


@pytest.mark.parametrize("model", ["sigrep", "log-degree"])
def test_scikit_learns_checks(model):
    found = failures(laplearn.GraphLearner(model=model))
    assert found.keys() == AMONG_ITS_OWN, found


def test_its_checks_of_bad_input_pass_too_but_for_the_width_that_transform_takes():
    found = failures(ClaimingValidation())
    assert found.keys() == AMONG_ITS_OWN | {"check_n_features_in_after_fitting"}, found


def test_transform_learns_among_its_own_samples_with_or_without_a_fit():
    learner, other = laplearn.GraphLearner(degree=4), noise(20, 3)
    expected = laplearn.learn(other, degree=4).adjacency
    assert (learner.transform(other) != expected).nnz == 0
    learner.fit(pd.DataFrame(noise(30, 2), columns=["a", "b"]))
    assert (learner.transform(other) != expected).nnz == 0
    assert learner.feature_names_in_.tolist() == ["a", "b"]
    assert learner.affinity_matrix_.shape == (30, 30)


def test_the_estimator_feeds_spectral_clustering():
    groups = np.arange(150) % 3
    x = noise(150, 3) + 4.5 * np.eye(3)[groups]
    learner = clone(laplearn.GraphLearner(model="log-degree").set_params(degree=30))
    spectral = SpectralClustering(3, affinity="precomputed", random_state=0)
    assert (
        rand_score(make_pipeline(StandardScaler(), learner, spectral).fit_predict(x), groups) > 0.97
    )
    assert learner.affinity_matrix_.nnz == pytest.approx(150 * 30, rel=0.05)
