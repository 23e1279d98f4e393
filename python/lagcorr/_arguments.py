"""From Python's arguments to the library's options. The library itself checks their ranges."""

import enum
import numbers
import operator
import os
from typing import Any, Literal, TypeAlias, TypeVar

from lagcorr import _core

Missing: TypeAlias = Literal["skip", "hold", "reject"]
Path: TypeAlias = str | os.PathLike[str]
_Choice = TypeVar("_Choice", bound=enum.Enum)


def whole(name: str, value: Any, bits: int = 32) -> int:
    """An integer that fits in a signed C++ one of so many bits."""
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} is {value!r}, but must be an integer") from None
    if number.bit_length() >= bits:
        raise ValueError(f"{name} is {number}, but must be within 2**{bits - 1} of 0")
    return number


def real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise ValueError(f"{name} is {value!r}, but must be a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def series_name(value: Any) -> str:
    """The name of one of a Service's series."""
    if not isinstance(value, str):
        raise ValueError(f"the name of a series is {value!r}, but must be a string")
    return value


def choice(name: str, value: Any, choices: type[_Choice]) -> _Choice:
    try:
        return choices[value]
    except (KeyError, TypeError):
        listed = ", ".join(map(repr, choices.__members__))
        raise ValueError(f"{name} is {value!r}, but must be one of {listed}") from None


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


def window_of(window: int | None, half_life: float | None) -> _core.Window:
    if half_life is not None:
        if window is not None:
            raise ValueError(f"window is {window!r} and half_life is {half_life!r}: give only one")
        return _core.Window.exponential(real("half_life", half_life))
    if window is not None:
        return _core.Window.rolling(whole("window", window, 64))
    return _core.Window.expanding()


def resources_of(threads: int, memory_limit: int | None) -> tuple[int, int]:
    if memory_limit is None:
        memory_limit = _core.DEFAULT_MEMORY_LIMIT
    return whole("threads", threads), whole("memory_limit", memory_limit, 64)


def options_of(
    series: int,
    max_lag: int,
    window: int | None,
    half_life: float | None,
    missing: Missing,
    threads: int,
    memory_limit: int | None,
) -> _core.Options:
    return _core.Options(
        whole("series", series),
        whole("max_lag", max_lag),
        window_of(window, half_life),
        choice("missing", missing, _core.Missing),
        *resources_of(threads, memory_limit),
    )
