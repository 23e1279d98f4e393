"""Prints lagcorr's speed beside its peers', as Markdown. Run it through tools/bench.

usage: speed.py PATH_TO_THROUGHPUT_BENCHMARK
"""

import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numbagg
import numpy as np
import threadpoolctl
from pair_peers import Floats, rolling_pair_calls
from racing import (
    HEADING,
    RANDOM,
    ROUNDS,
    check_agreement,
    duration,
    numpy_report,
    race,
    row,
    take_turns,
)
from statsmodels.tsa.stattools import acf

import lagcorr

# Series, lags, rows, and the ratios required and aimed for.
REPORTS = [
    (2, 10, 1_000_000, 5, 10),
    (32, 10, 100_000, 2, 3),
    (100, 10, 50_000, 2.5, 4),
    (500, 10, 20_000, 2.5, 4),
    (32, 100, 100_000, 10, 25),
    (500, 0, 20_000, 0.9, 1.1),
]


def run_benchmarks(program: str) -> tuple[dict[str, float], dict[str, Any]]:
    """The least seconds an item for each C++ benchmark, and a description of the run."""
    environment = dict(os.environ)
    # An older OpenBLAS takes a newer processor for a very old one, unless it is told.
    if kernel := {"AVX3": "SkylakeX", "AVX2": "Haswell"}.get(lagcorr.kernel()):
        environment["OPENBLAS_CORETYPE"] = kernel
    flags = ["format=json", "min_time=0.1", f"repetitions={ROUNDS}", "enable_random_interleaving"]
    command = [program, *(f"--benchmark_{flag}" for flag in flags)]
    output = json.loads(subprocess.check_output(command, env=environment))
    seconds: dict[str, float] = {}
    for run in output["benchmarks"]:
        if run.get("error_occurred"):
            sys.exit(f"{run['name']}: {run['error_message']}")
        if run["run_type"] == "iteration":
            name = run["run_name"].removesuffix("/real_time")
            seconds[name] = min(seconds.get(name, np.inf), 1 / run["items_per_second"])
    return seconds, output["context"]


def numpy_partial_lags(correlation: Floats) -> Floats:
    """The recursion of lib/stats/partial_lags.cc."""
    forward = correlation.transpose(0, 2, 1).copy()
    backward = forward[:-1].copy()
    variance, partial = forward[0], []
    for lag in range(1, len(correlation)):
        link = forward[lag]
        partial.append(link.T / np.sqrt(np.outer(np.diag(backward[0]), np.diag(variance))))
        if lag + 1 == len(correlation):
            break
        forward_gain = np.linalg.solve(backward[0], link.T).T
        backward_gain = np.linalg.solve(variance, link).T
        variance = variance - forward_gain @ link.T
        change = forward_gain @ backward[1:]
        backward = backward[:-1] - backward_gain @ forward[lag:-1]
        forward[lag + 1 :] -= change
    return np.array(partial)


def race_reports(series: int, lags: int, count: int) -> list[float]:
    rows = RANDOM.normal(size=(count, series))
    return race(
        count, lambda: lagcorr.report(rows, lags).correlation, lambda: numpy_report(rows, lags)
    )


def print_report_rows(cc: dict[str, float]) -> None:
    for series, lags, count, must, aim in REPORTS:
        size = f"{series}/{lags}/{count}"
        blas = "dgemm" if lags else "dsyrk"
        races = {
            f"{blas} from C++": [cc[f"WholeReport/{size}"], cc[f"WholeReportByBlas/{size}"]],
            f"{blas} from NumPy": race_reports(series, lags, count),
        }
        peer, (ours, theirs) = min(races.items(), key=lambda item: item[1][1] / item[1][0])
        row(f"Whole report, k = {series}, m = {lags}", peer, ours, theirs, must, aim)
    x = RANDOM.normal(size=1_000_000)
    ours, theirs = race(
        len(x), lambda: lagcorr.report(x, 1000).correlation, lambda: acf(x, nlags=1000, fft=True)
    )
    row("Autocorrelation, n = 1e6, 1,000 lags", "statsmodels, FFT", ours, theirs, 5, 15)


