"""Runs that start ranks of their own, watched for what they leave behind."""

import contextlib
import os
import re
import subprocess
from pathlib import Path

from harness import BUILD, QUICK
from mocks import await_true


def plain_environment():
    """A user's, with no settings for MPI, and with a mark and a temporary folder of this test."""
    Path("temporary files").mkdir(exist_ok=True)
    return (
        {
            name: value
            for name, value in os.environ.items()
            if "_MCA_" not in name and "OMPI" not in name
        }
        | QUICK
        | {
            "TMPDIR": os.path.abspath("temporary files"),
            "TEST_MARK": os.getcwd(),
            "PYTHONPATH": str(BUILD / "python"),
        }
    )


def processes():
    """The environment of each living process that has this test's mark."""
    found = {}
    for file in Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            variables = file.read_text(errors="replace").split("\0")
            if f"TEST_MARK={os.getcwd()}" in variables:
                found[int(file.parent.name)] = variables
    return found


def rank_process(rank):
    signs = {f"OMPI_COMM_WORLD_RANK={rank}", f"PMI_RANK={rank}"}
    (found,) = [pid for pid, variables in processes().items() if signs & set(variables)]
    return found


def left_behind(shared=()):
    files = [*Path("temporary files").iterdir(), *Path().glob(".laplearn-*")]
    return [*processes(), *files, *filter(os.path.exists, shared)]


def start(*command, env=None, **options):
    """In a group of its own, as a shell's job is, and with Ctrl-C not ignored."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen(
        ["env", "--default-signal", *map(str, command)],
        env=plain_environment() | (env or {}),
        text=True,
        start_new_session=True,
        **pipes,
    )


def finish(job, status=0, shared=()):
    """Returns standard output and standard error."""
    output, errors = job.communicate(timeout=120)
    assert job.returncode == status, errors
    assert not (left := left_behind(shared)), left
    return output, errors


def await_held(job):
    """Until the mock holds the first rank. Returns the files of the ranks' shared memory."""
    await_true(lambda: os.path.exists("held") or job.poll() is not None)
    assert job.poll() is None, job.communicate()
    maps = "".join(Path(f"/proc/{pid}/maps").read_text() for pid in processes())
    of_openmp = (f"/dev/shm/__KMP_REGISTERED_LIB_{pid}_{os.getuid()}" for pid in processes())
    return {*re.findall(r"/dev/shm/\S+", maps), *of_openmp}
