"""A result at every row, for data that is already in memory."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from lagcorr import _core
from lagcorr._arguments import (
    Estimator,
    Missing,
    Statistic,
    choice,
    only_one,
    options_of,
    warn,
    whole,
)
from lagcorr._frames import frame_of, series_of_library
from lagcorr._index import aligned, column_names
from lagcorr._rows import (
    Preparation,
    Rows,
    is_series,
    rows_of,
    rows_with_target,
    table_and_series,
    table_in,
    transformed,
)
from lagcorr._tables import Floats, is_a, packed, series_of
from lagcorr._times import Span, duration_nanoseconds, is_duration

# A result below this size is not worth asking the system about.
_SMALL_BYTES = 1 << 27

# Below this one, it is not worth aligning either.
_TINY_BYTES = 1 << 16
_CACHE_LINE = 64
_LARGE_PAGE = 1 << 21

_PairOptions = tuple[_core.Options, _core.HistoryOptions]


def rolling(
    data: Any,
    window: int | Span | None = None,
    max_lag: int = 0,
    every: int = 1,
    *,
    half_life: float | Span | None = None,
    pairs: Iterable[tuple[Hashable, Hashable]] | None = None,
    missing: Missing = "pairwise",
    threads: int = 1,
    memory_limit: int | None = None,
    statistic: Statistic = "correlation",
    ddof: int = 1,
    estimator: Estimator = "nag",
    min_periods: int | None = None,
    as_frame: bool = False,
    **preparation: Unpack[Preparation],
) -> Any:
    """The correlations as they stood after each row, as an array of [row, lag, leader, follower].

    They are NaN where they are not defined, at a row that a transform or a session drops, and
    unless `min_periods` is given, before a window of rows is full. With neither `window` nor
    `half_life`, each result covers all the rows up to its own. A window D that is a duration covers
    (t - D, t]. Lags count rows, so with a duration they need rows that are evenly spaced.

    Args:
        every: Gives a result only after rows every, 2 * every and so on, counting from 1 among
            those that are not dropped.
        pairs: (leader, follower) by name or position. The result is then [row, lag, pair], and
            memory and time go by these pairs alone.
        statistic: Or the "covariance", or "beta": the follower's slope on the leader.
        ddof: A covariance of n rows has the divisor n - ddof. The default is pandas'.
        as_frame: Gives a frame of the data's own library, or pandas, with the data's index. Its
            columns are named "leader~follower", or if there are lags "leader~follower@lag".

    The other arguments are those of report().

    Raises:
        ValueError: On bad data or options, or if the result would not fit in memory.
    """
    rows = rows_of(data, missing, preparation)
    chosen = [] if pairs is None else rows.positions().of_pairs(pairs)
    if pairs is not None and not chosen:
        raise ValueError("pairs is empty; leave it out to get all pairs")
    max_lag, every = whole("max_lag", max_lag), whole("every", every, 64)
    wanted = _Wanted(
        window, half_life, statistic, ddof, estimator, min_periods, threads, memory_limit
    )
    result = wanted.history(rows, max_lag, every, chosen)
    if every == 1:
        result, index = _at_every_row(result, rows), rows.index
    elif as_frame:
        kept = np.arange(rows.count) if rows.kept is None else rows.kept
        index = rows.index.numbered(rows.count).take(kept[every - 1 :: every])
    if not as_frame:
        return result if chosen else result.reshape(len(result), max_lag + 1, *2 * [rows.series])
    names = rows.all_names()
    columns = [
        f"{names[leader]}~{names[follower]}" + (f"@{lag}" if max_lag else "")
        for lag in range(max_lag + 1)
        for leader, follower in chosen or product(range(rows.series), repeat=2)
    ]
    return frame_of(result.reshape(len(result), len(columns)), columns, index)


def rolling_pair(
    x: Any,
    y: Any,
    window: int | Span | None = None,
    lag: int = 0,
    *,
    half_life: float | Span | None = None,
    missing: Missing = "pairwise",
    statistic: Statistic = "correlation",
    ddof: int = 1,
    estimator: Estimator = "nag",
    min_periods: int | None = None,
    as_frame: bool = False,
    **preparation: Unpack[Preparation],
) -> Any:
    """One correlation as it stood after each row, with x leading y by `lag` rows.

    Beta is the slope of y on x. A negative lag swaps the two, for beta as well. Two pandas Series
    are aligned on the union of their labels, and anything else is matched by position. With
    `time_column`, x is a frame of that column and one more. With `as_frame` the result is a Series
    named "x~y".

    The other arguments, and the places of NaN, are as in rolling().
    """
    arguments = window, half_life, statistic, ddof, estimator, min_periods
    if type(x) is type(y) is np.ndarray and not (preparation or as_frame):
        try:
            options = _pair_options(lag, missing, *arguments)
        except (TypeError, ValueError):  # Such as having no hash. The longer way says it better.
            options = None
        if options is not None:
            return _pair(*options, series_of("x", x), series_of("y", y))

    wanted, lag = _Wanted(*arguments, 1, None), whole("lag", lag)
    x, y = aligned(x, y)
    rows = table_in(x, missing, preparation)
    if rows.series != 1:
        raise ValueError(f"x has shape {rows.values.shape}, but must be one series")
    leader, follower = packed(rows.values[:, 0]), series_of("y", y)
    if len(leader) != len(follower):
        raise ValueError(
            f"x has {len(leader)} values and y has {len(follower)}, but they must match"
        )
    if rows.index.labels is None and is_a(y, "pandas", "Series"):
        rows.index = table_in(y, missing, preparation).index
    names = (rows.names or ("x",))[0], _name_of(y, "y")

    # Most pairs are ready as they are, and need not be copied into one table.
    order = rows.index.time_order()
    if order is not None or preparation or wanted.by_the_clock():
        rows.values, rows.names = np.column_stack([leader, follower]), names
        rows = transformed(rows.in_order(order), preparation)
        leader, follower = packed(rows.values[:, 0]), packed(rows.values[:, 1])
    result = _at_every_row(wanted.pair(leader, follower, lag, rows.missing, rows), rows)
    return series_of_library(result, "{}~{}".format(*names), rows.index) if as_frame else result


def rolling_against(
    data: Any,
    target: Any,
    window: int | Span | None = None,
    lag: int = 0,
    *,
    half_life: float | Span | None = None,
    missing: Missing = "pairwise",
    statistic: Statistic = "correlation",
    ddof: int = 1,
    estimator: Estimator = "nag",
    min_periods: int | None = None,
    threads: int = 1,
    memory_limit: int | None = None,
    as_frame: bool = False,
    **preparation: Unpack[Preparation],
) -> Any:
    """Every column against one series, such as each stock against an index, as [row, column].

    `target` is the name or position of a column, or a series of its own. It leads by `lag` rows,
    and beta is each column's slope on it. A negative lag swaps their parts. With `as_frame` the
    result has the data's columns.

    The other arguments are as in rolling_pair().
    """
    lag = whole("lag", lag)
    wanted = _Wanted(
        window, half_life, statistic, ddof, estimator, min_periods, threads, memory_limit
    )
    if is_series(target) and not preparation and not wanted.by_the_clock():
        # With nothing to prepare, the data need not be copied into one table with the target.
        rows, values, _ = table_and_series(data, target, missing, preparation)
        if rows.series > 0 and rows.index.is_in_order():
            result = wanted.columns(values, rows, rows.series, lag)
            return frame_of(result, rows.all_names(), rows.index) if as_frame else result

    rows, leader = rows_with_target(data, target, missing, preparation)
    if leader is None:
        raise ValueError("target is None, but must be a series, or the name or position of one")
    count = rows.series - is_series(target)
    if count == 0:
        raise ValueError("data has no series")
    if lag == 0 and wanted.by_the_clock():
        result = wanted.history(rows, 0, 1, [(leader, column) for column in range(count)])[:, 0]
    else:
        result = wanted.columns(rows.values[:, leader], rows, count, lag)
    result = _at_every_row(result, rows)
    return frame_of(result, rows.all_names()[:count], rows.index) if as_frame else result


@dataclass(slots=True)
class _Wanted:
    """The arguments that every history has."""

    window: Any
    half_life: Any
    statistic: Statistic
    ddof: int
    estimator: Estimator
    min_periods: int | None
    threads: int
    memory_limit: int | None

    def by_the_clock(self) -> bool:
        only_one(self.window, self.half_life)
        return is_duration(self.window) or is_duration(self.half_life)

    def history(self, rows: Rows, max_lag: int, every: int, pairs: list[tuple[int, int]]) -> Floats:
        """[result, lag, pair]. No `pairs` stands for all."""
        history = self._history_options(every, pairs)
        options = self._options(rows.series, max_lag, rows.missing, rows)
        out = _result(_core.history_size(options, history, len(rows.values)))
        if self.by_the_clock() and max_lag == 0:
            name, span, times = self._span_and_times(rows)
            make = _core.TimeWindow.rolling if name == "window" else _core.TimeWindow.exponential
            _core.timed_history(options, make(span), history, times, packed(rows.values), out)
        else:
            _core.history(options, history, packed(rows.values), out)
        return out.reshape(len(rows.values) // every, max_lag + 1, len(pairs) or rows.series**2)

    def pair(self, x: Floats, y: Floats, lag: int, missing: Missing, rows: Rows) -> Floats:
        """`rows` has x and y as its two series, and is needed only for their times."""
        if lag == 0 and self.by_the_clock():
            return self.history(rows, 0, 1, [(0, 1)]).reshape(-1)
        return _pair(*self.pair_options(lag, missing, rows), x, y)

    def pair_options(self, lag: int, missing: Missing, rows: Rows | None) -> _PairOptions:
        return self._options(2, lag, missing, rows), self._history_options(1, [])

    def columns(self, leader: Floats, rows: Rows, count: int, lag: int) -> Floats:
        """[row, column], for the first `count` series of `rows` as followers."""
        options, history = self.pair_options(lag, rows.missing, rows)
        table = rows.values[:, :count]
        # pandas keeps its values column by column. The result lies as they do, and so is no copy.
        by_columns = table.strides[0] < table.strides[1]
        table = packed(table.T if by_columns else table)
        result = _result(table.size).reshape(table.shape)
        _core.histories_against(options, history, packed(leader), table, by_columns, result)
        return result.T if by_columns else result

    def _history_options(self, every: int, pairs: list[tuple[int, int]]) -> _core.HistoryOptions:
        statistic = choice("statistic", self.statistic, _core.Statistic)
        ddof = whole("ddof", self.ddof) if self.statistic == "covariance" else 0
        return _core.HistoryOptions(every, pairs, statistic, ddof)

    def _options(self, series: int, lag: int, missing: Missing, rows: Rows | None) -> _core.Options:
        window, half_life, min_periods = self.window, self.half_life, self.min_periods
        if rows is not None and self.by_the_clock():
            window, half_life = self._in_rows(rows) if lag else (None, None)
            min_periods = 0 if min_periods is None else min_periods  # It starts at once.
        options = options_of(
            series,
            lag,
            window,
            half_life,
            missing,
            self.threads,
            self.memory_limit,
            self.estimator,
            min_periods,
        )
        if min_periods and _too_few_pairs(window, lag, min_periods):
            warn(
                f"min_periods is {min_periods}, but a window of {window} rows has only "
                f"{window - abs(lag)} pairs at lag {lag}, so every result at a lag beyond "
                f"{window - min_periods} is NaN; give a window of {min_periods + abs(lag)} rows"
            )
        return options

    def _span_and_times(self, rows: Rows) -> tuple[str, int, Any]:
        name, value = (
            ("half_life", self.half_life) if self.window is None else ("window", self.window)
        )
        return name, duration_nanoseconds(name, value), rows.times(f"{name} is {value!r}")

    def _in_rows(self, rows: Rows) -> tuple[int | None, float | None]:
        name, span, times = self._span_and_times(rows)
        steps = np.diff(times)
        if len(steps) == 0 or steps[0] == 0 or np.any(steps != steps[0]):
            raise ValueError(
                f"{name} is a duration and the rows are not evenly spaced, so the lag must be 0; "
                f"give {name} in rows, or put the rows on a grid with lagcorr.sample"
            )
        if name == "window":
            return _core.rolling_window(span, int(steps[0])).rows, None
        return None, _core.exponential_window(span, int(steps[0])).half_life


def _too_few_pairs(window: Any, lag: int, min_periods: Any) -> bool:
    """Whether it is the lag that keeps a full window of rows short of min_periods."""
    return bool(window and min_periods and 0 < window - abs(lag) < min_periods <= window)


def _pair(options: _core.Options, history: _core.HistoryOptions, x: Floats, y: Floats) -> Floats:
    out = _result(len(x))
    _core.pair_history(options, history, x, y, out)
    return out


@lru_cache(maxsize=64, typed=True)
def _pair_options(lag: int, missing: Missing, *arguments: Any) -> _PairOptions | None:
    """Making these takes as long as a year of daily rows.

    None if the window goes by the clock, or if there is a warning, which the cache would swallow.
    """
    window, half_life, statistic, ddof, estimator, min_periods = arguments
    wanted = _Wanted(window, half_life, statistic, ddof, estimator, min_periods, 1, None)
    if wanted.by_the_clock() or _too_few_pairs(window, lag, min_periods):
        return None
    return wanted.pair_options(whole("lag", lag), missing, None)


def _name_of(series: Any, otherwise: str) -> Hashable:
    names = column_names(series) or [getattr(series, "name", None)]
    return otherwise if names[0] in (None, "") else names[0]


def _at_every_row(result: Floats, rows: Rows) -> Floats:
    """With NaN at the rows that were dropped."""
    if rows.kept is None or len(rows.kept) == rows.count:
        return result
    shape = (rows.count, *result.shape[1:])
    every_row = _result(int(np.prod(shape))).reshape(shape)
    every_row[np.setdiff1d(np.arange(rows.count), rows.kept, assume_unique=True)] = np.nan
    every_row[rows.kept] = result
    return every_row


def _result(values: int) -> Floats:
    # The system lends memory that it does not have, and kills the process that then fills it.
    size = 8 * values
    try:
        if size <= _SMALL_BYTES or size <= _available_bytes():
            return np.empty(values) if size < _TINY_BYTES else _empty_on_boundary(values)
    except MemoryError:
        pass
    raise ValueError(
        f"the result would take {size / 1e9:,.1f} GB, which is more memory than is free; "
        "give fewer rows or series, or in rolling() raise every, lower max_lag or choose pairs"
    )


def _empty_on_boundary(values: int) -> Floats:
    """Starts on a cache line, so that no store of a vector spans two, or if large on a large page.

    NumPy asks for large pages, but its ends get small ones, which cost far more to start.
    """
    unit = _LARGE_PAGE if 8 * values >= 4 * _LARGE_PAGE else _CACHE_LINE
    room = np.empty(values + 2 * unit // 8)
    first = -room.ctypes.data % unit // 8
    return room[first : first + values]


def _available_bytes() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    # Linux says how much of that could be had, and what a container allows.
    for file, label, unit in [
        ("/proc/meminfo", "MemAvailable:", 1024),
        ("/sys/fs/cgroup/memory.max", "", 1),
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1),
    ]:
        try:
            text = Path(file).read_text()
            limits.append(int(text[text.index(label) + len(label) :].split()[0]) * unit)
        except (OSError, ValueError):
            continue
    return min(limits)
