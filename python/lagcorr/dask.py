"""Reports on Dask arrays and frames, for data beyond one machine.

Each partition is a stretch of time. It is reduced to a checkpoint in the task that makes it, and
neighbouring checkpoints are joined in a tree, so the rows themselves never cross the network.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lagcorr._accumulator import Accumulator
from lagcorr._arguments import Missing
from lagcorr._report import Report
from lagcorr._tables import Names, is_a

try:
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("lagcorr.dask needs Dask: pip install 'dask[complete]'") from error

__all__ = ["accumulate", "report"]

# How many checkpoints one task joins, and so holds at once.
_FAN_IN = 4


def report(
    data: Any,
    max_lag: int = 10,
    window: int | None = None,
    half_life: float | None = None,
    missing: Missing = "skip",
    threads: int = 1,
    *,
    memory_limit: int | None = None,
    scheduler: Any = None,
) -> Report:
    """What lagcorr.report gives for a Dask array, DataFrame or Series, computed where it lives.

    The partitions must be in time order. They may be of any size, empty or unknown. `threads` and
    `memory_limit` apply to each task. `scheduler` is Dask's: by default, the current Client.
    """
    return accumulate(
        data,
        max_lag,
        window,
        half_life,
        missing,
        threads,
        memory_limit=memory_limit,
        scheduler=scheduler,
    ).finalize()


def accumulate(
    data: Any,
    max_lag: int = 10,
    window: int | None = None,
    half_life: float | None = None,
    missing: Missing = "skip",
    threads: int = 1,
    *,
    memory_limit: int | None = None,
    scheduler: Any = None,
) -> Accumulator:
    """As report, but gives the Accumulator, to save or to push live rows into."""
    data, series, names = _by_rows(data)
    create = partial(
        Accumulator,
        names or series,
        max_lag,
        window,
        half_life,
        missing,
        threads,
        memory_limit=memory_limit,
    )
    create()  # Bad options are refused here, before any work is sent out.
    restore = partial(Accumulator.deserialize, threads=threads, memory_limit=memory_limit)

    # Mapping, unlike a delayed call on each partition, is fused with the task that makes the rows.
    if is_a(data, "dask.array", "Array"):
        mapped = data.map_blocks(_of_block, create, chunks=(1, 1), meta=np.empty((0, 0), object))
        level = list(mapped.to_delayed().ravel())
    else:
        meta = ("checkpoint", object)
        mapped = data.map_partitions(_of_partition, create, meta=meta, enforce_metadata=False)
        level = mapped.to_delayed()

    join = delayed(_join, name="lagcorr-append")
    while len(level) > 1:
        level = [join(restore, *level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
    return restore(level[0].compute(scheduler=scheduler).item(), names)


def _by_rows(data: Any) -> tuple[Any, int, Names | None]:
    """The data with whole rows in each partition, its number of series, and their names."""
    if is_a(data, "dask.dataframe", "Series"):
        return data, 1, None if data.name is None else (data.name,)
    if is_a(data, "dask.dataframe", "DataFrame"):
        return data, len(data.columns), tuple(data.columns)
    if not is_a(data, "dask.array", "Array"):
        kind = type(data).__name__
        raise ValueError(f"data is a {kind}, not a Dask array or frame; use lagcorr.report")
    if data.ndim not in (1, 2):
        raise ValueError(f"data has shape {data.shape}, but must be [row] or [row, series]")
    if data.ndim == 1:
        data = data[:, np.newaxis]
    if np.isnan(data.shape[1]):
        raise ValueError("the number of series is unknown; call compute_chunk_sizes() first")
    return data.rechunk({1: -1}) if data.numblocks[1] > 1 else data, data.shape[1], None


# Between tasks, a checkpoint travels as an array of one item. Being bytes, it cannot be changed by
# a task that Dask then runs again.


def _boxed(accumulator: Accumulator) -> NDArray[np.object_]:
    return np.array([[accumulator.serialize()]], dtype=object)


def _of_block(rows: Any, create: Callable[[], Accumulator]) -> NDArray[np.object_]:
    accumulator = create()
    accumulator.push(rows)
    return _boxed(accumulator)


def _of_partition(rows: Any, create: Callable[[], Accumulator]) -> Any:
    import pandas

    return pandas.Series(_of_block(rows, create)[0], dtype=object)


def _join(restore: Callable[[bytes], Accumulator], first: Any, *rest: Any) -> NDArray[np.object_]:
    accumulator = restore(first.item())
    for later in rest:
        accumulator.append(restore(later.item()))
    return _boxed(accumulator)
