import json
import os
import sys
from pathlib import Path

import pytest

from harness import ROOT, shell


@pytest.mark.slow
def test_with_more_ranks_than_cores_the_benchmark_simulates_and_says_so():
    cores = sorted(os.sched_getaffinity(0))[:2]
    options = ("--ranks", 1, 3, "--vertices", 2000, "--signals", 8, "--output", ".")
    printed = shell(
        sys.executable,
        ROOT / "bench" / "scaling.py",
        *options,
        timeout=250,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    ).stdout
    assert "simulated" in printed
    found = json.loads(Path("scaling.json").read_text())
    assert {run["timing"] for run in found["runs"]} == {"simulated"}
    one, three = (run for run in found["runs"] if run["series"] == "strong")
    assert (one["sent"], one["collectives"]) == (0, 0)
    assert three["sent"] >= three["most"]["bytes_sent"] * 0.9 > 0
    assert ("clock_check" in found) == (len(cores) == 2)
    assert found["projection"]["memory_of_largest_rank"] > 100_000_000 / 1024 * 8 * 8 * 2
    assert Path("scaling.png").stat().st_size > 10_000
