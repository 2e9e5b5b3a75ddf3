"""A row for each vertex and time, against the matrix that the rows were made from."""

import itertools
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harness import learn, learn_refused, noise, read
from readings import NAMES, X, advice_in, one_and_three_ranks, values_read

DATES = pd.date_range("2020-12-01", periods=12, freq="5D")


def long_frame(x=X, names=NAMES, dates=DATES):
    index = pd.MultiIndex.from_product([names, dates], names=["station", "date"])
    return pd.DataFrame({"value": x.ravel()}, index).reset_index()


def written(frame, **options):
    frame.sample(frac=1, random_state=0).to_csv("in.csv", **({"index": False} | options))
    return "in.csv"


@one_and_three_ranks
@pytest.mark.parametrize("order", list(itertools.permutations(["station", "date", "value"])))
def test_columns_and_rows_in_any_order(order, ranks):
    np.testing.assert_allclose(
        values_read(written(long_frame()[list(order)]), ranks=ranks), X, atol=1e-12
    )
    assert read("vertices/name") == NAMES


@pytest.mark.parametrize(
    "options",
    [
        {"index": True},
        {"header": False},
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"},
        {"sep": "\t", "date_format": "%m/%d/%Y %I:%M %p"},
        {"date_format": "%Y%m%d"},
        {"date_format": "%d %b %Y", "encoding": "utf-16"},
    ],
)
def test_as_people_save_it(options):
    np.testing.assert_allclose(values_read(written(long_frame(), **options)), X, atol=1e-12)


def test_keys_that_are_numbers_or_in_several_columns():
    frame = long_frame(names=range(700, 720))
    dates = frame.pop("date").dt
    split = frame.assign(day=dates.day, year=dates.year, month=dates.month)
    counted = frame.assign(t=dates.dayofyear + 400 * (dates.year - 2020))
    for table in (split, counted, split.rename(columns={"station": "wmo"})):
        np.testing.assert_allclose(values_read(written(table)), X, atol=1e-12)
        assert read("vertices/name")[:2] == ["700", "701"]


@one_and_three_ranks
@pytest.mark.parametrize("by", ["station", "date"])
def test_keys_that_do_not_change_within_the_first_rows(by, ranks):
    x = noise(1200, 4).round(3) if by == "date" else noise(4, 1200).round(3)
    frame = long_frame(
        x, [f"s{k}" for k in range(len(x))], pd.date_range("2000", periods=x.shape[1])
    )
    frame.assign(country="CH").sort_values(by).to_csv("in.csv", index=False)
    np.testing.assert_allclose(values_read("in.csv", "--degree", 1, ranks=ranks), x, atol=1e-12)


@one_and_three_ranks
def test_absent_rows_are_gaps_and_repeated_ones_stop(ranks):
    frame = long_frame()
    assert '"Genève 1", signal 2' in learn_refused(written(frame.drop(14)), ranks=ranks)
    learn("in.csv", "--missing", "infer", ranks=ranks)
    assert np.argwhere(read("filled")).tolist() == [[1, 2]]
    pd.concat([frame, frame.loc[[14]]]).to_csv("in.csv", index=False)
    assert "lines 16 and 242 repeat" in learn_refused("in.csv", ranks=ranks)


@one_and_three_ranks
def test_several_columns_of_values_are_listed(ranks):
    frame = long_frame().assign(rain=noise(240, 1), lat=np.repeat(np.arange(20) / 2, 12))
    message = learn_refused(written(frame), ranks=ranks)
    assert '"value", "rain"' in message
    found = values_read("in.csv", *advice_in(message, "--columns"), ranks=ranks)
    np.testing.assert_allclose(found, X, atol=1e-12)
    np.testing.assert_array_equal(read("vertices/coordinates").ravel(), np.arange(20) / 2)
    rows = advice_in(message.partition("instead")[2], "--columns")
    assert learn("in.csv", *rows, ranks=ranks)["vertices"] == 240


def test_a_third_key_is_settled_by_select():
    frame = pd.concat([long_frame().assign(kind="air heat"), long_frame(-X).assign(kind="rain")])
    frame.to_csv("in.csv", index=False)
    choice = advice_in(learn_refused("in.csv"), "--select")
    np.testing.assert_allclose(values_read("in.csv", *choice), X, atol=1e-12)
    found = values_read("in.csv", "--select", "kind=rain", "--select", "date=2021")
    np.testing.assert_allclose(found, -X[:, 7:], atol=1e-12)
    assert "air heat, rain" in learn_refused("in.csv", "--select", "kind=snow")


def test_without_a_time_the_vertices_must_be_named():
    frame = long_frame(dates=[f"s{k}" for k in range(12)]).set_axis(
        ["gene", "sample", "tpm"], axis=1
    )
    assert "--names gene or --names sample" in learn_refused(written(frame))
    np.testing.assert_allclose(values_read("in.csv", "--names", "gene"), X, atol=1e-12)
    np.testing.assert_allclose(values_read("in.csv", "--names", "sample"), X.T, atol=1e-12)


def test_wide_tables_with_dates_and_groups_stay_wide():
    values = pd.DataFrame(X, columns=list("abcdefghijkl"))
    visits = np.resize(DATES[:3].strftime("%Y-%m-%d"), 20)
    for labels in (
        {"name": NAMES, "date": visits},
        {"name": NAMES, "mouse": np.repeat(list("vwxyz"), 4), "time": ["0h", "1h", "2h", "3h"] * 5},
        {"date": visits, "sex": np.resize(["f", "m"], 20)},
        {"date": pd.date_range("2020", periods=20), "weather": np.resize(["dry", "wet"], 20)},
    ):
        pd.DataFrame(labels).join(values).to_csv("in.csv", index=False)
        np.testing.assert_allclose(values_read("in.csv"), X, atol=1e-12)


