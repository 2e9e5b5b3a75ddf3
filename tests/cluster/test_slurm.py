"""Real jobs. private_slurm.sh supplies the cluster; `./run test-cluster` runs both."""

import json
import os
import re
import shlex
import sys
from pathlib import Path

import h5py
import pytest

from harness import ROOT, difference, learn, noise, read, save, shell
from mocks import await_true, event

CLUSTER = {name: value for name, value in os.environ.items() if name.startswith("OMPI_")}
X = noise(5000, 30)


def submit(*arguments):
    return shell(ROOT / "cluster" / "laplearn-submit", *arguments, env=CLUSTER).stdout.split()[-1]


def logs():
    return [log.read_text() for log in Path().glob("*.log")]


def site(text="", **variables):
    lines = [f"export {name}={shlex.quote(value)}\n" for name, value in variables.items()]
    Path("site.sh").write_text("".join(lines) + text)
    return "--site", "site.sh"


def finish(job):
    """The controller's record of the ended job, or of each job of an array."""
    await_true(lambda: not shell("squeue", "--noheader", "--job", job).stdout, logs)
    records = shell("scontrol", "--oneliner", "show", "job", job).stdout.splitlines()
    return [dict(re.findall(r"(\S+?)=(\S*)", record)) for record in records]


def log_of(job):
    path = Path(f"laplearn-{job}.log")
    return path.read_text() if path.exists() else ""


def test_a_two_node_job_matches_a_local_run():
    source = save(X, 'it\'s "my" $data.h5')
    beta = learn(source)["beta"]
    job = submit(
        "-N", 2, "-n", 3, "--mem", "1G", "learn", source, "-o", "a graph.h5", "--beta", beta
    )
    (record,) = finish(job)
    assert (record["JobState"], record["NumNodes"]) == ("COMPLETED", "2"), log_of(job)
    assert "through srun" in log_of(job)
    assert "on 3 ranks" in log_of(job)
    assert difference("a graph.h5", "out.h5") < 1e-6


@pytest.mark.parametrize(("launcher", "nodes"), [("srun", 2), ("mpirun", 1)])
def test_a_signalled_job_requeues_and_finishes_with_the_same_graph(launcher, nodes):
    learn(save(X), "--alpha", 0.2, ranks=2)
    held = site(LAPLEARN_LAUNCHER=launcher, **event("iteration", 2))
    job = submit("-N", nodes, "-n", 2, *held, "learn", "in.h5", "-o", "job.h5", "--alpha", 0.2)
    await_true(Path("held").exists, logs)
    shell("scancel", "--batch", "--signal=USR1", job)
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log_of(job)
    assert "resuming from job.h5.checkpoint" in log_of(job)
    iterations = [int(number) for number in re.findall(r"^ +(\d+) ", log_of(job), re.MULTILINE)]
    assert iterations == read("history/iteration").tolist()
    assert difference("job.h5", "out.h5") < 1e-6
    assert not os.path.exists("job.h5.checkpoint")


def test_the_time_limit_itself_makes_a_job_requeue():
    # The first start waits in the site file for SLURM's own warning, and the second is deaf to it.
    waiting = site(
        "until [[ $SLURM_RESTART_COUNT$stop_wanted ]]; do sleep 0.2; done\n"
        "[[ -z $SLURM_RESTART_COUNT ]] || { trap : USR1; stop_wanted=; }\n"
    )
    job = submit("--time", 2, "--grace", 110, *waiting, "learn", save(X[:99]), "-o", "job.h5")
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log_of(job)
    assert read("signals", "job.h5").shape == (99, 30)


def test_an_array_runs_each_value():
    job = submit("--array", "degree=4,8,12", "learn", save(X[:300]), "-o", "graph-{}.h5")
    assert [record["JobState"] for record in finish(job)] == ["COMPLETED"] * 3
    for degree in (4, 8, 12):
        with h5py.File(f"graph-{degree}.h5") as file:
            assert json.loads(file.attrs["summary"])["mean_degree"] == pytest.approx(
                degree, rel=0.05
            )


def test_a_failing_job_fails_visibly():
    job = submit("-N", 2, "learn", "absent.h5", "-o", "job.h5")
    (record,) = finish(job)
    assert (record["JobState"], record["ExitCode"], record["Restarts"]) == ("FAILED", "2:0", "0")
    assert log_of(job).count("cannot read absent.h5") == 1


def test_the_scaling_benchmark_runs_through_slurm():
    options = ("--ranks", 1, 2, "--vertices", 1000, "--signals", 8, "--output", ".", "--slurm", "")
    shell(sys.executable, ROOT / "bench" / "scaling.py", *options, env=CLUSTER, timeout=250)
    runs = json.loads(Path("scaling.json").read_text())["runs"]
    assert [run["ranks"] for run in runs if run["series"] == "strong, shuffled"] == [1, 2]
    assert Path("scaling.png").stat().st_size > 10_000
