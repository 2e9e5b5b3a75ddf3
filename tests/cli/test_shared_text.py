"""Tables and lists of edges that are large enough for the ranks to share their parsing."""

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


def most_bytes_read(*command):
    """By any of six ranks, and their output."""
    if not Path("/proc/self/io").exists():
        pytest.skip("Linux counts no reads here")
    counting = ("sh", "-c", '"$@" && grep rchar /proc/$$/io', "sh")
    log = shell("mpirun", "-n", 6, *counting, *command).stdout
    return max(map(int, re.findall(r"rchar: (\d+)", log))), log


def test_no_rank_reads_the_whole_file():
    np.savetxt("in.csv", noise(100_000, 8), delimiter=",")
    most, log = most_bytes_read(PROGRAM, "inspect", "in.csv")
    assert "100,000 vertices" in log
    assert most < 0.75 * Path("in.csv").stat().st_size


PAIRS = [(a, (a + step) % len(X), 1 + a % 3) for a in range(len(X)) for step in range(1, 7)]
EDGES = [f"{NAMES[a]},{NAMES[b]},{weight}" for a, b, weight in PAIRS]
LIST = "\n".join(["source,target,weight", *EDGES])
PRIOR = ("in.csv", *BETA, "--prior-weight", 1, "--prior")


@pytest.mark.parametrize(
    "data",
    [
        LIST.encode(),
        LIST.replace("\n", "\r\n# next\r\n").encode("cp1252"),
        ("# a remark\n" * 20_000 + LIST).encode(),
        "\n".join(["weight,to,from", *(f"{w},{b},{a}" for a, b, w in PAIRS)]).encode(),
        "\n".join([",a,b,w", *(f"{k},{a},{b},{w}" for k, (a, b, w) in enumerate(PAIRS))]).encode(),
        re.sub(r",(\d)\n", ',\\1,"' + "\n" * 40 + '"\n', LIST).encode(),
        gzip.compress(LIST.encode()),
    ],
    ids=len,
)
def test_three_ranks_read_the_list_of_edges_that_one_does(data):
    Path("in.csv").write_text(PLAIN)
    np.savetxt("plain.txt", PAIRS, "%d")
    Path("prior.csv").write_bytes(data)
    learn(*PRIOR, "plain.txt", output="alone.h5")
    learn(*PRIOR, "prior.csv", ranks=3)
    assert difference("out.h5", "alone.h5") < 1e-6


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([*EDGES[:8000], "Bern,Zürich 1,1", *EDGES[8000:]], "line 8001 .* not the name"),
        (
            [*EDGES[:10], "#" * 200_000, *(row[:-2] for row in EDGES[10:4000])],
            "line 12 .* no weight",
        ),
    ],
    ids=range(2),
)
def test_a_fault_in_another_ranks_share_of_a_list_is_found_at_its_line(rows, cause):
    Path("in.csv").write_text(PLAIN)
    Path("prior.csv").write_text("\n".join(rows))
    assert re.search(cause, learn_refused(*PRIOR, "prior.csv", ranks=3))


def test_no_rank_reads_the_whole_of_a_list():
    np.savetxt("mask.txt", np.tile(np.array(PAIRS)[:, :2], (50, 1)))
    command = (PROGRAM, "learn", save(X), "-o", "out.h5", "--mask", "mask.txt", "--beta", 1)
    assert most_bytes_read(*command)[0] < 0.5 * Path("mask.txt").stat().st_size
    assert len(read("laplacian/data")) > 5 * len(X)
