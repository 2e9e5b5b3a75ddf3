"""A projection, not a measurement: the largest run of the benchmark, carried to a large cluster."""

import math

from common import Record

VERTICES = 100_000_000
RANKS = 1024
MEMORY = 4e9  # A rank's budget, in bytes.
# The network of bench/clock between nodes.
LATENCY = 2e-6
BANDWIDTH = 12.5e9 / 32
MULTIPLICATIONS_OF_ROUND = 3e10
GHOST_BYTES = 256  # A panel of the Y-step with its buffers.
SHORTLIST_BYTES = 24 * 52  # At most, for a copy of a vertex.


def project(runs: list[Record]) -> Record:
    """`runs` are one input on rising numbers of ranks. All rates are the last one's, with its
    waiting and its traffic, and the numbers of sweeps and iterations stay the same.

    The sweeps grow with the pairs for each rank, and all else with the vertices for each rank. On
    top of that comes the traffic of one full sweep, in which nothing is ruled out in blocks, and
    the latency of a message to every other rank in each exchange.
    """
    first, last = runs[0], runs[-1]
    signals = last["signals"]
    growth = VERTICES / last["vertices"]
    rows_growth = growth * last["ranks"] / RANKS
    sweeps = last["seconds"]["sweep"] * growth * rows_growth
    rest = (last["seconds"]["total"] - last["seconds"]["sweep"]) * rows_growth

    # The first run's memory is nearly all for its own vertices. The largest rank has the last run's
    # imbalance, and at worst a ghost for each of its pairs.
    rows = VERTICES / RANKS
    own = first["most"]["peak_memory"] * first["ranks"] / first["vertices"] * rows
    own *= last["most"]["candidates"] / last["mean"]["candidates"]
    held = last["empty_program"] + own + last["most"]["candidates"] * rows_growth * GHOST_BYTES
    # Teams keep copies in up to half of the spare memory, with half as many visitors.
    row_bytes = 12 * signals + 100
    copy_bytes = 1.5 * (row_bytes + SHORTLIST_BYTES)
    fewest_teams = VERTICES * copy_bytes / max((MEMORY - own) / 2, 1)
    teams = min(RANKS, max(math.sqrt(RANKS), fewest_teams))
    kept, visiting = VERTICES * row_bytes / teams, VERTICES * row_bytes * teams / RANKS
    rounds = VERTICES**2 / 2 / RANKS * signals / MULTIPLICATIONS_OF_ROUND
    exchanges = 2.5 * last["admm_iterations"] + last["iterations"] * signals / 2 + 2 * rounds
    seconds = {
        "sweeps": sweeps,
        "all other phases": rest,
        "the sweep's traffic": (kept + visiting) / BANDWIDTH,
        "latency": exchanges * RANKS * LATENCY / 4,
    }
    return {
        "label": f"projection from {last['timing']} times",
        "vertices": VERTICES,
        "signals": signals,
        "ranks": RANKS,
        "seconds": seconds | {"total": sum(seconds.values())},
        "sweep_bytes_of_a_rank": kept + visiting,
        "memory_of_largest_rank": held + VERTICES * copy_bytes / teams,
        "of_that_optional_copies": VERTICES * copy_bytes / teams,
    }
