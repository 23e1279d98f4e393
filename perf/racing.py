"""Timing lagcorr in turn with a peer, the peers that several programs share, and a table."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pair_peers import Floats

import lagcorr

ROUNDS = 7
LEAST_SECONDS = 1  # Quick calls take more turns, so that each meets a quiet moment.
LOOSE = 1e-9  # For the peers that keep plain running sums.
RANDOM = np.random.default_rng(1)
HEADING = (
    "| Work | Against | lagcorr | Peer | Ratio | Floor, aim | |\n|---|---|--:|--:|--:|--:|---|"
)


def check_agreement(ours: Callable[[], Any], peer: Callable[[], Any], tolerance: float) -> None:
    theirs = np.ravel(np.asarray(peer(), float))
    np.testing.assert_allclose(theirs, np.ravel(ours()), rtol=0, atol=tolerance)


def race(items: int, *calls: Callable[[], Any], tolerance: float = 1e-12) -> list[float]:
    """As take_turns, once all the calls are seen to agree."""
    for call in calls[1:]:
        check_agreement(calls[0], call, tolerance)
    return take_turns(items, *calls)


def take_turns(
    items: int, *calls: Callable[[], Any], least_seconds: float = LEAST_SECONDS
) -> list[float]:
    """The least seconds an item for each call."""
    best = [np.inf] * len(calls)
    rounds, until = 0, time.perf_counter() + least_seconds
    while rounds < ROUNDS or time.perf_counter() < until:
        rounds += 1
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], (time.perf_counter() - start) / items)
    return best


def duration(seconds: float) -> str:
    unit, size = next((u, s) for u, s in [("ms", 1e-3), ("µs", 1e-6), ("ns", 0)] if seconds >= s)
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def row(work: str, peer: str, ours: float, theirs: float, floor: float, aim: float = 0) -> None:
    ratio = theirs / ours
    goal = f"{floor}x" + (f", {aim}x" if aim else "")
    verdict = "**missed**" if ratio < floor else "aim missed" if ratio < aim else "met"
    cells = [work, peer, duration(ours), duration(theirs), f"**{ratio:.3g}x**", goal, verdict]
    print(f"| {' | '.join(cells)} |", flush=True)


def numpy_report(rows: Floats, max_lag: int) -> Floats:
    centred = rows - rows.mean(axis=0)
    sums = np.array([centred[: len(rows) - lag].T @ centred[lag:] for lag in range(max_lag + 1)])
    scale = 1 / np.sqrt(np.diag(sums[0]))
    sums *= np.outer(scale, scale)
    return sums


def with_gaps(values: Floats, share: float) -> Floats:
    return np.where(RANDOM.random(values.shape) < share, np.nan, values)


def race_estimators(items: int, call: Callable[..., Any], peer: Callable[[], Any]) -> list[float]:
    """Checks the numbers under the peer's estimator, and times the slower of our two."""
    pearson = partial(call, estimator="pearson")
    check_agreement(pearson, peer, LOOSE)
    *ours, theirs = take_turns(items, pearson, call, peer)
    return [max(ours), theirs]


def masked_report(rows: Floats, max_lag: int) -> Floats:
    """Pearson's pairwise correlations, from six products at each lag."""
    present = np.isfinite(rows).astype(float)
    values = np.nan_to_num(rows - np.nanmean(rows, axis=0))
    squares = values * values
    result = []
    for lag in range(max_lag + 1):
        early, late = slice(0, len(rows) - lag), slice(lag, None)
        n = present[early].T @ present[late]
        x, y = values[early].T @ present[late], present[early].T @ values[late]
        xx = squares[early].T @ present[late] - x * x / n
        yy = present[early].T @ squares[late] - y * y / n
        result.append((values[early].T @ values[late] - x * y / n) / np.sqrt(xx * yy))
    return np.array(result)


def race_report(rows: Floats, max_lag: int) -> list[float]:
    def ours(**options: Any) -> Floats:
        return lagcorr.report(rows, max_lag, **options).correlation

    if np.isnan(rows).any():
        return race_estimators(len(rows), ours, lambda: masked_report(rows, max_lag))
    tolerance = 1e-12 if rows.dtype == np.float64 else 1e-4
    return race(len(rows), ours, lambda: numpy_report(rows, max_lag), tolerance=tolerance)
