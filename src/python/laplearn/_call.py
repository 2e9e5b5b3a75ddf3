"""What `learn`, `scan` and `windows` have in common."""

import inspect
import os
import warnings
from collections.abc import Callable, Collection
from typing import Any

from laplearn import _core
from laplearn._inputs import existing_path, is_path, mask_pairs, open_matrix, paths_in
from laplearn._prior import prior_pairs
from laplearn._progress import Progress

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


class Call:
    """A function's input and keywords, as the library takes them."""

    def __init__(
        self, name: str, signals: Any, options: dict[str, Any], progress: bool | None, comm: Any
    ) -> None:
        for key in options.keys() - _DEFAULTS.keys():
            raise TypeError(f"{name}() got an unexpected keyword argument {key!r}")
        options = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in options.items()}
        reading = {key: options.pop(key) for key in _core.reading_defaults if key in options}
        self.mask_path = options.pop("mask") if is_path(options.get("mask")) else ""
        self.prior_path = options.pop("prior") if is_path(options.get("prior")) else ""
        if options.get("mask") is not None:
            options["mask"] = mask_pairs(options["mask"])
        self.handle = _handle(comm)
        self.source = _open_everywhere(signals, reading, comm)
        if options.get("prior") is not None:
            options["prior"] = prior_pairs(options["prior"], self.source)
        self.options = options
        shown = progress is not False and (comm is None or comm.Get_rank() == 0)
        self.listener = Progress(delay=0 if progress else 1) if shown else None

    def __enter__(self) -> "Call":
        return self

    def __exit__(self, *exception: object) -> None:
        if self.listener is not None:
            self.listener.close()


def warn_unless_converged(summaries: list[dict[str, Any]], part: str = "") -> None:
    """Of the first that has not. `part` is what each summary is of, if there can be several."""
    for number, summary in enumerate(summaries):
        if summary["status"] != "converged":
            message = "not converged after {iterations} iterations: {limit}".format(**summary)
            where = f"{part} {number}: " if part else ""
            warnings.warn(where + message, ConvergenceWarning, stacklevel=3)
            return


def show_keywords(function: Callable[..., Any], but: Collection[str] = ()) -> None:
    """Puts the library's keywords in a signature, for help() and for completion."""
    written = inspect.signature(function)
    *own, _ = written.parameters.values()
    declared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        for name, default in _DEFAULTS.items()
        if name not in written.parameters and name not in but
    ]
    function.__signature__ = written.replace(parameters=[*own, *declared])  # type: ignore[attr-defined]
