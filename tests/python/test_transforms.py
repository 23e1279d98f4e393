"""Transforms and sessions on tables, and turning ticks and files into rows."""

import logging
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcorr
import lagcorr.dask
from checks import assert_close, assert_same_report


def rates(frame):
    gains = frame.diff()
    return gains.where(~(gains < 0), frame).div(frame.index.diff().total_seconds(), axis=0)


CHANGES = {
    "diff": pd.DataFrame.diff,
    "return": lambda frame: frame / frame.shift() - 1,
    "log-return": lambda frame: np.log(frame / frame.shift()),
    "rate": rates,
    "auto": lambda frame: frame.assign(b_total=rates(frame).b_total),
}


@pytest.fixture
def prices(gappy):
    return (gappy + 100).rename(columns={"b": "b_total"})


@pytest.mark.parametrize("transform", CHANGES)
def test_every_call_takes_a_transform(prices, transform):
    changes = CHANGES[transform](prices)[1:]
    expected = lagcorr.report(changes, 3)
    assert_same_report(lagcorr.report(prices, 3, transform=transform), expected)
    spread = dd.from_pandas(prices, npartitions=7)
    assert_same_report(lagcorr.dask.report(spread, 3, transform=transform), expected)

    first, later = (lagcorr.Accumulator(3, 3, transform=transform) for _ in range(2))
    first.push(prices[:1])
    first.push(prices[1:200])
    first = pickle.loads(pickle.dumps(first))
    first.push(prices.iloc[200])
    later.push(prices[201:399])
    first.append(later)
    first.push(prices[399:])
    assert_same_report(first.finalize(), expected)

    for call in [
        lambda frame, **more: lagcorr.rolling(frame, 50, 2, **more),
        lambda frame, **more: lagcorr.rolling_pair(frame.a, frame.b_total, "60D", **more),
        lambda frame, **more: lagcorr.rolling_against(
            frame[["a", "c"]], frame.b_total, 50, 1, **more
        ),
    ]:
        result = call(prices, transform=transform)
        assert np.isnan(result[0]).all()
        assert_close(result[1:], call(changes))
    assert_close(
        lagcorr.search(prices, transform=transform)[0][2:7], lagcorr.search(changes)[0][2:7]
    )


def test_it_is_levels_that_are_held_or_rejected(prices):
    options = {"max_lag": 3, "missing": "hold", "transform": "diff"}
    expected = lagcorr.report(prices.ffill().diff()[1:], 3)
    assert_same_report(lagcorr.report(prices, **options), expected)
    accumulator, later = (lagcorr.Accumulator(prices.columns, **options) for _ in range(2))
    for row in prices.to_numpy():
        accumulator.push(row)
    later.push([[1, np.nan, 3], [1, 2, 3]])
    with pytest.raises(ValueError, match="start with a gap"):
        accumulator.append(later)
    assert_same_report(accumulator.finalize(), expected)
    with pytest.raises(ValueError, match=r"\b2\b"):
        lagcorr.report([1, 2, np.nan, 4], missing="reject", transform="diff")
    with pytest.raises(TypeError, match="transfrom"):
        lagcorr.report(prices, transfrom="diff")


def test_a_rate_with_no_times_is_per_row():
    assert_close(lagcorr.report([5, 7, 10, 1, 3], transform="rate").mean, [2])


@pytest.fixture
def minutes():
    """Two prices from 08:00 to 17:00 in New York, on either side of a change of the clocks."""
    times = pd.date_range("2024-03-07", "2024-03-13", freq="min", tz="America/New_York", name="at")
    times = times[(times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 17)]
    steps = np.random.default_rng(1).normal(size=(len(times), 2))
    return pd.DataFrame(100 + steps.cumsum(0), times, ["x", "y"])


def within_days(frame):
    return frame.groupby(frame.index.date).diff().dropna(how="all")


def test_sessions_on_rows(minutes):
    assert_same_report(
        lagcorr.report(minutes, transform="diff", session_gap="30min"),
        lagcorr.report(within_days(minutes)),
    )
    changes = within_days(minutes.between_time("09:30", "16:00"))
    options = {"transform": "diff", "session": "09:30-16:00", "time_zone": "America/New_York"}
    for frame in (minutes, minutes.tz_convert("UTC"), minutes.tz_localize(None)):
        assert_same_report(lagcorr.report(frame, **options), lagcorr.report(changes))
    history = lagcorr.rolling_pair(minutes.x, minutes.y, 50, as_frame=True, **options)
    assert_close(
        history,
        lagcorr.rolling_pair(changes.x, changes.y, 50, as_frame=True).reindex(minutes.index),
    )


def test_the_repeated_hour_keeps_its_order():
    times = pd.date_range("2024-11-03", periods=20, freq="15min", tz="America/New_York")
    frame = pd.DataFrame({"x": np.arange(20.0) ** 2}, times)
    local = lagcorr.report(frame.tz_localize(None), transform="rate", time_zone="America/New_York")
    assert_same_report(local, lagcorr.report(frame, transform="rate"))


