"""Progress on standard error, as one line that rewrites itself on a terminal or in a notebook."""

import json
import sys
import time


class Listener:
    """Receives the library's events, and shows nothing. Whatever a method raises stops the run."""

    def shape(self, vertices: int, signals: int) -> None: ...
    def iteration(self, text: str) -> None: ...
    def window(self, number: int, edges: int) -> None: ...
    def progress(self, task: str, fraction: float) -> None: ...
    def note(self, text: str) -> None: ...
    def poll(self) -> None: ...
    def close(self) -> None: ...


def listener_for(progress: bool | None) -> Listener:
    """By default only a slow run shows its progress."""
    return Listener() if progress is False else Progress(delay=0 if progress else 1)


class Progress(Listener):
    """Stays silent for the first `delay` seconds."""

    def __init__(self, delay: float) -> None:
        self._show_from = time.monotonic() + delay
        self._rewrites = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._next_line = 0.0
        self._width = 0
        self._state = "reading"
        self._task = ""
        self._task_start = (0.0, 0.0)
        self._fraction = 0.0

    def shape(self, vertices: int, signals: int) -> None:
        self._state = f"{vertices:,} vertices × {signals:,} signals"
        self._show(self._state, milestone=True)

    def iteration(self, text: str) -> None:
        (row,) = json.loads(text)
        self._state = "iteration {iteration}: {edges:,} edges, change {change:.1e}".format(**row)
        self._show(self._state, milestone=True)

    def window(self, number: int, edges: int) -> None:
        self._state = f"window {number}: {edges:,} edges"
        self._show(self._state, milestone=True)

    def progress(self, task: str, fraction: float) -> None:
        now = time.monotonic()
        if task != self._task or fraction < self._fraction:
            self._task, self._task_start = task, (now, fraction)
        self._fraction = fraction
        since, before = self._task_start
        if fraction > before:
            left = (now - since) * (1 - fraction) / (fraction - before)
            self._show(f"{self._state}; {task} {fraction:.0%}, {left:.0f} s left", milestone=False)

    def note(self, text: str) -> None:
        self.close()
        print(f"laplearn: {text}", file=sys.stderr)

    def close(self) -> None:
        if self._width:
            print(file=sys.stderr)
        self._width = 0

    def _show(self, text: str, *, milestone: bool) -> None:
        now = time.monotonic()
        if now < self._show_from:
            return
        if self._rewrites:
            print(f"\rlaplearn: {text:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(text)
        elif milestone or now >= self._next_line:
            print(f"laplearn: {text}", file=sys.stderr)
            self._next_line = now + 10
