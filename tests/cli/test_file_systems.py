"""Writing on other people's file systems, which tests/mocks/file_system.cpp stands in for."""

import fcntl
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD, ENVIRONMENT, PROGRAM, all_ranks, learn, noise, read, run, save, shell
from mocks import await_true, event, mock
from optimality import worst_error

# Open MPI locks this way when it finds itself on NFS.
LOCKING_MPI = {"OMPI_MCA_fs_ufs_lock_algorithm": "2"}
WIDE = noise(31, 9000)


def drafts():
    return {file.name for file in Path().glob(".laplearn-*")}


@all_ranks
@pytest.mark.parametrize(
    ("fs", "hdf5"),
    [
        ("nfs", ""),
        ("nfs", "TRUE"),
        ("plain", "BEST_EFFORT"),
        ("lockless", ""),
        ("lockless", "TRUE"),
    ],
)
def test_results_and_checkpoints_are_written_whatever_the_locks(fs, hdf5, ranks):
    env = (
        mock("file_system", fs=fs) | LOCKING_MPI | ({"HDF5_USE_FILE_LOCKING": hdf5} if hdf5 else {})
    )
    options = (save(WIDE), "--memory", "4M", "--checkpoint", "state.h5", "--resume")
    learn(*options, "--max-iter", 1, status=3, ranks=ranks, env=env, timeout=60)
    assert learn(*options, ranks=ranks, env=env, timeout=60)["resumed_after"] == 1
    assert worst_error(WIDE, "out.h5") < 1e-5
    assert sorted(os.listdir()) == ["in.h5", "out.h5", "state.h5"]


def test_the_root_writes_names_and_empty_shares_where_there_are_no_locks():
    Path("in.csv").write_text("name,x,y\nfirst,0,1\nsecond one,1,3\nc,5,2\n")
    learn("in.csv", ranks=4, env=mock("file_system", fs="lockless") | LOCKING_MPI)
    assert read("vertices/name") == ["first", "second one", "c"]
    assert worst_error(np.array([[0.0, 1], [1, 3], [5, 2]]), "out.h5") < 1e-5


@pytest.mark.parametrize(
    ("fs", "hdf5", "complaint"),
    [
        ("nfs", "TRUE", ""),
        ("lockless", "BEST_EFFORT", ""),
        ("lockless", "TRUE", "set HDF5_USE_FILE_LOCKING=FALSE"),
    ],
)
def test_the_library_keeps_its_hosts_locking(fs, hdf5, complaint):
    script = (
        "import laplearn; laplearn.learn([[0], [1], [3]], checkpoint='state.h5').save('out.h5')"
    )
    env = mock("file_system", fs=fs) | {"HDF5_USE_FILE_LOCKING": hdf5}
    env["PYTHONPATH"] = str(BUILD / "python")
    assert complaint in shell(sys.executable, "-c", script, env=env, status=bool(complaint)).stderr
    assert sorted(os.listdir()) == ([] if complaint else ["out.h5", "state.h5"])


@pytest.mark.parametrize("fs", ["lossy", "readonly"])
@pytest.mark.parametrize("command", [("learn", "in.h5"), ("generate",)])
def test_a_site_that_cannot_write_is_found_before_computing(command, fs):
    save(noise(50, 4))
    log = run(*command, "-o", "out.h5", ranks=2, env=mock("file_system", fs=fs), status=1).stderr
    assert log.count("laplearn: error: cannot write out.h5") == 1
    assert "objective" not in log
    assert os.listdir() == ["in.h5"]


@pytest.mark.parametrize("fs", ["plain", "nfs", "lockless"])
@pytest.mark.parametrize("host", ["", "another-node"])
def test_a_live_draft_stays_and_an_abandoned_one_goes(fs, host):
    here = mock("file_system", fs=fs)
    held = ENVIRONMENT | event("commit", 1, "file_system", fs=fs, host=host)
    command = [PROGRAM, "learn", save(noise(30, 4)), "-o", "out.h5"]
    with subprocess.Popen(command, env=held) as writer:
        try:
            await_true(Path("held").exists)
            live = drafts()
            learn("in.h5", env=here)
            assert drafts() == live != set()
        finally:
            writer.send_signal(signal.SIGKILL)
        os.waitid(os.P_PID, writer.pid, os.WEXITED | os.WNOWAIT)  # Dead, but not yet collected.
        learn("in.h5", env=here)
    if host and not any(name.endswith(".lock") for name in live):
        # Nothing can tell whether that writer lives, until a day has passed.
        assert drafts() == live
        for name in live:
            os.utime(name, (time.time() - 90_000,) * 2)
        learn("in.h5", env=here)
    assert drafts() == set()


def test_the_nfs_server_itself_sees_that_a_clients_draft_lives():
    draft = Path(".laplearn-0123456789abcdef-77-88-0123abcd")
    draft.touch()
    with open(f"{draft}.lock", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)  # What any lock of a client becomes on the server.
        learn(save(noise(30, 4)))
    assert draft.exists()


def test_only_drafts_are_cleared_and_those_of_the_first_release_too():
    others = {".laplearn-notes", ".laplearn-1-2", ".laplearn-"}
    for name in (*others, ".laplearn-0123abcd-89abcdef"):
        Path(name).touch()
        os.utime(name, (0, 0))
    learn(save(noise(30, 4)))
    assert drafts() == others


def test_a_path_that_mpi_cannot_take_is_written_though_few_files_may_be_open():
    x = noise(40, 5)
    command = ("mpirun", "-n", 2, PROGRAM, "learn", save(x), "-o", "a:b/out.h5")
    os.mkdir("a:b")
    shell("sh", "-c", 'ulimit -n 256; exec "$@"', "sh", *command)
    assert worst_error(x, "a:b/out.h5") < 1e-5
