"""Delimited text as people save it."""

from pathlib import Path

import numpy as np
import pytest

from harness import learn_refused, noise, read, run

X = np.round(noise(12, 9) * 3 + 1, 2)
NAMES = [f"Gen\u00e8ve {i}" for i in range(12)]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]
NUMBERS = [str(value) for value in range(101, 113)]


def table(separator=",", header=("Site", *MONTHS), names=NAMES, cell=str, values=X):
    rows = [[cell(value) for value in row] for row in values.tolist()]
    if names:
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    return "".join(separator.join(row) + "\n" for row in ([header] if header else []) + rows)


def comma(value):
    return str(value).replace(".", ",")


def write(content):
    Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "in"


def values_read(content, *options):
    """The correlation model does not smooth, so its result holds the values as read."""
    done = run("learn", write(content), "-o", "out.h5", "--model", "correlation", *options)
    assert "header: " in done.stderr
    return read("signals")


CLEAN = table()
LINES = CLEAN.splitlines(keepends=True)
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": table("\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r").strip(),
    "decimal comma": table(";", cell=comma),
    "quoted decimal comma": table(cell=lambda value: f'"{comma(value)}"'),
    "sep line": "sep=|\n" + table("|"),
    "spaces after separators": table(", "),
    "aligned": table("   ", names=[f'"{name}"' for name in NAMES]),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "titles": "Report 2024\nExported,2024\n\n" + CLEAN,
    "padded titles": "Report,,,,,,,,,\nYear,2024,,,,,,,,\n" + CLEAN,
    "units": LINES[0] + "," + ",".join(["mm"] * 9) + "\n" + "".join(LINES[1:]),
    "empty rows and comments": "".join(LINES[:4]) + "\n,,,\n# checked\n" + "".join(LINES[4:]),
    "footer": CLEAN + "Source: the office\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "remarks": CLEAN.replace("\n", ",checked\n"),
    "no header": table(header=None),
    "header from R": table(header=MONTHS),
    "years as header": table(header=["Site", *map(str, range(2001, 2010))]),
}


@pytest.mark.parametrize("name", SAME)
def test_an_ordinary_file_reads_like_a_clean_one(name):
    assert values_read(SAME[name]) == pytest.approx(X)
    assert read("vertices/name") == NAMES


def test_bare_numbers_and_numeric_labels_with_a_corner():
    assert values_read(table(header=None, names=None)) == pytest.approx(X)
    for corner in ("", "STA"):
        content = table(header=[corner, *map(str, range(9))], names=NUMBERS)
        assert values_read(content) == pytest.approx(X)
        assert read("vertices/name") == NUMBERS


def test_quoted_names_and_other_code_pages():
    names = ['"a, ""b"""', '"two\nlines"', "Москва", *NUMBERS[:9]]
    values_read(table(names=names).encode("cp1251"), "--encoding", "cp1251", "--names", "Site")
    assert read("vertices/name")[:3] == ['a, "b"', "two\nlines", "Москва"]


GROUPED = np.round(noise(12, 9) * 300 + 1000)
DOUBTFUL = {
    "--header yes": (table(header=list("713925864"), names=None), X),
    "--names 1": (table(names=NUMBERS), X),
    "--skip-last 1": (CLEAN + "Total" + ",1.5" * 9 + "\n", X),
    "--decimal point": (table(cell=lambda value: f'"{value:,.0f}"', values=GROUPED), GROUPED),
    "--columns 4:12": (
        table(
            header=["Site", "Height", "Period", *MONTHS], names=[f"{name},5,a-b" for name in NAMES]
        ),
        X,
    ),
}


@pytest.mark.parametrize("option", DOUBTFUL)
def test_a_doubt_stops_the_run_and_names_the_option_that_settles_it(option):
    content, expected = DOUBTFUL[option]
    assert option in learn_refused(write(content))
    assert values_read(content, *option.split()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (table(header=["x", "0", "6", "12", "24"], values=GROUPED[:, :4]), "--header yes"),
        (table(header=["GeneID", *MONTHS], names=NUMBERS[::-1], values=GROUPED), "--names 1"),
        (table(header=["Seconds", *MONTHS], names=[f"0.{i:02}" for i in range(12)]), "--names 1"),
    ],
)
def test_labels_that_look_like_the_data_are_a_doubt_too(content, option):
    assert option in learn_refused(write(content))


def test_the_header_that_numpy_writes():
    np.savetxt("saved", X, delimiter=",", header=",".join(NUMBERS[:9]))
    assert values_read(Path("saved").read_text()) == pytest.approx(X)


def test_columns_by_name_and_range():
    assert values_read(CLEAN, "--columns", "feb:Apr,9,Sep") == pytest.approx(X[:, [1, 2, 3, 7, 8]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace(str(X[3, 1]), "about 3"), 'line 5, column 3 "Feb" of in has "about 3"'),
        (CLEAN.replace(str(X[3, 1]), "NA"), f'vertex 3 "{NAMES[3]}", signal 1 "Feb"'),
        (CLEAN[:-20], "line 13 of in has"),
        ("1.5,2.5\n" + table(header=None, names=None), "line 1 of in has 2 fields"),
        (CLEAN + '"open', "never closed"),
        (table(";").replace(str(X[3, 1]), "1,5"), "other numbers have a decimal point"),
        (LINES[0], "no rows of numbers"),
    ],
)
def test_a_faulty_table_is_refused_with_the_place(content, cause):
    assert cause in learn_refused(write(content), ranks=2)
