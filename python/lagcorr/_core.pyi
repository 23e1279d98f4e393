"""The types of the extension module, which is built from python/bindings."""

import enum
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Lead: TypeAlias = tuple[int, int, int, float, float, float]

VERSION: str
DEFAULT_MEMORY_LIMIT: int

# Their members are looked up by name.
class Missing(enum.Enum): ...  # type: ignore[misc]
class Aggregate(enum.Enum): ...  # type: ignore[misc]
class Transform(enum.Enum): ...  # type: ignore[misc]
class WhenFull(enum.Enum): ...  # type: ignore[misc]

class Window:
    rows: int
    half_life: float
    @staticmethod
    def expanding() -> Window: ...
    @staticmethod
    def rolling(rows: int, /) -> Window: ...
    @staticmethod
    def exponential(half_life: float, /) -> Window: ...

class Options:
    series: int
    max_lag: int
    window: Window
    missing: Missing
    threads: int
    memory_limit: int
    def __init__(
        self,
        series: int,
        max_lag: int,
        window: Window,
        missing: Missing,
        threads: int,
        memory_limit: int,
        /,
    ) -> None: ...

class HistoryOptions:
    def __init__(self, every: int, pairs: Sequence[tuple[int, int]], /) -> None: ...

class PartialLags:
    correlation: _Floats
    stop_reason: str
    def chi_square(self) -> _Floats: ...
    def p_value(self) -> _Floats: ...

class Report:
    n: int
    effective_n: float
    mean: _Floats
    stddev: _Floats
    covariance: _Floats
    correlation: _Floats
    def zero_variance(self, series: int, /) -> bool: ...
    def pair_count(self) -> _Floats: ...
    def standard_error(self) -> _Floats: ...
    def significance(self) -> NDArray[np.int8]: ...
    def box_pierce(self) -> _Floats: ...
    def ljung_box(self) -> _Floats: ...
    def partial_lags(self, threads: int, /) -> PartialLags: ...
    def leads(self) -> list[_Lead]: ...

class Accumulator:
    options: Options
    @staticmethod
    def create(options: Options, /) -> Accumulator: ...
    @staticmethod
    def deserialize(checkpoint: bytes, threads: int, memory_limit: int, /) -> Accumulator: ...
    @staticmethod
    def load(path: bytes, threads: int, memory_limit: int, /) -> Accumulator: ...
    def push(self, rows: _Floats, /) -> None: ...
    def append(self, later: Accumulator, /) -> None: ...
    def rows_pushed(self) -> int: ...
    def correlation(self, lag: int, leader: int, follower: int, /) -> float: ...
    def finalize(self) -> Report: ...
    def serialize(self) -> bytes: ...
    def save(self, path: bytes, /) -> None: ...

def kernel() -> str: ...
def report(options: Options, rows: _Floats, /) -> Report: ...
def history_size(options: Options, history: HistoryOptions, rows: int, /) -> int: ...
def history(options: Options, history: HistoryOptions, rows: _Floats, out: _Floats, /) -> None: ...
def pair_history(
    leader: _Floats, follower: _Floats, lag: int, window: Window, missing: Missing, out: _Floats, /
) -> None: ...
def rolling_window(span: int, step: int, /) -> Window: ...
def exponential_window(half_life: int, step: int, /) -> Window: ...

class SamplerOptions:
    def __init__(
        self,
        step: int,
        aggregate: Aggregate,
        transform: Transform,
        lateness: int,
        stale_after: int | None,
        hold: bool,
        gap_limit: int,
        jump_limit: int,
        /,
    ) -> None: ...

class ServiceOptions:
    def __init__(
        self,
        sampler: SamplerOptions,
        windows: Sequence[Window],
        max_lag: int,
        queue_capacity: int,
        when_full: WhenFull,
        refresh: int | None,
        threads: int,
        memory_limit: int,
        /,
    ) -> None: ...

class ThresholdRule:
    def __init__(
        self,
        leader: str,
        follower: str,
        lag: int,
        window: int,
        threshold: float,
        hysteresis: float,
        min_rows: int,
        /,
    ) -> None: ...

class LeadRule:
    def __init__(
        self,
        first: str,
        second: str,
        window: int,
        level: float,
        release_level: float,
        min_rows: int,
        every: int,
        /,
    ) -> None: ...

class SeriesHandle: ...

class Snapshot:
    time: int | None
    rows: int
    names: list[str]
    counts: tuple[int, int, int, int, int]
    def report(self, window: int, /) -> Report | None: ...
    def correlation(self, lag: int, leader: str, follower: str, window: int, /) -> float: ...
    def lead(self, first: str, second: str, window: int, /) -> _Lead: ...

class Service:
    @staticmethod
    def create(options: ServiceOptions, /) -> Service: ...
    @staticmethod
    def deserialize(checkpoint: bytes, options: ServiceOptions, /) -> Service: ...
    def close(self) -> bool: ...
    def add_series(
        self, name: str, aggregate: Aggregate | None, transform: Transform | None, /
    ) -> SeriesHandle: ...
    def remove_series(self, name: str, /) -> None: ...
    def publish(self, series: SeriesHandle, time: int, value: float, /) -> bool: ...
    def publish_many(
        self,
        handles: Sequence[SeriesHandle],
        codes: NDArray[np.int64],
        times: NDArray[np.int64],
        values: _Floats,
        /,
    ) -> int: ...
    def advance_to(self, time: int, /) -> None: ...
    def latest(self) -> Snapshot: ...
    def flush(self) -> Snapshot: ...
    def finish(self) -> Snapshot: ...
    def subscribe_to_rows(self, every: int, callback: Callable[[Snapshot], object], /) -> int: ...
    def subscribe_to_threshold(
        self, rule: ThresholdRule, callback: Callable[..., object], /
    ) -> int: ...
    def subscribe_to_lead(self, rule: LeadRule, callback: Callable[..., object], /) -> int: ...
    def unsubscribe(self, subscription: int, /) -> None: ...
    def serialize(self) -> bytes: ...
    def save(self, path: bytes, /) -> None: ...
