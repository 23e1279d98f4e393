"""What the two kinds of accumulator share: taking rows, names, checkpoints and pickles."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lagcorr import _core
from lagcorr._arguments import Missing, Path, choice, path_bytes, warn, whole
from lagcorr._index import Index, split_index
from lagcorr._rows import Transform
from lagcorr._seam import Seam
from lagcorr._tables import Names, Positions, is_a, numbers_of, packed

_NO_INDEX = Index()

# Past so many series, the shortcuts would cost more memory than they save time.
_MOST_SHORTCUTS = 100_000


def names_of(names: Iterable[Hashable]) -> Names:
    listed = (names,) if isinstance(names, str) else tuple(names)
    for name in listed:
        if not isinstance(name, Hashable):
            kind = type(name).__name__
            raise ValueError(f"a {kind} cannot name a series; give rows to push instead")
    return listed


def count_and_names(series: int | Iterable[Hashable]) -> tuple[int, Names | None]:
    names = names_of(series) if isinstance(series, Iterable) else None
    return whole("series", series) if names is None else len(names), names


def seam_and_policy(transform: Transform, missing: Missing) -> tuple[Seam, Missing]:
    """It is levels that are held, so under a transform that is done before the library's turn."""
    choice("transform", transform, _core.Transform)
    held_here = missing == "hold" and transform != "level"
    return Seam(transform, missing), "pairwise" if held_here else missing


def _datetimes(index: Index) -> Any:
    """The rows' times as datetime64, or None."""
    if not index.has_times:
        return None
    stamps = index.stamps()[0]
    return stamps if stamps.dtype.kind == "M" else index.times("").view("datetime64[ns]")


