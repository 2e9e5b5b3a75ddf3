"""One of the ranks that _jobs.py starts."""

import signal
from types import SimpleNamespace
from typing import Any

from laplearn import _core
from laplearn._link import Link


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


def _open(job: dict[str, Any], link: Link) -> _core.Source:
    def read(*panel: int) -> Any:
        link.send(("read", panel))
        return link.receive()

    if job["files"]:
        return _core.open_files(*job["files"])
    return _core.open_function(job["details"], read, {})


def _work(link: Link, handle: int, listener: _Forwarder) -> tuple[str, Any]:
    job = link.receive()
    call = SimpleNamespace(
        **job["call"],
        source=_open(job, link),
        handle=handle,
        listener=listener,
        only_root_answers=True,
        notes_spare_cores=False,
    )
    try:
        outcome = getattr(_core, job["function"])(call, *job["arguments"])
    except (_core.Error, _core.InputError) as error:
        return "failed", error
    return "done", outcome if listener.link else None


def main() -> None:
    listener = _Forwarder()
    socket, handle, rank = _core.join_starter()
    link = Link(socket)
    listener.link = link if rank == 0 else None
    try:
        answer = _work(link, handle, listener)
    except Exception as error:
        answer = "crashed", error
    link.send(answer)
    link.close()
