"""Commands typed into the shell of an interactive job."""

import contextlib
import json
import os
import re
import sys
from pathlib import Path

import pexpect
import pytest

from harness import BUILD, PROGRAM, noise, save
from mocks import event
from optimality import worst_error
from slurm import SUBMIT, conda_copy, finish, log_of

X = noise(200, 8)
LEARN = "laplearn learn in.h5 -o out.h5 -q --json >summary.json"
SCRIPT = """import laplearn
for jobs in (None, -1, None):
    result = laplearn.learn("in.h5", n_jobs=jobs, progress=False)
    print(len(result.summary["ranks"]))
result.save("out.h5")
"""


@pytest.fixture(autouse=True)
def _input(in_own_folder):
    save(X)
    Path("script.py").write_text(SCRIPT)


@contextlib.contextmanager
def interactive(opening, build="system"):
    """Gives a function that types a line, requires its status, and returns what it printed."""
    built, python = BUILD, Path(sys.executable)
    if build == "conda":
        built, python = conda_copy() / "build", next(conda_copy().glob(".conda/*/venv/bin/python"))
    env = os.environ | {
        "PATH": f"{built}/bin:{python.parent}:{os.environ['PATH']}",
        "PYTHONPATH": str(built / "python"),
        "HISTFILE": "/dev/null",
    }
    terminal = pexpect.spawn(f"{opening} bash --norc", env=env, encoding="utf-8", timeout=120)

    def enter(line, status=0):
        terminal.sendline(f"{{ {line}; }} >printed 2>&1; echo status=$?.")
        terminal.expect(r"status=(\d+)\.")
        printed = Path("printed").read_text()
        assert int(terminal.match[1]) == status, printed
        return printed

    try:
        yield enter
        terminal.sendline("exit")
        terminal.expect(pexpect.EOF)
    finally:
        terminal.close(force=True)


def ranks_of(enter, line):
    """Requires the optimum, and not a word."""
    assert enter(line) == ""
    assert worst_error(X, "out.h5") < 1e-5
    os.remove("out.h5")
    return len(json.loads(Path("summary.json").read_text())["ranks"])


@pytest.mark.parametrize(
    ("opening", "cores", "build"),
    [
        *(
            (f"srun -n {tasks} --mpi={plugin} --pty", tasks, "system")
            for tasks in (1, 2)
            for plugin in ("none", "pmi2", "pmix")
        ),
        ("srun -n 1 -c 2 --mpi=pmix --pty", 2, "system"),
        ("srun -N 2 -n 2 --mpi=pmix --pty", 1, "system"),
        ("salloc -n 1", 1, "system"),
        ("salloc -n 3", 2, "system"),
        ("salloc -n 2 srun --mpi=pmix --pty", 2, "system"),
        ("srun -n 1 --mpi=pmi2 --pty", 1, "conda"),
        ("srun -n 2 --mpi=pmi2 --pty", 2, "conda"),
        ("srun -n 2 --mpi=pmix --pty", 2, "conda"),
        ("salloc -n 3", 2, "conda"),
    ],
)
def test_the_command_and_python_work_again_and_again_on_the_jobs_cores(opening, cores, build):
    with interactive(opening, build) as enter:
        for _ in range(2):
            assert ranks_of(enter, LEARN) == 1
            assert ranks_of(enter, f"{LEARN} -j -1") == cores
        assert enter("python script.py").split() == ["1", str(cores), "1"]
        assert worst_error(X, "out.h5") < 1e-5


def test_scripts_and_detached_programs_started_from_the_shell_work_too():
    Path("twice").write_text(f"{LEARN} && {LEARN} -j 2")
    with interactive("srun -n 2 --mpi=pmix --pty") as enter:
        assert ranks_of(enter, "sh twice") == 2
        waiting = "until [ -e detached ]; do sleep 0.1; done; sh twice"
        assert ranks_of(enter, f"(setsid --fork sh -c '{waiting}'; touch detached) | cat") == 2


def test_ranks_get_the_cores_of_the_steps_idle_tasks():
    Path("mpirun").write_text(
        "#!/bin/sh\n"
        'mpirun=$(command -v mpirun); options="$1 $2 $3 $4 $5 $6"; shift 6\n'
        '$mpirun $options sh -c \'echo $$ >> ranks; exec "$@"\' sh "$@"\n'
    )
    os.chmod("mpirun", 0o755)
    held = " ".join(f"{name}={value}" for name, value in event("commit", 1).items())
    with interactive("srun -n 2 --cpu-bind=cores --pty") as enter:
        assert enter("nproc") == "1\n"
        enter(
            f"LAPLEARN_MPIRUN=./mpirun {held} {LEARN} -j 2 & until [ -e held ]; do sleep 0.1; done"
        )
        first, second = (
            os.sched_getaffinity(int(pid)) for pid in Path("ranks").read_text().split()
        )
        enter("touch go; wait $!")
    assert len(first) == len(second) == 1
    assert first != second


@pytest.mark.parametrize(
    ("opening", "launcher"),
    [
        ("srun -n 2 --mpi=none --pty", "srun --overlap --mpi=pmix"),
        ("srun -n 2 --mpi=pmix --pty", "srun --overlap timeout 100"),
        ("srun -n 2 --mpi=pmi2 --pty", "SLURM_OVERLAP=1 mpirun -n 2"),
        ("salloc -N 2 -n 2", "SLURM_PMIX_FENCE=ring srun --mpi=pmix"),
    ],
)
def test_a_launcher_in_the_shell_still_joins_its_ranks(opening, launcher):
    with interactive(opening) as enter:
        assert ranks_of(enter, f"{launcher} {LEARN}") == 2


@pytest.mark.parametrize("wrapper", ["", "sh -c '\"$@\"; exit' sh"])
def test_tasks_that_all_run_the_command_join_though_one_has_a_terminal(wrapper):
    command = f"srun -n 2 --mpi=pmix --pty {wrapper} {PROGRAM} learn in.h5 -o out.h5"
    printed, status = pexpect.run(command, withexitstatus=True, encoding="utf-8", timeout=120)
    assert status == 0, printed
    assert "on 2 ranks" in printed


def test_a_split_world_is_caught_from_the_shell_too():
    with interactive("srun -n 2 --pty", "conda") as enter:
        split = "srun --overlap --mpi=none laplearn learn in.h5 -o out.h5 -q"
        assert enter(split).count("warning: 2 tasks were started, but MPI joined only 1") == 1
        assert "the launcher is not sound" in enter(f"LAPLEARN_RANKS=2 {split}", status=2)


def test_a_job_submitted_from_the_shell():
    with interactive("srun -n 1 --mpi=none --mem-per-cpu=100 --pty") as enter:
        job = re.search(r"\d+", enter(f"{SUBMIT} -n 3 --mem 300 learn in.h5 -o out.h5"))[0]
        assert finish(job)[0]["JobState"] == "COMPLETED", log_of(job)
    assert "on 3 ranks" in log_of(job)
    assert worst_error(X, "out.h5") < 1e-5


def test_a_long_run_says_that_sallocs_shell_is_not_in_the_job():
    slow = " ".join(f"{name}={value}" for name, value in event("clock", 0).items())
    line = f"env {slow} laplearn learn in.h5 -o out.h5 --alpha 1"
    with interactive("salloc -n 1") as enter:
        assert enter(line).count("srun in front of it") == 1
        assert "srun in front of it" not in enter(f"srun {line}")
