"""Correlations of rows that arrive over time."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, Self

from numpy.typing import NDArray

from lagcorr import _core
from lagcorr._arguments import (
    Missing,
    Path,
    checkpoint_bytes,
    options_of,
    path_bytes,
    resources_of,
    whole,
)
from lagcorr._report import Report
from lagcorr._tables import Names, is_a, numbers_of, packed, position_of


class Accumulator:
    """Takes rows one or many at a time, and gives their correlations at any moment.

    Its memory is fixed by its options. Threads may share it: each call happens as a whole. It can
    be copied and pickled.

    Args:
        series: How many series there are, or their names. Without names it takes those of the first
            frame pushed.

    The other arguments are those of report().
    """

    def __init__(
        self,
        series: int | Iterable[Hashable],
        max_lag: int = 10,
        window: int | None = None,
        half_life: float | None = None,
        missing: Missing = "skip",
        threads: int = 1,
        *,
        memory_limit: int | None = None,
    ) -> None:
        names = _names_of(series) if isinstance(series, Iterable) else None
        count = whole("series", series) if names is None else len(names)
        options = options_of(count, max_lag, window, half_life, missing, threads, memory_limit)
        self._hold(_core.Accumulator.create(options), names)

    def _hold(self, native: _core.Accumulator, names: Iterable[Hashable] | None) -> Self:
        self._native = native
        self._series = native.options.series
        self._naming = threading.Lock()  # Makes one step of matching names and taking the rows.
        self._names = None if names is None else _names_of(names)
        if self._names is not None and len(self._names) != self._series:
            raise ValueError(f"there are {len(self._names)} names for {self._series} series")
        return self

    @property
    def names(self) -> Names:
        """The names of the series, or their positions if they have none."""
        return self._names or tuple(range(self._series))

    @property
    def rows_pushed(self) -> int:
        """Every row taken so far, those that have left the window included."""
        return self._native.rows_pushed()

    def push(self, rows: Any) -> None:
        """Adds one row, or many as [row, series]: all of them, or none on an error.

        A frame's columns, or the index of a pandas row, are matched to the series by name. pandas'
        default labels go by position, unless the series have those names. If there is only one
        series, one dimension stands for many rows.
        """
        array, names = numbers_of(rows)
        if array.ndim < 2 and self._series == 1:
            array, names = array.reshape(-1, 1), None
        elif array.ndim == 1:
            names = tuple(rows.index) if is_a(rows, "pandas", "Series") else None
        if array.ndim not in (1, 2) or array.shape[-1] != self._series:
            raise ValueError(
                f"the data has shape {array.shape}, but a row must have {self._series} values"
            )
        if names is None:
            self._native.push(packed(array))
            return
        with self._naming:
            self._native.push(packed(self._in_order(array, names)))
            self._names = self._names or names

    def _in_order(self, array: NDArray[Any], names: Names) -> NDArray[Any]:
        if self._names in (None, names):
            return array
        if Counter(names) == Counter(set(self.names)):
            return array[..., [names.index(name) for name in self.names]]
        if names == tuple(range(self._series)):
            return array
        raise ValueError(f"the columns are {list(names)}, but must be {list(self.names)}")

    def correlation(self, lag: int, leader: Hashable, follower: Hashable) -> float:
        """One correlation, by name or position, with no whole-matrix work.

        A negative lag swaps the series. Raises ValueError before the second row, or if either
        series has zero variance.
        """
        return self._native.correlation(
            whole("lag", lag),
            position_of(leader, self._names, self._series),
            position_of(follower, self._names, self._series),
        )

    def finalize(self) -> Report:
        """Every statistic of the current window. Needs two rows. Pushing may go on afterwards."""
        return Report(self._native.finalize(), self._names, self._native.options.threads)

    def append(self, later: Accumulator) -> None:
        """Continues with the rows that `later` took, which must have the same options and names."""
        if not isinstance(later, Accumulator):
            raise ValueError(f"append takes an Accumulator, not a {type(later).__name__}; use push")
        with self._naming:
            names = later._names
            if self._names and names and self._names != names:
                raise ValueError(f"the series are {list(names)}, but must be {list(self.names)}")
            self._native.append(later._native)
            self._names = self._names or names

    def serialize(self) -> bytes:
        """A checkpoint that C++, any machine and any later release can open. It holds no names."""
        return self._native.serialize()

    def save(self, path: Path) -> None:
        """Writes a checkpoint file. A crash leaves the old checkpoint or this one, whole."""
        self._native.save(path_bytes(path))

    @classmethod
    def deserialize(
        cls,
        checkpoint: bytes | bytearray | memoryview,
        names: Iterable[Hashable] | None = None,
        threads: int = 1,
        memory_limit: int | None = None,
    ) -> Self:
        """Opens a checkpoint. Raises ValueError if it is damaged or from a newer release."""
        data = checkpoint_bytes(checkpoint)
        native = _core.Accumulator.deserialize(data, *resources_of(threads, memory_limit))
        return cls.__new__(cls)._hold(native, names)

    @classmethod
    def load(
        cls,
        path: Path,
        names: Iterable[Hashable] | None = None,
        threads: int = 1,
        memory_limit: int | None = None,
    ) -> Self:
        """Opens a checkpoint file, as deserialize does."""
        native = _core.Accumulator.load(path_bytes(path), *resources_of(threads, memory_limit))
        return cls.__new__(cls)._hold(native, names)

    def __reduce__(self) -> tuple[Any, ...]:
        options = self._native.options
        arguments = (self.serialize(), self._names, options.threads, options.memory_limit)
        return type(self).deserialize, arguments

    def __repr__(self) -> str:
        options = self._native.options
        settings = {
            "max_lag": options.max_lag,
            "window": options.window.rows or None,
            "half_life": options.window.half_life or None,
            "missing": options.missing.name,
        }
        listed = ", ".join(
            f"{key}={value!r}" for key, value in settings.items() if value is not None
        )
        return f"<Accumulator of {self._series} series after {self.rows_pushed} rows: {listed}>"


def _names_of(names: Iterable[Hashable]) -> Names:
    listed = (names,) if isinstance(names, str) else tuple(names)
    for name in listed:
        if not isinstance(name, Hashable):
            kind = type(name).__name__
            raise ValueError(f"a {kind} cannot name a series; give rows to push instead")
    return listed
