"""-j: the command starts its own ranks, and behaves as it does on one core."""

import json
import os
import pty
import signal
from pathlib import Path

import pytest

from harness import PROGRAM, difference, learn, noise, read, refused, run, save, shell
from mocks import await_true, event
from optimality import worst_error, worst_error_of_windows
from processes import await_held, finish, left_behind, rank_process, start

X = noise(300, 12)
LEARN = (PROGRAM, "learn", "in.h5", "-o", "out.h5")
CORES = len(os.sched_getaffinity(0))


@pytest.fixture(autouse=True)
def _input(in_own_folder):
    save(X)


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_any_number_of_jobs_gives_the_optimum(jobs):
    output, errors = finish(start(*LEARN, "-j", jobs, "--json"))
    assert len(json.loads(output)["ranks"]) == jobs
    assert errors.count("300 vertices") == 1
    assert worst_error(X, "out.h5") < 1e-5


def test_all_cores_are_those_that_the_process_may_use():
    def ranks(*before, jobs=-1, **env):
        return len(
            json.loads(finish(start(*before, *LEARN, "-j", jobs, "--json", env=env))[0])["ranks"]
        )

    assert 1 <= ranks() <= CORES
    assert ranks(jobs=-2) == max(1, ranks() - 1)
    assert ranks("taskset", "-c", min(os.sched_getaffinity(0))) == 1
    assert ranks(SLURM_CPUS_ON_NODE="1") == 1
    assert ranks(SLURM_JOB_CPUS_PER_NODE="1(x2),4") == 1


def test_scan_and_windows_take_it_too():
    scan = ("scan", "in.h5", "--beta", "0.1,0.3")
    assert finish(start(PROGRAM, *scan, "--jobs=2"))[0] == run(*scan).stdout
    finish(start(PROGRAM, "windows", "in.h5", "--width", 6, "--coupling", 1, "-o", "w", "-j2"))
    assert worst_error_of_windows(X, "w") < 1e-5


def test_the_ranks_stay_on_this_machine_whatever_the_surroundings():
    Path("in.csv").write_text("a:0:1\nb b:1:3\nc:5:2\n")
    folder = Path("a folder with a name that is longer than the path of a socket may be, " * 2)
    folder.mkdir()
    surroundings = {
        "SLURM_JOBID": "7",
        "SLURM_NODELIST": "localhost",
        "SLURM_TASKS_PER_NODE": "1",
        "LAPLEARN_RANKS": "1",
        "OMPI_MCA_btl": "self",
        "TMPDIR": str(folder.resolve()),
    }
    words = ("learn", "in.csv", "--separator", ":", "-o", "$HOME 'x'.h5", "-j", 2)
    finish(start(PROGRAM, *words, env=surroundings))
    assert read("vertices/name", "$HOME 'x'.h5") == ["a", "b b", "c"]
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("words", "status"), [(("--dataset", "absent"), 2), (("--max-iter", 1, "-q"), 3)]
)
def test_a_failure_reads_as_it_does_on_one_core(words, status):
    assert finish(start(*LEARN, *words, "-j", 3), status) == finish(start(*LEARN, *words), status)


def test_bad_numbers_of_jobs():
    for jobs, cause in [(0, "must be from 1 to"), (10**6, "must be from 1 to"), (1.5, "whole")]:
        assert cause in refused(*LEARN[1:], "-j", jobs)
    assert "a launcher has started 2 ranks" in refused(*LEARN[1:], "-j", 3, ranks=2)
    assert len(learn("in.h5", "-j", 2, ranks=2)["ranks"]) == 2


def launcher(script):
    if script:
        Path("mpirun").write_text(f"#!/bin/sh\n{script}\n")
        Path("mpirun").chmod(0o755)
    return {"LAPLEARN_MPIRUN": "./mpirun"}


