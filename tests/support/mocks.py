"""Environments that preload the libraries of tests/mocks."""

import json
import time

from harness import BUILD, IS_MPICH, run


def mock(*names, **settings):
    names += ("yielding",) * IS_MPICH
    libraries = ":".join(str(BUILD / "lib" / f"libmock_{name}.so") for name in names)
    variables = {f"MOCK_{name.upper()}": str(value) for name, value in settings.items()}
    return {"LD_PRELOAD": libraries} | variables


def event(call, count, *others, ranks="0", **settings):
    """At the `count`-th `call`, the run raises `signal`, or waits for one or a file "go"."""
    return mock("events", *others, call=call, count=count, ranks=ranks, **settings)


def counted_run(source, *options, ranks):
    """The summary of `learn`, with the counts of the scaling benchmark's clock."""
    env = mock()
    env["LD_PRELOAD"] += f":{BUILD}/lib/libsimulated_clock.so"
    done = run("learn", source, "-o", "out.h5", "--json", "-q", *options, ranks=ranks, env=env)
    counts = json.loads(done.stderr.rpartition("simulated ")[2].splitlines()[0])
    return counts | json.loads(done.stdout)


def await_true(condition, explain=lambda: None):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)
