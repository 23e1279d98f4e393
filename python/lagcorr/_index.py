"""What labels a table's rows: a pandas index, or a column of times."""

from __future__ import annotations

import datetime
import re
import sys
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lagcorr._arguments import warn
from lagcorr._tables import is_a, is_arrow_column, is_arrow_table
from lagcorr._times import Nanoseconds, stamps_nanoseconds, stamps_of

Library: TypeAlias = Literal["pandas", "polars", "pyarrow"]

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WRITTEN_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b")


@dataclass(frozen=True)
class Index:
    """The labels of some rows, kept in the caller's own types so that results can have them."""

    library: Library = "pandas"
    labels: Any = None  # A pandas Index, a polars Series, an Arrow column, or None.
    name: Hashable = None
    has_times: bool = False
    zone: str = ""  # That of times which have none. Empty is UTC.

    def take(self, rows: NDArray[np.intp]) -> Index:
        if self.labels is None:
            return self
        taken = self.labels.gather(rows) if self.library == "polars" else self.labels.take(rows)
        return replace(self, labels=taken)

    def numbered(self, count: int) -> Index:
        """With pandas' default labels if it is to be pandas' and has none."""
        if self.labels is not None or self.library != "pandas":
            return self
        return replace(self, labels=np.arange(count))

    def stamps(self) -> tuple[NDArray[Any], bool]:
        """As stamps_of."""
        labels = self.labels
        if is_a(labels, "pandas", "TimedeltaIndex"):
            return np.datetime64(0, "s") + labels.to_numpy(), False
        if len(labels) and isinstance(labels[0], str | datetime.date) and self.library == "pandas":
            labels = _parsed(labels)
        stamps, no_zone = stamps_of(labels)
        days = _compact_dates(stamps)
        return (stamps, no_zone) if days is None else (days, True)

    def times(self, needed_by: str) -> Nanoseconds:
        if not self.has_times:
            raise ValueError(
                f"{needed_by}, which needs the rows' times: give a pandas frame with a time "
                "index, or name a time_column"
            )
        return stamps_nanoseconds(*self.stamps(), self.zone)

    def is_in_order(self) -> bool:
        """True only if that is known without a look at each time."""
        return not self.has_times or getattr(self.labels, "is_monotonic_increasing", False)

    def time_order(self) -> NDArray[np.intp] | None:
        """If the times are out of order, warns and gives the rows' order. Ties keep theirs."""
        if self.is_in_order():
            return None
        stamps, no_zone = self.stamps()
        known = stamps == stamps  # NaT and NaN are not.
        if self.zone and no_zone and known.all():
            stamps = stamps_nanoseconds(stamps, no_zone, self.zone)
        if not np.any(stamps[known][1:] < stamps[known][:-1]):
            return None
        if not known.all():
            raise ValueError(
                f"the times are out of order, and cannot be sorted as row {known.argmin()} has none"
            )
        if np.all(stamps[1:] <= stamps[:-1]):
            warn("the rows are newest first, so they were reversed; results are oldest first")
            return np.arange(len(stamps))[::-1]
        warn("the rows are out of time order, so they were sorted; results are oldest first")
        return np.argsort(stamps, kind="stable")


def library_of(data: Any) -> Library:
    if is_a(data, "polars", "DataFrame", "Series"):
        return "polars"
    return "pyarrow" if is_arrow_table(data) or is_arrow_column(data) else "pandas"


def column_names(table: Any) -> list[Hashable] | None:
    """None unless `table` is a frame."""
    if is_a(table, "pandas", "DataFrame") or is_a(table, "polars", "DataFrame"):
        return list(table.columns)
    return list(table.schema.names) if is_arrow_table(table) else None


def split_column(table: Any, argument: str, name: Any) -> tuple[Any, Any]:
    """A frame without one of its columns, and that column."""
    names = column_names(table)
    if names is None:
        raise ValueError(f"{argument} is {name!r}, but the data is not a frame with columns")
    if names.count(name) != 1:
        raise ValueError(f"{argument} is {name!r}, but must be one of {names[:20]}")
    match library_of(table):
        case "pandas":
            return table.drop(columns=[name]), table[name]
        case "polars":
            return table.drop(name), table.get_column(name)
        case _:
            return table.drop_columns([name]), table.column(name)


