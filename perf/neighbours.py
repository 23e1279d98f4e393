"""The calls beside those in speed.py: other windows, lags and gaps. Run through tools/bench."""

from functools import partial
from typing import Any

import numbagg
import numpy as np
import pandas as pd
import polars as pl
from pair_peers import Floats
from racing import HEADING, LOOSE, RANDOM, race, race_estimators, race_report, row, with_gaps

import lagcorr


def shifted_corr(x: Floats, y: Floats, window: int, lag: int) -> Floats:
    """Pearson's, which needs fewer sums than NAG's estimator at a lag."""
    result: Floats = numbagg.move_corr(x[: len(x) - lag], y[lag:], window=window - lag)
    return result


def print_pair_rows() -> None:
    x, y = RANDOM.normal(size=(2, 1_000_000))
    alpha = 1 - 0.5 ** (1 / 100)
    ours, theirs = race(
        len(x),
        lambda: lagcorr.rolling_pair(x, y, half_life=100)[2:],
        lambda: numbagg.move_exp_nancorr(x, y, alpha=alpha)[2:],
        tolerance=LOOSE,
    )
    row("One pair at every row, half-life 100", "numbagg `move_exp_nancorr`", ours, theirs, 1.5, 3)

    first, second = pd.Series(x), pd.Series(y)
    frame = pl.DataFrame({"x": x, "y": y})
    so_far = pl.rolling_corr("x", "y", window_size=len(x), min_samples=2)
    ours, *others = race(
        len(x),
        lambda: lagcorr.rolling_pair(x, y)[2:],
        lambda: numbagg.move_corr(x, y, window=len(x), min_count=2)[2:],
        lambda: first.expanding().corr(second).to_numpy()[2:],
        lambda: frame.select(so_far).to_series()[2:],
        tolerance=LOOSE,
    )
    theirs, peer = min(zip(others, ["numbagg", "pandas", "polars"], strict=True))
    row("The same, expanding", f"{peer}, the fastest of three", ours, theirs, 1.5, 3)

    ours, theirs = race_estimators(
        len(x),
        lambda **options: lagcorr.rolling_pair(x, y, 1000, 3, **options)[3:],
        lambda: shifted_corr(x, y, 1000, 3),
    )
    row("The same, rolling, at lag 3", "numbagg on shifted views", ours, theirs, 1.5, 3)

    ours, theirs = race(
        len(x),
        lambda: lagcorr.rolling_pair(x, y, 20),
        lambda: numbagg.move_corr(x, y, window=20),
        tolerance=LOOSE,
    )
    row("The same, at lag 0 with W = 20", "numbagg `move_corr`", ours, theirs, 1)

    gappy_x, gappy_y = with_gaps(x, 0.01), with_gaps(y, 0.01)
    ours, theirs = race(
        len(x),
        lambda: lagcorr.rolling_pair(gappy_x, gappy_y, 1000, min_periods=500),
        lambda: numbagg.move_corr(gappy_x, gappy_y, window=1000, min_count=500),
        tolerance=LOOSE,
    )
    row("The same, at lag 0 with 1% missing", "numbagg `move_corr`", ours, theirs, 1.2, 2)

    x, y = x[:100_000], y[:100_000]
    rows = np.column_stack([x, y])
    ours, theirs = race_estimators(
        len(x),
        lambda **options: lagcorr.rolling(rows, 1000, 60, pairs=[(0, 1)], **options)[-1],
        lambda: [shifted_corr(x, y, 1000, lag)[-1] for lag in range(61)],
    )
    row("One pair at lags 0 to 60, every row", "numbagg, once a lag", ours, theirs, 2, 5)


def print_many_rows() -> None:
    by_rows = RANDOM.normal(size=(5000, 1000))
    index = RANDOM.normal(size=len(by_rows))
    for order, rows in (("rows", by_rows), ("columns", np.asfortranarray(by_rows))):

        def corr(rows: Floats = rows) -> Any:
            return numbagg.move_corr(rows.T, index, window=250).T

        def beta(rows: Floats = rows) -> Any:
            return (
                numbagg.move_cov(rows.T, index, window=250) / numbagg.move_var(index, window=250)
            ).T

        for statistic, peer in (("correlation", corr), ("beta", beta)):
            call: Any = partial(lagcorr.rolling_against, rows, index, 250)
            ours, theirs = race(
                len(rows), partial(call, statistic=statistic), peer, tolerance=LOOSE
            )
            work = f"1,000 series against one, W = 250, stored by {order}: {statistic}"
            row(work, "numbagg", ours, theirs, 2, 5)

    rows = with_gaps(RANDOM.normal(size=(20_000, 32)), 0.01)
    ours, theirs = race(
        len(rows),
        lambda: lagcorr.rolling(rows, 1000, min_periods=500),
        lambda: numbagg.move_corrmatrix(rows, window=1000, min_count=500),
        tolerance=LOOSE,
    )
    row(
        "The k = 32 matrix at every row, 1% missing",
        "numbagg `move_corrmatrix`",
        ours,
        theirs,
        3,
        6,
    )


def print_report_rows() -> None:
    ours, theirs = race_report(RANDOM.normal(size=(250, 500)), 10)
    row("Report, k = 500, m = 10, only 250 rows", "dgemm from NumPy", ours, theirs, 1.3, 2.5)
    for share, floor, aim in ((0.01, 4, 10), (0.5, 1.5, 3)):
        ours, theirs = race_report(with_gaps(RANDOM.normal(size=(20_000, 100)), share), 10)
        row(
            f"Report, k = 100, m = 10, {share:.0%} missing",
            "masked dgemm products",
            ours,
            theirs,
            floor,
            aim,
        )
    for lags in (0, 10):
        single: Any = RANDOM.normal(size=(20_000, 500)).astype(np.float32)
        ours, theirs = race_report(single, lags)
        row(f"Report of float32, k = 500, m = {lags}", "sgemm, good to 1e-6", ours, theirs, 1)


if __name__ == "__main__":
    print(HEADING)
    print_pair_rows()
    print_many_rows()
    print_report_rows()
