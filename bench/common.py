"""What the benchmarks share: running the built command, and saving what was measured."""

import argparse
import json
import os
import re
import subprocess
import time
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ROOT / "build" / "bin" / "laplearn"
Record = dict[str, Any]


def parser_for(description: str | None, name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    default = ROOT / "build" / "bench" / name
    parser.add_argument("--output", type=Path, default=default, help="the folder for the results")
    return parser


def call(*command: object, env: dict[str, str] | None = None) -> str:
    """Returns what the command prints, and ends the benchmark if it fails."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | (env or {}))
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(words)} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def command(*arguments: object, ranks: int = 1, program: Path = PROGRAM) -> str:
    return call(*(["mpirun", "-n", ranks] if ranks > 1 else []), program, *arguments)


def generate(path: Path, vertices: int, signals: int) -> Path:
    command("generate", "-n", vertices, "-p", signals, "-o", path, ranks=2)
    return path


def learn(
    source: Path, output: Path, *options: object, ranks: int = 2, program: Path = PROGRAM
) -> Record:
    """The summary, with the seconds of the whole process as "wall"."""
    start = time.perf_counter()
    summary = json.loads(
        command("learn", source, "-o", output, "--json", *options, ranks=ranks, program=program)
    )
    return dict(summary, wall=time.perf_counter() - start)


def machine() -> Record:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "processor": model[1] if model else "unknown",
        "cores": os.cpu_count(),
        "program": command("--version").strip(),
    }


def save_json(path: Path, results: Record) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"machine": machine(), **results}, indent=1, default=float) + "\n")


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=100, layout="constrained")