def split_index(data: Any, time_column: Hashable, zone: str) -> tuple[Any, Index]:
    """The data's series, and the labels of its rows."""
    library = library_of(data)
    is_pandas = is_a(data, "pandas", "DataFrame", "Series")
    if time_column is None:
        if not is_pandas:
            return data, Index(library)
        _check_written_dates(data.index)
        return data, Index(library, data.index, data.index.name, _holds_times(data.index), zone)
    if is_pandas and data.index.name == time_column:
        labels = data.index
    else:
        data, labels = split_column(data, "time_column", time_column)
        labels = sys.modules["pandas"].Index(labels) if is_pandas else labels
    index = Index(library, labels, time_column, True, zone)
    stamps = index.stamps()[0]
    if len(stamps) and (stamps.dtype.kind not in "Miuf" or not np.any(stamps == stamps)):
        raise ValueError(
            f"time_column {time_column!r} starts with {labels[0]!r}, but must hold times"
        )
    return data, index


def aligned(first: Any, second: Any) -> tuple[Any, Any]:
    """Two pandas objects on the union of their labels, as pandas would have them. Others stay."""
    if not all(is_a(data, "pandas", "DataFrame", "Series") for data in (first, second)):
        return first, second
    if first.index.equals(second.index):
        return first, second
    if not (first.index.is_unique and second.index.is_unique):
        raise ValueError(
            "the two indexes differ and one repeats a label, so the rows cannot be matched; "
            "lagcorr.sample turns ticks into rows"
        )
    try:
        both = first.align(second, join="outer", axis=0)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the two indexes cannot be matched: {error}") from None
    if len(first) and len(second) and len(both[0]) == len(first) + len(second):
        warn("the two indexes have no label in common; use to_numpy() to match rows by position")
    return both[0], both[1]


def _holds_times(index: Any) -> bool:
    if is_a(index, "pandas", "PeriodIndex", "TimedeltaIndex") or index.dtype.kind == "M":
        return True
    if index.dtype.kind not in "OU" or len(index) == 0:
        return False
    # As read_csv leaves them, unless it is asked to parse them.
    return all(
        isinstance(label, datetime.date) or (isinstance(label, str) and _ISO_DATE.match(label))
        for label in (index[0], index[-1])
    )


def _compact_dates(stamps: NDArray[Any]) -> NDArray[Any] | None:
    """The days, if all are numbers such as 20240131. As Unix seconds those would be in 1970."""
    if stamps.dtype.kind not in "iuf" or len(stamps) == 0 or not 17e6 < stamps[0] < 22e6:
        return None
    if not np.all((stamps > 17e6) & (stamps < 22e6)) or np.any(stamps % 1):
        return None
    years, rest = np.divmod(stamps.astype(np.int64), 10_000)
    month, day = np.divmod(rest, 100)
    if np.any((month < 1) | (month > 12)):
        return None
    months = ((years - 1970) * 12 + month - 1).astype("datetime64[M]")
    days: NDArray[Any] = months.astype("datetime64[D]") + (day - 1)
    return days if np.all(days.astype("datetime64[M]") == months) else None


def _check_written_dates(index: Any) -> None:
    """Warns of labels such as "01/31/2024" that run backwards, whichever part is the day."""
    if index.dtype.kind not in "OU" or len(index) < 2:
        return
    ends = [_WRITTEN_DATE.match(str(label)) for label in (index[0], index[-1])]
    dates = [tuple(map(int, end.groups())) for end in ends if end]
    readings = [[(year, a, b) for a, b, year in dates], [(year, b, a) for a, b, year in dates]]
    possible = [pair for pair in readings if len(pair) == 2 and max(pair[0][1], pair[1][1]) <= 12]
    if possible and all(first > last for first, last in possible):
        warn(
            f"the index runs back from {index[0]!r} to {index[-1]!r}, but text like that is only a "
            "label, so every lead will be the wrong way round; convert it with pandas.to_datetime"
        )


def _parsed(index: Any) -> Any:
    """A pandas Index of dates or ISO 8601 text as times, with NaT for any other label."""
    pandas = sys.modules["pandas"]
    if index.dtype.kind == "M":
        return index
    try:
        return pandas.to_datetime(index, format="ISO8601", errors="coerce")
    except ValueError:  # They have several offsets.
        return pandas.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