@pytest.fixture
def ticks(minutes):
    """A long table, shuffled, in which each series has some two thirds of the minutes."""
    long = minutes.melt(var_name="symbol", value_name="price", ignore_index=False).reset_index()
    return long.assign(size=1).sample(frac=0.66, random_state=1)


def on_the_grid(ticks):
    wide = ticks.pivot(index="at", columns="symbol", values="price")
    days = [
        day.resample("5min", closed="right", label="right").last().ffill()
        for _, day in wide.groupby(wide.index.date)
    ]
    return pd.concat(days)[["x", "y"]]


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_sample(ticks, convert):
    columns = {"time_column": "at", "name_column": "symbol", "value_column": "price"}
    table = convert(ticks)
    rows = lagcorr.sample(table, "5min", session_gap="1h", transform="diff", **columns)
    assert type(rows) is type(table)
    rows = rows if isinstance(rows, pd.DataFrame) else rows.to_pandas().set_index("at")
    expected = on_the_grid(ticks)
    expected = expected.groupby(expected.index.date).diff()[
        pd.Index(expected.index.date).duplicated()
    ]
    assert list(rows.index) == list(expected.index)
    assert str(rows.index.tz) == "America/New_York"
    assert_close(rows[["x", "y"]], expected)


def test_sample_takes_wide_tables_and_dicts_and_warns_of_nights(ticks):
    wide = ticks.pivot(index="at", columns="symbol", values="price")
    for data in (wide, {"x": wide.x.dropna(), "y": wide.y.dropna()}):
        assert_close(lagcorr.sample(data, "5min", session_gap="1h"), on_the_grid(ticks))
    with pytest.warns(UserWarning, match=r"% of the rows.*session_gap="):
        lagcorr.sample(wide, "5min")
    sizes = lagcorr.sample(
        ticks, "1D", time_column="at", value_column="size", aggregate="sum", session_gap="9D"
    )
    assert sizes["size"].sum() == len(ticks)
    for options, message in [
        ({}, "needs the rows' times"),
        ({"time_column": "at"}, "give name_column"),
        ({"time_column": "at", "name_column": "symbol"}, "name the value_column"),
        ({"time_column": "symbol"}, "must hold times"),
        ({"time_column": "at", "value_column": "price", "memory_limit": 1000}, "memory_limit"),
    ]:
        with pytest.raises(ValueError, match=message):
            lagcorr.sample(ticks, "5min", **options)


@pytest.mark.parametrize("write", ["to_csv", "to_parquet"])
def test_read_gives_what_sample_does(ticks, write, tmp_path):
    getattr(ticks, write)(tmp_path / "ticks", index=False)
    options = {"step": "5min", "session_gap": "1h", "time_zone": "America/New_York"}
    rows = lagcorr.read(tmp_path / "ticks", columns=["x", "y"], **options)
    assert list(rows.index) == list(on_the_grid(ticks).index)
    assert_close(rows, on_the_grid(ticks))


def test_read_says_what_it_assumed_in_pythons_words(tmp_path, caplog):
    path = tmp_path / "rates.csv"
    path.write_text("Rates\ndate;a;b\n02/01/1600;1,5;NA\n01/01/1600;2,5;4\n")
    with pytest.raises(ValueError, match="date_order"):
        lagcorr.read(path)
    with caplog.at_level(logging.WARNING):
        frame = lagcorr.read(path, date_order="dmy")
    assert "newest first" in caplog.text
    assert frame.attrs["notes"][0].startswith("read 2 rows")
    assert list(frame.index.strftime("%Y-%m-%d")) == ["1600-01-01", "1600-01-02"]
    assert_close(frame, [[2.5, 4], [1.5, np.nan]])
    assert lagcorr.read(path, date_order="dmy", library="polars")["b"].to_list() == [4, None]
    assert lagcorr.read(path, date_order="dmy", library="pyarrow").column_names == [
        "time",
        "a",
        "b",
    ]
    with pytest.raises(FileNotFoundError):
        lagcorr.read(tmp_path / "absent")


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_read_joins_files_and_keeps_numbered_times(tmp_path, library):
    for name, text in {"a": "1,5\n2,6\n3,7\n", "b": "1,1\n2,3\n3,2\n"}.items():
        (tmp_path / f"{name}.csv").write_text("time,close\n" + text)
    frame = lagcorr.read(sorted(tmp_path.iterdir()), library=library)
    result = lagcorr.report(frame, window="2s", time_column="time")
    assert (result.names, result.mean.tolist()) == (("a", "b"), [6.5, 2.5])


def test_a_checkpoint_warns_that_it_loses_the_transform(rows, tmp_path):
    accumulator = lagcorr.Accumulator(3, transform="diff")
    accumulator.push(rows)
    for save in (accumulator.serialize, lambda: accumulator.save(tmp_path / "state")):
        with pytest.warns(UserWarning, match="use pickle"):
            save()
