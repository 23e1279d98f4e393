#!/usr/bin/env python3
"""Times `lagcorr report` on large CSV files beside polars' read_csv alone, each on one thread.

usage: perf/read/compare.py PATH_TO_LAGCORR [MEGABYTES]      (500 by default; needs polars)

Prints a Markdown table. Each figure is the best of three runs, with the file in the page cache.
polars is timed from inside its process, so its start-up is not counted, and it leaves the times
as text. lagcorr is timed from outside, and also parses the times and computes the whole report.
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

SERIES = 10
RUNS = 3

POLARS = """
import json, sys, time
import polars
assert polars.thread_pool_size() == 1
start = time.perf_counter()
frame = polars.read_csv(sys.argv[1])
seconds = time.perf_counter() - start
means = frame.drop("time").mean().row(0)
print(json.dumps({"seconds": seconds, "n": frame.height, "mean": means, "v": polars.__version__}))
"""


@dataclass
class Run:
    seconds: float
    megabytes: float
    rows: int
    means: list[float]
    version: str = ""


def write_table(path: Path, megabytes: float, spell: Callable[[float], str]) -> None:
    """Writes a row a second, in whole hours, from a pool of random rows."""
    generator = random.Random(1)
    pool = [
        ",".join(spell(generator.gauss(20 * (i + 1), 2)) for i in range(SERIES))
        for _ in range(50_000)
    ]
    clocks = [f"{second // 60:02}:{second % 60:02}Z," for second in range(3600)]
    with path.open("w") as file:
        size = file.write(",".join(["time", *(f"s{i}" for i in range(SERIES))]) + "\n")
        hour = 0
        while size < megabytes * 1e6:
            start = f"{date(2024, 1, 1) + timedelta(hour // 24)}T{hour % 24:02}:"
            rows = zip(clocks, generator.choices(pool, k=len(clocks)), strict=True)
            size += file.write("".join(f"{start}{clock}{row}\n" for clock, row in rows))
            hour += 1


def run(command: list[str]) -> Run:
    environment = {**os.environ, "POLARS_MAX_THREADS": "1"}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            errors.seek(0)
            sys.exit(f"{command[0]} failed: {errors.read().decode()}")
        output.seek(0)
        result = json.load(output)
    seconds = result.get("seconds", seconds)
    return Run(seconds, usage.ru_maxrss / 1000, result["n"], result["mean"], result.get("v", ""))


def compare(program: str, path: Path) -> tuple[Run, Run]:
    ours, theirs = [], []
    for _ in range(RUNS):
        ours.append(run([program, "report", str(path), "--format", "json"]))
        theirs.append(run([sys.executable, "-c", POLARS, str(path)]))
    means = zip(ours[0].means, theirs[0].means, strict=True)
    if ours[0].rows != theirs[0].rows or not all(math.isclose(a, b) for a, b in means):
        sys.exit(f"the two disagree: {ours[0]} and {theirs[0]}")
    return min(ours, key=lambda one: one.seconds), min(theirs, key=lambda one: one.seconds)


def main(program: str, megabytes: str = "500") -> None:
    size = float(megabytes)
    short, full = "{:.4f}".format, repr
    files: list[tuple[str, float, Callable[[float], str]]] = [
        ("4 decimals", size / 4, short),
        ("4 decimals", size / 2, short),
        ("4 decimals", size, short),
        ("17 digits", size, full),
    ]
    print(
        f"| File of times and {SERIES} series | `lagcorr report` | Seconds a GB "
        "| polars `read_csv` | Speed-up | Peak memory, ours and theirs |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for digits, file_size, spell in files:
            write_table(path, file_size, spell)
            ours, theirs = compare(program, path)
            print(
                f"| {file_size:.0f} MB, {digits} | {ours.seconds:.2f} s "
                f"| {ours.seconds / path.stat().st_size * 1e9:.2f} | {theirs.seconds:.2f} s "
                f"| {theirs.seconds / ours.seconds:.2f}x "
                f"| under {math.ceil(ours.megabytes)} MB, {theirs.megabytes:.0f} MB |",
                flush=True,
            )
    print(f"\npolars {theirs.version}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
