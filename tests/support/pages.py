"""The manual's pages, and running the snippets in them."""

import os
import re
import sys
from pathlib import Path

from harness import BUILD, ROOT, shell

PAGES = {page.stem: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These install or take long, so tests/install and the benchmarks are what really run them.
STAND_INS = {
    "run": f"""{ROOT}/run help | grep -q "^  $1 " && [[ $1 != bench || -f {ROOT}/bench/$2.py ]]""",
    "pip": """shift; python -c 'import importlib.metadata as m, sys
list(map(m.version, sys.argv[1:]))' "$@" """,
    "sbatch": "SLURM_JOB_ID=1 SLURM_NTASKS=2 SLURM_ARRAY_TASK_ID=0 LAPLEARN_LAUNCHER=mpirun bash",
    "srun": 'while [[ $1 == -* ]]; do shift; done; (($# == 0)) || exec mpirun -n 2 "$@"',
}
BUILT = (BUILD / "bin", ROOT / "cluster", Path(sys.executable).parent)
ONLY_SYNTAX = {"install"}


def snippets(name):
    """Each one's language and text."""
    return FENCE.findall(PAGES[name].read_text())


def prose(name):
    return FENCE.sub("", PAGES[name].read_text())


def _surroundings(programs, packages):
    for name, body in STAND_INS.items():
        Path(name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        os.chmod(name, 0o755)
    folders = [os.getcwd(), *programs]
    return {
        "PATH": ":".join([*map(str, folders), os.environ["PATH"]]),
        "PYTHONPATH": str(packages),
        "MPLBACKEND": "agg",
        # Compiling scanpy's loops would take longer than running them.
        "NUMBA_DISABLE_JIT": "1",
    }


def run_page(name, programs=BUILT, packages=BUILD / "python"):
    """Returns what it printed. All its Python runs as one script, where the first snippet is."""
    env, printed = _surroundings(programs, packages), ""
    python = "\n".join(text for language, text in snippets(name) if language == "python")
    for language, text in snippets(name):
        if language == "sh":
            only_read = ["-n"] * (name in ONLY_SYNTAX)
            printed += shell("bash", "-e", *only_read, "-c", text, env=env).stdout
        elif language == "python" and python:
            printed += shell("python", "-c", python, env=env, timeout=280).stdout
            python = ""
    return printed
