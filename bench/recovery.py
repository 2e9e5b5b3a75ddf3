"""How well a true graph is found from its signals, by each model and by nearest neighbours."""

from typing import Any

import numpy as np

import laplearn
from common import parser_for, save_json
from nearest import nearest_neighbour_graph

GRAPHS: dict[str, dict[str, Any]] = {
    "RBF, degree 5": {"graph": "rbf", "degree": 5},
    "RBF, degree 15": {"graph": "rbf", "degree": 15},
    "ER, degree 6": {"graph": "er", "degree": 6},
    "BA, degree 4": {"graph": "ba", "attach": 2},
}


def f_measures(vertices: int, signals: int, seed: int, **kind: Any) -> dict[str, float]:
    """Every graph is asked for as many edges as the true one has."""
    x, truth = laplearn.generate(vertices, signals, seed=seed, **kind)
    edges = (truth < 0).nnz // 2
    found = {"kNN": nearest_neighbour_graph(x, edges)}
    for model in ("sigrep", "log-degree"):
        found[model] = laplearn.learn(x, model=model, degree=2 * edges / vertices, progress=False)
    return {name: laplearn.evaluate(one, truth, 0)["f_measure"] for name, one in found.items()}


def main() -> None:
    parser = parser_for(__doc__, "recovery")
    parser.add_argument("--vertices", type=int, default=1000)
    parser.add_argument("--signals", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=10)
    args = parser.parse_args()
    results = {}
    for title, kind in GRAPHS.items():
        runs = [f_measures(args.vertices, args.signals, k, **kind) for k in range(args.seeds)]
        results[title] = {name: [run[name] for run in runs] for name in runs[0]}
        scores = (
            f"{name} {np.mean(f):.3f} ± {np.std(f):.3f}" for name, f in results[title].items()
        )
        print(f"{title:16}", *scores, sep="   ")
    save_json(args.output / "recovery.json", results)


if __name__ == "__main__":
    main()
