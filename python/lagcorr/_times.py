"""From Python's and NumPy's times and durations to the library's nanoseconds."""

import datetime
import numbers
import re
import sys
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lagcorr import _core
from lagcorr._tables import is_a, is_arrow_column

Time: TypeAlias = datetime.datetime | np.datetime64 | float
Span: TypeAlias = datetime.timedelta | np.timedelta64 | str  # A duration with its unit.
Duration: TypeAlias = Span | float
Nanoseconds: TypeAlias = NDArray[np.int64]

_SPANS = (datetime.timedelta, np.timedelta64, str)
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MICROSECOND = datetime.timedelta(microseconds=1)
_MOST_SECONDS = 9_200_000_000  # Just short of 2**63 nanoseconds.
_TIME_RULE = (
    "a datetime, a numpy.datetime64 or Unix seconds, from 1679 to 2260 "
    "(for nanoseconds use numpy.datetime64(count, 'ns'))"
)

# The command line's units and pandas'. "M" is not among them, as pandas takes it for months.
_UNITS = {
    unit: nanoseconds
    for units, nanoseconds in {
        "ns": 1,
        "us": 10**3,
        "ms": 10**6,
        "s S sec second seconds": 10**9,
        "m T min minute minutes": 60 * 10**9,
        "h H hour hours": 3600 * 10**9,
        "d D day days": 86400 * 10**9,
        "w W week weeks": 7 * 86400 * 10**9,
    }.items()
    for unit in units.split()
}
_TERM = re.compile(r" *([0-9]+(?:\.[0-9]+)?) *([a-zA-Z]+)")


def is_duration(value: object) -> bool:
    """Whether `value` says that it is a duration, as a plain number does not."""
    return isinstance(value, _SPANS)


def duration_nanoseconds(name: str, value: Duration) -> int:
    count = _parse(value) if isinstance(value, str) else _nanoseconds(value)
    if count is None:
        raise ValueError(
            f"{name} is {value!r}, but must be a timedelta, or text such as '5min' or '30D' in "
            "units from ns to weeks, and below 290 years"
        )
    return count


def optional_nanoseconds(name: str, value: Duration | None) -> int | None:
    return None if value is None else duration_nanoseconds(name, value)


def time_nanoseconds(time: Time, zone: str = "") -> int:
    """A datetime with no zone is in `zone`, or in UTC. NumPy's are always in UTC."""
    count = None
    if isinstance(time, np.datetime64):
        count = _nanoseconds(time - np.datetime64(0, "D"))
    elif isinstance(time, datetime.datetime):
        count = _nanoseconds((time if time.tzinfo else time.replace(tzinfo=datetime.UTC)) - _EPOCH)
        if count is not None and zone and not time.tzinfo:
            count = _core.to_utc(count, zone, bool(time.fold))
    elif not is_duration(time):
        count = _nanoseconds(time)
    if count is None:
        raise ValueError(f"time is {time!r}, but must be {_TIME_RULE}")
    return count


def stamps_of(times: Any) -> tuple[NDArray[Any], bool]:
    """A column of times as an array, and whether it holds datetime64 from a clock of no zone."""
    if is_a(times, "numpy.ma", "MaskedArray") and np.ma.is_masked(times):
        row = np.ma.getmaskarray(times).argmax()
        raise ValueError(f"the time in row {row} is masked; leave out the rows that have none")
    if is_a(times, "pandas", "Series", "Index"):
        if is_a(times.dtype, "pandas", "PeriodDtype"):
            times = times.array.to_timestamp()
        elif is_a(times.dtype, "pandas", "ArrowDtype"):
            return stamps_of(sys.modules["pyarrow"].array(times.array))
        if getattr(times.dtype, "tz", None) is not None:
            return times.to_numpy(f"datetime64[{times.dtype.unit}]"), False  # In UTC.
        no_zone = True
    elif is_a(times, "polars", "Series"):
        no_zone = getattr(times.dtype, "time_zone", None) is None
    elif is_arrow_column(times):
        no_zone = getattr(times.type, "tz", None) is None
        times = times.to_numpy(zero_copy_only=False)
    else:
        no_zone = False
        if isinstance(times, list | tuple) and any(time is np.ma.masked for time in times):
            raise ValueError("a time is masked; leave out the rows that have none")
    array = np.asarray(times).reshape(-1)
    return array, no_zone and array.dtype.kind == "M"


def times_nanoseconds(times: Any, zone: str = "") -> Nanoseconds:
    """time_nanoseconds of each. A frame's column of times with no zone is in `zone` too."""
    array, no_zone = stamps_of(times)
    return stamps_nanoseconds(array, no_zone, zone)


def stamps_nanoseconds(array: NDArray[Any], no_zone: bool, zone: str) -> Nanoseconds:
    if array.dtype.kind not in "Miuf" or len(array) == 0:
        return np.array([time_nanoseconds(time, zone) for time in array], dtype=np.int64)
    is_datetime = array.dtype.kind == "M"
    plain = array.view(np.int64) if is_datetime and array.dtype.isnative else array  # Is quicker.
    for extreme in (plain.argmin(), plain.argmax()):  # NaN and NaT come out as one of these.
        time_nanoseconds(array[extreme])
    if is_datetime:
        unit, step = np.datetime_data(array.dtype)
        if plain is not array and unit in ("D", "s", "ms", "us"):
            counts = plain * (step * _UNITS[unit])
        else:
            counts = np.ascontiguousarray(array.astype("datetime64[ns]", copy=False)).view(np.int64)
        return _core.all_to_utc(counts, zone) if no_zone and zone else counts
    fraction, seconds = np.modf(array.astype(np.float64))
    microseconds = seconds.astype(np.int64) * 10**6 + np.rint(fraction * 1e6).astype(np.int64)
    return np.asarray(microseconds * 1000, dtype=np.int64)


def _parse(text: str) -> int | None:
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text) or any(unit not in _UNITS for _, unit in terms):
        return None
    count = round(sum(Fraction(number) * _UNITS[unit] for number, unit in terms))
    return count if count < _MOST_SECONDS * 10**9 else None


def _nanoseconds(span: Any) -> int | None:
    """None unless `span` is a duration that the library can hold."""
    if isinstance(span, datetime.timedelta):
        beyond = span.nanoseconds if is_a(span, "pandas", "Timedelta") else 0  # type: ignore[attr-defined]
        count = int(span // _MICROSECOND * 1000 + beyond)
        return count if abs(count) < _MOST_SECONDS * 10**9 else None
    if isinstance(span, np.timedelta64):
        if np.datetime_data(span.dtype)[0] in ("Y", "M", "generic") or np.isnat(span):
            return None
        fits = abs(int(span.astype("timedelta64[s]").astype(np.int64))) < _MOST_SECONDS
        return int(span.astype("timedelta64[ns]").astype(np.int64)) if fits else None
    if not isinstance(span, numbers.Real) or not abs(float(span)) < _MOST_SECONDS:
        return None
    # A float cannot hold a date more finely than this, and 0.1 must land on a grid of 100 ms.
    seconds = int(float(span))
    return (seconds * 10**6 + round((float(span) - seconds) * 1e6)) * 1000
