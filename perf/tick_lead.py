"""The tick lead, on a million ticks at 201 lags, beside NumPy's searchsorted once a lag.

usage: tick_lead.py [ROUNDS]

Both sides use one thread and must give the same curve. lagcorr's time also covers the test of the
peak. Its cost depends on how many ticks lie within the lags, so there is a line for each density.
"""

import os
import sys
import time
from collections.abc import Callable

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import lagcorr

TICKS = 1_000_000
RESOLUTION = 1_000_000  # Nanoseconds.
LAGS = np.arange(-100, 101) * RESOLUTION
FLOOR, AIM = 5, 20

Ticks = tuple[np.ndarray, np.ndarray]  # Times and prices.


def market(ticks_per_lag: float, share_of_first: float) -> tuple[Ticks, Ticks]:
    """Two views of one random walk, the second 20 lags behind."""
    random = np.random.default_rng(1)
    gaps = random.exponential(RESOLUTION / ticks_per_lag, TICKS)
    times = np.cumsum(gaps.astype(np.int64) + 1)
    prices = 100 + np.cumsum(random.normal(0, 0.01, TICKS))
    first = random.random(TICKS) < share_of_first
    return (times[first], prices[first]), (times[~first] + 20 * RESOLUTION, prices[~first])


def with_numpy(first: Ticks, second: Ticks) -> np.ndarray:
    """Searches for the sparser series' ticks among the other's, once for each lag."""
    if len(first[0]) > len(second[0]):
        return with_numpy(second, first)[::-1]
    (t, x), (s, y) = first, second
    dx, dy = np.diff(x), np.diff(y)
    sums = []
    for lag in LAGS:
        shifted = t + lag
        after = np.searchsorted(s, shifted)
        before = after - (s.take(after, mode="clip") != shifted)
        sums.append(dx @ (y.take(after[1:], mode="clip") - y.take(before[:-1], mode="clip")))
    return np.asarray(np.array(sums) / np.sqrt((dx @ dx) * (dy @ dy)))


def with_lagcorr(first: Ticks, second: Ticks, epps: bool = False) -> np.ndarray:
    x, y = ((times.view("datetime64[ns]"), prices) for times, prices in (first, second))
    return lagcorr.tick_correlation(x, y, "100ms", "1ms", epps=epps).correlation


def timed(
    rounds: int, call: Callable[..., np.ndarray], *arguments: object
) -> tuple[float, np.ndarray]:
    """The least processor time, and the result."""
    times = []
    for _ in range(rounds):
        start = time.process_time()
        result = call(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


def main(rounds: int) -> None:
    print("| Ticks from one lag to the next | lagcorr | With the Epps curve | NumPy | Ratio |")
    print("|---|---|---|---|---|")
    ratios = []
    for density, share in [(0.02, 0.5), (0.2, 0.5), (2, 0.5), (20, 0.5), (200, 0.5), (2, 0.1)]:
        series = market(density, share)
        ours, curve = timed(3 * rounds, with_lagcorr, *series)
        with_epps, _ = timed(3 * rounds, with_lagcorr, *series, True)
        theirs, expected = timed(rounds, with_numpy, *series)
        np.testing.assert_allclose(curve, expected, rtol=0, atol=1e-12)
        ratios.append(theirs / ours)
        name = f"{density}" + ("" if share == 0.5 else f", {share:.0%} of them in one series")
        print(
            f"| {name} | {ours * 1e3:.0f} ms | {with_epps * 1e3:.0f} ms | {theirs * 1e3:,.0f} ms "
            f"| {ratios[-1]:.2g}x |",
            flush=True,
        )
    print(f"\nThe least ratio is {min(ratios):.1f}x. The floor is {FLOOR}x, and the aim {AIM}x.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
