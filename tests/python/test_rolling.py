"""rolling() and rolling_pair(), against a report on each window."""

import numpy as np
import pandas as pd
import pytest

import lagcorr
from checks import assert_close


@pytest.mark.parametrize("missing", ["skip", "hold"])
@pytest.mark.parametrize("window", [{"window": 20}, {"half_life": 8}, {}])
def test_each_row_is_the_report_so_far(rows, window, missing):
    rows = rows[:90]
    rows[40, 1] = np.nan
    options = {**window, "missing": missing}
    expected = np.full((90, 4, 3, 3), np.nan)
    for count in range(window.get("window", 2), 91):
        expected[count - 1] = lagcorr.report(rows[:count], max_lag=3, **options).correlation

    assert_close(lagcorr.rolling(rows, max_lag=3, **options), expected)
    assert_close(lagcorr.rolling(rows, max_lag=3, every=7, **options), expected[6::7])
    x, y = rows[:, 0], rows[:, 1]
    assert_close(lagcorr.rolling_pair(x, y, lag=2, **options), expected[:, 2, 0, 1])
    assert_close(lagcorr.rolling_pair(x, y, lag=-3, **options), expected[:, 3, 1, 0])


def test_chosen_pairs(rows):
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    chosen = lagcorr.rolling(frame, 50, 2, pairs=[("c", "a"), (0, 1)])
    assert_close(chosen, lagcorr.rolling(rows, 50, 2)[:, :, [2, 0], [0, 1]])
    with pytest.raises(ValueError, match="no series 'd'"):
        lagcorr.rolling(frame, 50, pairs=[("a", "d")])
    with pytest.raises(ValueError, match="pairs is empty"):
        lagcorr.rolling(frame, 50, pairs=[])


def test_a_flat_window_is_nan_and_recovers():
    pair = lagcorr.rolling_pair([1, 2, 9.45, 9.45, 9.45, 3], [1, 2, 3, 4, 5, 6], window=3)
    assert np.isnan(pair).tolist() == [True, True, False, False, True, False]


def test_too_few_rows(rows):
    assert np.isnan(lagcorr.rolling(rows[:5], window=10)).all()
    assert lagcorr.rolling(rows[:0], window=10).shape == (0, 1, 3, 3)
    assert lagcorr.rolling(rows[:5], window=3, every=6).shape == (0, 1, 3, 3)
    assert lagcorr.rolling_pair([], [], window=3).shape == (0,)


def test_a_result_too_large_for_memory_is_refused():
    data = np.broadcast_to(1.0, (10_000_000, 500))
    with pytest.raises(ValueError, match=r"20,000\.0 GB.*raise every"):
        lagcorr.rolling(data, window=100)


def test_bad_input(rows):
    with pytest.raises(ValueError, match="every is 0"):
        lagcorr.rolling(rows, window=10, every=0)
    with pytest.raises(ValueError, match=r"399.*400"):
        lagcorr.rolling_pair(rows[:, 0], rows[1:, 1], window=10)
    with pytest.raises(ValueError, match=r"y has shape \(400, 3\)"):
        lagcorr.rolling_pair(rows[:, 0], rows, window=10)
    with pytest.raises(ValueError, match="lag is 10"):
        lagcorr.rolling_pair(rows[:, 0], rows[:, 1], window=10, lag=10)


@pytest.mark.parametrize("pairs", [(0, 1), ["ab"], [(0, 1, 2)]])
def test_pairs_must_be_pairs(rows, pairs):
    with pytest.raises(ValueError, match="must be a list of"):
        lagcorr.rolling(rows, window=20, pairs=pairs)


@pytest.mark.parametrize("statistic", ["correlation", "beta"])
def test_long_columns_against_one_series_are_the_same_however_they_are_stored(statistic):
    rows = np.random.default_rng(3).normal(size=(2100, 6))
    rows[::17, 2] = np.nan
    by_rows = lagcorr.rolling_against(rows, rows[:, 0] + rows[:, 1], 50, statistic=statistic)
    stored = np.asfortranarray(rows)
    by_columns = lagcorr.rolling_against(stored, rows[:, 0] + rows[:, 1], 50, statistic=statistic)
    assert np.isfinite(by_rows[49:]).all()
    np.testing.assert_allclose(by_columns, by_rows, rtol=0, atol=1e-12)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("series", [1, 3, 8, 19])
@pytest.mark.parametrize(
    "options",
    [
        {"window": 5},
        {"window": 70, "min_periods": 10, "statistic": "beta"},
        {"window": 70, "lag": -2, "estimator": "pearson"},
        {"window": 70, "lag": 2},
        {"half_life": 9, "statistic": "covariance", "min_periods": 4},
        {"half_life": 0.6, "missing": "hold"},
        {},
    ],
)
def test_columns_against_one_series_are_each_pair_alone(order, series, options):
    random = np.random.default_rng(series)
    data = random.normal(size=(700, series + 1)).cumsum(axis=0)
    data[random.random(data.shape) < 0.02] = np.nan
    data[:90, 1] = data[200:, -1] = np.nan
    table = np.array(data[:, 1:], order=order)
    result = lagcorr.rolling_against(table, data[:, 0], **options)
    alone = np.transpose([lagcorr.rolling_pair(data[:, 0], y, **options) for y in table.T])
    assert np.isfinite(alone).any()
    np.testing.assert_allclose(result, alone, rtol=1e-11, atol=1e-12)


def test_a_rejected_value_among_columns_is_named():
    table = np.asfortranarray(np.ones((50, 4)))
    table[7, 2] = np.nan
    for each in (table, np.ascontiguousarray(table)):
        with pytest.raises(ValueError, match="series 2"):
            lagcorr.rolling_against(each, np.arange(50.0), 5, missing="reject")