class Intake(_core.Shortcuts):
    """`push` and `correlation` are in the base class, and come here unless they are simple."""

    _NATIVE: Any  # The class of `_native`.
    _native: Any

    def _hold(self, native: Any, names: Iterable[Hashable] | None, seam: Seam) -> Self:
        super().__init__()
        self._series: int = native.options.series
        self._seam = seam
        self._lock = threading.Lock()  # Makes one step of the rows, the names and the seam.
        self._replace(native)
        self._name(None if names is None else names_of(names))
        return self

    def _name(self, names: Names | None) -> None:
        if names is not None and len(names) != self._series:
            raise ValueError(f"there are {len(names)} names for {self._series} series")
        self._names = names
        self._positions = Positions(names, self._series)
        if self._series <= _MOST_SHORTCUTS:
            self._know_positions(self._positions.unambiguous())

    @property
    def names(self) -> Names:
        """The names of the series, or their positions if they have none."""
        return self._names or tuple(range(self._series))

    @property
    def rows_pushed(self) -> int:
        """Every row taken so far, those that have left the window included.

        A transform that takes changes drops the first.
        """
        return int(self._native.rows_pushed())

    def _push(self, rows: Any, *, time_column: Hashable = None) -> None:
        array, names, index = self._understand(rows, time_column)
        if array.ndim not in (1, 2) or array.shape[-1] != self._series:
            raise ValueError(
                f"the data has shape {array.shape}, but a row must have {self._series} values"
            )
        if names is None and not index.has_times and self._seam.transform == "level":
            self._native.push(packed(array))
            return
        if (order := index.time_order()) is not None:
            array, index = array[order], index.take(order)
        stamps = _datetimes(index)
        with self._lock:
            array = array if names is None else self._in_order(array, names)
            named = self._names or names or self.names
            values, seam = self._seam.after(packed(array).reshape(-1, self._series), named, stamps)
            self._check_order(stamps[0] if stamps is not None and len(stamps) else None)
            self._native.push(values)
            self._seam = seam
            if names and not self._names:
                self._name(names)

    def _understand(
        self, rows: Any, time_column: Hashable
    ) -> tuple[NDArray[Any], Names | None, Index]:
        if isinstance(rows, Mapping):
            return numbers_of(list(rows.values()))[0], tuple(rows), _NO_INDEX
        fields = getattr(type(rows), "_fields", None)  # A named tuple, as itertuples gives.
        if fields is not None and self._names and set(fields) == set(self._names):
            return numbers_of(rows)[0], fields, _NO_INDEX
        if self._series > 1 and is_a(rows, "pandas", "Series"):
            index = _NO_INDEX
            if is_a(rows.name, "pandas", "Timestamp"):
                index = Index(labels=np.array([rows.name.to_datetime64()]), has_times=True)
            return numbers_of(rows)[0][np.newaxis], tuple(rows.index), index
        series, index = split_index(rows, time_column, "")
        array, names = numbers_of(series)
        if array.ndim < 2 and self._series == 1:
            return array.reshape(-1, 1), None, index
        return array, names if array.ndim == 2 else None, index

    def _in_order(self, array: NDArray[Any], names: Names) -> NDArray[Any]:
        if self._names in (None, names):
            return array
        if Counter(names) == Counter(set(self.names)):
            place = {name: position for position, name in enumerate(names)}
            return array[..., [place[name] for name in self.names]]
        if names == tuple(range(self._series)):
            return array
        raise ValueError(f"the columns are {list(names)}, but must be {list(self.names)}")

    def _check_order(self, start: Any) -> None:
        if self._seam.goes_back(start):
            warn(
                f"these rows start at {start}, before the last so far at {self._seam.end}; they "
                "are taken as newer, which misplaces every lag"
            )

    def _figure(self, statistic: str, lag: int, leader: Hashable, follower: Hashable) -> float:
        both = self._positions[leader], self._positions[follower]
        return float(self._native.figure(_core.Statistic[statistic], whole("lag", lag), *both))

    def _correlation(self, lag: int, leader: Hashable, follower: Hashable) -> float:
        return self._figure("correlation", lag, leader, follower)

    def covariance(self, lag: int, leader: Hashable, follower: Hashable) -> float:
        """As correlation. The divisor is n, and neither series need vary."""
        return self._figure("covariance", lag, leader, follower)

    def beta(self, lag: int, leader: Hashable, follower: Hashable) -> float:
        """As correlation: the follower's slope on the leader. Only the leader need vary."""
        return self._figure("beta", lag, leader, follower)

    def append(self, later: Self) -> None:
        """Continues with the rows that `later` took, which must have the same options and names."""
        if not isinstance(later, Intake) or type(later._native) is not type(self._native):
            wanted, kind = type(self._native).__name__, type(later).__name__
            raise ValueError(f"append takes another {wanted}, not a {kind}; use push")
        with self._lock:
            names = later._names
            if self._names and names and self._names != names:
                raise ValueError(f"the series are {list(names)}, but must be {list(self.names)}")
            change, seam = self._seam.joined(later._seam, self._names or later.names)
            rest = self._reconciled(later)
            if change is not None and len(change):
                rest, tail = self._empty(), rest
                rest.push(change)
                rest.append(tail)
            self._check_order(later._seam.start)
            self._native.append(rest)
            self._seam = seam
            if names and not self._names:
                self._name(names)

    def _empty(self) -> Any:
        """A native accumulator with the same options."""
        raise NotImplementedError

    def _reconciled(self, later: Self) -> Any:
        """What to append in place of `later`."""
        return later._native

    def _replace(self, native: Any) -> None:
        self._native = native
        simple = self._seam.transform == "level" and self._series <= _MOST_SHORTCUTS
        self._use(native, self._series if simple else 0)

    def serialize(self) -> bytes:
        """A checkpoint that C++, any machine and any later release can open.

        Unlike a pickle, it holds no names and no transform. With a transform there is a warning.
        """
        self._warn_of_transform()
        return bytes(self._native.serialize())

    def save(self, path: Path) -> None:
        """Writes a checkpoint file. A crash leaves the old checkpoint or this one, whole."""
        self._warn_of_transform()
        self._native.save(path_bytes(path))

    def _warn_of_transform(self) -> None:
        if self._seam.transform != "level":
            warn(
                f"a checkpoint does not hold transform={self._seam.transform!r}, so once opened it "
                "takes rows as they come; to carry on with the transform, use pickle"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        options = self._native.options
        with self._lock:
            state = (
                bytes(self._native.serialize()),
                self._names,
                options.threads,
                options.memory_limit,
            )
            return type(self)._unpickle, (*state, vars(self._seam))

    @classmethod
    def _unpickle(
        cls, checkpoint: bytes, names: Names | None, threads: int, memory_limit: int, seam: Any
    ) -> Self:
        native = cls._NATIVE.deserialize(checkpoint, threads, memory_limit)
        return cls.__new__(cls)._hold(native, names, Seam(**seam))

    def _described(self, what: str) -> str:
        options, transform = self._native.options, self._seam.transform
        settings = {
            "max_lag": options.max_lag,
            "window": options.window.rows or None,
            "half_life": options.window.half_life or None,
            "missing": options.missing.name if transform == "level" else self._seam.missing,
            "estimator": None if options.estimator.name == "nag" else options.estimator.name,
            "min_periods": options.min_periods,
            "transform": None if transform == "level" else transform,
        }
        listed = ", ".join(
            f"{key}={value!r}" for key, value in settings.items() if value is not None
        )
        return f"<{what} after {self.rows_pushed} rows: {listed}>"
