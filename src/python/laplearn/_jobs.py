"""n_jobs: a call runs on new ranks of this machine, while this process stands in for them.

Each rank runs _rank.py. It opens files itself, and asks for any other input a panel at a time, so
nothing is copied to disk. The first sends its events and the outcome, and each sends its own rows
of the smoothed signals.
"""

import contextlib
import os
import queue
import signal
import sys
import threading
from typing import Any

from laplearn import _core
from laplearn._link import BROKEN, Link, results_in
from laplearn._progress import Listener

# The package's __init__ is passed over, since importing SciPy would take longer than starting MPI.
_RANK = """
import sys
sys.modules["laplearn"] = package = type(sys)("laplearn")
package.__path__, sys.path[:] = sys.argv[1:2], sys.argv[2:]
from laplearn._rank import main
main()
"""


class _Team:
    """A thread serves each rank, so that Ctrl-C never tears a message."""

    def __init__(self, count: int, job: dict[str, Any], source: _core.Source) -> None:
        self._job, self._source = job, source
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._working = count
        self._outcome: Any = None
        self._error: BaseException | None = None
        self._links: list[Link] = []
        self._shares: dict[int, tuple[Link, list[int]]] = {}
        folders = [os.path.dirname(__file__), *sys.path]
        program = [sys.executable, "-c", _RANK, *map(os.path.abspath, folders)]
        self.ranks = _core.LocalRanks(count, program)

    def _serve(self, link: Link) -> None:
        try:
            link.send(self._job)
            kind = "event"
            while kind in ("event", "read"):
                kind, content = link.receive()
                if kind == "read":
                    link.send(self._read(content))
                else:
                    self._messages.put((kind, (link, *content) if kind == "done" else content))
        except BROKEN:
            self._messages.put(("lost", None))
        except BaseException as error:
            self._messages.put(("crashed", error))

    def _read(self, panel: tuple[int, int, int, int]) -> Any:
        try:
            return self._source.read(*panel)
        except BROKEN as error:
            self._messages.put(("crashed", error))
            raise

    def start(self) -> None:
        while not self.ranks.have_joined:
            if self.ranks.have_ended:
                raise _core.Error(self.ranks.failure)
            self.ranks.wait()
        self._links = list(map(Link, self.ranks.sockets))
        for link in self._links:
            thread = threading.Thread(target=self._serve, args=(link,), daemon=True)
            thread.start()
            self._threads.append(thread)

    def follow(self, listener: Listener) -> None:
        """Until all ranks have answered. They fail together, unless one crashes."""
        while self._working:
            kind, content = self._messages.get()
            if kind == "event":
                getattr(listener, content[0])(*content[1:])
                continue
            self._working = 0 if kind in ("lost", "crashed") else self._working - 1
            if kind == "lost":
                self._error = self._loss()
            elif kind != "done":
                self._error = content
            else:
                link, rank, outcome, sizes = content
                self._shares[rank] = link, sizes
                self._outcome = outcome if rank == 0 else self._outcome

    def _wait_for_end(self) -> None:
        while not self.ranks.have_ended:
            self.ranks.wait()

    def _loss(self) -> _core.Error:
        self._wait_for_end()
        return _core.Error(self.ranks.failure)

    def _collect_signals(self) -> None:
        for number, result in enumerate(results_in(self._outcome)):
            shares = [
                (link, sizes[number]) for _, (link, sizes) in sorted(self._shares.items()) if sizes
            ]
            room = result.room_for_signals(sum(size for _, size in shares))
            for link, size in shares:
                link.read_into(room[:size])
                room = room[size:]

    def outcome(self) -> Any:
        if self._error is not None:
            raise self._error
        try:
            self._collect_signals()
        except BROKEN:
            raise self._loss() from None
        self._wait_for_end()
        return self._outcome

    def close(self) -> None:
        self.ranks.stop()
        for thread in self._threads:
            thread.join()
        for link in self._links:
            link.close()


def run_on_ranks(count: int, job: dict[str, Any], source: _core.Source, listener: Listener) -> Any:
    with contextlib.closing(_Team(count, job, source)) as team:
        team.start()
        try:
            team.follow(listener)
        except BaseException:
            # The ranks save any checkpoint first. A second Ctrl-C does not wait for that.
            team.ranks.send_signal(signal.SIGUSR1)
            team.follow(Listener())
            raise
        return team.outcome()
