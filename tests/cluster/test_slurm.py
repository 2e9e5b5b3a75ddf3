"""Real jobs. private_slurm.sh supplies the cluster; `./run test-cluster` runs both."""

import json
import os
import re
import shlex
import signal
import sys
from pathlib import Path

import h5py
import pytest

from harness import PROGRAM, ROOT, difference, learn, noise, read, save, shell
from mocks import await_true, event, mock
from slurm import CLUSTER, SUBMIT, conda_copy, finish, log_of, logs, site, submit

X = noise(5000, 30)


def test_a_two_node_job_matches_a_local_run():
    source = save(X, 'it\'s "my" $data.h5')
    inputs = (source, save(noise(len(X), 3, 1), "more signals.h5"))
    beta = learn(*inputs)["beta"]
    job = submit(
        "-N", 2, "-n", 3, "--mem", "1G", "learn", *inputs, "-o", "a graph.h5", "--beta", beta
    )
    (record,) = finish(job)
    assert (record["JobState"], record["NumNodes"]) == ("COMPLETED", "2"), log_of(job)
    assert "through srun" in log_of(job)
    assert "on 3 ranks" in log_of(job)
    assert difference("a graph.h5", "out.h5") < 1e-6


@pytest.mark.parametrize(("launcher", "nodes"), [("srun", 2), ("mpirun", 1), ("mpirun", 2)])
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


def test_a_job_of_windows_requeues_and_leaves_only_its_results():
    options = ("windows", save(X[:500]), "--width", 10, "--coupling", 2)
    shell(PROGRAM, *options, "-o", "here")
    job = submit("-N", 2, "-n", 2, *site(**event("iteration", 2)), *options, "-o", "job")
    await_true(Path("held").exists, logs)
    shell("scancel", "--batch", "--signal=USR1", job)
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log_of(job)
    assert "resuming from job/checkpoint" in log_of(job)
    assert sorted(os.listdir("job")) == ["0000.h5", "0001.h5", "0002.h5"]
    assert difference("job/0002.h5", "here/0002.h5") < 1e-6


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


def test_one_task_of_an_array_requeues_alone():
    # The last task has the id of the whole array, so requeueing that id would restart the others.
    preload = "".join(f"export {name}={value}; " for name, value in event("iteration", 2).items())
    last_is_held = site(f"if [[ $SLURM_ARRAY_TASK_ID == 2 ]]; then {preload} fi\n")
    job = submit(*last_is_held, "--array", "degree=4,8,12", "learn", save(X[:300]), "-o", "{}.h5")
    await_true(lambda: all(map(os.path.exists, ("held", "4.h5", "8.h5"))), logs)
    shell("scancel", "--batch", "--signal=USR1", f"{job}_2")
    outcomes = {r["ArrayTaskId"]: (r["JobState"], r["Restarts"]) for r in finish(job)}
    assert outcomes == {"0": ("COMPLETED", "0"), "1": ("COMPLETED", "0"), "2": ("COMPLETED", "1")}
    assert "resuming from 12.h5.checkpoint" in log_of(f"{job}_2")


def preempt(partition, launcher):
    """Submits a job, and once it is under way one of a higher partition that needs its nodes."""
    learn(save(X[:500]))
    held = site(LAPLEARN_LAUNCHER=launcher, **event("iteration", 2))
    job = submit("-p", partition, "-N", 2, *held, "learn", "in.h5", "-o", "job.h5")
    await_true(Path("held").exists, logs)
    urgent = ("-p", "urgent", "-N", 2, "--exclusive", "--wrap", "true", "--parsable")
    return job, shell("sbatch", *urgent).stdout.strip()


@pytest.mark.parametrize(
    ("partition", "launcher"), [("main", "srun"), ("main", "mpirun"), ("abrupt", "srun")]
)
def test_a_preempted_job_gives_way_and_finishes_later(partition, launcher):
    job, urgent = preempt(partition, launcher)
    assert finish(urgent)[0]["JobState"] == "COMPLETED"
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log_of(job)
    assert difference("job.h5", "out.h5") < 1e-6
    if (partition, launcher) == ("main", "srun"):
        assert "resuming from job.h5.checkpoint at outer iteration 3" in log_of(job)