def test_mpirun_gets_the_users_settings_and_nothing_that_leads_to_another_job():
    users = {
        "OMPI_MCA_oob_tcp_if_include": "lo",
        "OMPI_MCA_btl": "self,vader,tcp",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "OMPI_MCA_orte_keep_fqdn_hostnames": "1",
        "PRTE_MCA_prte_keep_fqdn_hostnames": "1",
        "HYDRA_IFACE": "lo",
        "I_MPI_FABRICS": "shm",
        "SLURM_MEM_PER_NODE": "4000",
    }
    elsewhere = {
        "I_MPI_HYDRA_BOOTSTRAP": "slurm",
        "I_MPI_HYDRA_BOOTSTRAP_EXEC_EXTRA_ARGS": "--external-launcher",
        "I_MPI_PMI_LIBRARY": "libpmi2.so",
        "HYDRA_BOOTSTRAP": "slurm",
        "HYDRA_HOST_FILE": "hosts",
        "OMPI_MCA_orte_default_hostfile": "hosts",
        "OMPI_MCA_plm_slurm_args": "--external-launcher",
        "PRTE_MCA_rmaps_default_mapping_policy": "node",
        "SLURM_JOB_ID": "7",
        "PBS_NODEFILE": "hosts",
    }
    env = users | elsewhere | launcher('env > seen; exec mpirun "$@"')
    finish(start(*LEARN, "-j", 2, env=env))
    seen = dict(line.partition("=")[::2] for line in Path("seen").read_text().splitlines())
    assert users.items() <= seen.items()
    assert not seen.keys() & elsewhere.keys()
    assert worst_error(X, "out.h5") < 1e-5


@pytest.mark.parametrize("transports", ["^vader,sm,tcp,openib,uct", "self,openib", "^tcp", "vader"])
def test_a_sites_choice_of_transports_does_not_keep_the_ranks_apart(transports):
    finish(start(*LEARN, "-j", 2, env={"OMPI_MCA_btl": transports}))
    assert worst_error(X, "out.h5") < 1e-5


def test_it_works_inside_a_rank_of_another_run():
    one_rank = ("mpirun", "-n", 1, "taskset", "-c", ",".join(map(str, os.sched_getaffinity(0))))
    assert len(json.loads(shell(*one_rank, *LEARN, "-j", 2, "--json").stdout)["ranks"]) == 2


@pytest.mark.parametrize("jobs", [2, 3])
def test_no_two_ranks_share_a_core_unless_they_must(jobs):
    allowed = sorted(os.sched_getaffinity(0))[-2:]
    limit = ("taskset", "-c", ",".join(map(str, allowed)))
    job = start(*limit, *LEARN, "-j", jobs, env=event("iteration", 1))
    await_held(job)
    cores = sorted(sorted(os.sched_getaffinity(rank_process(rank))) for rank in range(jobs))
    Path("go").touch()
    finish(job)
    assert cores == ([[core] for core in allowed] if jobs == len(allowed) else [allowed] * jobs)


@pytest.mark.parametrize(
    ("said", "status", "number"),
    [
        ("YOUR APPLICATION TERMINATED WITH THE EXIT STRING: Killed (signal 9)", 9, 9),
        ("= KILLED BY SIGNAL: 9 (Killed)\n= KILLED BY SIGNAL: 11 (Segmentation fault)", 255, 11),
    ],
)
def test_a_killed_rank_as_mpich_and_intel_mpi_tell_it(said, status, number):
    _, errors = finish(start(*LEARN, "-j", 2, env=launcher(f"echo '{said}'; exit {status}")), 1)
    assert f"one of the 2 ranks was ended by signal {number} " in errors


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (None, "could not start 2 ranks"),
        ('until [ -f "$1" ]; do shift; done; "$@"', "did not join"),
    ],
)
def test_a_launcher_that_is_missing_or_of_another_mpi(script, cause):
    _, errors = finish(start(*LEARN, "-j", 2, env=launcher(script)), 1)
    assert cause in errors
    assert "LAPLEARN_MPIRUN" in errors
    assert errors.count("\n") == 1


