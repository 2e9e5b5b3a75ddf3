"""The function `learn`."""

import os
import warnings
from collections.abc import Sequence
from typing import Any, Literal

from laplearn import _core
from laplearn._inputs import FilePath, existing_path, is_path, mask_pairs, open_matrix
from laplearn._progress import Progress
from laplearn._result import Result

Model = Literal["sigrep", "log-degree", "logdet", "correlation"]


class ConvergenceWarning(UserWarning):
    """The run ended at `max_iter`. The result is returned, with its status saying so."""


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _open(signals: Any, vertices: str, reading: dict[str, Any]) -> _core.Source:
    if vertices not in ("rows", "columns"):
        raise _core.InputError(f"vertices is {vertices!r}, but must be 'rows' or 'columns'")
    transpose = vertices == "columns"
    if not is_path(signals):
        given = [name for name, value in reading.items() if value is not None]
        if given:
            raise _core.InputError(f"{', '.join(given)} can be given only when X is a path")
        return open_matrix(signals, transpose)
    if not isinstance(reading["columns"], str | None):
        reading["columns"] = ",".join(map(str, reading["columns"]))
    options: dict[str, object] = {name: _text(value) for name, value in reading.items()}
    options.update(
        header=reading["header"],
        skip=reading["skip"] or 0,
        skip_last=reading["skip_last"],
        transpose=transpose,
    )
    return _core.open_file(existing_path(signals), options)


def _handle(comm: Any) -> int | None:
    if comm is None:
        return None
    from mpi4py import MPI

    theirs, ours = (
        text.split(",")[0].strip() for text in (MPI.Get_library_version(), _core.mpi_library())
    )
    if theirs != ours:
        raise _core.Error(f"mpi4py uses {theirs}, but laplearn was built with {ours}")
    return int(comm.py2f())


def _open_everywhere(
    signals: Any, vertices: str, reading: dict[str, Any], comm: Any
) -> _core.Source:
    """A failure on one rank is raised on all, so that none is left waiting."""
    if comm is None:
        return _open(signals, vertices, reading)
    try:
        source, failure = _open(signals, vertices, reading), None
    except (OSError, ValueError, TypeError) as error:
        failure = f"rank {comm.Get_rank()}: {error}"
    for message in comm.allgather(failure):
        if message is not None:
            raise _core.InputError(message)
    return source


def learn(
    X: Any,
    *,
    model: Model = "sigrep",
    alpha: float = 0.01,
    beta: float | None = None,
    degree: float | None = None,
    lambda_: float | None = None,
    threshold: float | None = None,
    mask: Any = None,
    tol: float = 1e-6,
    objective_tol: float | None = None,
    max_iter: int = 1000,
    accelerate: bool = True,
    y_solver: Literal["cg", "cholesky"] = "cg",
    petsc_options: Sequence[str] = (),
    keep_signals: bool = True,
    memory: int | str | None = None,
    missing: Literal["stop", "drop-vertices", "drop-signals"] = "stop",
    standardize: Literal["vertices", "signals"] | None = None,
    merge_duplicates: bool = False,
    checkpoint: FilePath | None = None,
    checkpoint_every: float = 600,
    resume: bool = False,
    vertices: Literal["rows", "columns"] = "rows",
    dataset: str | None = None,
    signal_axis: int | str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    names: str | int | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    skip_last: int | None = None,
    progress: bool | None = None,
    comm: Any = None,
) -> Result:
    """Learn a graph from X: an array, a DataFrame or the path of a file, one vertex a row.

    The keywords are the options of `laplearn learn`, with `lambda_` for `--lambda`. Those from
    `dataset` to `skip_last` apply to files. Besides:

    mask: a file, a sparse or boolean matrix, or pairs of positions counting from 0.
    progress: whether to show progress on standard error. By default only a slow run does.
    comm: an mpi4py communicator. Every rank passes the same X, best as a path, and gets the whole
        result.

    Raises InputError, a ValueError, for bad data or options, and KeyboardInterrupt on Ctrl-C, after
    saving the checkpoint if there is one. Warns with ConvergenceWarning at `max_iter`.
    """
    reading = {
        "dataset": dataset,
        "signal_axis": signal_axis,
        "columns": columns,
        "header": header,
        "names": names,
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
        "skip": skip,
        "skip_last": skip_last,
    }
    options: dict[str, object] = {
        "model": model,
        "alpha": alpha,
        "beta": beta,
        "degree": degree,
        "lambda_": lambda_,
        "threshold": threshold,
        "mask": None if mask is None or is_path(mask) else mask_pairs(mask),
        "tol": tol,
        "objective_tol": objective_tol,
        "max_iter": max_iter,
        "accelerate": bool(accelerate),
        "y_solver": y_solver,
        "petsc_options": petsc_options,
        "keep_signals": bool(keep_signals),
        "memory": _text(memory),
        "missing": missing,
        "standardize": standardize or "none",
        "merge_duplicates": bool(merge_duplicates),
        "checkpoint": "" if checkpoint is None else os.fspath(checkpoint),
        "checkpoint_every": checkpoint_every,
        "resume": bool(resume),
    }
    handle = _handle(comm)
    source = _open_everywhere(X, vertices, reading, comm)
    shown = progress is not False and (comm is None or comm.Get_rank() == 0)
    listener = Progress(delay=0 if progress else 1) if shown else None
    mask_path = os.fspath(mask) if is_path(mask) else ""
    try:
        result = Result(_core.learn(source, options, mask_path, handle, listener))
    finally:
        if listener is not None:
            listener.close()
    if result.summary["status"] != "converged":
        message = f"not converged after {result.summary['iterations']} iterations; raise max_iter"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return result