def test_a_site_that_cancels_on_preemption_is_not_overruled():
    job, urgent = preempt("cancelling", "srun")
    await_true(lambda: re.search("laplearn job: (pre-empted|requeueing)", log_of(job)), logs)
    assert "requeueing" not in log_of(job)
    shell("scancel", job)  # In place of the ten minutes of grace.
    assert finish(job)[0]["Restarts"] == "0"
    assert finish(urgent)[0]["JobState"] == "COMPLETED"
    assert learn("in.h5", "--checkpoint", "job.h5.checkpoint", "--resume")["resumed_after"] == 2


def test_tasks_that_start_as_separate_worlds_stop_at_once():
    # Open MPI that is kept from noticing SLURM behaves as other MPIs do with the wrong plugin.
    Path("blind").write_text(f'#!/bin/sh\nunset SLURM_STEP_NUM_TASKS\nexec "{PROGRAM}" "$@"\n')
    os.chmod("blind", 0o755)
    blind = (*site("SLURM_MPI_TYPE=none\n"), "--program", "./blind")
    job = submit("-N", 2, "-n", 3, *blind, "learn", save(X[:99]), "-o", "job.h5")
    (record,) = finish(job)
    assert (record["JobState"], record["ExitCode"]) == ("FAILED", "2:0"), log_of(job)
    assert log_of(job).count("3 tasks were started, but MPI joined only 1. Set SLURM_MPI_TYPE") == 1
    assert not list(Path().glob("job.h5*"))


def test_an_mpi_that_cannot_start_gets_the_same_advice():
    job = submit("--check", SLURM_MPI_TYPE="none")
    assert finish(job)[0]["JobState"] == "FAILED"
    assert "SLURM_MPI_TYPE" in log_of(job)


def test_a_lone_run_works_in_a_step_without_mpi():
    shell("srun", "--mpi=none", "-n", 1, PROGRAM, "learn", save(X[:99]), "-o", "job.h5")
    assert read("signals", "job.h5").shape == (99, 30)


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_the_check_reports_what_it_saw(launcher):
    job = submit("--check", *site(LAPLEARN_LAUNCHER=launcher))
    assert finish(job)[0]["JobState"] == "COMPLETED", log_of(job)
    assert re.search(r"^launcher +sound: 2 ranks on 2 nodes$", log_of(job), re.MULTILINE)
    assert re.search(r"^BLAS +\w+: [\d.]+ GFLOP/s", log_of(job), re.MULTILINE)
    assert re.search(r"^file system +sound: .* resumed after", log_of(job), re.MULTILINE)
    assert sorted(os.listdir()) == [f"laplearn-{job}.log", "site.sh"]


@pytest.mark.parametrize(("launcher", "choice"), [("srun", ""), ("mpirun", "mpirun")])
def test_the_conda_build_runs_on_both_nodes_and_requeues_with_nothing_activated(launcher, choice):
    learn(save(X[:1000]))
    built = conda_copy() / "build"
    preload = f"{built}/lib/libmock_events.so:{built}/lib/libmock_yielding.so"
    held = site(**CLUSTER, **event("iteration", 2) | {"LD_PRELOAD": preload})
    words = ("-N", 2, "-n", 2, *held, "learn", "in.h5", "-o", "job.h5")
    fresh = ("env", "-i", "PATH=/usr/bin:/bin", f"SLURM_CONF={os.environ['SLURM_CONF']}")
    fresh += (f"LAPLEARN_LAUNCHER={choice}",)
    job = shell(*fresh, built / "bin" / "laplearn-submit", *words).stdout.split()[-1]
    await_true(Path("held").exists, logs)
    shell("scancel", "--batch", "--signal=USR1", job)
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log_of(job)
    assert "resuming from job.h5.checkpoint" in log_of(job)
    assert f"2 ranks on 2 nodes through {launcher}" in log_of(job)
    assert "on 2 ranks" in log_of(job)
    assert difference("job.h5", "out.h5") < 1e-6


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_job_to_which_nothing_is_exported(launcher):
    learn(save(X[:300]))
    words = ("--sbatch", "--export=NONE", *site(**CLUSTER), "learn", "in.h5", "-o", "job.h5")
    job = submit("-N", 2, "-n", 2, *words, LAPLEARN_LAUNCHER=launcher)
    assert finish(job)[0]["JobState"] == "COMPLETED", log_of(job)
    assert f"through {launcher}" in log_of(job)
    assert "on 2 ranks" in log_of(job)
    assert difference("job.h5", "out.h5") < 1e-6


