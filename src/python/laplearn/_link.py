"""Messages between a process and a rank that it has started."""

import os
import pickle
import socket
from typing import Any

from laplearn import _core


def results_in(outcome: Any) -> list[_core.Result]:
    parts = outcome if isinstance(outcome, list) else [outcome]
    return [part for part in parts if isinstance(part, _core.Result)]


class Link:
    """The socket lies in a folder that only this user can open, so its pickles can be trusted."""

    def __init__(self, descriptor: int) -> None:
        self._socket = socket.socket(fileno=os.dup(descriptor))
        self._socket.setblocking(True)
        self._incoming = self._socket.makefile("rb")

    def write(self, data: Any) -> None:
        self._socket.sendall(data, socket.MSG_NOSIGNAL)

    def send(self, message: Any) -> None:
        # Protocol 5 writes an array without copying it.
        pickle.dump(message, self, protocol=5)

    def receive(self) -> Any:
        """Raises one of BROKEN if the other end has gone."""
        return pickle.load(self._incoming)

    def read_into(self, array: Any) -> None:
        """What the other end gave to `write`."""
        if self._incoming.readinto(array) < array.nbytes:
            raise EOFError

    def close(self) -> None:
        self._incoming.close()
        self._socket.close()


BROKEN = (EOFError, ConnectionError, pickle.UnpicklingError)
