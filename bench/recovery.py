"""How well a true graph is found from its signals, by each model and by the usual methods."""

import contextlib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning

import laplearn
from common import parser_for, save_json
from nearest import nearest_neighbour_graph
from networks import Array, heaviest_pairs, networks

GRAPHS: dict[str, dict[str, Any]] = {
    "RBF, degree 5": {"graph": "rbf", "degree": 5},
    "RBF, degree 15": {"graph": "rbf", "degree": 15},
    "ER, degree 6": {"graph": "er", "degree": 6},
    "BA, degree 4": {"graph": "ba", "attach": 2},
}
PENALTIES = (0.8, 0.6, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02)


def f_measure(graph: Any, truth: sp.csr_matrix) -> float:
    return float(laplearn.evaluate(graph, truth, 0)["f_measure"])


def f_measures(x: Array, truth: sp.csr_matrix) -> dict[str, float]:
    """Every graph is asked for as many edges as the true one has."""
    edges = sp.triu(truth, 1).count_nonzero()
    found = {"kNN": nearest_neighbour_graph(x, edges)}
    for model in ("correlation", "sigrep", "log-degree", "balanced"):
        found[model] = laplearn.learn(x, model=model, degree=2 * edges / len(x), progress=False)
    return {name: f_measure(graph, truth) for name, graph in found.items()}


def graphical_lasso_f(x: Array, truth: sp.csr_matrix) -> float:
    """Of its largest partial correlations, at the penalty that scores best. That favours it, as
    no other method sees the truth."""
    scores = []
    for penalty in PENALTIES:
        # It fails where the covariance is too nearly singular for the penalty.
        with warnings.catch_warnings(), contextlib.suppress(FloatingPointError):
            warnings.simplefilter("ignore", ConvergenceWarning)
            precision = graphical_lasso(np.corrcoef(x), penalty, enet_tol=1e-6)[1]
            partial = -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
            kept = heaviest_pairs(partial, truth.nnz // 2).multiply(partial > 0)
            scores.append(f_measure(sp.csr_matrix(kept), truth))
    return max(scores)


def main() -> None:
    parser = parser_for(__doc__, "recovery")
    parser.add_argument("networks", type=Path, nargs="?", help="the folder of the real networks")
    parser.add_argument("--vertices", type=int, default=1000)
    parser.add_argument("--signals", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=10)
    args = parser.parse_args()
    results: dict[str, dict[str, list[float]]] = {}

    def report(title: str, runs: list[dict[str, float]]) -> None:
        results[title] = {name: [run[name] for run in runs] for name in runs[0]}
        scores = (
            f"{name} {np.mean(f):.3f}" + f" ± {np.std(f):.3f}" * (len(f) > 1)
            for name, f in results[title].items()
        )
        print(f"{title:16}", *scores, sep="   ", flush=True)

    for title, kind in GRAPHS.items():
        drawn = (
            laplearn.generate(args.vertices, args.signals, seed=seed, **kind)
            for seed in range(args.seeds)
        )
        report(title, [f_measures(x, truth) for x, truth in drawn])
    if args.networks is None:
        print("skipped the real networks: give their folder as an argument")
    for title, x, truth in networks(args.networks) if args.networks else ():
        report(title, [f_measures(x, truth) | {"graphical lasso": graphical_lasso_f(x, truth)}])
    save_json(args.output / "recovery.json", results)


if __name__ == "__main__":
    main()
