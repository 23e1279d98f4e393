"""One pair's rolling correlation at every row, as each library's own users would ask for it."""

from collections.abc import Callable
from typing import Any

import numbagg
import numpy as np
import pandas as pd
import polars as pl
import screamer
from numpy.typing import NDArray

import lagcorr

Floats = NDArray[np.float64]


def rolling_pair_calls(x: Floats, y: Floats, window: int) -> dict[str, Callable[[], Any]]:
    """A call for each library. The data is already in that library's own types."""
    frame = pl.DataFrame({"x": x, "y": y})
    first, second = pd.Series(x), pd.Series(y)
    return {
        "lagcorr": lambda: lagcorr.rolling_pair(x, y, window=window),
        "numbagg": lambda: numbagg.move_corr(x, y, window=window),
        "polars": lambda: frame.select(pl.rolling_corr("x", "y", window_size=window)).to_series(),
        "screamer": lambda: screamer.RollingCorr(window)(x, y),
        "pandas": lambda: first.rolling(window).corr(second),
    }
