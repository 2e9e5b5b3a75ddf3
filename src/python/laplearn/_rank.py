"""One of the ranks that _jobs.py starts."""

import contextlib
import signal
from types import SimpleNamespace
from typing import Any

from laplearn import _core
from laplearn._link import BROKEN, Link, results_in


class _Forwarder:
    """A Listener whose events happen in the process that started the ranks."""

    def __init__(self) -> None:
        self.link: Link | None = None
        self._stop_wanted = False
        signal.signal(signal.SIGUSR1, lambda *_: setattr(self, "_stop_wanted", True))

    def poll(self) -> None:
        if self._stop_wanted:
            raise _core.Error("stopped on request")

    def __getattr__(self, event: str) -> Any:
        def forward(*arguments: Any) -> None:
            if self.link:
                self.link.send(("event", (event, *arguments)))

        return forward


def _open(job: dict[str, Any], link: Link, handle: int) -> _core.Source:
    def read(*panel: int) -> Any:
        link.send(("read", panel))
        return link.receive()

    if job["files"]:
        paths, reading = job["files"]
        return _core.open_files(paths, reading, handle)
    return _core.open_function(job["details"], read, None)


def _work(link: Link, handle: int, listener: _Forwarder) -> Any:
    job = link.receive()
    call = SimpleNamespace(
        **job["call"],
        source=_open(job, link, handle),
        handle=handle,
        listener=listener,
        only_root_answers=True,
    )
    return getattr(_core, job["function"])(call, *job["arguments"])


def _answer(link: Link, handle: int, rank: int, listener: _Forwarder) -> None:
    try:
        outcome = _work(link, handle, listener)
    except (_core.Error, _core.InputError) as error:
        link.send(("failed", error))
    except Exception as error:
        link.send(("crashed", error))
    else:
        shares = [result.take_signals() for result in results_in(outcome)]
        link.send(("done", (rank, outcome if rank == 0 else None, list(map(len, shares)))))
        for share in shares:
            link.write(share)


def main() -> None:
    listener = _Forwarder()
    socket, handle, rank = _core.join_starter()
    with contextlib.closing(Link(socket)) as link, contextlib.suppress(*BROKEN):
        listener.link = link if rank == 0 else None
        _answer(link, handle, rank, listener)
