"""Tables and lists of edges that are large enough for the ranks to share their parsing."""

import gzip
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harness import BUILD, PROGRAM, difference, learn, learn_refused, noise, read, run, save, shell
from readings import advice_in, values_read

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
    log = shell(
        "mpirun", "-n", 6, *counting, *command, env={"PYTHONPATH": str(BUILD / "python")}
    ).stdout
    return max(map(int, re.findall(r"rchar: (\d+)", log))), log


def test_no_rank_reads_the_whole_file():
    np.savetxt("in.csv", noise(100_000, 8), delimiter=",")
    most, log = most_bytes_read(PROGRAM, "inspect", "in.csv")
    assert "100,000 vertices" in log
    assert most < 0.75 * Path("in.csv").stat().st_size


DATES = pd.date_range("2020-01-01", periods=X.shape[1])


def long_frame(x=X, names=NAMES):
    index = pd.MultiIndex.from_product([names, DATES[: x.shape[1]]], names=["station", "date"])
    return pd.DataFrame({"value": x.ravel()}, index).reset_index()


ORDERS = {
    "by vertex": lambda frame: frame,
    "by time": lambda frame: frame.sort_values("date", ascending=False),
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
}


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize("order", ORDERS)
def test_ranks_share_a_long_table_in_any_order(order, ranks):
    frame = long_frame().assign(lat=np.repeat(X[:, 0], 30), lon=np.repeat(X[:, 1], 30), kind="a")
    other = frame[::7].assign(kind="b", value=0)
    ORDERS[order](pd.concat([frame, other])).to_csv("in.csv", index=False)
    assert values_read("in.csv", "--select", "kind=a", ranks=ranks) == pytest.approx(X)
    assert read("vertices/name") == NAMES
    assert read("vertices/coordinates") == pytest.approx(X[:, :2])


def test_parts_gaps_and_joins_of_a_shared_long_table():
    frame = ORDERS["shuffled"](long_frame())
    frame.to_csv("in.csv", index=False)
    part = ("--select", "station=Zürich 100:Zürich 1299", "--select", "date=2020-01-03:2020-01-20")
    assert values_read("in.csv", *part, ranks=3) == pytest.approx(X[100:1300, 2:20])
    assert values_read("in.csv", "--vertices", "columns", ranks=3) == pytest.approx(X.T)
    frame[frame.date < DATES[12]].to_csv("early.csv", index=False)
    frame[frame.date >= DATES[12]].to_csv("late.csv", index=False)
    assert values_read("early.csv", "late.csv", ranks=3) == pytest.approx(X)
    Path("late.csv").write_text(Path("late.csv").read_text().replace(" 1499", " 1500"))
    assert "vertex 1499 is" in learn_refused("early.csv", "late.csv", ranks=3)
    frame.drop(index=1400 * 30 + 5).to_csv("in.csv", index=False)
    assert re.search("Zürich 1400.*2020-01-06", learn_refused("in.csv", ranks=3))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Zürich 1,2020-01-02,7", "lines 33 and 45002 repeat"),
        ("zürich 1,2020-03-01,7", "look like one vertex"),
        (",2020-03-01,7", "line 45002 .* has nothing"),
        ("Bern,2020-03-01,7,8,9", "line 45002 .* has 5 fields"),
    ],
    ids=range(4),
)
def test_a_fault_in_a_shared_long_table_is_named(row, cause):
    Path("in.csv").write_text(long_frame().to_csv(index=False) + row)
    assert re.search(cause, learn_refused("in.csv", ranks=3))


def test_the_advice_on_a_repeated_key_works_for_names_without_a_label():
    frame = long_frame(X[:20], NAMES[:20]).rename(columns={"station": ""})
    pd.concat([frame.assign(kind="a"), frame.assign(kind="b")]).to_csv("in.csv", index=False)
    assert len(values_read("in.csv", *advice_in(learn_refused("in.csv"), "--names"))) == 40


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_share_the_lines_of_a_table_with_a_column_for_each_vertex(ranks):
    pd.DataFrame(X.T, DATES, NAMES).to_csv("in.csv")
    assert values_read("in.csv", "--vertices", "columns", ranks=ranks) == pytest.approx(X)
    assert read("vertices/name") == NAMES
    run("windows", "in.csv", "--vertices", "columns", "--width", 15, *BETA, "-o", "w", ranks=ranks)
    learn(save(X[:, 15:]), *BETA)
    assert difference(sorted(Path("w").glob("*.h5"))[-1], "out.h5") < 1e-6


@pytest.mark.parametrize("form", ["long", "columns", "comm"])
def test_the_bytes_that_a_rank_reads_fall_with_the_ranks(form):
    """One process would read these tables twice, and the long one five times."""
    x = noise(600, 5000) if form == "columns" else noise(20_000, 30)
    command = [PROGRAM, "learn", "in.csv", "-o", "out.h5", "--model", "correlation"]
    if form == "columns":
        np.savetxt("in.csv", x.T, delimiter=",")
        command += ["--vertices", "columns", "--no-signals"]
    else:
        frame = long_frame(x, [f"the station with number {k}" for k in range(len(x))])
        ORDERS["shuffled"](frame).to_csv("in.csv", index=False)
        command += ["--threshold", 0.9]
    allowed = Path("in.csv").stat().st_size
    if form == "comm":
        script = "from mpi4py import MPI; import laplearn; laplearn.learn({}, comm=MPI.COMM_WORLD)"
        allowed += most_bytes_read(sys.executable, "-c", script.format([[0], [1], [3]]))[0]
        command = [
            sys.executable,
            "-c",
            script.format("'in.csv', model='correlation', threshold=0.9"),
        ]
    assert most_bytes_read(*command)[0] < allowed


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
