"""The paper's table and studies on random graphs of 20 vertices."""

import json
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

import laplearn
from common import Record, command, new_figure

# The paper's alpha, beta, lambda and threshold.
PARAMETERS: Record = {
    "rbf": (0.012, 0.79, 19.95, 0.06),
    "er": (0.0032, 0.10, 12.59, 0.10),
    "ba": (0.0025, 0.050, 125.89, 0.46),
}
SCORES = ("f_measure", "precision", "recall", "nmi")
PAPERS_RULE: Record = {"objective_tol": 1e-4, "max_iter": 50}


def models_for(graph: str) -> Record:
    alpha, beta, penalty, threshold = PARAMETERS[graph]
    return {
        "sigrep": {"alpha": alpha, "beta": beta, **PAPERS_RULE},
        "logdet": {"model": "logdet", "lambda_": penalty},
        "correlation": {"model": "correlation", "threshold": threshold},
    }


def mean_scores(options: Record, instances: int, **data: object) -> Record:
    found = []
    for seed in range(instances):
        arguments: Record = {**data, "seed": seed}
        x, truth = laplearn.generate(**arguments)
        found.append(laplearn.evaluate(laplearn.learn(x, **options), truth))
    return {key: np.mean([row[key] for row in found]) for key in (*SCORES, "frobenius_error")}


def draw_laplacians(path: Path) -> None:
    figure = new_figure(9, 6.8)
    for graph, row in zip(PARAMETERS, figure.subplots(3, 4), strict=True):
        data: Record = {"graph": graph}
        x, truth = laplearn.generate(**data)
        learned = {
            name: laplearn.learn(x, **options).laplacian
            for name, options in models_for(graph).items()
        }
        for axes, (name, laplacian) in zip(row, {"truth": truth, **learned}.items(), strict=True):
            axes.imshow(
                laplacian.toarray() * 20 / laplacian.trace(), cmap="RdBu_r", vmin=-0.6, vmax=0.6
            )
            axes.set(title=f"{graph}: {name}", xticks=[], yticks=[])
    figure.savefig(path)


def scan(graph: str, *grid: str) -> tuple[list[Record], int, float]:
    """The rows, the true number of edges, and the seconds of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "made.h5")
        edges = json.loads(command("generate", "--graph", graph, "-o", data, "--json"))["edges"]
        start = time.perf_counter()
        rows = json.loads(command("scan", data, *grid, "--truth", data, "--json"))
        return rows, edges, time.perf_counter() - start


def draw_grids(path: Path) -> Record:
    figure, seconds = new_figure(11, 5.8), {}
    for graph, column in zip(PARAMETERS, figure.subplots(2, 3).T, strict=True):
        rows, _, seconds[graph] = scan(graph, "--alpha", "0.001:0.1:21", "--beta", "0.01:1:21")
        for axes, key in zip(column, ("edges", "f_measure"), strict=True):
            values = np.reshape([row[key] for row in rows], (21, 21))
            figure.colorbar(
                axes.pcolormesh(np.linspace(-2, 0, 21), np.linspace(-3, -1, 21), values)
            )
            axes.set(title=f"{graph}: {key}", xlabel="log10 β", ylabel="log10 α")
    figure.savefig(path)
    return seconds


def draw_scores(axes: Axes, positions: list[float], rows: list[Record], label: str) -> None:
    for key in SCORES:
        axes.plot(positions, [row[key] for row in rows], label=key)
    axes.set(xlabel=label, ylim=(0, 1.02))


def draw_studies(path: Path, instances: int) -> None:
    figure = new_figure(10, 6)
    edges, ratio, count, noise = figure.subplots(2, 2).ravel()
    rows, true_edges, _ = scan("rbf", "--alpha", "0.012", "--ratio", "1:1000:31")
    ratios = [row["ratio"] for row in rows]
    edges.semilogx(ratios, [row["edges"] for row in rows], label="learned")
    edges.axhline(true_edges, color="grey", linestyle=":", label="true")
    edges.set(xlabel="β / α", ylabel="edges")
    draw_scores(ratio, ratios, rows, "β / α")
    ratio.set_xscale("log")

    # Distances grow with the number of signals, so beta grows with them to keep the density.
    options = models_for("rbf")["sigrep"]
    counts: list[float] = [5, 10, 20, 40, 60, 80, 100, 150, 200]
    rows = [
        mean_scores(options | {"beta": options["beta"] * p / 100}, instances, signals=p)
        for p in counts
    ]
    draw_scores(count, counts, rows, "number of signals")

    power = np.mean(
        [np.mean(laplearn.generate(noise=0, seed=seed)[0] ** 2) for seed in range(instances)]
    )
    levels = np.geomspace(0.05, 4, 10)
    rows = [mean_scores(options, instances, noise=level) for level in levels]
    draw_scores(noise, list(10 * np.log10(power / levels**2)), rows, "signal-to-noise ratio (dB)")
    for axes in (edges, ratio):
        axes.legend(frameon=False)
    figure.savefig(path)


def run(output: Path, instances: int) -> Record:
    # The paper stops after 50 iterations, converged or not.
    warnings.simplefilter("ignore", laplearn.ConvergenceWarning)
    seconds = draw_grids(output / "grid.png")
    draw_laplacians(output / "laplacians.png")
    draw_studies(output / "studies.png", max(1, instances // 10))
    table = {
        graph: {
            name: mean_scores(options, instances, graph=graph)
            for name, options in models_for(graph).items()
        }
        for graph in PARAMETERS
    }
    return {"instances": instances, "synthetic": table, "grid_seconds": seconds}
