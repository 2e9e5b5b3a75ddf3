"""A table that is large enough for the ranks to share its parsing."""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest

from harness import PROGRAM, difference, learn, learn_refused, noise, read, save, shell

X = noise(1500, 30).round(4)
NAMES = [f"Zürich {k}" for k in range(len(X))]
HEADER = "name," + ",".join(f"s{c}" for c in range(X.shape[1]))
ROWS = [",".join([name, *map(str, row)]) for name, row in zip(NAMES, X, strict=True)]
PLAIN = "\n".join([HEADER, *ROWS]) + "\n"
BETA = ("--beta", 0.02)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    learn(save(X, folder / "in.h5"), *BETA, output=folder / "out.h5")
    return folder / "out.h5"


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (PLAIN.encode(), ()),
        (PLAIN.replace("\n", "\r\n").encode("utf-8-sig"), ()),
        (PLAIN.replace("\n", "\r").rstrip().encode("cp1252"), ()),
        (PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\n\n# next\n").encode(), ()),
        (("Title\n\n" + PLAIN + "Source: a survey\n" * 9000).encode(), ()),
        ((PLAIN + "\n".join(ROWS[:2])).encode(), ("--skip-last", 2)),
        ((PLAIN + "\n".join(ROWS[:900])).encode(), ("--skip-last", 900)),
        (("-\n" * 90_000 + PLAIN).encode(), ("--skip", 90_000)),
        (re.sub(r"(Zürich \d+)", '"\\1' + "\n" * 90 + '"', PLAIN).encode(), ()),
        (PLAIN.encode("utf-16"), ()),
        (gzip.compress(PLAIN.encode()), ()),
    ],
    ids=lambda value: len(value),
)
def test_three_ranks_read_what_one_does(data, options, expected):
    Path("in.csv").write_bytes(data)
    alone = learn("in.csv", *BETA, *options, output="alone.h5")
    assert learn("in.csv", *BETA, *options, ranks=3)["notes"] == alone["notes"]
    assert difference("out.h5", expected) < 1e-6
    assert read("vertices/name") == read("vertices/name", "alone.h5")
    assert [name.strip() for name in read("vertices/name")] == NAMES


@pytest.mark.parametrize(
    ("row", "place", "cause"),
    [
        (ROWS[0] + ",7", 1200, "line 1202 .* has 32 fields"),
        (ROWS[0].replace(".", "x", 1), 1400, "line 1402, .* is not a number"),
        ("a remark", 1100, "line 1102 .* has 1 field"),
        ("Total" + ",1" * 30, 1500, "line 1502 .* is called"),
    ],
    ids=range(4),
)
def test_a_fault_in_another_ranks_share_is_found_at_its_line(row, place, cause):
    Path("in.csv").write_text("\n".join([HEADER, *ROWS[:place], row, *ROWS[place:]]))
    assert re.search(cause, learn_refused("in.csv", ranks=3))


def test_decimal_marks_that_differ_between_the_shares_are_refused():
    rows = [row.replace(",", ";") for row in ROWS]
    rows = rows[:500] + ["a" + ";1" * 30] * 9000 + [row.replace(".", ",") for row in rows[:500]]
    Path("in.csv").write_text("\n".join(rows))
    assert "the other numbers have a decimal point" in learn_refused("in.csv", ranks=3)


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="Linux counts no reads here")
def test_no_rank_reads_the_whole_file():
    np.savetxt("in.csv", noise(100_000, 8), delimiter=",")
    counting = ("sh", "-c", '"$@" && grep rchar /proc/$$/io', "sh")
    log = shell("mpirun", "-n", 6, *counting, PROGRAM, "inspect", "in.csv").stdout
    assert "100,000 vertices" in log
    most = max(map(int, re.findall(r"rchar: (\d+)", log)))
    assert most < 0.75 * Path("in.csv").stat().st_size
