"""laplearn beside its peers, on the same data and two cores. Writes speed.json and speed.png."""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np

import fashion_mnist
import heavy_tails
import qp
import smooth_field
from common import (
    PROGRAM,
    Record,
    call,
    command,
    generate,
    learn,
    new_figure,
    parser_for,
    save_json,
)
from optimality import Array, read_laplacian, worst_error
from warm_memory import warm_memory

MODELS = ("sigrep", "log-degree", "balanced")
CASES = (
    "fashion",
    "approximate",
    "models",
    "qp",
    "ranks",
    "growth",
    "alpha",
    "untidy",
    "million",
    "grid",
)
DETAILS = ("runs", "earlier_runs", "laplearn")  # Saved, but not printed.


def signals(path: Path) -> Array:
    with h5py.File(path) as file:
        return np.asarray(file["X"][:], dtype=float)


def peer_figures(name: str, source: Path, threads: int, repeats: int = 1) -> list[float]:
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    script = Path(__file__).with_name("peers.py")
    output = call(sys.executable, script, name, source, repeats, env=limits)
    return [float(word) for word in output.split()]


def peer(name: str, source: Path, threads: int) -> float:
    return peer_figures(name, source, threads)[0]


class Bench:
    def __init__(self, folder: Path, args: argparse.Namespace) -> None:
        self.earlier, self.inputs, self.maps = args.earlier, args.inputs, args.maps
        self.source, self.result, self.checker = folder / "in.h5", folder / "out.h5", args.checker

    def timed(self, *options: object, ranks: int = 2, program: Path = PROGRAM) -> Record:
        """A run counts only if its result passes the check of optimality."""
        self.result.unlink(missing_ok=True)
        warm_memory(self.source)
        summary = learn(self.source, self.result, *options, ranks=ranks, program=program)
        rows = np.clip(300_000_000 // summary["vertices"], 100, 3000)
        if self.checker and summary["model"] != "balanced":
            call(sys.executable, self.checker, self.source, self.result, "--rows", rows)
        elif (error := worst_error(signals(self.source), self.result, rows)) > 1e-5:
            raise SystemExit(f"a result is off by {error:.1e}")
        return summary

    def fashion(self) -> Record:
        fashion_mnist.write(self.source)
        ours = self.timed()
        peers = {name: peer(name, self.source, 2) for name in ("product", "faiss", "scikit-learn")}
        ratios = {name: ours["wall"] / seconds for name, seconds in peers.items()}
        return {"laplearn": ours, "peer_seconds": peers, "ratios": ratios}

    def side_by_side(self, repeats: int, *options: object, with_peer: bool = True) -> Record:
        """Medians of this build, any earlier one and pynndescent, with what `inspect` forecast."""
        runs, earlier = [], []
        for _ in range(repeats):
            runs.append(self.timed(*options))
            if self.earlier:
                earlier.append(self.timed(*options, program=self.earlier))
        inspected = command("inspect", self.source, "--dataset", "/X", "--json", ranks=2)
        (forecast,) = json.loads(inspected)
        row = {}
        for name, summaries in (("laplearn", runs), ("earlier", earlier)):
            if summaries:
                row[name] = statistics.median(summary["wall"] for summary in summaries)
                row[f"{name}_memory"] = max(summary["peak_memory"] for summary in summaries)
        if with_peer:
            recall, *searches = peer_figures("pynndescent", self.source, 2, repeats)
            row |= {"pynndescent": statistics.median(searches), "recall": recall}
            row["ratio"] = row["laplearn"] / row["pynndescent"]
        row |= {key: forecast[key] for key in ("estimated_seconds", "estimated_memory")}
        return {"runs": runs, "earlier_runs": earlier, "row": row}

    def usual_inputs(self) -> Iterator[str]:
        """Writes each of two usual inputs in turn, and any that are given."""
        fashion_mnist.write(self.source)
        yield "Fashion-MNIST"
        generate(self.source, 100_000, 100)
        yield "generated"
        for path in self.inputs:
            shutil.copy(path, self.source)
            yield path.stem

    def models(self) -> Record:
        """Each model's time over that of the one before it."""
        runs, ratios = {}, {}
        for name in self.usual_inputs():
            runs[name] = [[self.timed("--model", model) for model in MODELS] for _ in range(3)]
            walls = np.median([[run["wall"] for run in one] for one in runs[name]], axis=0)
            ratios[name] = dict(zip(MODELS[1:], walls[1:] / walls[:-1], strict=True))
        return {"runs": runs, "ratios": ratios}

    def approximate(self) -> Record:
        runs = {}
        for name in self.usual_inputs():
            runs[name] = self.side_by_side(repeats=3)
            print(name, json.dumps(runs[name]["row"]), flush=True)
        mean = statistics.geometric_mean(found["row"]["ratio"] for found in runs.values())
        return {"runs": runs, "mean_ratio": mean}

    def qp(self) -> Record:
        """With a tiny alpha Y stays X, so the first outer iteration is the whole L-step."""
        rows = []
        for size in (100, 300, 1000):
            summary = learn(generate(self.source, size, 100), self.result, ranks=1)
            theta = summary["alpha"] / summary["beta"]
            options = ("--alpha", 1e-10, "--beta", 1e-10 / theta)
            learn(self.source, self.result, *options, "--tol", 1e-10, ranks=1)
            problem = qp.Problem(signals(self.source), theta)
            exact = problem.weights_of(read_laplacian(self.result))
            times = []
            for _ in range(5):
                self.timed(*options, ranks=1)
                with h5py.File(self.result) as file:
                    phases = file["history/seconds"]
                    times.append(sum(phases[name][0] for name in phases if name != "ystep"))
            error = problem.error(problem.weights_of(read_laplacian(self.result)), exact)
            ours, peers = (
                {"seconds": statistics.median(times), "error": error},
                problem.time_peers(exact),
            )
            ratio = min(found["seconds"] for found in peers.values()) / ours["seconds"]
            rows.append({"vertices": size, "laplearn": ours, **peers, "times_faster": ratio})
        return {"rows": rows}

    def ranks(self) -> Record:
        """The ceiling is what two cores gain on a bare product, with no communication at all."""
        generate(self.source, 100_000, 100)
        pairs = [[self.timed(ranks=ranks) for ranks in (1, 2)] for _ in range(5)]
        speedups = [one["wall"] / two["wall"] for one, two in pairs]
        alone = peer("product", self.source, 1)
        with ThreadPoolExecutor() as pool:
            together = max(pool.map(lambda _: peer("product", self.source, 1), range(2)))
        return {
            "runs": pairs,
            "speedups": speedups,
            "speedup": statistics.median(speedups),
            "ceiling": 2 * alone / together,
        }

    def growth(self) -> Record:
        empty = learn(generate(self.source, 20, 5), self.result)["peak_memory"]
        runs = {}
        for name, shape in {"base": (10_000, 50), "n": (100_000, 50), "p": (10_000, 500)}.items():
            generate(self.source, *shape)
            runs[name] = self.timed()
        base = runs["base"]
        exponents = {
            name: {
                "time": np.log10(runs[name]["seconds"]["total"] / base["seconds"]["total"]),
                "memory": np.log10(
                    (runs[name]["peak_memory"] - empty) / (base["peak_memory"] - empty)
                ),
            }
            for name in "np"
        }
        return {"runs": runs, "empty_program": empty, "exponents": exponents}

    def alpha(self) -> Record:
        generate(self.source, 10_000, 100)
        runs = {str(alpha): self.timed("--alpha", alpha) for alpha in (0.01, 0.1, 1)}
        runs["1, plain"] = self.timed("--alpha", 1, "--no-acceleration", "--max-iter", 5000)
        ratios = {name: run["wall"] / runs["0.01"]["wall"] for name, run in runs.items()}
        return {"runs": runs, "ratios": ratios}

    def untidy(self) -> Record:
        """Each model's time over sigrep's on one rank, where the others must join far vertices."""
        runs, ratios = {}, {}
        for name, x in heavy_tails.inputs(20_000).items():
            with h5py.File(self.source, "w") as file:
                file["X"] = x
            runs[name] = {model: self.timed("--model", model, ranks=1) for model in MODELS}
            walls = {model: run["wall"] for model, run in runs[name].items()}
            ratios[name] = {model: walls[model] / walls["sigrep"] for model in MODELS[1:]}
        return {"runs": runs, "ratios": ratios}

    def million(self) -> Record:
        generate(self.source, 1_000_000, 32)
        return self.side_by_side(repeats=1)

    def grid(self) -> Record:
        """Ten million cells of a smooth field."""
        smooth_field.write(self.source, self.maps)
        return self.side_by_side(1, "--model", "log-degree", "--degree", 8, with_peer=False)


def plot(results: Record, path: Path) -> None:
    figure = new_figure(11, 3.4)
    peers, approximate, solvers = figure.subplots(1, 3)
    if found := results.get("fashion"):
        seconds = {"laplearn": found["laplearn"]["wall"], **found["peer_seconds"]}
        bars = peers.barh(
            list(seconds), list(seconds.values()), color=["C0", "grey", "grey", "grey"]
        )
        peers.bar_label(bars, fmt="%.0f", padding=2)
        peers.set(title="Fashion-MNIST, two cores", xlabel="seconds")
        peers.margins(x=0.15)
        peers.invert_yaxis()
    if found := results.get("approximate"):
        places = np.arange(len(found["runs"]))
        for name, shift, colour in (("laplearn", -0.2, "C0"), ("pynndescent", 0.2, "grey")):
            times = [each["row"][name] for each in found["runs"].values()]
            bars = approximate.barh(places + shift, times, 0.4, color=colour, label=name)
            approximate.bar_label(bars, fmt="%.1f", padding=2)
        approximate.set_yticks(places, list(found["runs"]))
        approximate.set(title="Beside approximate neighbours", xlabel="seconds")
        approximate.margins(x=0.15, y=0.2)
        approximate.invert_yaxis()
        approximate.legend(frameon=False, ncols=2, loc="lower center")
    if found := results.get("qp"):
        sizes = [row["vertices"] for row in found["rows"]]
        for name in ("laplearn", "Clarabel", "OSQP"):
            solvers.loglog(sizes, [row[name]["seconds"] for row in found["rows"]], "o-", label=name)
        solvers.set(title="One L-step, one core", xlabel="vertices", ylabel="seconds")
        solvers.legend(frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = parser_for(__doc__, "speed")
    parser.add_argument(
        "--cases",
        nargs="+",
        choices=CASES,
        default=CASES,
        help="the others keep their earlier results",
    )
    parser.add_argument(
        "--checker", type=Path, help="a script to check results with, but for balanced ones"
    )
    parser.add_argument("--earlier", type=Path, help="another build's laplearn, to time as well")
    parser.add_argument("--inputs", type=Path, nargs="+", default=[], help="more files with /X")
    parser.add_argument("--maps", type=Path, help="a file whose /X has other maps, for grid")
    args = parser.parse_args()
    path = args.output / "speed.json"
    results: Record = json.loads(path.read_text()) if path.exists() else {}
    results.pop("machine", None)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args)
        for case in args.cases:
            results[case] = getattr(bench, case)()
            save_json(path, results)
            brief = {k: v for k, v in results[case].items() if k not in DETAILS}
            print(case, json.dumps(brief, default=float), flush=True)
    plot(results, args.output / "speed.png")


if __name__ == "__main__":
    main()
