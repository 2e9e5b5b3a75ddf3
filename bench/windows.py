"""Windows of a graph that drifts and then breaks: what coupling gains, and what it costs.

Writes windows.json and windows.png.
"""

import json
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

import laplearn
from common import Record, command, learn, new_figure, parser_for, save_json
from optimality import Array, worst_error_of_windows

WINDOWS, WIDTH, BREAK, DEGREE = 12, 30, 7, 10
COUPLINGS = (0, 2, 10)
DRIFT = 0.05  # Of a point from one window to the next, on each axis, over an edge's longest length.
NOISE = 0.5


def drifting_points(vertices: int, draw: np.random.Generator) -> tuple[list[Array], float]:
    """Random walks on a torus, of which half start anew at the break; and the longest edge."""
    radius = np.sqrt(DEGREE / np.pi / vertices)
    points = [draw.random((vertices, 2))]
    for window in range(1, WINDOWS):
        points.append((points[-1] + DRIFT * radius * draw.normal(size=(vertices, 2))) % 1)
        if window == BREAK:
            points[-1][::2] = draw.random(points[-1][::2].shape)
    return points, radius


def geometric_laplacian(points: Array, radius: float) -> Array:
    pairs = KDTree(points, boxsize=1).query_pairs(radius, output_type="ndarray")
    weights = sp.coo_matrix((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2).toarray()
    laplacian: Array = np.diag((weights + weights.T).sum(axis=1)) - weights - weights.T
    return laplacian * len(points) / float(np.trace(laplacian))


def drifting_graph(vertices: int, seed: int) -> tuple[Array, list[Array]]:
    """Signals from N(0, pinv(L) + NOISE^2 I) for each window's L, and those Laplacians."""
    draw = np.random.default_rng(seed)
    points, radius = drifting_points(vertices, draw)
    truths = [geometric_laplacian(one, radius) for one in points]
    parts = []
    for truth in truths:
        values, vectors = np.linalg.eigh(truth)
        smooth = vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])
        parts.append(smooth @ draw.normal(size=(smooth.shape[1], WIDTH)))
    return np.hstack(parts) + NOISE * draw.normal(size=(vertices, WINDOWS * WIDTH)), truths


def drifting_field(vertices: int) -> Array:
    """For any size: random waves with a red spectrum, measured at the same kind of points."""
    draw = np.random.default_rng(0)
    points, radius = drifting_points(vertices, draw)
    parts = []
    for one in points:
        waves = draw.normal(size=(2, 400)) * np.geomspace(3, 1 / radius, 400)
        parts.append(np.cos(one @ waves + 7 * draw.random(400)) @ draw.normal(size=(400, WIDTH)))
    return np.hstack(parts) / 5 + NOISE * draw.normal(size=(vertices, WINDOWS * WIDTH))


def f_measures(found: laplearn.Windows, truths: list[Array], heaviest: bool = False) -> list[float]:
    """Of all edges, or of as many of the `heaviest` as the true graph has."""
    scores = []
    for result, truth in zip(found, truths, strict=True):
        weights = np.sort(result.adjacency.data)[-np.count_nonzero(truth < 0) :]
        scores.append(laplearn.evaluate(result, truth, weights[0] if heaviest else 1e-4))
    return [score["f_measure"] for score in scores]


def recovery(seed: int, couplings: Sequence[float] = COUPLINGS) -> dict[float, Record]:
    """The beta is the one that gives the true degree without coupling."""
    x, truths = drifting_graph(300, seed)
    learned = partial(laplearn.windows, x, WIDTH, progress=False)
    beta = learned(degree=DEGREE)[0].summary["beta"]
    rows = {}
    for coupling in couplings:
        found = learned(coupling=coupling, beta=beta)
        rows[coupling] = {
            "f": f_measures(found, truths),
            "f_of_heaviest": f_measures(found, truths, heaviest=True),
            "f_at_true_degree": f_measures(learned(coupling=coupling, degree=DEGREE), truths),
            "mean_degree": found.table.mean_degree.tolist(),
            "change": found.table.change.tolist(),
        }
    return rows


def timed_windows(source: Path, x: Array, *options: object) -> Record:
    folder = source.with_name("windows")
    start = time.perf_counter()
    arguments = ("windows", source, "-o", folder, "--width", WIDTH, "--json", *options)
    summaries = json.loads(command(*arguments, ranks=2))
    return {
        "seconds": time.perf_counter() - start,
        "peak_memory": summaries[-1]["peak_memory"],
        "beta": summaries[0]["beta"],
        "iterations": summaries[0]["iterations"],
        "mean_degree": np.mean([summary["mean_degree"] for summary in summaries]),
        "error": worst_error_of_windows(x, folder, 200),
    }


def cost(vertices: int, folder: Path) -> Record:
    x, source = drifting_field(vertices), folder / "in.h5"
    with h5py.File(source, "w") as file:
        file["X"] = x
    runs = {f"coupling {c}": timed_windows(source, x, "--coupling", c) for c in COUPLINGS}
    beta = runs["coupling 0"]["beta"]
    runs["coupling 0, given beta"] = timed_windows(source, x, "--beta", beta)
    if max(run["error"] for run in runs.values()) > 1e-5:
        raise SystemExit(f"a result is not optimal: {runs}")
    spans = (f"{k * WIDTH + 1}:{(k + 1) * WIDTH}" for k in range(WINDOWS))
    alone = [learn(source, folder / "out.h5", "--beta", beta, "--columns", span) for span in spans]
    runs["separate runs at that beta"] = {
        "seconds": sum(run["wall"] for run in alone),
        "peak_memory": max(run["peak_memory"] for run in alone),
    }
    return runs


def plot(curves: dict[int, dict[str, Array]], path: Path) -> None:
    figure = new_figure(11, 3.2)
    titles = {
        "f": "F of all edges",
        "f_of_heaviest": "F of the heaviest edges",
        "change": "change from the window before",
    }
    for axes, (key, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        for coupling, values in curves.items():
            axes.plot(values[key].mean(axis=0), "o-", label=f"coupling {coupling}")
        axes.axvline(BREAK - 0.5, color="grey", linestyle=":", label="the break")
        axes.set(title=title, xlabel="window", xlim=(-0.5, WINDOWS - 0.5))
        axes.set_ylim((0, 1.5) if key == "change" else (0.35, 0.8))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = parser_for(__doc__, "windows")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--vertices", type=int, default=50_000, help="for the cost; 0 skips it")
    args = parser.parse_args()
    runs = [recovery(seed) for seed in range(args.seeds)]
    curves = {
        c: {key: np.array([run[c][key] for run in runs]) for key in runs[0][c]} for c in COUPLINGS
    }
    results: Record = {
        f"coupling {c}": {
            **{key: np.nanmean(values) for key, values in found.items()},
            "least_gain_in_f": (found["f"] - curves[0]["f"]).mean(axis=1).min(),
            "largest_change_at_break": np.mean(np.nanargmax(found["change"], axis=1) == BREAK),
        }
        for c, found in curves.items()
    }
    if args.vertices:
        with tempfile.TemporaryDirectory() as folder:
            results["cost"] = cost(args.vertices, Path(folder))
    print(json.dumps(results, indent=1, default=float))
    save_json(args.output / "windows.json", results)
    plot(curves, args.output / "windows.png")


if __name__ == "__main__":
    main()
