"""The paper's experiments on temperatures, evapotranspiration and votes."""

import csv
import json
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

import laplearn
from common import Record, command, new_figure

TEMPERATURES = "swiss_temp_92x12.csv"
ALTITUDES = "swiss_temp_altitudes.csv"
EVAPOTRANSPIRATION = "cimis_eto_4zones_62x12.csv"
ZONES = "cimis_stations_zones.csv"
VOTES = "swiss_votes_26x37.csv"
# As in the paper, GL-LogDet gets its best penalty on a grid.
PENALTIES = np.logspace(-2, 4, 31)


def read_rows(path: Path) -> dict[str, list[str]]:
    with path.open(encoding="utf-8") as file:
        return {row[0]: row[1:] for row in list(csv.reader(file))[1:]}


def learn(source: Path, **options: object) -> laplearn.Result:
    keywords: Record = {"progress": False, **options}
    return laplearn.learn(source, **keywords)


def temperature(data: Path, spectral: Axes, kmeans: Axes) -> Record:
    source = data / TEMPERATURES
    result = learn(source, beta=3)
    rows, table = read_rows(data / ALTITUDES), read_rows(source)
    altitudes = np.array([float(rows[name][0]) for name in table])
    truth = np.abs(altitudes[:, None] - altitudes) < 300
    keys = ("f_measure", "precision", "recall", "nmi")
    rivals = {
        value: laplearn.evaluate(learn(source, model="logdet", lambda_=value), truth)
        for value in PENALTIES
    }
    best = max(rivals, key=lambda value: rivals[value]["f_measure"])
    scores = {"sigrep": laplearn.evaluate(result, truth), "logdet": rivals[best]}

    printed = csv.DictReader(command("cluster", source, "--method", "kmeans", "-k", 2).splitlines())
    means = np.array(list(table.values()), dtype=float).mean(axis=1)
    clusters = {}
    for axes, title, labels in (
        (spectral, "spectral clustering", result.clusters(2)),
        (kmeans, "k-means", np.array([int(row["cluster"]) for row in printed])),
    ):
        high = labels == labels[altitudes.argmax()]
        axes.scatter(means, altitudes, c=np.where(high, "C3", "C0"), s=14)
        axes.set(title=f"temperatures: {title}", xlabel="annual mean (°C)", ylabel="altitude (m)")
        clusters[title] = {
            "high_stations": int(high.sum()),
            "lowest_of_the_high": altitudes[high].min(),
            "highest_of_the_low": altitudes[~high].max(),
        }
    scores = {name: {key: found[key] for key in keys} for name, found in scores.items()}
    return {"scores": scores, "lambda": best, "clusters": clusters}


def evapotranspiration(data: Path, axes: Axes) -> Record:
    def score(result: laplearn.Result) -> Record:
        with tempfile.TemporaryDirectory() as folder:
            graph, labels = Path(folder, "graph.h5"), Path(folder, "labels.csv")
            result.save(graph)
            command("cluster", graph, "-k", 4, "-o", labels)
            return dict(json.loads(command("evaluate", labels, "--truth", data / ZONES, "--json")))

    source = data / EVAPOTRANSPIRATION
    result = learn(source, beta=0.03)
    graphs = {value: learn(source, model="logdet", lambda_=value) for value in PENALTIES}
    rivals = {
        value: score(graph) for value, graph in graphs.items() if not graph.summary["isolated"]
    }
    best = max(rivals, key=lambda value: rivals[value]["nmi"])
    stations = read_rows(data / ZONES)
    latitude, longitude, zone = np.array(
        [stations[name][1:] for name in result.names or []], dtype=float
    ).T
    colours = np.array(["C0", "C1", "C2", "C3"])[result.clusters(4)]
    for value, marker in zip(np.unique(zone), "os^D", strict=True):
        here = zone == value
        axes.scatter(longitude[here], latitude[here], c=colours[here], marker=marker, s=22)
        axes.scatter([], [], c="grey", marker=marker, label=f"zone {value:.0f}")
    axes.set(title="evapotranspiration: clusters by colour", xlabel="longitude", ylabel="latitude")
    axes.legend(frameon=False, fontsize=8)
    return {"scores": {"sigrep": score(result), "logdet": rivals[best]}, "lambda": best}


def votes(data: Path, axes: Axes) -> list[list[str]]:
    result = learn(data / VOTES, beta=10)
    names, labels = result.names or [], result.clusters(3)
    x = np.array(list(read_rows(data / VOTES).values()), dtype=float)
    points = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[0][:, :2]
    for a, b in zip(*result.adjacency.nonzero(), strict=True):
        axes.plot(*points[[a, b]].T, color="grey", linewidth=3 * result.adjacency[a, b], alpha=0.4)
    for name, (across, up), label in zip(names, points, labels, strict=True):
        axes.text(
            across, up, name, color=f"C{label}", weight="bold", ha="center", va="center", size=8
        )
    axes.set(title="votes: clusters by colour", xlabel="first principal component", ylabel="second")
    return [
        [name for name, label in zip(names, labels, strict=True) if label == k] for k in range(3)
    ]


def run(data: Path, output: Path) -> Record:
    for name in (TEMPERATURES, ALTITUDES, EVAPOTRANSPIRATION, ZONES, VOTES):
        if not (data / name).exists():
            print(f"skipped the real data: {data / name} is absent")
            return {}
    figure = new_figure(10, 7.6)
    spectral, kmeans, zones, cantons = figure.subplots(2, 2).ravel()
    results = {
        "temperature": temperature(data, spectral, kmeans),
        "evapotranspiration": evapotranspiration(data, zones),
        "votes": votes(data, cantons),
    }
    figure.supxlabel(
        "Data: MeteoSwiss; California DWR, CIMIS; Swissvotes, University of Bern (CC BY 4.0)",
        size=8,
    )
    figure.savefig(output / "real.png")
    return results
