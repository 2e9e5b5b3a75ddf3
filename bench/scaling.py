"""Strong and weak scaling, here or through SLURM. Writes scaling.json and scaling.png.

With more ranks than this machine has cores, the times are simulated by the clock in bench/clock.
"""

import json
import math
import os
import shlex
import statistics
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np

from common import PROGRAM, ROOT, Record, call, generate, new_figure, parser_for, save_json
from projection import project
from shared_cores import SHARED_CORES
from warm_memory import warm_memory

CLOCK = ROOT / "build" / "lib" / "libsimulated_clock.so"
COUNTS = ("pairs_swept", "candidates", "bytes_sent", "peak_memory")
PHASES = ("seed", "sweep", "admm", "newton", "ystep", "distances")


class Runner:
    def __init__(
        self, folder: Path, options: list[str], slurm: str | None, simulates: bool
    ) -> None:
        self.output = folder / "out.h5"
        self.options, self.slurm, self.simulates = options, slurm, simulates

    def learn(self, source: Path, ranks: int) -> Record:
        """The summary, with the clock's counts if it ran."""
        arguments = ("learn", source, "-o", self.output, *self.options)
        if self.slurm is None:
            warm_memory(source, ranks)
            return self.run_here(arguments, ranks)
        resources = (*shlex.split(self.slurm), "--tasks", ranks, "--sbatch", "--wait")
        log = self.output.parents[1] / "scaling-%j.log"
        call(ROOT / "cluster" / "laplearn-submit", *resources, "--log", log, *arguments)
        # The file's own summary leaves out the time of writing it.
        with h5py.File(self.output) as file:
            return dict(json.loads(file.attrs["summary"]))

    def run_here(self, arguments: tuple[object, ...], ranks: int) -> Record:
        preload = f"LD_PRELOAD={os.environ.get('LD_PRELOAD', '')}:{CLOCK}"
        # On a cluster the ranks would not share one machine's memory either.
        before, after = (("env", preload), ("--memory", "4G")) if self.simulates else ((), ())
        words = map(str, ("mpirun", "-n", ranks, *before, PROGRAM, *arguments, *after, "--json"))
        env = os.environ | (SHARED_CORES if self.simulates else {})
        done = subprocess.run(list(words), capture_output=True, text=True, env=env)
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        counts = done.stderr.rpartition("simulated ")[2].splitlines()[0] if self.simulates else "{}"
        return dict(json.loads(counts) | json.loads(done.stdout))


def describe(series: str, summary: Record, empty_program: int) -> Record:
    ranks = summary["ranks"]
    counts = {name: np.array([rank[name] for rank in ranks], dtype=float) for name in COUNTS}
    counts["peak_memory"] -= empty_program
    kept = ("vertices", "signals", "iterations", "admm_iterations", "sweeps", "seconds")
    of_clock = ("mean_work", "sent", "messages", "collectives")
    return {
        "series": series,
        "ranks": len(ranks),
        "timing": "simulated" if "sent" in summary else "measured",
        **{key: summary[key] for key in (*kept, *of_clock) if key in summary},
        "empty_program": empty_program,
        "mean": {name: values.mean() for name, values in counts.items()},
        "most": {name: values.max() for name, values in counts.items()},
    }


def add_speedups(runs: list[Record]) -> None:
    """The weak series keeps n^2 / P fixed, since the sweeps are quadratic. Its speed-up is of that
    work, and so overstates while the rest, which is linear, still matters."""
    for run in runs:
        first = next(other for other in runs if other["series"] == run["series"])
        work = (run["vertices"] / first["vertices"]) ** 2
        run["speedup"] = first["ranks"] * work * first["seconds"]["total"] / run["seconds"]["total"]
        run["efficiency"] = run["speedup"] / run["ranks"]


def check_clock(runner: Runner, source: Path) -> Record:
    """Real and simulated runs on two ranks, in turn."""
    real = Runner(runner.output.parent, runner.options, None, simulates=False)
    pairs = [[one.learn(source, 2)["seconds"]["total"] for one in (runner, real)] for _ in range(3)]
    ratios = [simulated / measured for simulated, measured in pairs]
    return {"seconds": pairs, "simulated_over_measured": statistics.median(ratios)}


