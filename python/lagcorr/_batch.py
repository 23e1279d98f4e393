"""One-call functions for data that is already in memory."""

import os
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from lagcorr import _core
from lagcorr._arguments import Missing, choice, options_of, whole, window_of
from lagcorr._report import Report
from lagcorr._tables import Floats, Names, is_packed, packed, position_of, series_of, table_of

# report() converts a large table this many rows at a time, so that it never holds a second copy.
_BLOCK_ROWS = 8192

# A result below this size is not worth asking the system about.
_SMALL_BYTES = 1 << 27


def report(
    data: Any,
    max_lag: int = 10,
    window: int | None = None,
    half_life: float | None = None,
    missing: Missing = "skip",
    threads: int = 1,
    *,
    memory_limit: int | None = None,
) -> Report:
    """The correlations of every pair of series, at every lag from 0 to `max_lag`.

    Args:
        data: Rows in time order, oldest first, with a column for each series: a NumPy array, a
            list, or a pandas or polars frame. One dimension stands for one series.
        max_lag: The largest lag, in rows.
        window: If given, only the last so many rows count.
        half_life: If given, a row's weight halves with each so many rows of age.
        missing: What to do with NaN, infinities and magnitudes above 1e140. "skip" leaves out the
            pairs that need the value, "hold" repeats the last usable one, and "reject" raises.
        threads: How many threads share the work. The results do not depend on it.
        memory_limit: The most bytes that the working state may take. By default 4 GiB.

    Raises:
        ValueError: On bad data or options, or with fewer than two rows.
    """
    rows, names = table_of(data)
    count, series = rows.shape
    options = options_of(series, max_lag, window, half_life, missing, threads, memory_limit)
    # A rejection should name the row in the whole table, not in a block.
    if is_packed(rows) or count <= _BLOCK_ROWS or missing == "reject":
        return Report(_core.report(options, packed(rows)), names, options.threads)
    accumulator = _core.Accumulator.create(options)
    for start in range(0, count, _BLOCK_ROWS):
        accumulator.push(packed(rows[start : start + _BLOCK_ROWS]))
    return Report(accumulator.finalize(), names, options.threads)


def rolling(
    data: Any,
    window: int | None = None,
    max_lag: int = 0,
    every: int = 1,
    *,
    half_life: float | None = None,
    pairs: Iterable[tuple[Hashable, Hashable]] | None = None,
    missing: Missing = "skip",
    threads: int = 1,
    memory_limit: int | None = None,
) -> Floats:
    """The correlations as they stood after each row, as [row, lag, leader, follower].

    They are NaN before the first full window, and for a series of zero variance. With neither
    `window` nor `half_life`, each result covers all the rows up to its own.

    Args:
        every: Gives a result only after rows every, 2 * every and so on, counting from 1. That is
            `[every - 1 :: every]` of the whole history.
        pairs: (leader, follower) by name or position. The result is then [row, lag, pair].

    The other arguments are those of report().

    Raises:
        ValueError: On bad data or options, or if the result would not fit in memory.
    """
    rows, names = table_of(data)
    count, series = rows.shape
    options = options_of(series, max_lag, window, half_life, missing, threads, memory_limit)
    every = whole("every", every, 64)
    chosen = [_positions(pair, names, series) for pair in (() if pairs is None else pairs)]
    if pairs is not None and not chosen:
        raise ValueError("pairs is empty; leave it out to get all pairs")
    history = _core.HistoryOptions(every, chosen)
    out = _result(_core.history_size(options, history, count))
    _core.history(options, history, packed(rows), out)
    each = (len(chosen),) if chosen else (series, series)
    return out.reshape(count // every, options.max_lag + 1, *each)


def rolling_pair(
    x: Any,
    y: Any,
    window: int | None = None,
    lag: int = 0,
    *,
    half_life: float | None = None,
    missing: Missing = "skip",
) -> Floats:
    """One correlation as it stood after each row, with x leading y by `lag` rows.

    A negative lag has y leading. The two series are matched by position, whatever index they have.
    The other arguments, and the places of NaN, are as in rolling().
    """
    leader, follower = series_of("x", x), series_of("y", y)
    kind, policy = window_of(window, half_life), choice("missing", missing, _core.Missing)
    out = np.empty(len(leader))
    _core.pair_history(leader, follower, whole("lag", lag), kind, policy, out)
    return out


def _positions(pair: Any, names: Names | None, count: int) -> tuple[int, int]:
    both = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else ()
    if len(both) != 2:
        raise ValueError(f"pairs holds {pair!r}, but must be a list of (leader, follower)")
    return position_of(both[0], names, count), position_of(both[1], names, count)


def _result(values: int) -> Floats:
    # The system lends memory that it does not have, and kills the process that then fills it.
    size = 8 * values
    try:
        if size <= _SMALL_BYTES or size <= _available_bytes():
            return np.empty(values)
    except MemoryError:
        pass
    raise ValueError(
        f"the result would take {size / 1e9:,.1f} GB, which is more memory than is free; "
        "raise every, lower max_lag, choose pairs, or use rolling_pair"
    )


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