def test_the_ranks_write_to_the_terminal():
    ours, theirs = pty.openpty()
    job = start(*LEARN, "-j", 2, env=event("iteration", 1), stderr=theirs)
    await_held(job)
    assert os.readlink(f"/proc/{rank_process(0)}/fd/2") == os.ttyname(theirs)
    Path("go").touch()
    finish(job)
    assert b"300 vertices" in os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("call", "number"), [("commit", signal.SIGINT), ("iteration", signal.SIGHUP)]
)
def test_ctrl_c_leaves_nothing_even_while_writing(jobs, call, number):
    job = start(*LEARN, "-j", jobs, env=event(call, 1))
    shared = await_held(job)
    assert bool(list(Path().glob(".laplearn-*"))) == (call == "commit")
    os.killpg(job.pid, number)
    assert "error" not in finish(job, -number, shared)[1]
    assert not os.path.exists("out.h5")


def test_a_stop_signal_saves_the_checkpoint():
    learn("in.h5", output="whole.h5")
    saving = ("--checkpoint", "state.h5", "--resume", "-j", 2)
    job = start(*LEARN, *saving, env=event("iteration", 2))
    await_held(job)
    job.terminate()
    assert finish(job, 75)[1].count("stopped on request") == 1
    assert "at outer iteration 3" in finish(start(*LEARN, *saving))[1]
    assert difference("out.h5", "whole.h5") < 1e-6


def test_ctrl_z_suspends_the_ranks_and_they_do_not_outlive_a_killed_command():
    job = start(*LEARN, "-j", 2, env=event("iteration", 1))
    shared = await_held(job)
    states = [Path(f"/proc/{pid}/status") for pid in (job.pid, rank_process(0), rank_process(1))]
    for number, stopped in [
        (signal.SIGTSTP, True),
        (signal.SIGCONT, False),
        (signal.SIGTSTP, True),
    ]:
        job.send_signal(number)
        await_true(
            lambda wanted=stopped: all(("(stopped)" in s.read_text()) == wanted for s in states)
        )
    job.kill()
    job.communicate(timeout=120)
    await_true(lambda: not left_behind(shared), left_behind)


@pytest.mark.parametrize("rank", [0, 2])
def test_a_killed_rank_is_reported_once_and_its_draft_removed(rank):
    job = start(*LEARN, "-j", 3, "-q", env=event("commit", 1))
    shared = await_held(job)
    os.kill(rank_process(rank), signal.SIGKILL)
    _, errors = finish(job, 1, shared)
    assert errors.startswith("laplearn: error: one of the 3 ranks was ended by signal 9")
    assert errors.count("\n") == 1


@pytest.mark.skipif(CORES < 2, reason="no core is free")
def test_a_long_run_says_that_more_cores_are_free():
    def says(*words, **options):
        return run(*words, status=None, **options).stderr.count("--jobs -1 uses them all")

    save(noise(120_000, 8), "large.h5")
    large = ("learn", "large.h5", "-o", "out.h5", "--checkpoint", "state.h5")
    early = event("clock", 60, signal=int(signal.SIGUSR1))
    assert says(*large, env=early) == 1
    assert says(*large, "-j", 1, env=early) == 0
    # The mock's clock runs with each look at it.
    assert says(*LEARN[1:], "--alpha", 1, env=event("clock", 0)) == 1
    assert says(*LEARN[1:], "--alpha", 1, env=event("clock", 0), ranks=2) == 0


@pytest.mark.parametrize("jobs", [(), ("-j", 1), ("-j", 2)])
def test_a_long_run_in_sallocs_shell_says_that_it_is_not_on_the_jobs_nodes(jobs):
    def says(**job):
        env = event("clock", 0) | {"SLURM_JOB_NODELIST": "node7"} | job
        return finish(start(*LEARN, "--alpha", 1, *jobs, env=env))[1].count("where salloc was")

    assert says() == 1
    assert says(SLURMD_NODENAME="node7") == 0
