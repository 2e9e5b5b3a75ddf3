"""MPI, PETSc and the BLAS, when they fail or are set up otherwise than here."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from harness import (
    BUILD,
    ENVIRONMENT,
    IS_MPICH,
    PROGRAM,
    all_ranks,
    learn,
    learn_refused,
    noise,
    run,
    save,
    shell,
)
from mocks import await_true, event, mock
from optimality import worst_error

X = noise(300, 6)
LEARN = ("learn", "in.h5", "-o", "out.h5")
PACKAGE = {"PYTHONPATH": str(BUILD / "python")}


@pytest.fixture(autouse=True)
def signals(in_own_folder):
    save(X)


@pytest.mark.parametrize(
    ("call", "count", "message"),
    [
        ("MPI_Isend", 1, "MPI_ERR_RANK|Invalid rank"),
        ("MPI_Isend", 20, "MPI_ERR_RANK|Invalid rank"),
        ("MPI_Irecv", 2, "MPI_ERR_TRUNCATE|Message truncated"),
        ("MPI_Allreduce", 20, "MPI_ERR_INTERN|Internal MPI error"),
    ],
)
def test_a_failed_transfer_ends_the_job_with_mpis_message(call, count, message):
    failing = mock("failures", call=call, count=count, ranks=1)
    log = shell("mpirun", "-n", 2, PROGRAM, *LEARN, env=failing, status=1, timeout=60).stderr
    assert re.search(f"laplearn: error: on rank 1, MPI failed: ({message})", log)
    assert not os.path.exists("out.h5")


@pytest.mark.parametrize(
    ("call", "ranks", "failing"),
    [
        ("KSPSolve", 1, "0"),
        ("KSPSolve", 3, "2"),
        ("MatCreateShell", 2, "1"),
        ("PetscSFReduceEnd", 3, "01"),
    ],
)
def test_a_petsc_failure_is_one_error_on_all_ranks(call, ranks, failing):
    env = mock("failures", call=call, count=1, ranks=failing)
    log = run(*LEARN, ranks=ranks, env=env, status=1, timeout=60).stderr
    assert re.findall("laplearn: error: .*", log) == ["laplearn: error: PETSc: Out of memory"]
    assert "MPI_ABORT" not in log


def test_a_rank_that_fails_alone_inside_petsc_leaves_none_waiting():
    # The clock of the events makes the wait for the others short.
    env = mock("failures", "events", call="KSPSolve", count=2, ranks=1, early=1)
    log = shell("mpirun", "-n", 2, PROGRAM, *LEARN, env=env, status=1, timeout=60).stderr
    assert "laplearn: error: on rank 1, PETSc: Out of memory" in log


@all_ranks
def test_petscs_own_files_are_checked_at_the_start(ranks):
    assert "absent/log" in learn_refused("in.h5", "-log_view", ":absent/log", ranks=ranks)
    assert "absent.txt" in learn_refused("in.h5", "-options_file", "absent.txt", ranks=ranks)


def test_a_log_that_petsc_cannot_write_is_an_error():
    os.mkdir("folder")
    log = run(*LEARN, "-log_view", ":folder", status=1).stderr
    assert log.count("laplearn: error: PETSc") == 1
    assert "PETSC ERROR" not in log


def test_petsc_failures_are_ordinary_exceptions_and_the_next_run_works():
    script = (
        "import laplearn\n"
        "for options in ('-options_file absent', '-ksp_max_it 0', '-ksp_view :absent/view',\n"
        "                '-log_view :.'):\n"
        "    try: laplearn.learn('in.h5', petsc_options=options.split(), progress=False)\n"
        "    except (laplearn.Error, laplearn.InputError) as error: print(type(error).__name__)\n"
        "    print(laplearn.learn('in.h5', progress=False).summary['status'])"
    )
    done = shell(sys.executable, "-c", script, env=PACKAGE)
    assert done.stdout.split() == ["InputError", "converged", "Error", "converged"] * 2
    assert done.stderr == ""


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_users_ksp_atol_is_respected_and_noted(ranks):
    view = run(*LEARN, "-ksp_atol", 1e-13, "-ksp_view", ranks=ranks).stdout
    assert set(re.findall(r"absolute=([^,]+)", view)) == {"1e-13"}
    assert worst_error(X, "out.h5") < 1e-5
    summary = learn("in.h5", "-ksp_atol", 100, ranks=ranks)
    assert worst_error(X, "out.h5") > 1e-3
    assert any("-ksp_atol" in note for note in summary["notes"])


def test_a_lone_run_neither_uses_open_mpis_shared_folder_nor_keeps_its_own():
    shared = Path("tmp", f"ompi.{os.uname().nodename.split('.')[0]}.{os.getuid()}")
    shared.mkdir(parents=True)
    changed = shared.stat().st_mtime_ns
    env = {"TMPDIR": os.path.abspath("tmp")}
    held = ENVIRONMENT | env | event("iteration", 1)
    with subprocess.Popen([PROGRAM, *LEARN], env=held) as first:
        try:
            await_true(Path("held").exists)
            learn("in.h5", output="other.h5", env=env)
            assert list(Path("tmp").iterdir()) == [shared]
        finally:
            Path("go").touch()
    assert first.returncode == 0
    assert shared.stat().st_mtime_ns == changed


@pytest.mark.skipif(IS_MPICH, reason="only Open MPI searches")
@pytest.mark.parametrize(
    ("variables", "searches"),
    [({}, False), ({"LSB_JOBNAME": "mine"}, True), ({"OMPI_MCA_btl": "self,vader"}, True)],
)
def test_mpirun_on_one_machine_skips_the_search_for_networks_unless_told(variables, searches):
    plain = {name: None for name in ENVIRONMENT if re.match("SLURM_|OMPI_MCA_(pml|btl)", name)}
    done = run(*LEARN, ranks=2, env=plain | variables | {"OMPI_MCA_pml_base_verbose": "10"})
    tried = set(re.findall(r"found loaded component (\w+)", done.stdout + done.stderr))
    assert tried > {"ob1"} if searches else tried == {"ob1"}
    assert worst_error(X, "out.h5") < 1e-5


@pytest.mark.parametrize(
    ("blas", "variables", "threads"),
    [
        ("mkl", {}, 1),
        ("mkl", {"OPENBLAS_NUM_THREADS": "8"}, 1),
        ("mkl", {"MKL_NUM_THREADS": "8"}, 8),
        ("blis", {}, 1),
        ("blis", {"OMP_NUM_THREADS": "8"}, 8),
        ("flexiblas", {}, 1),
        ("flexiblas", {"OPENBLAS_NUM_THREADS": "2"}, 2),
    ],
)
def test_one_blas_thread_unless_more_are_asked_for(blas, variables, threads):
    unset = {name: None for name in ENVIRONMENT if name.endswith("_NUM_THREADS")}
    library = "flexiblas" if blas == "flexiblas" else "blas"
    log = run(*LEARN, env=unset | variables | mock(library, blas=blas)).stderr
    assert f"threads at work: {threads}\n" in log
    assert "threads at the end: 8\n" in log
