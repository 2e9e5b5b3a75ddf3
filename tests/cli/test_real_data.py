"""The commands of docs/input.md, on the public data sets where those are present."""

import json

import pytest

from harness import difference, learn, learn_refused, real_file, run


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


def test_the_sea_ice_explains_its_duplicates_and_then_succeeds():
    assert "--merge-duplicates" in learn_refused(real_file("sea_ice_2020.nc"))
    summary = learn(real_file("sea_ice_2020.nc"), "--merge-duplicates", ranks=2)
    assert (summary["vertices"], summary["merged_vertices"]) == (19_943, 45_124)


def test_the_evapotranspiration_zones_score_as_the_dense_reference_does():
    learn(real_file("cimis_eto_4zones_62x12.csv"), "--beta", 0.03)
    run("cluster", "out.h5", "-k", 4, "-o", "labels.csv")
    scores = run(
        "evaluate", "labels.csv", "--truth", real_file("cimis_stations_zones.csv"), "--json"
    )
    expected = {"nmi": 0.597, "purity": 0.774, "rand_index": 0.820}
    assert json.loads(scores.stdout) == pytest.approx(expected, abs=0.001)
