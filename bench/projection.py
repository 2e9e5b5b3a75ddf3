"""A projection, not a measurement: counts of work, carried to a large cluster by a model."""

import math

from common import Record

VERTICES = 10_000_000
RANKS = 1024
LATENCY = 2e-6  # Seconds a message.
BANDWIDTH = 12.5e9 / 32  # Bytes a second a rank: 100 Gbit/s, shared by the 32 ranks of a node.
PARCEL_ROWS = 1024  # An eighth of a rank's rows, in whole tiles.


def project(runs: list[Record]) -> Record:
    """`runs` are one input on rising numbers of ranks. The first should have a core for each.

    Arithmetic goes at the first run's rates, with its numbers of sweeps and iterations. Traffic is
    the worst case: the other end of every pair is a ghost of its own, each halo exchange has a
    message for half of the ranks, and nothing overlaps with arithmetic.
    """
    first, last = runs[0], runs[-1]
    signals, rows = first["signals"], VERTICES / RANKS
    growth = VERTICES / first["vertices"]
    sweeping = first["seconds"]["seed"] + first["seconds"].get("sweep", 0)
    sweeps = first["mean"]["pairs_swept"] * first["ranks"] / math.comb(first["vertices"], 2)

    ghosts = last["mean"]["candidates"] * last["ranks"] / last["vertices"] * rows
    edges = 10 * rows
    ring = math.ceil(sweeps) * VERTICES / 2 * (12 * signals + 40)
    distances = (first["iterations"] + first["sweeps"]) * ghosts * 8 * signals
    products = 3 * first["iterations"]  # Of the matrix with a panel, in the Y-steps.
    admm_exchanges = 2.4 * first["admm_iterations"]
    sent = ring + distances + products * edges * 8 * signals + admm_exchanges * ghosts * 8

    exchanges = admm_exchanges + (products + first["iterations"] + first["sweeps"]) * signals / 8
    rounds = math.ceil(sweeps) * RANKS / 2 * rows / PARCEL_ROWS
    messages = exchanges * RANKS / 2 + rounds * (5 + 2 * math.log2(RANKS))
    seconds = {
        "sweeps": sweeping * first["ranks"] * growth**2 / RANKS,
        "other arithmetic": (first["seconds"]["total"] - sweeping)
        * first["ranks"]
        * growth
        / RANKS,
        "bandwidth": sent / BANDWIDTH,
        "latency": messages * LATENCY,
    }
    own = first["most"]["peak_memory"] * first["ranks"] / first["vertices"] * rows
    return {
        "label": "projection",
        "vertices": VERTICES,
        "signals": signals,
        "ranks": RANKS,
        "latency": LATENCY,
        "bandwidth_a_rank": BANDWIDTH,
        "seconds": seconds | {"total": sum(seconds.values())},
        "bytes_sent_a_rank": sent,
        "memory_a_rank": last["empty_program"] + own + ghosts * 2 * 64,
    }
