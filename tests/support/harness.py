"""Running the built command as a user would."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse.linalg

from optimality import read_laplacian
from shared_cores import SHARED_CORES

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
PROGRAM = BUILD / "bin" / "laplearn"
REAL_DATA = Path(os.environ.get("LAPLEARN_DATA", ROOT.parent / "shared" / "data"))
IS_MPICH = "HYDRA" in subprocess.getoutput("mpirun --version")
IS_CONDA = (BUILD / "route").exists()
# For more ranks than cores, and for a quick start.
QUICK = {
    "UCX_MEM_EVENTS": "n",
    "LD_PRELOAD": str(BUILD / "lib" / "libmock_yielding.so") * IS_MPICH,
}
ENVIRONMENT = (
    os.environ
    | QUICK
    | SHARED_CORES
    | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
)
# A rank's number, for a shell that Open MPI's or MPICH's mpirun has started.
RANK = "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}"
all_ranks = pytest.mark.parametrize("ranks", [1, 2, 3])


def cached(name):
    """A setting of the build under test."""
    return re.search(rf"^{name}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]


def shell(*command, status=0, timeout=120, env=None, **options):
    """`env` adds to the environment, and None as a value takes a variable out of it."""
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
        env={name: text for name, text in (ENVIRONMENT | (env or {})).items() if text is not None},
        **options,
    )
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def run(*arguments, ranks=1, status=0, **options):
    """Runs laplearn, and requires `status` of every rank, or else the same one."""
    if ranks == 1:
        return shell(PROGRAM, *arguments, status=status, **options)
    with tempfile.TemporaryDirectory() as folder:
        record = f'"$@"; echo $? > {folder}/{RANK}'
        done = shell(
            "mpirun", "-n", ranks, "sh", "-c", record, "sh", PROGRAM, *arguments, **options
        )
        statuses = [int(file.read_text()) for file in Path(folder).iterdir()]
    assert statuses == [statuses[0] if status is None else status] * ranks, (
        done.stdout + done.stderr
    )
    done.returncode = statuses[0]
    return done


def learn(source, *arguments, output="out.h5", **options):
    """Returns the summary."""
    return json.loads(run("learn", source, "-o", output, "--json", *arguments, **options).stdout)


def refused(*arguments, **options):
    """Requires exit 2 with one message and no noise, and returns the message."""
    done = run(*arguments, status=2, **options)
    messages = [line for line in done.stderr.splitlines() if line.startswith("laplearn: error: ")]
    assert len(messages) == 1, done.stderr
    assert "HDF5-DIAG" not in done.stderr
    assert "PETSC ERROR" not in done.stderr
    return messages[0]


def learn_refused(source, *arguments, **options):
    before = set(os.listdir())
    message = refused("learn", source, "-o", "refused.h5", *arguments, **options)
    assert set(os.listdir()) == before
    return message


def noise(rows, columns, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, columns))


def save(x, path="in.h5", name="X", **options):
    with h5py.File(path, "a") as file:
        file.create_dataset(name, data=x, **options)
    return path


def read(name, path="out.h5"):
    with h5py.File(path) as file:
        return file[name].asstr()[:].tolist() if file[name].dtype.kind == "S" else file[name][:]


def difference(path, other):
    """Between the Laplacians of two files, relative to the second."""
    a, b = read_laplacian(path), read_laplacian(other)
    return scipy.sparse.linalg.norm(a - b) / scipy.sparse.linalg.norm(b)


def distance_from(dense, path="out.h5"):
    """Of a file's Laplacian from a dense one, relative to that."""
    return np.linalg.norm(read_laplacian(path).toarray() - dense) / np.linalg.norm(dense)


def real_file(name):
    if not (REAL_DATA / name).exists():
        pytest.skip("the real data are absent; LAPLEARN_DATA names their folder")
    return REAL_DATA / name


def on_small_disk(size, *command):
    """Runs a command with a disk of `size` at ./disk, which starts as a copy of ./before and is
    copied to ./after. Skips where mounting is not allowed."""
    os.mkdir("disk")
    mount = f"mount -t tmpfs -o size={size} tmpfs disk"
    if (
        not shutil.which("unshare")
        or shell("unshare", "-rm", "sh", "-c", mount, status=None).returncode
    ):
        pytest.skip("cannot mount a small disk here")
    script = f'{mount} && cp -a before/. disk && "$@"; status=$?; cp -a disk after; exit $status'
    return shell("unshare", "-rm", "sh", "-c", script, "sh", *command, status=None)
