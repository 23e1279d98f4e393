"""Indexes, times, masks and Arrow on the way in, and frames on the way out."""

from collections import deque
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lagcorr
import lagcorr.dask
from checks import assert_close, assert_same_report


def test_two_series_are_aligned_as_pandas_aligns_them(gappy):
    x, y = gappy.a[:-5], gappy.c[200:].drop(gappy.index[300])
    result = lagcorr.rolling_pair(x, y, 40, min_periods=20, as_frame=True)
    expected = x.rolling(40, min_periods=20).corr(y)
    assert result.index.equals(expected.index)
    assert result.name == "a~c"
    assert_close(result, expected)
    assert_close(lagcorr.rolling_against(x.to_frame(), y, 40, min_periods=20)[:, 0], expected)
    with pytest.raises(ValueError, match="repeats a label"):
        lagcorr.rolling_pair(pd.concat([x, x]), y)
    with pytest.raises(ValueError, match="cannot be matched"):
        lagcorr.rolling_pair(x.tz_localize("UTC"), y)
    with pytest.warns(UserWarning, match="no label in common"):
        lagcorr.rolling_pair(x[:100], y)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda days: days,
        lambda days: days.tz_localize("Asia/Tokyo"),
        lambda days: days.to_period("D"),
        lambda days: days - days[0],
        lambda days: days.date,
        lambda days: days.strftime("%Y-%m-%d"),
        lambda days: days.astype("timestamp[s][pyarrow]"),
    ],
)
def test_a_time_index_is_put_in_order(gappy, relabel):
    frame, expected = gappy.set_axis(relabel(gappy.index)), lagcorr.report(gappy, window="200D")
    assert_same_report(lagcorr.report(frame, window="200D"), expected)
    for shuffled, words in [
        (frame[::-1], "newest first"),
        (frame.sample(400, random_state=1), "sorted"),
    ]:
        with pytest.warns(UserWarning, match=words) as caught:
            assert_same_report(lagcorr.report(shuffled, window="200D"), expected)
        assert caught[0].filename == __file__


def test_every_call_minds_the_order(gappy):
    backwards, accumulator = gappy[::-1], lagcorr.Accumulator(3)
    for call in [
        lambda frame: lagcorr.rolling(frame, 50, 2),
        lambda frame: lagcorr.rolling_pair(frame.a, frame.b, 50, 2),
        lambda frame: lagcorr.rolling_pair(frame.a.to_numpy(), frame.b, 50, 2),
        lambda frame: lagcorr.rolling_against(frame, "a", 50, 2),
        lambda frame: lagcorr.search(frame, "a")[0][2:7],
    ]:
        with pytest.warns(UserWarning, match="newest first"):
            result = call(backwards)
        assert_close(result, call(gappy))
    with pytest.warns(UserWarning, match="newest first"):
        accumulator.push(backwards)
    assert_same_report(accumulator.finalize(), lagcorr.report(gappy))
    with pytest.warns(UserWarning, match="before the last so far"):
        accumulator.push(gappy.iloc[5])
    halves = dd.from_map(lambda start: gappy[start : start + 200], [200, 0], meta=gappy[:0])
    with pytest.raises(ValueError, match="not in time order"):
        lagcorr.dask.report(halves, scheduler="sync")


def test_other_indexes_are_only_labels(gappy):
    for labels in (np.arange(400)[::-1], [None, *gappy.index[1:]], list("zy") * 200):
        assert_same_report(lagcorr.report(gappy.set_axis(labels)), lagcorr.report(gappy))
    with pytest.raises(ValueError, match="needs the rows' times"):
        lagcorr.report(gappy.reset_index(drop=True), window="5D")


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_a_table_names_its_time_column_and_gets_its_own_kind_back(gappy, convert):
    table = convert(gappy.reset_index())
    with pytest.raises(ValueError, match=r"column 'day'.*time_column"):
        lagcorr.report(table)
    with pytest.warns(UserWarning, match="newest first"):
        result = lagcorr.report(convert(gappy[::-1].reset_index()), time_column="day")
    assert_same_report(result, lagcorr.report(gappy))

    frame = lagcorr.rolling_against(table, "a", "90D", time_column="day", as_frame=True)
    assert type(frame) is type(table)
    if not isinstance(frame, pd.DataFrame):
        frame = frame.to_pandas().set_index("day")
    assert frame.index.equals(gappy.index)
    assert list(frame) == list(gappy)
    assert_close(frame, lagcorr.rolling_against(gappy, "a", "90D"))
    assert type(lagcorr.search(table, time_column="day", as_frame=True)) is type(table)


