"""Prints each library's worst error in a rolling correlation, on awkward inputs, as Markdown."""

import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pair_peers import Floats, rolling_pair_calls

ROWS = 6000
WINDOW = 100


def exact(x: Floats, y: Floats) -> Floats:
    """Two passes over each window in extended precision. NaN where a series is flat."""
    windows = sliding_window_view(np.array([x, y], dtype=np.longdouble), WINDOW, axis=1)
    shifted = windows - windows[..., -1:]
    dx, dy = shifted - shifted.mean(axis=2, keepdims=True)
    with np.errstate(invalid="ignore"):
        return np.array((dx * dy).sum(1) / np.sqrt((dx * dx).sum(1) * (dy * dy).sum(1)), float)


def describe(got: Floats, wanted: Floats) -> tuple[str, bool]:
    """The error in words, and whether it is within 1e-12."""
    defined = ~np.isnan(wanted)
    lost = int((defined & ~np.isfinite(got)).sum())
    invented = int((~defined & ~np.isnan(got) & (got != 0)).sum())
    error = float(np.abs(got - wanted)[defined & np.isfinite(got)].max(initial=0))
    words = [f"{error:.0e}" if lost < defined.sum() else ""]
    words += [f"{lost:,} lost" * (lost > 0), f"{invented:,} invented" * (invented > 0)]
    return ", ".join(filter(None, words)), error <= 1e-12 and lost + invented == 0


def main() -> int:
    x, noise = np.random.default_rng(1).normal(size=(2, ROWS))
    y = x / 2 + noise
    row = np.arange(ROWS)
    inputs = {
        "Offset of 1e9": (x + 1e9, y + 1e9),
        "One spike of 1e15": (np.where(row == 1000, 1e15, x), y),
        "Level shift of 1e10": (np.where(row > 1000, x + 1e10, x), y),
        "Flat at 9.45 for a while": (np.where((row > 1000) & (row < 2000), 9.45, x), y),
        "Values of size 1e-9": (x * 1e-9, y * 1e-9),
    }
    names = list(rolling_pair_calls(x, y, WINDOW))
    print(f"| Input | {' | '.join(names)} |\n|---|{'--:|' * len(names)}")
    passed = True
    for title, (first, second) in inputs.items():
        wanted = exact(first, second)
        results = {
            name: describe(np.asarray(call(), float)[WINDOW - 1 :], wanted)
            for name, call in rolling_pair_calls(first, second, WINDOW).items()
        }
        print(f"| {title} | {' | '.join(words for words, _ in results.values())} |")
        passed &= results["lagcorr"][1]
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
