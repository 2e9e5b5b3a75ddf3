"""A release's files must open, whole, in every later one. Add to tests/data; never replace."""

import shutil

import pytest

from harness import ROOT, difference, learn, read, run

DATA = ROOT / "tests" / "data"


def test_a_version_1_result_opens():
    run("export", DATA / "result-v1.h5", "-o", "edges.csv")
    scores = run("evaluate", DATA / "result-v1.h5", "--truth", "edges.csv", "--prune", 0, "--json")
    assert '"f_measure":1,' in scores.stdout


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_version_1_checkpoint_resumes_to_the_version_1_result(ranks):
    shutil.copy(DATA / "checkpoint-v1.h5", "state.h5")
    summary = learn(DATA / "signals.csv", "--checkpoint", "state.h5", "--resume", ranks=ranks)
    assert summary["resumed_after"] == 2
    assert difference("out.h5", DATA / "result-v1.h5") < 1e-6
    assert read("vertices/name") == read("vertices/name", DATA / "result-v1.h5")


def test_a_version_1_checkpoint_of_windows_resumes():
    shutil.copytree(DATA / "windows-v1", "resumed")
    command = (
        "windows",
        DATA / "signals.csv",
        "--width",
        3,
        "--step",
        2,
        "--coupling",
        2,
        "--beta",
        0.1,
    )
    assert "resuming" in run(*command, "-o", "resumed", "--resume", ranks=2).stderr
    run(*command, "-o", "afresh")
    assert difference("resumed/0001.h5", "afresh/0001.h5") < 1e-6


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize(
    ("folder", "options"), [("in-sweep-v1", ("--degree", 3)), ("in-y-step-v1", ("--beta", 0.2))]
)
def test_a_checkpoint_from_within_a_step_resumes_to_its_releases_result(folder, options, ranks):
    shutil.copy(DATA / folder / "checkpoint.h5", "state.h5")
    resuming = ("--alpha", 0.05, "--checkpoint", "state.h5", "--resume")
    summary = learn(DATA / folder / "signals.h5", *options, *resuming, ranks=ranks)
    assert summary["resumed_after"] == 1
    assert difference("out.h5", DATA / folder / "result.h5") < 1e-6