def test_frames_are_ready_to_join(gappy):
    joined = gappy.join(lagcorr.rolling(gappy, 50, 1, as_frame=True))
    assert_close(joined["c~a@1"], lagcorr.rolling(gappy, 50, 1)[:, 1, 2, 0])
    sparse = lagcorr.rolling(gappy, 50, every=100, pairs=[("b", "a")], as_frame=True)
    assert (list(sparse), list(sparse.index)) == (["b~a"], list(gappy.index[99::100]))
    assert list(lagcorr.rolling(gappy.to_numpy(), 50, every=200, as_frame=True).index) == [199, 399]
    table = pl.from_pandas(gappy)
    column = lagcorr.rolling_pair(table["a"], table["b"], 50, as_frame=True)
    assert table.with_columns(column)["a~b"].null_count() == 49


def test_labelled_rows_of_every_kind_are_matched_by_name(gappy):
    swapped = gappy.reset_index(drop=True)[["c", "a", "b"]]
    accumulator = lagcorr.Accumulator(["a", "b", "c"])
    accumulator.push(pa.Table.from_pandas(swapped[:200]))
    accumulator.push(pa.RecordBatch.from_pandas(swapped[200:396], preserve_index=False))
    accumulator.push([swapped.iloc[396], swapped.iloc[397][["b", "c", "a"]]])
    accumulator.push(swapped.iloc[398].to_dict())
    accumulator.push(next(swapped[399:].itertuples(index=False)))
    assert_same_report(accumulator.finalize(), lagcorr.report(gappy))


MASKED = np.ma.masked_equal([[1, 2], [99, 1], [4, 99], [2, 7], [8, 3]], 99)


@pytest.mark.parametrize(
    "data",
    [
        list(MASKED),
        deque(MASKED),
        [list(row) for row in MASKED],
        [[1, 2], *MASKED[1:]],
        [pa.array(row) for row in MASKED.tolist()],
        [list(pa.array(row)) for row in MASKED.tolist()],
        [pl.Series(row) for row in MASKED.tolist()],
    ],
)
def test_masks_and_nulls_survive_in_a_list(data):
    assert_same_report(lagcorr.report(data), lagcorr.report(MASKED.astype(float).filled(np.nan)))


def test_masked_ticks_are_not_taken_as_real():
    hidden = np.ma.masked_equal([1, 99, 3], 99)
    with lagcorr.Service("a") as service:
        for times in (hidden, list(hidden), hidden.astype("datetime64[s]"), pa.array([1, None, 3])):
            with pytest.raises(ValueError, match="time"):
                service.publish_many("a", times, [1, 2, 3])
        with pytest.raises(ValueError, match="time"):
            service.publish("a", np.ma.masked, 1)
        with pytest.raises(ValueError, match="no name"):
            service.publish_many(np.ma.array(["a"] * 3, mask=hidden.mask), [1, 2, 3], [1, 2, 3])
        service.publish("a", 1, np.ma.masked)
        service.publish_many("a", [1, 2, 3], list(hidden))
        assert service.finish().counts[:3] == (2, 0, 2)


def test_arrow_decimals_are_rounded_correctly():
    texts = ["0.1", None, "123456789.123456789", "0.3"]
    column = pa.array([text and Decimal(text) for text in texts])
    expected = lagcorr.report([text and float(text) for text in texts])
    for data in (column, pa.table({"a": column}), column.to_pandas(types_mapper=pd.ArrowDtype)):
        assert lagcorr.report(data).mean == expected.mean
    with pytest.raises(ValueError, match="column 'a' holds string"):
        lagcorr.report(pa.table({"a": ["1", "2"]}))


@pytest.mark.parametrize(
    "convert", [lambda frame: frame, lambda frame: frame.astype(float), pl.from_pandas]
)
def test_dates_that_are_numbers_are_days(gappy, convert):
    table = gappy.reset_index(drop=True).assign(date=gappy.index.strftime("%Y%m%d").astype(int))
    result = lagcorr.report(convert(table), 2, window="30D", time_column="date")
    assert result.n == 22
    assert_same_report(result, lagcorr.report(gappy, 2, window="30D"))
    seconds = table.assign(date=20_230_102 + 60 * np.arange(400))  # Not all of these are dates.
    assert lagcorr.report(convert(seconds), 2, window="1h", time_column="date").n == 60


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d.%m.%Y"])
def test_dates_in_text_that_run_backwards_get_a_warning(gappy, form):
    written = gappy.set_axis(gappy.index.strftime(form))
    assert_same_report(lagcorr.report(written, 2), lagcorr.report(gappy, 2))
    with pytest.warns(UserWarning, match="wrong way round"):
        lagcorr.report(written[::-1], 2)


def test_rows_that_a_session_drops_are_blamed_on_it(gappy):
    with pytest.raises(ValueError, match="0 of the 400 rows are left after session,"):
        lagcorr.report(gappy, session="09:30-16:00")
