"""Puts the machine's memory in the same state before every timed run.

A virtual machine may hand memory that has been free for a few seconds back to its host. The next
program to touch it then waits for the host, so its time depends on what ran just before it.
"""

import os
from pathlib import Path

import numpy as np

# About the most that a timed program needs on the benchmarks' inputs.
TIMES_THE_FILE, BYTES_A_RANK = 16, 100_000_000


def warm_memory(source: Path, ranks: int = 2) -> None:
    """Touches and frees enough for a run on `source`, but at most two thirds of all."""
    wanted = TIMES_THE_FILE * source.stat().st_size + BYTES_A_RANK * ranks
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    np.ones(min(wanted, installed * 2 // 3), np.uint8)