def plot(runs: list[Record], path: Path) -> None:
    figure = new_figure(10, 6)
    figure.suptitle(f"{runs[0]['timing']} times")
    for series, (speed, phases) in zip(("strong", "weak"), figure.subplots(2, 2), strict=True):
        rows = [run for run in runs if run["series"] == series]
        ranks = [run["ranks"] for run in rows]
        speed.loglog(ranks, ranks, ":", color="grey", label="ideal")
        speed.loglog(ranks, [run["speedup"] for run in rows], "o-", label="laplearn")
        size = f"{rows[0]['vertices']:,} vertices" if series == "strong" else "n² / ranks fixed"
        speed.set(title=f"{series} scaling, {size}", xlabel="ranks", ylabel="speed-up")
        speed.set_xticks(ranks, map(str, ranks))
        speed.set_yticks(ranks, map(str, ranks))
        speed.minorticks_off()
        speed.legend(frameon=False, fontsize=8)
        # With ideal scaling, all bars of a series would be equally high.
        scale = np.array(ranks if series == "strong" else [1] * len(ranks))
        seconds = {name: np.array([run["seconds"].get(name, 0) for run in rows]) for name in PHASES}
        totals = np.array([run["seconds"]["total"] for run in rows])
        seconds["the rest"] = np.maximum(0, totals - np.sum(list(seconds.values()), axis=0))
        bottom = np.zeros(len(rows))
        for name, values in seconds.items():
            phases.bar(list(map(str, ranks)), scale * values, bottom=bottom, label=name)
            bottom += scale * values
        unit = "seconds × ranks" if series == "strong" else "seconds"
        phases.set(title="time by phase", xlabel="ranks", ylabel=unit)
        phases.legend(
            frameon=False, fontsize=8, reverse=True, loc="upper left", bbox_to_anchor=(1, 1)
        )
    figure.savefig(path)


def main() -> None:
    parser = parser_for(__doc__, "scaling")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 4, 16, 64])
    parser.add_argument("--vertices", type=int, default=250_000, help="the weak series ends here")
    parser.add_argument("--signals", type=int, default=32)
    parser.add_argument(
        "--input", type=Path, help="for the strong series, in place of generated data"
    )
    parser.add_argument("--model", default="sigrep")
    parser.add_argument(
        "--slurm", metavar="RESOURCES", help='submit the runs, as in --slurm="-p main -t 60"'
    )
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    cores = len(os.sched_getaffinity(0))
    simulates = args.slurm is None and max(args.ranks) > cores
    if simulates:
        print(
            f"There are fewer cores than ranks ({cores}), so all times are simulated.", flush=True
        )
    runs, results = [], {}
    # Under the output, so that a cluster's nodes can see it.
    with tempfile.TemporaryDirectory(dir=args.output.resolve()) as name:
        folder = Path(name)
        runner = Runner(folder, ["--model", args.model], args.slurm, simulates)
        tiny = generate(folder / "tiny.h5", 200, 5)
        strong = args.input or generate(folder / "strong.h5", args.vertices, args.signals)
        for ranks in sorted(args.ranks):
            empty_program = min(rank["peak_memory"] for rank in runner.learn(tiny, ranks)["ranks"])
            size = round(args.vertices * math.sqrt(ranks / max(args.ranks)))
            weak = generate(folder / "weak.h5", size, args.signals)
            for series, source in (("strong", strong.resolve()), ("weak", weak)):
                runs.append(describe(series, runner.learn(source, ranks), empty_program))
        if simulates and cores >= 2:
            results["clock_check"] = check = check_clock(runner, strong)
            print(
                "on two ranks, simulated over measured: {simulated_over_measured:.2f}".format(
                    **check
                )
            )
    add_speedups(runs)
    for run in sorted(runs, key=lambda run: run["series"]):
        print(
            "{series:6} {ranks:4} ranks {seconds[total]:8.2f} s {timing},".format(**run),
            f"efficiency {run['efficiency']:4.0%},",
            f"{run['most']['bytes_sent'] / 1e6:.0f} MB sent and",
            f"{run['most']['peak_memory'] / 1e6:.0f} MB held by the busiest",
        )
    if max(args.ranks) > 1:
        results["projection"] = project([run for run in runs if run["series"] == "strong"])
    save_json(args.output / "scaling.json", {"runs": runs, **results})
    plot(runs, args.output / "scaling.png")


if __name__ == "__main__":
    main()
