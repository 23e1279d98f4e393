"""The results against pandas and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, ccf, pacf

import lagcorr
from checks import assert_close


def test_lag_zero(rows):
    frame = pd.DataFrame(rows)
    result = lagcorr.report(rows, max_lag=0)
    assert result.n == 400
    assert_close(result.mean, frame.mean())
    assert_close(result.stddev, frame.std(ddof=0))
    assert_close(result.covariance[0], frame.cov(ddof=0))
    assert_close(result.correlation[0], frame.corr())


def test_rolling(rows):
    frame = pd.DataFrame(rows)
    expected = frame.rolling(30).corr().to_numpy().reshape(400, 1, 3, 3)
    assert_close(lagcorr.rolling(frame, window=30), expected)
    assert_close(lagcorr.rolling_pair(frame[0], frame[2], window=30), expected[:, 0, 0, 2])
    assert_close(lagcorr.report(frame, max_lag=0, window=30).correlation, expected[-1])


@pytest.mark.parametrize("half_life", [2, 12.5, 1000])
def test_exponential(rows, half_life):
    frame = pd.DataFrame(rows)
    expected = frame.ewm(halflife=half_life).corr().to_numpy().reshape(400, 1, 3, 3)
    assert_close(lagcorr.rolling(frame, half_life=half_life), expected)
    assert_close(
        lagcorr.rolling_pair(frame[0], frame[2], half_life=half_life), expected[:, 0, 0, 2]
    )
    assert_close(lagcorr.report(frame, max_lag=0, half_life=half_life).correlation, expected[-1])


def test_autocorrelation(rows):
    x = rows[:, 0] + rows[:, 1]
    assert_close(lagcorr.report(x, max_lag=399).correlation[:, 0, 0], acf(x, nlags=399, fft=False))
    assert_close(lagcorr.report(x, max_lag=20).partial[:, 0, 0], pacf(x, 20, method="ldb")[1:])


def test_cross_correlation_is_the_mirror_image(rows):
    result = lagcorr.report(rows, max_lag=15)
    for leader in range(3):
        for follower in range(3):
            mirrored = ccf(rows[:, follower], rows[:, leader], adjusted=False, fft=False)
            assert_close(result.correlation[:, leader, follower], mirrored[:16])


def test_portmanteau(rows):
    result = lagcorr.report(rows, max_lag=8)
    expected = acorr_ljungbox(rows[:, 1], lags=[8], boxpierce=True).iloc[0]
    for test, prefix in [(result.ljung_box, "lb"), (result.box_pierce, "bp")]:
        assert test.degrees_of_freedom[1, 1] == 8
        assert_close(test.statistic[1, 1] / expected[f"{prefix}_stat"], 1)
        assert_close(test.p_value[1, 1], expected[f"{prefix}_pvalue"])
    assert_close(result.box_pierce.statistic, 400 * np.square(result.correlation[1:]).sum(axis=0))
