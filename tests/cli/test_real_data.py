"""The options of docs/input.md, on the public data sets where those are present."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import dense
from harness import difference, learn, learn_refused, real_file, run
from optimality import read_laplacian

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("swiss_votes_26x37.csv", [], (26, 37)),
        ("cimis_eto_4zones_62x12.csv", [], (62, 12)),
        ("ostia_monthly.nc", [], (5721, 54)),
        ("10x_pbmc68k_reduced.h5ad", [], (700, 765)),
        ("10x_pbmc68k_reduced.h5ad", ["--dataset", "/raw/X"], (700, 765)),
        (
            "10x_pbmc68k_reduced.h5ad",
            ["--dataset", "/obsm/X_pca", "--model", "log-degree"],
            (700, 50),
        ),
    ],
)
def test_files_are_learned_as_they_are(name, options, shape):
    summary = learn(real_file(name), *options, ranks=2)
    assert (summary["vertices"], summary["signals"]) == shape


def test_the_published_temperatures_give_the_graph_of_their_clean_twin():
    published = real_file("swiss_temp_as_published.txt")
    assert "--columns" in learn_refused(published)
    learn(published, "--columns", "Jan:Dez")
    learn(real_file("swiss_temp_92x12.csv"), output="clean.h5")
    assert difference("out.h5", "clean.h5") < 1e-12


def test_the_sea_temperatures_are_told_of_their_yearly_cycle():
    source = real_file("ostia_monthly.nc")
    assert "--anomalies 12" in learn(source)["notes"][-1]
    assert not any("--anomalies" in note for note in learn(source, "--anomalies", 12)["notes"])


def test_the_sea_ice_explains_its_duplicates_and_then_succeeds():
    assert "--merge-duplicates" in learn_refused(real_file("sea_ice_2020.nc"))
    summary = learn(real_file("sea_ice_2020.nc"), "--merge-duplicates", ranks=2)
    assert (summary["vertices"], summary["merged_vertices"]) == (19_943, 45_124)


def test_the_evapotranspiration_zones_score_as_the_dense_reference_does():
    source = real_file("cimis_eto_4zones_62x12.csv")
    reference = dense.sigrep(np.loadtxt(source, delimiter=",", skiprows=1)[:, 1:], 0.01, 0.03)
    learn(source, "--beta", 0.03)
    assert read_laplacian("out.h5").toarray() == pytest.approx(reference, abs=1e-5)
    run("cluster", "out.h5", "-k", 4, "-o", "labels.csv")
    scores = run(
        "evaluate", "labels.csv", "--truth", real_file("cimis_stations_zones.csv"), "--json"
    )
    stations = pd.read_csv(real_file("cimis_stations_zones.csv"), index_col=0)
    zones = stations["zone"][pd.read_csv(source)["STA"]]
    labels = dense.spectral_clusters(reference, 4)
    expected = {
        "nmi": metrics.normalized_mutual_info_score(zones, labels),
        "purity": metrics.cluster.contingency_matrix(zones, labels).max(axis=0).sum() / len(zones),
        "rand_index": metrics.rand_score(zones, labels),
    }
    assert json.loads(scores.stdout) == pytest.approx(expected)