def test_one_name_in_two_spellings():
    frame = long_frame()
    frame.loc[14, "station"] = unicodedata.normalize("NFD", NAMES[1])
    np.testing.assert_allclose(values_read(written(frame)), X, atol=1e-12)
    frame.loc[14, "station"] = "genève 1."
    assert "spell them alike" in learn_refused(written(frame), "--missing", "infer")


def test_dashes_below_the_header():
    header, rows = long_frame().to_csv(index=False).split("\n", 1)
    Path("in.csv").write_text(f"{header}\n,,-\n{rows}")
    np.testing.assert_allclose(values_read("in.csv"), X, atol=1e-12)


@pytest.mark.parametrize(
    ("label", "form"),
    [
        ("date", "%d/%m/%Y"),
        ("date", "%-m/%-d/%y"),
        ("month", "%b-%y"),
        ("TIME_PERIOD", "%YM%m"),
        ("MESS_DATUM", "%Y%m%d%H"),
    ],
)
def test_months_are_put_in_order_however_they_are_written(label, form):
    frame = long_frame(dates=pd.date_range("1999-07", periods=12, freq="MS").strftime(form))
    np.testing.assert_allclose(
        values_read(written(frame.rename(columns={"date": label}))), X, atol=1e-12
    )


def test_a_grid_written_as_a_table():
    keys = pd.MultiIndex.from_product(
        [range(4), [0.5, 1.5, 2.5, 3.5, 4.5], DATES], names=["lat", "lon", "time"]
    )
    found = values_read(
        written(pd.DataFrame({"T": X.ravel()}, keys).reset_index()), "--select", "lat=1:2"
    )
    np.testing.assert_allclose(found, X[5:15], atol=1e-12)
    assert read("vertices/coordinates")[6].tolist() == [2, 1.5]


def test_one_station_that_starts_long_before_the_others():
    early = long_frame(noise(1, 40), NAMES[:1], pd.date_range("2020", periods=40))
    pd.concat([early, long_frame()]).to_csv("in.csv", index=False)
    np.testing.assert_allclose(values_read("in.csv", "--missing", "drop-signals"), X, atol=1e-12)


def test_more_variables_than_stations():
    frames = [long_frame(k * X[:4], NAMES[:4]).assign(variable=f"v{k}") for k in range(1, 9)]
    pd.concat(frames).to_csv("in.csv", index=False)
    found = values_read("in.csv", *advice_in(learn_refused("in.csv"), "--select"))
    np.testing.assert_allclose(found, X[:4], atol=1e-12)


def test_a_long_table_that_is_not_recognised_is_noted():
    frame = long_frame(dates=np.arange(12) + 0.5).rename(columns={"date": "wavelength"})
    source = written(frame.assign(error=noise(240, 1)))
    assert "names repeat" in " ".join(learn(source, "--columns", "value")["notes"])
    found = values_read(source, "--names", "station", "--columns", "value")
    np.testing.assert_allclose(found, X, atol=1e-12)


@pytest.mark.parametrize("names", [NAMES, range(20)])
@pytest.mark.parametrize("times", [0.72 * np.arange(12), 1_600_000_000 + 60 * np.arange(12)])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 2, 0], [2, 0, 1]])
def test_the_third_column_is_the_time_whatever_it_is_called(names, times, order):
    frame = long_frame(names=names, dates=times).rename(columns={"date": "Zeit"})
    np.testing.assert_allclose(values_read(written(frame.iloc[:, order])), X, atol=1e-12)


@one_and_three_ranks
def test_a_grid_of_bare_numbers_may_be_points_so_it_is_only_noted(ranks):
    frame = long_frame(names=range(20), dates=0.72 * np.arange(12))
    source = written(frame.set_axis(["roi", "seconds", "bold"], axis=1))
    summary = learn(source, ranks=ranks)
    assert summary["vertices"] == 240
    choice = advice_in(" ".join(summary["notes"]), "--names")
    np.testing.assert_allclose(values_read(source, *choice, ranks=ranks), X, atol=1e-12)
    assert "long" not in " ".join(learn(source, "--names", "none", ranks=ranks)["notes"])


def test_three_columns_of_counts_are_no_grid():
    counts = np.random.default_rng(0).poisson([3, 30, 300], (200, 3))
    assert "long" not in " ".join(learn(written(pd.DataFrame(counts, columns=[*"abc"])))["notes"])


def test_a_vertex_that_takes_two_columns():
    frame = long_frame(names=range(20))
    store, item = np.divmod(frame.pop("station"), 5)
    assert "--names with" in " ".join(learn(written(frame.assign(x=store, y=item / 2)))["notes"])
    found = values_read("in.csv", "--names", "x,y", "--columns", "value")
    np.testing.assert_allclose(found, X, atol=1e-12)
    worded = frame.assign(store=store.map("s{}".format), item=item.map("i{}".format))
    choice = advice_in(learn_refused(written(worded)), "--names")
    np.testing.assert_allclose(values_read("in.csv", *choice), X, atol=1e-12)
    assert read("vertices/name")[6] == "s1/i1"


@pytest.mark.parametrize("row", [0, 40])
def test_a_word_for_a_value_is_refused_in_any_row(row):
    frame = long_frame().astype({"value": object})
    frame.loc[row, "value"] = "<0.5"
    frame.to_csv("in.csv", index=False)
    message = learn_refused("in.csv", "--missing", "infer")
    assert f"line {row + 2}" in message
    assert "<0.5" in message
