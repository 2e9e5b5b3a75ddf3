"""--anomalies on dated signals, with cftime as the reference, and --per-file."""

import cftime
import numpy as np
import pandas as pd
import pytest

from harness import difference, learn, learn_refused, noise, read, run, save
from readings import one_and_three_ranks, values_read, write_netcdf

UNITS = "days since 1979-12-01"


def write_series(days, units=UNITS, calendar="standard", path="in", x=None):
    x = noise(12, len(days)) if x is None else x
    time = ("time", np.asarray(days, float), {"units": units, "calendar": calendar})
    write_netcdf(path, time=time, t=("time station", x.T))
    return x


def without_means(x, phases):
    return x - pd.DataFrame(x.T).groupby(np.asarray(phases)).transform("mean").to_numpy().T


def require_graph_of(x, *arguments, ranks=1):
    learn(*arguments, "--beta", x.shape[1] / 50, ranks=ranks)
    np.save("meant.npy", x)
    learn("meant.npy", "--beta", x.shape[1] / 50, output="right.h5")
    assert difference("out.h5", "right.h5") < 1e-5


def months(count, calendar, day=1):
    dates = [
        cftime.datetime(1980 + k // 12, k % 12 + 1, day, calendar=calendar) for k in range(count)
    ]
    return cftime.date2num(dates, UNITS, calendar)


@one_and_three_ranks
@pytest.mark.parametrize("calendar", ["standard", "julian", "noleap", "all_leap", "360_day"])
def test_absent_months(calendar, ranks):
    kept = np.delete(np.arange(72), [0, 1, 20, 21, 50])
    x = write_series(months(72, calendar, 16)[kept], calendar=calendar)
    require_graph_of(without_means(x, kept % 12), "in", "--anomalies", 12, ranks=ranks)


@one_and_three_ranks
@pytest.mark.parametrize(
    ("calendar", "period", "in_day"),
    [
        ("standard", 365, 1),
        ("gregorian", 366, 1),
        ("noleap", 365, 1),
        ("360_day", 360, 1),
        ("standard", 1460, 4),
    ],
)
def test_leap_days_and_absent_days(calendar, period, in_day, ranks):
    days = np.delete(np.arange(9 * 365 * in_day), [500, 501, 1700]) / in_day + 0.125
    x = write_series(days, calendar=calendar)
    phases = [24 * date.dayofyr + date.hour for date in cftime.num2date(days, UNITS, calendar)]
    require_graph_of(without_means(x, phases), "in", "--anomalies", period, ranks=ranks)


@pytest.mark.parametrize(
    ("units", "calendar"),
    [
        ("hours since 1-1-1 00:00:0.0", "standard"),
        ("days since 0001-01-01", "proleptic_gregorian"),
        ("seconds since 1970-01-01T00:00:00Z", "standard"),
        ("min since 1999-6-15 12:00 +02:00", "julian"),
        ("d since 1850-1-1", "365_day"),
        ("months since 1960-01-01", "360_day"),
    ],
)
def test_dates_are_those_of_cftime(units, calendar):
    dates = [cftime.datetime(1999 + k // 12, k % 12 + 1, 1, calendar=calendar) for k in range(36)]
    x = write_series(cftime.date2num(dates, units, calendar), units, calendar)
    found = values_read("in", "--select", "time=2000-03-01T00:00:2001-03-01T00:00")
    np.testing.assert_allclose(found, x[:, 14:27], atol=1e-12)


def days_of(dates):
    return (dates - pd.Timestamp("1979-12-01")) / pd.Timedelta(days=1)


DAILY = pd.date_range("1983-01-01", "1985-12-31")


@pytest.mark.parametrize(
    ("days", "period"),
    [
        (days_of(DAILY[(DAILY.month != 2) | (DAILY.day != 29)]), 365),
        (days_of(DAILY[DAILY.month.isin([6, 7, 8])]), 92),
        (days_of(pd.bdate_range("1990-01-01", periods=50)), 5),
        (np.delete(np.arange(24 * 6), range(48, 72)) / 24, 24),
        (30.4375 * np.arange(60) + 31, 12),
        (30 * np.arange(200), 12),
        (months(48, "standard"), 6),
        (months(48, "standard") + np.random.default_rng(0).integers(0, 28, 48), 12),
        (np.cumsum(np.arange(30)), 1),
    ],
)
def test_the_position_serves_wherever_it_does_not_slip(days, period):
    x = write_series(days)
    require_graph_of(without_means(x, np.arange(len(days)) % period), "in", "--anomalies", period)


@one_and_three_ranks
def test_any_other_uneven_axis_stops(ranks):
    write_series(np.delete(np.arange(120), 30) / 24)
    message = learn_refused("in", "--anomalies", 24, ranks=ranks)
    assert "1979-12-02T07:00 follows 1979-12-02T05:00" in message
    assert "uneven" in run("inspect", "in", "--anomalies", 24, ranks=ranks).stdout
    learn("in", "--anomalies", 24, "--select", "time=1979-12-03:", ranks=ranks)
    write_series(np.delete(np.arange(120), 30), units="seconds")
    assert "uneven" in learn_refused("in", "--anomalies", 10, ranks=ranks)


def test_dates_of_a_table_of_joined_files_and_of_windows():
    kept = np.delete(np.arange(84), [5, 40, 41])
    x = noise(12, 81).round(4)
    right = without_means(x, kept % 12)
    dates = pd.date_range("1980", periods=84, freq="ME")[kept]
    pd.DataFrame(x.T, dates).add_prefix("s").to_csv("in.csv")
    require_graph_of(right, "in.csv", "--vertices", "columns", "--anomalies", 12)
    for path, part in (("a", slice(30)), ("b", slice(30, None))):
        write_series(months(84, "standard")[kept][part], path=path, x=x[:, part])
    learn("a", "b", "--anomalies", 12, "--beta", 81 / 50)
    assert difference("out.h5", "right.h5") < 1e-5
    run("windows", "a", "b", "--anomalies", 12, "--width", 50, "--step", 31, "--beta", 1, "-o", "w")
    learn(save(without_means(x[:, 31:], kept[31:] % 12)), "--beta", 1)
    assert difference("w/0001.h5", "out.h5") < 1e-5


def test_a_checkpoint_is_of_its_dates():
    saving = ("--anomalies", 12, "--checkpoint", "saved", "--checkpoint-every", 0, "--resume")
    write_series(months(48, "standard")[:-1])
    learn("in", *saving, "--max-iter", 1, status=3)
    write_series(np.delete(months(48, "standard"), 7))
    assert "other data" in learn_refused("in", *saving)


def unit(x):
    return (x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True)


@one_and_three_ranks
@pytest.mark.parametrize(
    ("options", "prepare"),
    [
        ((), lambda x: x - x.mean(1, keepdims=True)),
        (("--anomalies", 1), lambda x: x - x.mean(1, keepdims=True)),
        (("--anomalies", 3), lambda x: without_means(x, np.arange(x.shape[1]) % 3)),
        (("--standardize", "vertices"), unit),
    ],
)
def test_each_file_on_its_own(options, prepare, ranks):
    runs = [(1 + k) * noise(15, p, k) + 50 * noise(15, 1, 9 + k) for k, p in enumerate((8, 13, 10))]
    paths = [save(x, f"run{k}.h5") for k, x in enumerate(runs)]
    require_graph_of(np.hstack([*map(prepare, runs)]), *paths, "--per-file", *options, ranks=ranks)
    assert np.abs(read("signals") - np.hstack(runs)).max() < 1
    assert "file 1 gives 8" in learn_refused(*paths, "--per-file", "--anomalies", 5, ranks=ranks)


def test_only_summers_and_no_leap_days():
    kept = np.flatnonzero(np.isin(np.arange(120) % 12, [5, 6, 7]))
    x = write_series(months(120, "standard")[kept])
    require_graph_of(without_means(x, kept % 12), "in", "--anomalies", 12)
    dates = DAILY[(DAILY.month != 2) | (DAILY.day != 29)].delete(100)
    x = write_series(days_of(dates), path="daily")
    require_graph_of(without_means(x, dates.strftime("%m%d")), "daily", "--anomalies", 365)


@pytest.mark.parametrize("axes", ["time,member", "member,time"])
def test_the_members_of_an_ensemble_share_the_phases(axes):
    x = noise(12, 3 * 48)
    hours = ("time", np.arange(48.0), {"units": "hours since 2000-01-01"})
    write_netcdf(time=hours, t=("station member time", x.reshape(12, 3, 48)))
    require_graph_of(
        without_means(x, np.arange(144) % 24), "in", "--signal-axis", axes, "--anomalies", 24
    )


def test_a_selection_that_leaves_a_gap_makes_the_phase_slip():
    assert "36 follows 29" in learn_refused(
        save(noise(12, 96)), "--select", "1=0:29,36:", "--anomalies", 12
    )


def test_times_without_units_follow_the_calendar_or_stop():
    kept = np.delete(np.arange(84), [5, 40, 41])
    dates = pd.date_range("1980", periods=84, freq="MS")[kept]
    x = noise(12, 81).round(4)
    table = pd.DataFrame(x.T).add_prefix("s")
    for name, form in (("time", "%Y%m"), ("date", "%Y%m%d")):
        digits = (name, dates.strftime(form).astype(int))
        write_netcdf(name, **{name: digits}, t=(f"{name} station", x.T))
    pd.DataFrame(x, columns=dates.strftime("X%Y.%m.%d")).to_csv("r.csv", index=False)
    table.assign(year=dates.year, month=dates.month).to_csv("parts.csv", index=False)
    for source in (
        ("time",),
        ("date", "--signal-axis", "date"),
        ("r.csv",),
        ("parts.csv", "--vertices", "columns", "--columns", "s0:s11"),
    ):
        require_graph_of(without_means(x, kept % 12), *source, "--anomalies", 12)

    for steps, is_even in ((kept, False), (np.arange(81), True)):
        years = (1980 + steps / 12).round(3)
        write_netcdf("years", time=("time", years), t=("time station", x.T))
        table.set_axis(years).to_csv("years.csv")
        for source in (("years",), ("years.csv", "--vertices", "columns")):
            if is_even:
                require_graph_of(without_means(x, steps % 12), *source, "--anomalies", 12)
            else:
                assert "uneven" in learn_refused(*source, "--anomalies", 12)
