"""Puts the machine's memory in the same state before every timed run.

A virtual machine may hand memory that has been free for a few seconds back to its host. The next
program to touch it then waits for the host, so its time depends on what ran just before it.
"""

import os
from pathlib import Path

import h5py
import numpy as np

# About the most that a timed program needs on the benchmark's inputs, on all ranks together.
BYTES_A_VALUE, BYTES_A_VERTEX = 32, 1500


def warm_memory(source: Path) -> None:
    """Touches and frees enough for a run on /X of `source`, but at most two thirds of all."""
    with h5py.File(source) as file:
        wanted = BYTES_A_VALUE * file["X"].size + BYTES_A_VERTEX * len(file["X"])
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    np.ones(min(wanted, installed * 2 // 3), np.uint8)
