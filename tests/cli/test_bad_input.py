import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import all_ranks, learn, learn_refused, noise, refused, save


def with_value(value):
    x = noise(30, 4)
    x[28, 2] = value
    return x


@all_ranks
@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (with_value(np.nan), "vertex 28, signal 2"),
        (with_value(-np.inf), "vertex 28, signal 2 (counting from 0) is infinite"),
        (with_value(1e200), "is 1e+200"),
        (noise(1, 5), "at least 2 vertices"),
        (noise(5, 0), "no signals"),
        (np.full((9, 3), np.nan), "at least 2 vertices"),
        (np.ones((9, 3)) * [1, 2, 0.1], "all vertices are identical"),
        (noise(9, 3) * 1e-170, "rescale"),
        (noise(9, 3) * 1j, "complex numbers"),
    ],
)
def test_bad_data(x, cause, ranks):
    assert cause in learn_refused(save(x), ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 3])
def test_bad_files(ranks):
    assert "No such file" in learn_refused("absent.h5", ranks=ranks)
    assert "folder" in learn_refused(".", ranks=ranks)
    save(noise(300, 40), name="a/first", chunks=(50, 40), compression="gzip")
    save(noise(6, 3), name="second")
    assert "/a/first (300 × 40), /second (6 × 3)" in learn_refused("in.h5", ranks=ranks)
    assert 'no dataset "third"' in learn_refused("in.h5", "--dataset", "third", ranks=ranks)

    whole = Path("in.h5").read_bytes()
    Path("cut.h5").write_bytes(whole[: len(whole) // 2])
    assert "truncated" in learn_refused("cut.h5", ranks=ranks)
    with h5py.File("in.h5") as file:
        at = file["a/first"].id.get_chunk_info(5).byte_offset + 100
    Path("hurt.h5").write_bytes(whole[:at] + bytes(200) + whole[at + 200 :])
    assert "damaged" in learn_refused("hurt.h5", "--dataset", "a/first", ranks=ranks)
    Path("other").write_bytes(bytes(range(256)) * 9)
    assert "no format" in learn_refused("other", ranks=ranks)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--alpha", "-1"], "--alpha is -1"),
        (["--alpha", "nan"], "--alpha"),
        (["--beta", "0"], "--beta is 0"),
        (["--beta", "1e-300"], "--beta"),
        (["--degree", "30"], "at most 29"),
        (["--degree", "3", "--beta", "1"], "give one"),
        (["--tol", "0"], "--tol is 0"),
        (["--max-iter", "2.5"], "whole number"),
        (["--memory", "lots"], "--memory"),
        (["--model", "best"], "one of sigrep, log-degree"),
        (["--lambda", "1"], "applies to --model logdet"),
        (["--resume"], "needs --checkpoint"),
        (["--header", "yes"], "for text files"),
        (["--columns", "3:9"], "1 to 4"),
        (["--fast"], "--fast"),
        (["-ksp_type", "magic"], "magic"),
    ],
)
def test_bad_options(options, cause):
    assert cause in learn_refused(save(noise(30, 4)), *options, ranks=2)


@all_ranks
def test_a_bad_output_is_found_before_reading_and_nothing_is_harmed(ranks):
    before = Path(save(with_value(np.nan))).read_bytes()
    os.symlink("in.h5", "link.h5")
    os.link("in.h5", "hard.h5")
    for output, cause in [
        ("absent/out.h5", "cannot write"),
        (".", "folder"),
        ("./in.h5", "same file as the input"),
        ("link.h5", "same file as the input"),
        ("hard.h5", "same file as the input"),
    ]:
        assert cause in refused("learn", "in.h5", "-o", output, ranks=ranks)
    assert Path("in.h5").read_bytes() == before


def test_a_failed_run_leaves_the_earlier_result():
    learn(save(noise(30, 4), "good.h5"))
    before = Path("out.h5").read_bytes()
    refused("learn", save(with_value(np.nan)), "-o", "out.h5", ranks=2)
    assert Path("out.h5").read_bytes() == before


def test_a_missing_or_unknown_subcommand():
    assert "give a subcommand" in refused()
    assert "one of learn" in refused("lern", ranks=2)
    assert "--output" in refused("learn", "in.h5")
