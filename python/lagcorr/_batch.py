"""One report on data that is already in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from lagcorr import _core
from lagcorr._arguments import Estimator, Method, Missing, is_spearman, only_one, options_of
from lagcorr._evidence import Evidence, agree_as_far_as_both_go, durations_in, same_figures
from lagcorr._report import Report
from lagcorr._rows import Preparation, Rows, rows_of
from lagcorr._tables import Floats, is_a, is_packed, packed
from lagcorr._times import Span, duration_nanoseconds, is_duration

# A large table is converted this many rows at a time, so that there is never a second copy.
_BLOCK_ROWS = 8192

# So few values can be copied in no time that matters.
_FEW_VALUES = 1 << 15

# Older rows have too little weight in a report to be tested with the rest. The library's
# accumulators keep as many.
_TESTED_HALF_LIVES = 5
_FEWEST_TESTED = 100

_BY_THE_CLOCK = "half_life is a duration"


def report(
    data: Any,
    max_lag: int | None = None,
    window: int | Span | None = None,
    half_life: float | Span | None = None,
    missing: Missing = "pairwise",
    threads: int = 1,
    *,
    memory_limit: int | None = None,
    estimator: Estimator = "nag",
    min_periods: int | None = None,
    method: Method = "pearson",
    **preparation: Unpack[Preparation],
) -> Report:
    """The correlations of every pair of series, at every lag from 0 to `max_lag`.

    A duration is a timedelta or text such as "30D" or "5min", and needs the rows' times.

    Args:
        data: Rows, with a column for each series: a NumPy array, a list, or a pandas, polars or
            Arrow table. One dimension stands for one series. Rows that have times are put in order,
            with a warning. Others must be oldest first.
        max_lag: The largest lag, in rows. By default 10. With a half_life that is a duration it can
            only be 0.
        window: If given, only the last so many rows count, or those of the last so long.
        half_life: If given, a row's weight halves with each so many rows of age, or so long.
        missing: What to do with NaN, infinities and magnitudes above 1e140. "pairwise" judges each
            pair on the rows that it shares, as pandas does. "skip" takes each series' mean and
            spread from all its own rows, as R does. "hold" repeats the last usable value, and
            "reject" raises.
        threads: How many threads share the work. The results do not depend on it.
        memory_limit: The most bytes that the working state may take. By default 10 GiB under
            "pairwise", and otherwise 4.
        estimator: "nag" has one mean and one divisor for all lags. "pearson" takes them from the
            paired rows alone, as y.corr(x.shift(lag)) does. At lag 0 the two agree.
        min_periods: Two series with fewer pairs of values than this have no correlation.
        method: "spearman" correlates ranks within the window, with ties averaged.
        transform: What is correlated: the "level"; or its "diff", "return" or "log-return", which
            drop the first row; a counter's "rate", per second or without times per row; or "auto",
            which is the rate of names that end in _total, _count, _sum or _bucket.
        time_column: The column that has the rows' times, if that is not a pandas index.
        session_gap: A longer time between rows ends a session. No change is taken across it.
        session: The daily hours, such as "09:30-16:00". Rows outside them are dropped.
        time_zone: That of those hours and of times that have none, such as "America/New_York".

    Raises:
        ValueError: On bad data or options, or with fewer than two rows.
    """
    only_one(window, half_life)
    rows, spearman = rows_of(data, missing, preparation), is_spearman(method)
    if is_duration(window):
        rows, window = rows.within(window), None
    if len(rows.values) < 2 <= rows.count:
        causes = [name for name in ("session", "session_gap") if preparation.get(name)]
        raise ValueError(
            f"{len(rows.values)} of the {rows.count} rows are left after "
            f"{' and '.join(causes) or 'the window or transform'}, but at least 2 are needed"
        )
    timed = is_duration(half_life)

    def options_for(lags: int) -> _core.Options:
        in_rows = None if timed else half_life
        return options_of(
            rows.series,
            lags,
            window,
            in_rows,
            rows.missing,
            threads,
            memory_limit,
            estimator,
            min_periods,
        )

    options = options_for((0 if timed else 10) if max_lag is None else max_lag)

    lender = None
    if rows.values.size <= _FEW_VALUES:
        rows.values = np.array(rows.values, dtype=np.float64, order="C")
    else:
        # While it has a second owner, pandas copies a frame's memory before it writes there.
        lender = data.copy(deep=False) if is_a(data, "pandas", "DataFrame", "Series") else data

    if not timed:
        compute = partial(_report_on, rows.values, spearman)
    elif spearman:
        raise ValueError("method is 'spearman', but ranks have no half_life")
    else:
        compute = partial(_report_by_the_clock, rows, half_life)
    native = compute(options)
    tested = _tested_count(rows, options, half_life)
    loan = None
    if lender is not None:
        loan = _Loan(lender, native, compute, options, options_for(min(options.max_lag, 1)))
    recall = partial(_recall, rows, tested, loan)
    evidence = Evidence(recall, durations_in(rows, tested), spearman)
    return Report(native, rows.names, options.threads, evidence)


def _tested_count(rows: Rows, options: _core.Options, half_life: Any) -> int:
    """How many of the newest rows links are tested on, if there are so many."""
    if half_life is None:
        return options.window.rows or len(rows.values)
    if not is_duration(half_life):
        return max(int(_TESTED_HALF_LIVES * options.window.half_life), _FEWEST_TESTED)
    times = rows.times(_BY_THE_CLOCK)
    oldest = times[-1] - _TESTED_HALF_LIVES * float(duration_nanoseconds("half_life", half_life))
    return max(int(np.count_nonzero(times > oldest)), _FEWEST_TESTED)


@dataclass(slots=True)
class _Loan:
    """Copying a large table, or even hashing it, would slow every report. So it is only borrowed
    from `lender`, and is known to be unchanged if it gives the same report again."""

    lender: Any
    report: _core.Report
    compute: Callable[[_core.Options], _core.Report]
    options: _core.Options
    few_lags: _core.Options

    def is_intact(self) -> bool:
        try:
            # One lag is quicker than all, and is enough to show a change in the rows' order.
            return agree_as_far_as_both_go(
                self.report, self.compute(self.few_lags)
            ) or same_figures(self.report, self.compute(self.options))
        except ValueError:  # It now has a value that is rejected.
            return False


def _recall(rows: Rows, count: int, loan: _Loan | None) -> Floats | None:
    """The last `count` rows, unless they have changed since the report was made."""
    values = packed((rows.held() if rows.missing == "hold" else rows.values)[-count:])
    return values if loan is None or loan.is_intact() else None


def _report_by_the_clock(rows: Rows, half_life: Any, options: _core.Options) -> _core.Report:
    clock = _core.TimeWindow.exponential(duration_nanoseconds("half_life", half_life))
    return _core.timed_report(options, clock, rows.times(_BY_THE_CLOCK), packed(rows.values))


def _report_on(values: NDArray[Any], spearman: bool, options: _core.Options) -> _core.Report:
    # A rejection should name the row in the whole table, not in a block.
    whole = spearman or options.missing.name == "reject"
    if whole or is_packed(values) or len(values) <= _BLOCK_ROWS:
        return _core.report(options, packed(values), spearman)
    options.link_rows = 0
    accumulator = _core.Accumulator.create(options)
    for start in range(0, len(values), _BLOCK_ROWS):
        accumulator.push(packed(values[start : start + _BLOCK_ROWS]))
    return accumulator.finalize()[0]
