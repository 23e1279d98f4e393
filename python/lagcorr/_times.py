"""From Python's and NumPy's times and durations to the library's nanoseconds."""

import datetime
import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lagcorr._tables import is_a

Time: TypeAlias = datetime.datetime | np.datetime64 | float
Duration: TypeAlias = datetime.timedelta | np.timedelta64 | float

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MICROSECOND = datetime.timedelta(microseconds=1)
_MOST_SECONDS = 9_200_000_000  # Just short of 2**63 nanoseconds.
_TIME_RULE = (
    "a datetime, a numpy.datetime64 or Unix seconds, from 1679 to 2260 "
    "(for nanoseconds use numpy.datetime64(count, 'ns'))"
)


def is_duration(value: object) -> bool:
    return isinstance(value, datetime.timedelta | np.timedelta64)


def duration_nanoseconds(name: str, value: Duration) -> int:
    count = _nanoseconds(value)
    if count is None:
        raise ValueError(
            f"{name} is {value!r}, but must be a timedelta or seconds, below 290 years"
        )
    return count


def time_nanoseconds(time: Time) -> int:
    """A time with no zone is UTC."""
    count = None
    if isinstance(time, np.datetime64):
        count = _nanoseconds(time - np.datetime64(0, "D"))
    elif isinstance(time, datetime.datetime):
        count = _nanoseconds((time if time.tzinfo else time.replace(tzinfo=datetime.UTC)) - _EPOCH)
    elif not is_duration(time):
        count = _nanoseconds(time)
    if count is None:
        raise ValueError(f"time is {time!r}, but must be {_TIME_RULE}")
    return count


def times_nanoseconds(times: Any) -> NDArray[np.int64]:
    """time_nanoseconds of each."""
    if getattr(getattr(times, "dtype", None), "tz", None) is not None:
        times = times.to_numpy(f"datetime64[{times.dtype.unit}]")  # UTC, not an object for each.
    array = np.asarray(times).reshape(-1)
    if array.dtype.kind not in "Miuf" or len(array) == 0:
        return np.array([time_nanoseconds(time) for time in array], dtype=np.int64)
    for extreme in (array.min(), array.max()):  # NaN and NaT come out as both.
        time_nanoseconds(extreme)
    if array.dtype.kind == "M":
        return array.astype("datetime64[ns]").view(np.int64)
    fraction, seconds = np.modf(array.astype(np.float64))
    microseconds = seconds.astype(np.int64) * 10**6 + np.rint(fraction * 1e6).astype(np.int64)
    return np.asarray(microseconds * 1000, dtype=np.int64)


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
