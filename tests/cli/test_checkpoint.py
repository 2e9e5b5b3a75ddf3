import os
import re
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (
    ENVIRONMENT,
    IS_MPICH,
    PROGRAM,
    RANK,
    difference,
    learn,
    learn_refused,
    noise,
    on_small_disk,
    read,
    run,
    save,
    shell,
)
from mocks import await_true, event

SAVING = ("--checkpoint", "state.h5", "--checkpoint-every", "0", "--resume")
X = noise(5000, 30)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """An input and its uninterrupted result."""
    folder = tmp_path_factory.mktemp("whole")
    learn(save(X, folder / "in.h5"), "--alpha", 0.1, output=folder / "out.h5", ranks=2)
    return folder / "in.h5", folder / "out.h5"


def signal_the_last_rank(number, ranks, *arguments):
    """Signals while the root is held after the third iteration. Returns the ranks' statuses."""
    script = f'rank={RANK}; "$@" & echo $! > $rank.pid; wait $!; echo $? > $rank.status'
    command = ["mpirun", "-n", ranks, "sh", "-c", script, "sh", PROGRAM, *arguments]
    last = Path(f"{ranks - 1}.pid")
    with subprocess.Popen(map(str, command), env=ENVIRONMENT | event("iteration", 3)) as job:
        await_true(lambda: os.path.exists("held") and last.exists() and last.read_text())
        os.kill(int(last.read_text()), number)
        Path("go").touch()
        job.wait(timeout=120)
    return [int(file.read_text()) for file in Path().glob("*.status")]


@pytest.mark.parametrize(
    ("number", "ranks", "then"), [(signal.SIGUSR1, 2, 3), (signal.SIGTERM, 3, 1)]
)
def test_a_signal_to_one_rank_stops_all_and_any_ranks_resume(number, ranks, then, whole):
    source, expected = whole
    arguments = ("learn", source, "-o", "out.h5", "--alpha", 0.1, "--checkpoint", "state.h5")
    assert signal_the_last_rank(number, ranks, *arguments) == [75] * ranks
    assert not os.path.exists("out.h5")
    finished = len(read("history/iteration", "state.h5"))
    assert finished == 3

    log = run("learn", source, "-o", "out.h5", "--alpha", 0.1, *SAVING, ranks=then).stderr
    assert f"resuming from state.h5 at outer iteration {finished + 1}" in log
    assert int(re.findall(r"^ +(\d+) ", log, re.MULTILINE)[0]) == finished + 1
    assert difference("out.h5", expected) < 1e-6
    assert np.array_equal(read("history/iteration"), read("history/iteration", expected))


@pytest.mark.slow
def test_kills_at_many_moments_leave_every_file_whole(whole):
    source, expected = whole
    learn(source, "--alpha", 0.1, "--max-iter", 1, status=3)
    command = ("mpirun", "-n", 2, PROGRAM, "learn", source, "-o", "out.h5", "--alpha", 0.1, *SAVING)
    draw = np.random.default_rng(1).integers
    moments = [("write", draw(1, 20 if k % 2 else 50), k % 2) for k in range(8)]
    moments += [("clock", draw(1, 80), k % 2) for k in range(3)] + [("commit", 1, 0)]
    for call, count, rank in moments:
        killing = event(call, count, ranks=rank, signal=int(signal.SIGKILL))
        at_once = {"OMPI_MCA_odls_base_sigkill_timeout": "0"}
        log = shell(*command, env=killing | at_once, status=9 if IS_MPICH else 137)
        assert "laplearn: error" not in log.stderr
        assert call == "clock" or list(Path().glob(".laplearn-*"))
        run("export", "out.h5", "-o", "edges.csv")
        assert np.isfinite(read("signals")).all()
    learn(source, "--alpha", 0.1, *SAVING)
    assert difference("out.h5", expected) < 1e-6
    assert not list(Path().glob(".laplearn-*"))


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("target", ["-o", "--checkpoint"])
def test_a_full_disk_leaves_the_earlier_file(target, ranks):
    os.mkdir("before")
    save(noise(600, 200))
    options = {"-o": "out.h5", "--checkpoint": "state.h5"}
    learn("in.h5", "--checkpoint", "state.h5", "--max-iter", 1, status=3)
    earlier = Path(options[target]).rename("before/file")
    options[target] = "disk/file"
    arguments = [word for pair in options.items() for word in pair]
    size = earlier.stat().st_size + 300_000
    done = on_small_disk(size, "mpirun", "-n", ranks, PROGRAM, "learn", "in.h5", *arguments)
    assert done.returncode == 1
    assert done.stderr.count("cannot write disk/file: No space left") == 1
    assert os.listdir("after") == ["file"]
    assert Path("after/file").read_bytes() == earlier.read_bytes()


def test_a_limit_on_iterations_can_be_raised_and_a_finished_run_repeats_nothing():
    save(noise(40, 300))
    learn("in.h5", output="expected.h5")
    learn("in.h5", *SAVING, "--max-iter", 2, status=3, ranks=3)
    first = learn("in.h5", *SAVING, ranks=2)
    assert first["resumed_after"] == 2
    assert learn("in.h5", *SAVING)["resumed_after"] == first["iterations"]
    assert difference("out.h5", "expected.h5") < 1e-6
    assert read("signals") == pytest.approx(read("signals", "expected.h5"), abs=1e-6)


def test_a_checkpoint_that_does_not_belong_is_refused_with_the_reason():
    x = noise(60, 5)
    learn(save(x), *SAVING)
    x[59, 4] += 1e-12
    assert "other data" in learn_refused(save(x, "other.h5"), *SAVING, ranks=2)
    assert "alpha was 0.01 and is now 0.02" in learn_refused("in.h5", *SAVING, "--alpha", 0.02)
    assert "not a laplearn checkpoint" in learn_refused("in.h5", "--checkpoint", "out.h5")
    assert "same file as the input" in learn_refused("in.h5", "--checkpoint", "in.h5")


@pytest.mark.parametrize(
    "part", ["y", "pairs/weight", "pairs/b", "vertices/floor", "end", "version"]
)
def test_a_damaged_checkpoint_is_refused(part):
    learn(save(noise(60, 5)), *SAVING)
    if part == "end":
        os.truncate("state.h5", os.path.getsize("state.h5") - 100)
    else:
        with h5py.File("state.h5", "r+") as file:
            if part == "version":
                file.attrs["format_version"] = 99
            else:
                file[part][7] += 1
    cause = "upgrade laplearn" if part == "version" else "damaged"
    assert cause in learn_refused("in.h5", *SAVING, ranks=2)
