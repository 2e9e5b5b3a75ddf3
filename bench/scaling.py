"""Strong and weak scaling, here or through SLURM. Writes scaling.json and scaling.png.

With more ranks than cores the times mean little, but the counts of work, bytes and memory hold.
"""

import json
import math
import shlex
import tempfile
from pathlib import Path

import h5py
import numpy as np

from common import ROOT, Record, call, command, generate, new_figure, parser_for, save_json
from projection import project

COUNTS = ("pairs_swept", "candidates", "bytes_sent", "peak_memory")
STRONG = ("strong, shuffled", "strong, sorted")


class Runner:
    def __init__(self, folder: Path, slurm: str | None) -> None:
        self.folder, self.slurm = folder, slurm

    def learn(self, source: Path, ranks: int) -> Record:
        """The summary as the result file holds it, which leaves out the time of writing."""
        output = self.folder / "out.h5"
        arguments = ("learn", source, "-o", output, "--no-signals")
        if self.slurm is None:
            command(*arguments, ranks=ranks)
        else:
            resources = (*shlex.split(self.slurm), "--tasks", ranks, "--sbatch", "--wait")
            log = self.folder.parent / "scaling-%j.log"
            call(ROOT / "cluster" / "laplearn-submit", *resources, "--log", log, *arguments)
        with h5py.File(output) as file:
            return dict(json.loads(file.attrs["summary"]))


def sorted_copy(source: Path, target: Path) -> Path:
    """The vertices in the order of their positions, as a grid or a sorted table would have them."""
    with h5py.File(source) as file, h5py.File(target, "w") as copy:
        copy["X"] = file["X"][:][np.argsort(file["coordinates"][:, 0])]
    return target


def describe(series: str, summary: Record, empty_program: int) -> Record:
    ranks = summary["ranks"]
    counts = {name: np.array([rank[name] for rank in ranks], dtype=float) for name in COUNTS}
    counts["peak_memory"] -= empty_program
    return {
        "series": series,
        "ranks": len(ranks),
        **{
            key: summary[key]
            for key in ("vertices", "signals", "iterations", "admm_iterations", "sweeps", "seconds")
        },
        "empty_program": empty_program,
        "mean": {name: values.mean() for name, values in counts.items()},
        "most": {name: values.max() for name, values in counts.items()},
        "awaited": np.mean([rank["pairs_awaited"] for rank in ranks]),
        "imbalance": {
            name: values.max() / values.mean() if values.any() else 1.0
            for name, values in counts.items()
        },
    }


def compare_with_first(runs: list[Record]) -> None:
    """Work is quadratic, so the weak series keeps n^2 / P fixed and aims at a fixed time."""
    for run in runs:
        first = next(other for other in runs if other["series"] == run["series"])
        times_more = run["ranks"] / first["ranks"]
        speedup = first["seconds"]["total"] / run["seconds"]["total"]
        run["efficiency"] = speedup / times_more if run["series"] in STRONG else speedup
        share = run["most"]["peak_memory"] / first["most"]["peak_memory"]
        run["memory_over_even_share"] = share * times_more * first["vertices"] / run["vertices"]


def plot(runs: list[Record], path: Path) -> None:
    figure = new_figure(11, 6)
    phases, *panels = figure.subplots(2, 3).ravel()
    first = [run for run in runs if run["series"] == STRONG[0]]
    bottom = np.zeros(len(first))
    for phase in ("seed", "sweep", "admm", "ystep", "distances"):
        seconds = [run["seconds"].get(phase, 0) for run in first]
        phases.bar([str(run["ranks"]) for run in first], seconds, bottom=bottom, label=phase)
        bottom += seconds
    phases.set(title=f"seconds by phase ({STRONG[0]})", xlabel="ranks")
    phases.legend(frameon=False, fontsize=8)
    for series in (*STRONG, "weak"):
        rows = [run for run in runs if run["series"] == series]
        ranks = [run["ranks"] for run in rows]
        curves = {
            "efficiency": [run["efficiency"] for run in rows],
            "MiB a rank, above the empty program": [
                run["most"]["peak_memory"] / 2**20 for run in rows
            ],
            "busiest rank over the mean, worst count": [
                max(run["imbalance"].values()) for run in rows
            ],
            "MiB sent by a rank": [run["mean"]["bytes_sent"] / 2**20 for run in rows],
            "ADMM iterations": [run["admm_iterations"] for run in rows],
        }
        for axes, (title, values) in zip(panels, curves.items(), strict=True):
            axes.plot(ranks, values, "o-", label=series)
            axes.set(title=title, xlabel="ranks", xscale="log")
            axes.set_xticks(ranks, map(str, ranks))
            axes.minorticks_off()
    for axes in panels:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    panels[0].legend(frameon=False, fontsize=8)
    figure.savefig(path)


def main() -> None:
    parser = parser_for(__doc__, "scaling")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4, 8, 16])
    parser.add_argument("--vertices", type=int, default=64_000, help="the weak series ends here")
    parser.add_argument("--signals", type=int, default=100)
    parser.add_argument(
        "--slurm", metavar="RESOURCES", help='submit the runs, as in --slurm="-p main -t 60"'
    )
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    runs = []
    # Under the output, so that a cluster's nodes can see it.
    with tempfile.TemporaryDirectory(dir=args.output.resolve()) as name:
        folder = Path(name)
        runner = Runner(folder, args.slurm)
        tiny = generate(folder / "tiny.h5", 200, 5)
        shuffled = generate(folder / "shuffled.h5", args.vertices, args.signals)
        inputs = dict(
            zip(STRONG, (shuffled, sorted_copy(shuffled, folder / "sorted.h5")), strict=True)
        )
        for ranks in args.ranks:
            empty_program = min(rank["peak_memory"] for rank in runner.learn(tiny, ranks)["ranks"])
            size = round(args.vertices * math.sqrt(ranks / max(args.ranks)))
            inputs["weak"] = generate(folder / "weak.h5", size, args.signals)
            for series, source in inputs.items():
                runs.append(describe(series, runner.learn(source, ranks), empty_program))
    compare_with_first(runs)
    for run in runs:
        print(
            "{series:17} {ranks:4} ranks {iterations:3} outer {admm_iterations:5} ADMM".format(
                **run
            ),
            f"imbalance {max(run['imbalance'].values()):.2f}",
            f"memory {run['memory_over_even_share']:.2f} / P",
        )
    projection = project([run for run in runs if run["series"] == STRONG[0]])
    save_json(args.output / "scaling.json", {"runs": runs, "projection": projection})
    plot(runs, args.output / "scaling.png")


if __name__ == "__main__":
    main()
