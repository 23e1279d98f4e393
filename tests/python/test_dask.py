"""lagcorr.dask against one process, in this process and on a cluster of two more."""

import os
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import lagcorr
import lagcorr.dask
from checks import assert_same_report

# Uneven, shorter than max_lag, and empty at the start, in the middle and at the end.
SIZES = (0, 1, 130, 0, 0, 2, 3, 1, 1, 40, 7, 200, 1, 5, 4, 0, 5, 0)
WINDOWS = [{}, {"window": 60}, {"half_life": 25}]


def frame_of(rows):
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    ends = np.cumsum(SIZES)
    pieces = [frame[end - size : end] for size, end in zip(SIZES, ends, strict=True)]
    return frame, dd.from_delayed([dask.delayed(piece) for piece in pieces], meta=frame[:0])


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("missing", ["skip", "hold"])
@pytest.mark.parametrize("window", WINDOWS)
def test_awkward_partitions(rows, window, missing):
    rows[131:140, 1] = rows[0, 2] = rows[385:391, 0] = np.nan
    rows[:, 2] += 1e9
    array = da.from_array(rows, chunks=(SIZES, (2, 1)))
    expected = lagcorr.report(rows, missing=missing, **window)
    assert_same_report(lagcorr.dask.report(array, missing=missing, **window), expected)


def test_one_series_one_partition_and_unknown_sizes(rows):
    x = rows[:, 0]
    array = da.from_array(x, chunks=64)
    assert_same_report(lagcorr.dask.report(array[array > 0]), lagcorr.report(x[x > 0]))
    assert_same_report(lagcorr.dask.report(array.rechunk(-1)), lagcorr.report(x))
    frame, spread = frame_of(rows)
    assert_same_report(lagcorr.dask.report(spread["b"]), lagcorr.report(frame["b"]))
    assert_same_report(
        lagcorr.dask.report(spread[spread.a > 1]), lagcorr.report(frame[frame.a > 1])
    )


def test_history_carries_on_live(rows):
    accumulator = lagcorr.dask.accumulate(da.from_array(rows[:300], chunks=(70, 3)), window=200)
    accumulator.push(rows[300:])
    assert_same_report(accumulator.finalize(), lagcorr.report(rows, window=200))


def test_bad_input(rows):
    with pytest.raises(ValueError, match=r"use lagcorr\.report"):
        lagcorr.dask.report(rows)
    with pytest.raises(ValueError, match="max_lag is 10"):
        lagcorr.dask.report(da.from_array(rows), window=5)
    with pytest.raises(ValueError, match="column 'text'"):
        lagcorr.dask.report(frame_of(rows)[1].assign(text="x"))
    with pytest.raises(ValueError, match="at least 2"):
        lagcorr.dask.report(da.from_array(rows[:0]))


@pytest.mark.parametrize("window", WINDOWS)
def test_a_frame_on_the_cluster(rows, client, window):
    frame, spread = frame_of(rows)
    result = lagcorr.dask.report(spread, scheduler=client, **window)
    assert_same_report(result, lagcorr.report(frame, **window))


def test_only_checkpoints_cross_the_network(client):
    def received():
        logs = client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log))
        return sum(transfer["total"] for log in logs.values() for transfer in log)

    array = da.random.default_rng(1).normal(size=(1_600_000, 3), chunks=(100_000, 3))
    before = received()
    result = lagcorr.dask.report(array, scheduler=client)
    assert 0 < received() - before < array.blocks[0].nbytes / 10
    assert_same_report(result, lagcorr.report(array.compute(scheduler="sync")))


def test_a_worker_killed_midway(rows, client, tmp_path):
    def die_at_the_tenth_block(block):
        with (tmp_path / "blocks").open("ab", buffering=0) as log:
            log.write(b".")
            if log.tell() == 10:
                os.kill(os.getpid(), signal.SIGKILL)
        return block

    workers = set(client.run(os.getpid).values())
    array = da.from_array(rows, chunks=(20, 3)).map_blocks(die_at_the_tenth_block, meta=rows[:0])
    assert_same_report(lagcorr.dask.report(array, scheduler=client), lagcorr.report(rows))
    assert (tmp_path / "blocks").stat().st_size > 20
    client.wait_for_workers(2, timeout=60)
    assert len(workers - set(client.run(os.getpid).values())) == 1


def test_partitions_are_matched_by_column_name(rows):
    frame = pd.DataFrame(rows, columns=["a", "b", "c"])
    pieces = [frame[:150], frame[150:][["c", "a", "b"]]]
    data = dd.from_map(lambda i: pieces[i], [0, 1], meta=frame[:0], enforce_metadata=False)
    assert_same_report(lagcorr.dask.report(data, scheduler="sync"), lagcorr.report(frame))
