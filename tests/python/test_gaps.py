"""The pairwise policy, the Pearson estimator and min_periods, in every call that has them."""

import pickle
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pytest

import lagcorr
import lagcorr.dask
from checks import assert_close, assert_same_report, pairwise

FIXTURES = Path(__file__).parents[1]


@pytest.mark.parametrize("estimator", ["nag", "pearson"])
@pytest.mark.parametrize("window", [{}, {"window": 300}, {"half_life": 90}])
def test_every_call_gives_the_definition_by_default(gappy, window, estimator):
    covered = gappy[-window.get("window", 400) :]
    expected = pairwise(covered, 3, estimator == "pearson", window.get("half_life", np.inf))
    options = {"max_lag": 3, "estimator": estimator, **window}

    first, later = (lagcorr.Accumulator(3, **options) for _ in range(2))
    first.push(gappy[:170])
    later.push(gappy[170:])
    first.append(pickle.loads(pickle.dumps(later)))
    with lagcorr.Service(gappy.columns, stale_after=0.5, **options) as service:
        for second, row in enumerate(gappy.to_numpy(), start=1):
            service.publish_many(gappy.columns, [second] * 3, row)
        live = service.finish().report()
    spread = lagcorr.dask.report(dd.from_pandas(gappy, npartitions=7), **options)
    for result in (lagcorr.report(gappy, **options), first.finalize(), live, spread):
        assert_close([result.correlation, result.covariance, result.beta], expected)
        assert result.defined.all()

    figures = [call(2, "c", "a") for call in (first.correlation, first.covariance, first.beta)]
    assert_close(figures, expected[:, 2, 2, 0])
    for statistic, figure in zip(["correlation", "covariance", "beta"], expected, strict=True):
        assert_close(lagcorr.rolling(gappy, statistic=statistic, ddof=0, **options)[-1], figure)


def test_pandas_agrees_at_lag_0_and_with_the_pearson_estimator(gappy):
    assert_close(lagcorr.report(gappy).correlation[0], gappy.corr())
    result = lagcorr.report(gappy, estimator="pearson")
    assert_close(result.correlation[2, 0, 2], gappy.c.corr(gappy.a.shift(2)))
    assert_close(lagcorr.report(gappy, missing="skip").mean, gappy.mean())


def test_a_late_start_misleads_only_under_skip():
    x, noise = np.random.default_rng(1).normal(size=(2, 1000))
    x[:800] *= 5
    rows = np.column_stack([x, np.where(np.arange(1000) < 800, np.nan, x + noise / 10)])
    assert lagcorr.report(rows).correlation[0, 0, 1] > 0.99
    assert lagcorr.report(rows, missing="skip").correlation[0, 0, 1] < 0.3


def test_min_periods(gappy):
    result = lagcorr.report(gappy, 0, min_periods=300)
    assert_close(
        np.where(result.defined, result.correlation, np.nan)[0], gappy.corr(min_periods=300)
    )
    assert result.correlation[0, 0, 2] == 0
    accumulator = lagcorr.Accumulator(3, min_periods=300)
    accumulator.push(gappy)
    with pytest.raises(ValueError, match="min_periods"):
        accumulator.correlation(0, "a", "c")
    early = lagcorr.rolling_pair(gappy.a, gappy.c, 60, min_periods=10)
    assert_close(early, gappy.a.rolling(60, min_periods=10).corr(gappy.c))


def test_min_periods_that_a_lag_cannot_reach(gappy):
    arrays = gappy.a.to_numpy(), gappy.c.to_numpy()
    for pair in (gappy.a, gappy.c), arrays, arrays:  # Arrays' options are cached.
        with pytest.warns(UserWarning, match="only 57 pairs at lag 3.*a window of 63 rows"):
            result = lagcorr.rolling_pair(*pair, 60, 3, min_periods=60)
        assert np.isnan(result).all()
    assert not np.isnan(lagcorr.rolling_pair(gappy.a, gappy.c, 60, 3, min_periods=30)).all()


def version_1(name, **options):
    """A checkpoint of the first 40 of these rows, and all 45."""
    t = np.arange(45)
    rows = np.column_stack([1e9 + t * t % 17 / 4, t * 7 % 13 - t / 8])
    rows[(t < 3) | (t % 11 == 5), 1] = np.nan
    return lagcorr.Accumulator.load(FIXTURES / f"core/checkpoints/v1_{name}.bin", **options), rows


@pytest.mark.parametrize(
    ("name", "opened", "options"),
    [
        ("expanding_hold", {}, {"missing": "hold"}),
        ("rolling", {}, {"window": 16}),
        ("rolling", {"missing": "skip"}, {"window": 16, "missing": "skip"}),
        ("exponential", {"missing": "skip"}, {"half_life": 1.5, "missing": "skip"}),
    ],
)
def test_version_1_checkpoints_carry_on(name, opened, options):
    loaded, rows = version_1(name, **opened)
    loaded = pickle.loads(pickle.dumps(loaded))
    loaded.push(rows[40:])
    assert_same_report(loaded.finalize(), lagcorr.report(rows, max_lag=3, **options))


@pytest.mark.parametrize("missing", ["pairwise", "skip"])
def test_version_1_can_be_appended_to_under_either_policy(missing):
    loaded, rows = version_1("rolling")
    total = lagcorr.Accumulator(2, 3, window=16, missing=missing)
    total.append(loaded)
    assert_same_report(total.finalize(), lagcorr.report(rows[:40], 3, 16, missing=missing))


def test_sums_that_cannot_be_pairwise_carry_on_with_skip_and_say_so():
    with pytest.warns(UserWarning, match="carries on with 'skip'"):
        loaded, rows = version_1("exponential")
    total, later = (lagcorr.Accumulator(2, 3, half_life=1.5) for _ in range(2))
    with pytest.warns(UserWarning, match="carries on with 'skip'"):
        total.append(loaded)
    later.push(rows[40:])
    total.append(later)
    assert "missing='skip'" in repr(total)
    assert_same_report(total.finalize(), lagcorr.report(rows, 3, half_life=1.5, missing="skip"))


def test_what_version_1_pickled_has_what_it_can_of_the_new_attributes():
    with pytest.warns(UserWarning, match="skip"):
        old = pickle.loads((FIXTURES / "released/fixtures/objects.pickle").read_bytes())
    assert "missing='pairwise'" in repr(old["rolling"])
    assert old["rolling"].finalize().links[0][:3] == ("a", "b", 2)
    assert_close(
        old["report"].beta[2, 0, 1],
        old["report"].covariance[2, 0, 1] / old["report"].stddev[0] ** 2,
    )
    with pytest.raises(ValueError, match="pickled by version"):
        _ = old["report"].links
    options = {"max_lag": 3, "window": [None, 150], "half_life": 60}
    with (
        pytest.warns(UserWarning, match="skip"),
        lagcorr.Service(checkpoint=old["service"], **options) as live,
    ):
        assert any("skip" in note for note in live.latest().report().notes)