@pytest.mark.parametrize(
    ("parent", "step"),
    [
        (("--array=3", "--mem-per-cpu=100"), ""),
        (("-n", 1, "-c", 2, "--mem=200"), "srun -c 2 --mpi=none"),
        (("-N", 2, "--ntasks-per-node=1"), "srun -N 1 -n 1 --mpi=pmi2"),
    ],
)
def test_a_job_that_another_submitted_takes_nothing_of_that_ones(parent, step):
    learn(save(X[:300]))
    held = site(**event("iteration", 2))
    memory = "--mem=300" if "--array=3" in parent else "--mem-per-cpu=150"
    words = shlex.join([str(SUBMIT), "-n", "3", memory, *held, "learn", "in.h5", "-o", "job.h5"])
    script = ("--parsable", "-o", "parent.log", "--wrap", f"{step} {words} >> submitted")
    first = shell("sbatch", *parent, *script, env=CLUSTER).stdout.strip()
    await_true(lambda: os.path.exists("held") and Path("submitted").read_text(), logs)
    job = Path("submitted").read_text().split()[-1]
    shell("scancel", "--batch", "--signal=USR1", job)
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log_of(job)
    assert log_of(job).count("3 ranks on 2 nodes through srun with pmix, BLAS threads 1") == 2
    assert difference("job.h5", "out.h5") < 1e-6
    assert finish(first)[0]["Restarts"] == "0"
    assert Path("submitted").read_text().count("\n") == 1


@pytest.mark.parametrize("tasks", [2, 3])
def test_a_job_waits_for_a_rank_that_is_slow_to_start(tasks):
    learn(save(X[:500]))
    job = submit(
        "-N", 2, "-n", tasks, *site(**mock("late_fence")), "learn", "in.h5", "-o", "job.h5"
    )
    assert finish(job)[0]["JobState"] == "COMPLETED", log_of(job)
    assert Path("late").exists()
    assert difference("job.h5", "out.h5") < 1e-6


def test_a_failing_job_fails_visibly():
    job = submit("-N", 2, "learn", "absent.h5", "-o", "job.h5")
    (record,) = finish(job)
    assert (record["JobState"], record["ExitCode"], record["Restarts"]) == ("FAILED", "2:0", "0")
    assert log_of(job).count("cannot read absent.h5") == 1


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_rank_that_dies_ends_the_job_and_the_next_one_resumes(launcher):
    learn(save(X[:500]))
    words = ("learn", "in.h5", "-o", "job.h5", "--checkpoint-every", 0)
    dying = site(LAPLEARN_LAUNCHER=launcher, **event("iteration", 3, signal=int(signal.SIGKILL)))
    job = submit("-N", 2, "-n", 2, *dying, *words)
    (record,) = finish(job)
    assert (record["JobState"], record["Restarts"]) == ("FAILED", "0"), log_of(job)
    assert re.search("Killed.*killed or out of memory, raise --mem", log_of(job), re.DOTALL)
    job = submit("-N", 2, "-n", 2, *words)
    assert finish(job)[0]["JobState"] == "COMPLETED", log_of(job)
    assert "resuming from job.h5.checkpoint" in log_of(job)
    assert difference("job.h5", "out.h5") < 1e-6


def test_the_scaling_benchmark_runs_through_slurm():
    options = ("--ranks", 1, 2, "--vertices", 1000, "--signals", 8, "--output", ".", "--slurm", "")
    shell(sys.executable, ROOT / "bench" / "scaling.py", *options, env=CLUSTER, timeout=250)
    runs = json.loads(Path("scaling.json").read_text())["runs"]
    assert [run["ranks"] for run in runs if run["series"] == "strong"] == [1, 2]
    assert {run["timing"] for run in runs} == {"measured"}
    assert Path("scaling.png").stat().st_size > 10_000
