"""What `learn`, `scan` and `windows` have in common."""

import contextlib
import inspect
import operator
import os
import warnings
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from laplearn import _core
from laplearn._inputs import is_path
from laplearn._jobs import run_on_ranks
from laplearn._pairs import mask_pairs, prior_pairs
from laplearn._progress import listener_for
from laplearn._sources import Opened, native_files, open_signals, take_reading_options

_DEFAULTS = _core.learning_defaults | _core.reading_defaults


class ConvergenceWarning(UserWarning):
    """The run did not converge. The result is returned, with its status saying so."""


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


def _everywhere(comm: Any, work: Callable[[], Any]) -> Any:
    """A failure on one rank is raised on all, so that none is left waiting."""
    if comm is None:
        return work()
    try:
        outcome, failure = work(), None
    except MemoryError:
        failure = f"rank {comm.Get_rank()}: out of memory"
    except Exception as error:
        failure = f"rank {comm.Get_rank()}: {error}"
    for message in comm.allgather(failure):
        if message is not None:
            raise _core.InputError(message)
    return outcome


def _have_same_files(comm: Any, signals: Any, reading: dict[str, Any]) -> bool:
    if comm is None:
        return False
    request = _everywhere(comm, lambda: (native_files(signals), repr(reading)))
    return all(other == request for other in comm.allgather(request))


def _ranks(n_jobs: int | None, comm: Any) -> int:
    if n_jobs is None:
        return 1
    if comm is not None:
        raise _core.InputError("n_jobs starts ranks and comm has them already; give one of them")
    if not hasattr(n_jobs, "__index__"):
        raise TypeError(f"n_jobs cannot be {n_jobs!r}")
    return _core.ranks_for_jobs(operator.index(n_jobs))


class Call:
    """A function's input and keywords, as the library takes them."""

    only_root_answers = False

    def __init__(
        self,
        name: str,
        signals: Any,
        options: dict[str, Any],
        progress: bool | None,
        n_jobs: int | None,
        comm: Any,
    ) -> None:
        for key in options.keys() - _DEFAULTS.keys():
            raise TypeError(f"{name}() got an unexpected keyword argument {key!r}")
        options = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in options.items()}
        self._name = name
        self._ranks = _ranks(n_jobs, comm)
        self.mask_path = options.pop("mask") if is_path(options.get("mask")) else ""
        self.prior_path = options.pop("prior") if is_path(options.get("prior")) else ""
        self.handle = _handle(comm)
        reading = take_reading_options(options)
        sharing = self.handle if _have_same_files(comm, signals, reading) else None
        self.opened: Opened = _everywhere(comm, lambda: open_signals(signals, reading, sharing))
        self.source = self.opened.source
        for key, pairs_of in (("mask", mask_pairs), ("prior", prior_pairs)):
            if options.get(key) is not None:
                options[key] = _everywhere(comm, partial(pairs_of, options[key], self.source))
        self.options = options
        self.listener = listener_for(progress if comm is None or comm.Get_rank() == 0 else False)
        self.notes_spare_cores = progress is not False
        self.has_chosen_ranks = n_jobs is not None or comm is not None

    def run(self, *arguments: Any) -> Any:
        """The library's function of the same name."""
        with contextlib.closing(self.listener):
            if self._ranks == 1:
                return getattr(_core, self._name)(self, *arguments)
            shared = ("options", "mask_path", "prior_path", "notes_spare_cores", "has_chosen_ranks")
            job = {
                "function": self._name,
                "arguments": arguments,
                "call": {key: getattr(self, key) for key in shared},
                "files": self.opened.files,
                "details": None if self.opened.files else self.source.details(),
            }
            return run_on_ranks(self._ranks, job, self.source, self.listener)


def warn_unless_converged(summaries: list[dict[str, Any]], part: str = "") -> None:
    """Warns of the first run that did not converge. `part` names one of several, as "window"."""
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
