"""A projection, not a measurement: counts of work, carried to a large cluster by a model."""

from common import Record

VERTICES = 10_000_000
RANKS = 1024
LATENCY = 2e-6  # Seconds a message.
BANDWIDTH = 12.5e9 / 32  # Bytes a second a rank: 100 Gbit/s, shared by the 32 ranks of a node.
ROUND_BYTES = 8 << 20  # Of the rows that visit all ranks in one round of a sweep.


def project(runs: list[Record]) -> Record:
    """`runs` are one input on rising numbers of ranks. The first should have a core for each.

    Arithmetic goes at the first run's rates, with its numbers of sweeps and iterations, and ranks
    wait for each other as much as in the last run. Traffic is the worst case: the other end of
    every pair is a ghost of its own, each halo exchange has a message for half of the ranks, and
    nothing overlaps with arithmetic.
    """
    first, last = runs[0], runs[-1]
    signals, rows = first["signals"], VERTICES / RANKS
    growth = VERTICES / first["vertices"]
    sweeps = first["seconds"]["sweep"] * first["ranks"] * growth**2 / RANKS
    other = first["seconds"]["total"] - first["seconds"]["sweep"]
    other *= first["ranks"] * growth / RANKS

    ghosts = last["mean"]["candidates"] * last["ranks"] / last["vertices"] * rows
    edges = 10 * rows
    visitors = VERTICES * (12 * signals + 80)  # Of the one full sweep.
    distances = (first["iterations"] + first["sweeps"]) * ghosts * 8 * signals
    products = 3 * first["iterations"]  # Of the matrix with a panel, in the Y-steps.
    admm_exchanges = 2.4 * first["admm_iterations"]
    sent = visitors + distances + products * edges * 8 * signals + admm_exchanges * ghosts * 8

    exchanges = admm_exchanges + (products + first["iterations"] + first["sweeps"]) * signals / 8
    messages = (exchanges / 2 + 4 * visitors / ROUND_BYTES) * RANKS
    seconds = {
        "sweeps": sweeps,
        "other arithmetic": other,
        "waiting": sweeps * last["awaited"] / last["mean"]["pairs_swept"]
        + other * (last["imbalance"]["candidates"] - 1),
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
