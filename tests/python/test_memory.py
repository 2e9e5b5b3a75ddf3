"""One rank that runs out of memory must not leave the others waiting."""

import sys

import pytest

from harness import BUILD, noise, save, shell

# The limit is set once the program has loaded, and the budget hides it from the estimate.
SCRIPT = """
import resource, sys
from mpi4py import MPI
import laplearn
comm = MPI.COMM_WORLD
laplearn.learn([[0, 1], [1, 3], [2, 2]], comm=comm)
if comm.rank == int(sys.argv[1]):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + int(sys.argv[2]) * 2**20,) * 2)
try:
    laplearn.learn("in.h5", degree=200, memory="100G", comm=comm, progress=False)
except laplearn.Error as error:
    assert comm.allgather(str(error)) == [str(error)] * comm.size
    sys.exit(str(error))
"""


@pytest.mark.parametrize(("ranks", "short", "megabytes"), [(2, 1, 4), (2, 0, 40), (3, 2, 60)])
def test_in_python(ranks, short, megabytes):
    save(noise(20_000, 60))
    command = ("mpirun", "-n", ranks, sys.executable, "-c", SCRIPT, short, megabytes)
    done = shell(*command, status=None, env={"PYTHONPATH": str(BUILD / "python")})
    assert done.returncode != 0
    assert "out of memory" in done.stderr.lower(), done.stderr


@pytest.mark.parametrize(("ranks", "megabytes"), [(2, 10), (3, 80)])
def test_in_a_cpp_program(ranks, megabytes):
    program = BUILD / "bin" / "laplearn_short_of_memory"
    done = shell("mpirun", "-n", ranks, program, megabytes, status=1)
    assert "out of memory" in done.stderr, done.stderr
