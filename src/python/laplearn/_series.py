"""Many graphs from one input: over a grid of parameters, or for windows of the signals."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from laplearn import _core
from laplearn._analysis import as_arrays
from laplearn._call import Call, show_keywords, warn_unless_converged
from laplearn._inputs import FilePath, is_path
from laplearn._result import Result

if TYPE_CHECKING:
    import pandas as pd

_COUNTS = ("window", "first_signal", "last_signal", "edges", "components", "isolated", "iterations")
_TYPES = dict.fromkeys(_COUNTS, "int64") | {"converged": "bool"}


def _table(rows: list[list[tuple[str, float]]]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(map(dict, rows))
    return table.astype({name: kind for name, kind in _TYPES.items() if name in table})


def _values(name: str, given: ArrayLike | None) -> list[float]:
    if given is None:
        return []
    if not np.size(given):
        raise _core.InputError(f"{name} has no values")
    return [float(value) for value in np.ravel(given)]


def scan(
    X: Any,
    *,
    alpha: ArrayLike = 0.01,
    beta: ArrayLike | None = None,
    ratio: ArrayLike | None = None,
    degree: ArrayLike | None = None,
    holdout: float | None = None,
    truth: Any = None,
    prune: float = 1e-4,
    n_jobs: int | None = None,
    progress: bool | None = None,
    comm: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Learn at each `alpha` and each `beta`, `ratio` (beta / alpha) or `degree`, and return the
    table of `laplearn scan`. The other keywords are those of `learn`.

    holdout: a share of the signals to leave out, and to predict for the column `holdout_error`.
    truth: a file, a Result or a matrix to score each graph against.

    The table's `attrs` have each row's "notes", and the "held_out_signals".
    """
    lists = {
        "alpha": 0.01 if alpha is None else alpha,
        "beta": beta,
        "ratio": ratio,
        "degree": degree,
    }
    grid = {name: _values(name, given) for name, given in lists.items()}
    if truth is not None:
        truth = os.fspath(truth) if is_path(truth) else as_arrays(truth)
    call = Call("scan", X, options, progress, n_jobs, comm)
    points, held_out = call.run({**grid, "holdout": holdout, "prune": prune}, truth)
    summaries = [json.loads(summary) for _, summary in points]
    warn_unless_converged(summaries, "row")
    table = _table([row for row, _ in points])
    table.attrs = {"notes": [one["notes"] for one in summaries], "held_out_signals": held_out}
    return table


class Windows(list[Result]):
    """A Result for each window."""

    @property
    def table(self) -> pd.DataFrame:
        """Each window's signals, edges and change from the one before."""
        return _table([result._core.window_row for result in self])


def windows(
    X: Any,
    width: int,
    step: int | None = None,
    coupling: float = 0.0,
    *,
    output: FilePath | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    comm: Any = None,
    **options: Any,
) -> Windows:
    """Learn a graph for each window of `width` signals. They start `step` apart, by default side by
    side, and `coupling` ties each graph to the next. All share one beta, so `degree` is met on
    average. The other keywords are those of `learn`.

    output: a folder for the result files. The signals are then left there, and `resume=True`
        continues a run that was stopped.
    """
    cuts: dict[str, object] = {"width": width, "step": step, "coupling": coupling}
    call = Call("windows", X, options, progress, n_jobs, comm)
    origin = call.opened.origin()
    found = call.run(cuts, None if output is None else os.fspath(output))
    rows = [dict(core.window_row) for core in found]
    results = Windows(
        Result(core, origin.window(int(row["first_signal"]), int(row["last_signal"])))
        for core, row in zip(found, rows, strict=True)
    )
    warn_unless_converged([result.summary for result in results], "window")
    return results


show_keywords(scan, ("lambda_", "threshold", "checkpoint", "checkpoint_every", "resume"))
show_keywords(windows, ("lambda_", "threshold", "prior", "prior_weight"))
