"""The summary and the certificate in plain words. Everything here is plain text."""

import math

import numpy as np

from laplearn import Result


def verdict(result: Result) -> str:
    summary = result.summary
    if summary["status"] != "converged":
        limit = summary["limit"] or "the graph was still changing"
        return f"Not converged after {summary['iterations']:,} iterations: {limit}."
    if summary["model"] == "correlation":
        return "Complete: every pair of vertices was compared with the threshold."
    return f"Converged after {summary['iterations']:,} iterations."


def certificate(result: Result) -> str:
    summary = result.summary
    if summary["model"] == "correlation":
        return (
            f"An edge joins two vertices whose correlation is above {summary['threshold']:.4g}. "
            "Nothing is optimised, so there is no gap to certify."
        )
    if summary["gap"] is None:
        return "The run ended too far from the optimum to have a certificate."
    gap = max(summary["gap"], 0.0)
    if summary["model"] == "logdet":
        return f"The duality gap is {gap:.1e}: no graph has an objective lower by more than that."
    vertices = summary["vertices"]
    pairs = "the pairs that the mask allows"
    if not result.options["mask"]:
        pairs = f"all {vertices * (vertices - 1) // 2:,} pairs of vertices"
    if summary["coupling"]:
        pairs += " in all windows together"
    caveat = (
        "Signals and graph are improved in turn, until neither can improve on its own. "
        "That does not prove that no other pair of them is better."
    )
    if summary["model"] == "balanced":
        off = float(np.abs(result.laplacian.diagonal() - 1).max())
        return (
            f"The duality gap of the last graph step, over {pairs}, is {gap:.1e}: no graph has an "
            f"objective lower by more than that for the smoothed signals. Each vertex's weights "
            f"sum to 1 within {off:.0e}. {caveat}"
        )
    # For log-degree the gap bounds the weights, and for sigrep all of L.
    matrix = result.laplacian if summary["model"] == "sigrep" else result.adjacency
    bound = math.sqrt(gap) / float(np.linalg.norm(matrix.data))
    return (
        f"The duality gap of the last graph step, over {pairs}, is {gap:.1e}. That proves that "
        f"this graph differs from the best one for the smoothed signals by at most {bound:.1e} of "
        f"its size. {caveat}"
    )


def facts(result: Result) -> list[tuple[str, str]]:
    summary = result.summary
    keys = (
        "alpha",
        "beta",
        "lambda",
        "threshold",
        "diagonal_shift",
        "prior_weight",
        "coupling",
        "min_degree",
    )
    settings = [f"{key.replace('_', ' ')} {summary[key]:.4g}" for key in keys if summary[key]]
    if result.options["standardize"] != "none":
        settings.append(f"standardised {result.options['standardize']}")
    if period := result.options.get("anomalies"):
        settings.append(f"anomalies of period {period}")
    if result.options.get("per_file"):
        settings.append("each file's own levels subtracted")
    rows = [
        ("Data", f"{summary['vertices']:,} vertices × {summary['signals']:,} signals"),
        ("Model", ", ".join([summary["model"], *settings])),
        ("Edges", f"{summary['edges']:,}, a mean of {summary['mean_degree']:.1f} at a vertex"),
        (
            "Components",
            f"{summary['components']:,}, of which {summary['isolated']:,} are isolated vertices",
        ),
    ]
    if selected := result.options.get("select"):
        rows.append(("Selected", "; ".join(selected)))
    if summary["window"] is not None:
        span = "{window}, of signals {first_signal:,} to {last_signal:,}".format(**summary)
        rows.append(("Window", span))
    removed = {
        "empty_vertices": "vertices with no values",
        "incomplete_vertices": "vertices with missing values",
        "constant_vertices": "constant vertices",
        "merged_vertices": "duplicates, merged",
        "dropped_signals": "signals with missing values",
    }
    if left_out := [f"{summary[key]:,} {text}" for key, text in removed.items() if summary[key]]:
        rows.append(("Left out", "; ".join(left_out)))
    if summary["filled_values"]:
        rows.append(("Filled", f"{summary['filled_values']:,} missing values, by inference"))
    cost = (
        f"{summary['seconds']['total']:.3g} s and {summary['peak_memory'] / 2**20:,.0f} MiB a rank"
    )
    rows.append(("Cost", f"{cost}; ranks: {len(summary['ranks'])}"))
    return rows + [("Note", note) for note in summary["notes"]]