def print_rolling_rows(cc: dict[str, float]) -> None:
    ours, theirs = cc["Rolling/32/10/10000/100"], cc["RollingRowByRow/32/10/10000/100"]
    work = "Rolling, W = 10,000, k = 32, m = 10, read every 100 rows"
    row(work, "SIMD add and subtract at each row", ours, theirs, 3, 5)

    x, y = RANDOM.normal(size=(2, 1_000_000))
    calls = rolling_pair_calls(x, y, 1000)
    ours, *others = race(len(x), *calls.values(), tolerance=1e-9)
    theirs, peer = min(zip(others, list(calls)[1:], strict=True))
    row("One pair at every row, W = 1,000", f"{peer}, the fastest of four", ours, theirs, 1, 2)

    rows = RANDOM.normal(size=(20_000, 32))
    ours, theirs = race(
        len(rows),
        lambda: lagcorr.rolling(rows, window=1000),
        lambda: numbagg.move_corrmatrix(rows, window=1000),
        tolerance=1e-9,
    )
    row("The k = 32 matrix at every row", "numbagg `move_corrmatrix`", ours, theirs, 4, 10)

    ours, theirs = cc["OnePair/100/10/10000/1"], cc["Rolling/100/10/10000/1"]
    row("Push a row and read one pair, k = 100, m = 10", "our `Finalize`", ours, theirs, 50, 500)


def print_other_rows(cc: dict[str, float]) -> None:
    one, two = (cc[f"WholeReportOnThreads/500/10/20000/{threads}"] for threads in (1, 2))
    row("Two threads, k = 500, m = 10", "our one thread", two, one, 1.7, 1.9)

    # A report keeps its partial lags, so each round takes a new one.
    rows = RANDOM.normal(size=(20_000, 100))
    reports = [lagcorr.report(rows) for _ in range(ROUNDS + 1)]
    correlation = reports[0].correlation
    calls = (lambda: reports.pop().partial), (lambda: numpy_partial_lags(correlation))
    check_agreement(*calls, tolerance=1e-12)
    ours, theirs = take_turns(1, *calls, least_seconds=0)
    row("Partial lags, k = 100, m = 10, in all", "the same in NumPy", ours, theirs, 1)


def print_own_figures(cc: dict[str, float]) -> None:
    def times(*names: str) -> str:
        return ", ".join(duration(cc[name]) for name in names)

    peak = cc["PeakMultiplyAdds"]
    shares = [f"{peak / cc[f'DirectKernel/{k}/10/1024']:.0%}" for k in (32, 100, 500)]
    sized = "/32/10/100000"
    figures = {
        "The core's multiply-adds a second": f"{1e-9 / peak:.1f} billion",
        "The direct kernel's share of that, at k = 32, 100 and 500": ", ".join(shares),
        "A row of the rolling case above, at W = 1e3 and 1e6": times(
            "Rolling/32/10/1000/100", "Rolling/32/10/1000000/100"
        ),
        "A row at k = 32, m = 10: under reject, under pairwise, and with 1% missing": times(
            f"WholeReport{sized}", f"WholeReportUnderPairwise{sized}", f"WholeReportWithGaps{sized}"
        ),
        "A row with a half-life of 100: lively series, and ones gone quiet": times(
            "ExponentialReport/32/10/200000/1", "ExponentialReport/32/10/200000/0"
        ),
        "Autocorrelation, n = 1e6, 500,000 lags, in all": duration(
            1e6 * cc["Autocorrelation/1/500000/1000000"]
        ),
        "Partial lags and leads, k = 500, m = 10": times("PartialLagsAndLeads/500/10/20000"),
    }
    print("\n| lagcorr alone | |\n|---|--:|")
    for title, figure in figures.items():
        print(f"| {title} | {figure} |")


def print_setting(context: dict[str, Any]) -> None:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.split(": ")[1] for line in lines if "model name" in line), "unnamed")
    blas = next(pool for pool in threadpoolctl.threadpool_info() if "numpy" in pool["filepath"])
    peers = ["numpy", "numbagg", "polars", "pandas", "statsmodels", "screamer"]
    print(
        f"\nMachine: {processor}, {context['num_cpus']} cores at {context['mhz_per_cpu']} MHz, "
        f"kernel {context['kernel']}.\n"
        f"From C++: {' '.join(context['openblas'].split()[:2])} on its "
        f"{context['openblas_kernel']} kernel. "
        f"In NumPy: OpenBLAS {blas['version']} on its {blas['architecture']} kernel.\n"
        f"Peers: {', '.join(f'{name} {version(name)}' for name in peers)}."
    )


def main(program: str) -> None:
    cc, context = run_benchmarks(program)
    print(HEADING)
    print_report_rows(cc)
    print_rolling_rows(cc)
    print_other_rows(cc)
    print_own_figures(cc)
    print_setting(context)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
