"""Looks for calls on which a peer wins, over sizes, windows, gaps and kinds of data.

It prints the races in which lagcorr is less than 1.2 times as fast. Run it through tools/bench.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numbagg
import numpy as np
import pandas as pd
from pair_peers import Floats
from racing import HEADING, RANDOM, race, race_report, row, with_gaps
from statsmodels.tsa.stattools import acf

import lagcorr

# The work, the peer, and the seconds that a row takes on each side.
Result = tuple[str, str, list[float]]

# A number of rows, a half-life, or None for all the rows so far.
Window = int | float | None

# numbagg loses digits in a short window of prices.
TOLERANCE = 1e-4


def make(shape: int | tuple[int, int], missing: float, prices: bool = False) -> Floats:
    values = RANDOM.normal(size=shape)
    return with_gaps(values.cumsum(axis=0) if prices else values, missing)


def describe(window: Window, missing: float) -> str:
    kind = f"half-life {window:g}" if isinstance(window, float) else f"W = {window}"
    return f"{'expanding' if window is None else kind}, {missing:.0%} missing"


def arguments(window: Window, rows: int, lag: int = 0) -> tuple[dict[str, Any], dict[str, Any]]:
    """Ours and numbagg's."""
    if isinstance(window, float):
        return {"half_life": window}, {"alpha": 1 - 0.5 ** (1 / window)}
    fewest = 3 if window is None else max(3, window // 2)
    return (
        {"window": window, "min_periods": fewest},
        {"window": (window or rows) - lag, "min_count": fewest},
    )


def race_ends(rows: int, ours: Callable[[], Any], theirs: Callable[[], Any]) -> list[float]:
    """Checks only the last results, since the two differ on when an exponential window starts."""
    return race(rows, lambda: ours()[-50:], lambda: theirs()[-50:], tolerance=TOLERANCE)


def pair_peer(window: Window) -> Any:
    return numbagg.move_exp_nancorr if isinstance(window, float) else numbagg.move_corr


def pairs() -> Iterator[Result]:
    windows: tuple[Window, ...] = (5, 20, 250, None, 2.0, 100.0)
    for window, missing, prices, lag in product(windows, (0, 0.01, 0.3), (False, True), (0, 2)):
        x, y = make(100_000, missing, prices), make(100_000, missing, prices)
        ours, theirs = arguments(window, len(x), lag)
        call = partial(lagcorr.rolling_pair, x, y, lag=lag, **ours)
        peer = partial(pair_peer(window), x[: len(x) - lag], y[lag:], **theirs)
        work = f"One pair{' of prices' * prices}, {describe(window, missing)}, lag {lag}"
        times = race_ends(len(x), partial(call, estimator="pearson"), peer)
        yield work, "numbagg", times
        if lag > 0:
            yield f"{work}, NAG's estimator", "numbagg", [*race(len(x), call), times[1]]
    x, y = make(250, 0), make(250, 0)
    call = partial(lagcorr.rolling_pair, x, y, 60)
    times = race_ends(len(x), call, partial(numbagg.move_corr, x, y, window=60))
    yield "One pair of 250 rows, W = 60", "numbagg", times


def transposed(call: Callable[[], Any]) -> Any:
    return call().T


def tables() -> Iterator[Result]:
    windows: tuple[Window, ...] = (20, 250, None, 30.0)
    for (rows, k), window, missing, order in product(
        ((2500, 500), (500, 2000)), windows, (0, 0.01), ("rows", "columns")
    ):
        table, index = make((rows, k), missing), make(rows, 0)
        table = np.asfortranarray(table) if order == "columns" else table
        ours, theirs = arguments(window, rows)
        times = race_ends(
            rows,
            partial(lagcorr.rolling_against, table, index, **ours),
            partial(transposed, partial(pair_peer(window), table.T, index, **theirs)),
        )
        work = f"{k:,} series of {rows:,} rows against one, by {order}"
        yield f"{work}, {describe(window, missing)}", "numbagg", times
    for k, window, missing in product((3, 20), windows, (0, 0.1)):
        table = make((5000, k), missing)
        ours, theirs = arguments(window, len(table))
        peer = (
            numbagg.move_exp_nancorrmatrix if isinstance(window, float) else numbagg.move_corrmatrix
        )
        times = race_ends(
            len(table), partial(lagcorr.rolling, table, **ours), partial(peer, table, **theirs)
        )
        yield f"The k = {k} matrix at every row, {describe(window, missing)}", "numbagg", times


def reports() -> Iterator[Result]:
    for k, rows, lags, missing in product((2, 20, 300), (100, 5000), (0, 10), (0, 0.01, 0.3)):
        work = f"Report, k = {k}, m = {lags}, {rows:,} rows, {missing:.0%} missing"
        yield work, "NumPy", race_report(make((rows, k), missing), lags)
    for rows, lags in ((5000, 40), (5000, 2500), (200_000, 100_000)):
        x = make(rows, 0)
        times = race(rows, partial(correlations, x, lags), partial(acf, x, nlags=lags))
        yield f"Autocorrelation, {rows:,} rows, {lags:,} lags", "statsmodels", times


def correlations(data: Any, max_lag: int) -> Floats:
    return lagcorr.report(data, max_lag).correlation


def by_the_clock(x: Any, y: Any) -> Any:
    return x.rolling("60s").corr(y)


def frames() -> Iterator[Result]:
    for (rows, k), missing in product(((100_000, 2), (2500, 10), (250, 500)), (0, 0.02)):
        frame = pd.DataFrame(make((rows, k), missing))
        times = race(rows, partial(correlations, frame, 0), frame.corr)
        yield f"Report of a frame, k = {k}, {rows:,} rows, {missing:.0%} missing", "pandas", times
    for rows, even in product((2500, 200_000), (False, True)):
        steps = np.full(rows, 1000) if even else RANDOM.integers(1, 2000, rows)
        x, y = (pd.Series(make(rows, 0), pd.to_datetime(steps.cumsum(), unit="ms")) for _ in "xy")
        times = race_ends(
            rows, partial(lagcorr.rolling_pair, x, y, "60s"), partial(by_the_clock, x, y)
        )
        spacing = "evenly" if even else "unevenly"
        yield f"One pair over a minute, {rows:,} rows, {spacing} spaced", "pandas", times


def main() -> None:
    print(HEADING)
    races = losses = 0
    for results in (pairs, tables, reports, frames):
        for work, peer, (ours, theirs) in results():
            races += 1
            losses += theirs < ours
            if theirs < 1.2 * ours:
                row(work, peer, ours, theirs, 1)
    print(f"\nA peer won {losses} of {races} races.")


if __name__ == "__main__":
    main()
