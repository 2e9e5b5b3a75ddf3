"""Submitting to the private SLURM of tests/cluster, and following the jobs."""

import os
import re
import shlex
from pathlib import Path

from harness import ROOT, shell
from mocks import await_true

SUBMIT = ROOT / "cluster" / "laplearn-submit"
CLUSTER = {name: value for name, value in os.environ.items() if name.startswith("OMPI_")}


def conda_copy():
    """The checkout that `./run test-cluster` has built through conda-forge."""
    return Path(os.environ["LAPLEARN_CONDA_COPY"])


def submit(*arguments, **env):
    done = shell(SUBMIT, *arguments, env=CLUSTER | env)
    return done.stdout.split()[-1]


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
