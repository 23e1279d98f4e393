"""The rows behind a report, on which its links are tested if anyone asks for them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagcorr import _core
from lagcorr._links import Durations, no_durations
from lagcorr._rows import Rows
from lagcorr._tables import Floats

_ROUNDING = 1e-13


@dataclass(slots=True)
class Evidence:
    """A way to the rows, which costs nothing until it is taken.

    Attributes:
        rows: Gives them as [row, series], or None if they are no longer as they were.
        spearman: Whether it is their ranks that count.
    """

    rows: Callable[[], Floats | None]
    durations: Durations = no_durations
    spearman: bool = False


def durations_in(rows: Rows, count: int) -> Durations:
    """Of lags among the last `count` rows."""
    index, kept = rows.index, rows.kept
    if not index.has_times:
        return no_durations

    def durations(lags: list[int]) -> Any:
        try:
            times = index.times("")
        except ValueError:  # Some are missing, or too far off to count in nanoseconds.
            return no_durations(lags)
        return _core.lag_durations((times if kept is None else times[kept])[-count:], lags)

    return durations


def agree_as_far_as_both_go(first: _core.Report, second: _core.Report) -> bool:
    """Whether two reports agree to within rounding. The second may have fewer lags."""
    lags = len(second.correlation)
    slack = _ROUNDING * first.stddev
    return bool(
        np.all(np.abs(first.mean - second.mean) <= slack + np.spacing(np.abs(first.mean)))
        and np.all(np.abs(first.stddev - second.stddev) <= slack)
        and np.all(np.abs(first.correlation[:lags] - second.correlation) <= _ROUNDING)
    )


def same_figures(first: _core.Report, second: _core.Report) -> bool:
    """Whether two reports agree to the last bit, as they do if made from the same rows."""
    return np.array_equal(first.mean, second.mean) and np.array_equal(
        first.covariance, second.covariance
    )
