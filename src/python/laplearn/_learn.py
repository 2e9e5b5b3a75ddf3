"""The function `learn`."""

import inspect
import os
import warnings
from typing import Any, Literal

from laplearn import _core
from laplearn._inputs import existing_path, is_path, mask_pairs, open_matrix, paths_in
from laplearn._progress import Progress
from laplearn._result import Result

Model = Literal["sigrep", "log-degree", "logdet", "correlation"]
_DEFAULTS = _core.learning_defaults | _core.reading_defaults


class ConvergenceWarning(UserWarning):
    """The run did not converge. The result is returned, with its status saying so."""


def _open(signals: Any, reading: dict[str, Any]) -> _core.Source:
    vertices = reading.get("vertices")
    if vertices not in (None, "rows", "columns"):
        raise _core.InputError(f"vertices is {vertices!r}, but must be 'rows' or 'columns'")
    paths = paths_in(signals)
    if not paths:
        given = [name for name in reading if name != "vertices" and reading[name] is not None]
        if given:
            raise _core.InputError(f"{', '.join(given)} can be given only when X is a path")
        return open_matrix(signals, vertices == "columns")
    if not isinstance(reading.get("columns"), str | None):
        reading["columns"] = ",".join(map(str, reading["columns"]))
    return _core.open_files([existing_path(path) for path in paths], reading)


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


def _open_everywhere(signals: Any, reading: dict[str, Any], comm: Any) -> _core.Source:
    """A failure on one rank is raised on all, so that none is left waiting."""
    if comm is None:
        return _open(signals, reading)
    try:
        source, failure = _open(signals, reading), None
    except (OSError, ValueError, TypeError) as error:
        failure = f"rank {comm.Get_rank()}: {error}"
    for message in comm.allgather(failure):
        if message is not None:
            raise _core.InputError(message)
    return source


def learn(
    X: Any, *, mask: Any = None, progress: bool | None = None, comm: Any = None, **options: Any
) -> Result:
    """Learn a graph from X: an array, a DataFrame or the path of a file, one vertex a row.
    The files of a list of paths are joined along the signals.

    The keywords are the options of `laplearn learn`, with `lambda_` for `--lambda`. Those from
    `dataset` to `skip_last` apply to files. Besides:

    mask: a file, a sparse or boolean matrix, or pairs of positions counting from 0.
    progress: whether to show progress on standard error. By default only a slow run does.
    comm: an mpi4py communicator. Every rank passes the same X, best as a path, and gets the whole
        result.

    Raises InputError, a ValueError, for bad data or options, and KeyboardInterrupt on Ctrl-C, after
    saving the checkpoint if there is one. Warns with ConvergenceWarning if it does not
    converge.
    """
    for name in options.keys() - _DEFAULTS.keys():
        raise TypeError(f"learn() got an unexpected keyword argument {name!r}")
    options = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in options.items()}
    reading = {name: options.pop(name) for name in _core.reading_defaults if name in options}
    options["mask"] = None if mask is None or is_path(mask) else mask_pairs(mask)
    handle = _handle(comm)
    source = _open_everywhere(X, reading, comm)
    shown = progress is not False and (comm is None or comm.Get_rank() == 0)
    listener = Progress(delay=0 if progress else 1) if shown else None
    mask_path = os.fspath(mask) if is_path(mask) else ""
    try:
        result = Result(_core.learn(source, options, mask_path, handle, listener))
    finally:
        if listener is not None:
            listener.close()
    if result.summary["status"] != "converged":
        message = "not converged after {iterations} iterations: {limit}".format(**result.summary)
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return result


def _signature() -> inspect.Signature:
    """With every keyword that the library declares, for help() and for completion."""
    written = inspect.signature(learn)
    first, *own, _ = written.parameters.values()
    declared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        for name, default in _DEFAULTS.items()
        if name not in written.parameters
    ]
    return written.replace(parameters=[first, *declared, *own])


learn.__signature__ = _signature()  # type: ignore[attr-defined]
