"""From Python's arguments to the library's options. The library itself checks their ranges."""

import datetime
import enum
import numbers
import operator
import os
import sys
import warnings
from typing import Any, Literal, TypeAlias, TypeVar

from lagcorr import _core

Missing: TypeAlias = Literal["pairwise", "skip", "hold", "reject"]
Estimator: TypeAlias = Literal["nag", "pearson"]
Statistic: TypeAlias = Literal["correlation", "covariance", "beta"]
Method: TypeAlias = Literal["pearson", "spearman"]
Path: TypeAlias = str | os.PathLike[str]
_Choice = TypeVar("_Choice", bound=enum.Enum)

# The modules whose frames lie between a caller and a warning.
_INSIDE = ("lagcorr.", "functools")


def whole(name: str, value: Any, bits: int = 32) -> int:
    """An integer that fits in a signed C++ one of so many bits."""
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} is {value!r}, but must be an integer") from None
    if number.bit_length() >= bits:
        raise ValueError(f"{name} is {number}, but must be within 2**{bits - 1} of 0")
    return number


def optional_whole(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value, 64)


def real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise ValueError(f"{name} is {value!r}, but must be a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} is {value!r}, but must be a string")
    return value


def warn(message: str) -> None:
    """A UserWarning about the line that called into the package."""
    depth, frame = 2, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_INSIDE):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, stacklevel=depth)


def series_name(value: Any) -> str:
    """The name of one of a Service's series."""
    return text("the name of a series", value)


def choice(name: str, value: Any, choices: type[_Choice]) -> _Choice:
    try:
        return choices[value]
    except (KeyError, TypeError):
        listed = ", ".join(map(repr, choices.__members__))
        raise ValueError(f"{name} is {value!r}, but must be one of {listed}") from None


def is_spearman(method: Method) -> bool:
    if method not in ("pearson", "spearman"):
        raise ValueError(f"method is {method!r}, but must be 'pearson' or 'spearman'")
    return method == "spearman"


def checkpoint_bytes(checkpoint: Any) -> bytes:
    try:
        return checkpoint if isinstance(checkpoint, bytes) else memoryview(checkpoint).tobytes()
    except TypeError:
        kind = type(checkpoint).__name__
        raise ValueError(f"checkpoint is a {kind}, but must be a checkpoint's bytes") from None


def path_bytes(path: Path) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ValueError(f"the path {path!r} has a null character")
    return encoded


def only_one(window: Any, half_life: Any) -> None:
    if window is not None and half_life is not None:
        raise ValueError(f"window is {window!r} and half_life is {half_life!r}: give only one")


def window_of(window: Any, half_life: Any) -> _core.Window:
    only_one(window, half_life)
    if isinstance(window, str | datetime.timedelta):
        raise ValueError(
            f"window is {window!r}, but must be an integer here: a number of rows. For a duration, "
            "use a Service, or report() and rolling()"
        )
    if half_life is not None:
        return _core.Window.exponential(real("half_life", half_life))
    if window is not None:
        return _core.Window.rolling(whole("window", window, 64))
    return _core.Window.expanding()


def resources_of(
    threads: int, memory_limit: int | None, missing: Missing = "pairwise"
) -> tuple[int, int]:
    if memory_limit is None:
        pairwise = missing == "pairwise"
        memory_limit = (
            _core.DEFAULT_PAIRWISE_MEMORY_LIMIT if pairwise else _core.DEFAULT_MEMORY_LIMIT
        )
    return whole("threads", threads), whole("memory_limit", memory_limit, 64)


def most_bytes(memory_limit: int | None) -> int:
    """For rows that are read or sampled."""
    if memory_limit is None:
        return _core.DEFAULT_MEMORY_LIMIT
    return max(whole("memory_limit", memory_limit, 64), 0)


def options_of(
    series: int,
    max_lag: int,
    window: Any,
    half_life: Any,
    missing: Missing,
    threads: int,
    memory_limit: int | None,
    estimator: Estimator,
    min_periods: int | None,
) -> _core.Options:
    return _core.Options(
        whole("series", series),
        whole("max_lag", max_lag),
        window_of(window, half_life),
        choice("missing", missing, _core.Missing),
        *resources_of(threads, memory_limit, missing),
        choice("estimator", estimator, _core.Estimator),
        optional_whole("min_periods", min_periods),
    )
