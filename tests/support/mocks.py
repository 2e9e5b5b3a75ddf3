"""Environments that preload the libraries of tests/mocks."""

import time

from harness import BUILD, IS_MPICH


def mock(*names, **settings):
    names += ("yielding",) * IS_MPICH
    libraries = ":".join(str(BUILD / "lib" / f"libmock_{name}.so") for name in names)
    variables = {f"MOCK_{name.upper()}": str(value) for name, value in settings.items()}
    return {"LD_PRELOAD": libraries} | variables


def event(call, count, *others, ranks="0", **settings):
    """At the `count`-th `call`, the run raises `signal`, or waits for one or a file "go"."""
    return mock("events", *others, call=call, count=count, ranks=ranks, **settings)


def await_true(condition, explain=lambda: None):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)
