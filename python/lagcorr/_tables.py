"""From arrays, lists and data frames to numbers and names. No frame library is imported here."""

import numbers
import sys
from collections.abc import Hashable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Names: TypeAlias = tuple[Hashable, ...]

# The kinds of NumPy and pandas type that hold real numbers: booleans, integers and floats.
_NUMERIC = "biuf"

# What an array of objects may hold, besides pandas.NA.
_NUMBERS = (numbers.Real, Decimal, np.bool_, type(None))


def is_a(value: object, module: str, name: str) -> bool:
    """isinstance for an optional library, which must already be loaded if it made `value`."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def numbers_of(data: Any) -> tuple[NDArray[Any], Names | None]:
    """An array of real numbers in any layout, with NaN for missing ones, and any column names."""
    if type(data) is np.ndarray:
        return _from_array(data, "data"), None
    if is_a(data, "pandas", "DataFrame"):
        return _from_pandas(data), tuple(data.columns)
    if is_a(data, "pandas", "Series"):
        return _from_pandas_column(data), None if data.name is None else (data.name,)
    if is_a(data, "polars", "DataFrame"):
        return _from_polars(data), tuple(data.columns)
    if is_a(data, "polars", "Series"):
        return _from_polars(data.to_frame())[:, 0], (data.name,) if data.name else None
    if is_a(data, "numpy.ma", "MaskedArray"):
        return np.where(np.ma.getmaskarray(data), np.nan, _from_array(data.data, "data")), None
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"the rows must be equally long: {error}") from None
    if array.ndim == 0 and array.dtype.kind == "O" and hasattr(data, "__iter__"):
        raise ValueError(f"data is a {type(data).__name__}, but must be an array, list or frame")
    return _from_array(array, "data"), None


def table_of(data: Any) -> tuple[NDArray[Any], Names | None]:
    """As numbers_of, indexed [row, series]. One dimension stands for one series."""
    array, names = numbers_of(data)
    if array.ndim == 1:
        return array[:, np.newaxis], names
    if array.ndim != 2:
        raise ValueError(f"data has shape {array.shape}, but must be [row] or [row, series]")
    return array, names


def series_of(name: str, data: Any) -> Floats:
    array, _ = numbers_of(data)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} has shape {array.shape}, but must be one series")
    return packed(array)


def is_packed(array: NDArray[Any]) -> bool:
    """Whether the library can read an array where it lies."""
    flags = array.flags
    return flags.c_contiguous and flags.aligned and array.dtype == np.float64


def packed(array: NDArray[Any]) -> Floats:
    return array if is_packed(array) else np.array(array, dtype=np.float64, order="C")


def number_of(name: str, value: Any) -> float:
    """One value, under the rules for those of a list."""
    if isinstance(value, float):
        return value
    boxed = np.empty(1, dtype=object)
    boxed[0] = value
    return float(_from_array(boxed, name)[0])


def position_of(series: Hashable, names: Names | None, count: int) -> int:
    """Finds a series by name, or failing that by position."""
    if names is not None and series in names:
        if names.count(series) > 1:
            raise ValueError(f"several series are named {series!r}; give a position instead")
        return names.index(series)
    if isinstance(series, int | np.integer) and 0 <= series < count:
        return int(series)
    known = f"one of {list(names)} or " if names else ""
    raise ValueError(f"there is no series {series!r}: give {known}a position below {count}")


def _not_numbers(what: str, dtype: object) -> ValueError:
    return ValueError(f"{what} holds {dtype}, but must hold real numbers")


def _from_array(array: NDArray[Any], what: str) -> NDArray[Any]:
    if array.dtype.kind in _NUMERIC:
        return array
    if array.dtype.kind != "O":
        raise _not_numbers(what, array.dtype)
    # NumPy alone would parse text, count a date's days and drop an imaginary part.
    for kind in set(map(type, array.flat)):
        if "pandas" in sys.modules and kind is type(sys.modules["pandas"].NA):
            values = [None if type(value) is kind else value for value in array.flat]
            array = np.fromiter(values, dtype=object).reshape(array.shape)
        elif kind is np.timedelta64 or not issubclass(kind, _NUMBERS):
            raise _not_numbers(what, kind.__name__)
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must hold real numbers: {error}") from None


def _from_pandas_column(column: Any) -> NDArray[Any]:
    what = "data" if column.name is None else f"column {column.name!r}"
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return _from_array(column.to_numpy(), what)
    if column.dtype.kind in _NUMERIC:
        return _from_array(column.to_numpy(dtype=np.float64, na_value=np.nan), what)
    if column.dtype != object:
        raise _not_numbers(what, column.dtype)
    return _from_array(column.to_numpy(na_value=np.nan), what)


def _from_pandas(frame: Any) -> NDArray[Any]:
    dtypes = set(frame.dtypes)
    if len(dtypes) == 1 and all(isinstance(d, np.dtype) and d.kind in _NUMERIC for d in dtypes):
        return np.asarray(frame)
    array = np.empty(frame.shape, order="F")
    for position, (_, column) in enumerate(frame.items()):
        array[:, position] = _from_pandas_column(column)
    return array


def _from_polars(frame: Any) -> NDArray[Any]:
    polars = sys.modules["polars"]
    for name, dtype in frame.schema.items():
        if not dtype.is_numeric() and dtype not in (polars.Boolean, polars.Null):
            raise _not_numbers(f"column {name!r}", dtype)
    return np.asarray(frame.cast(polars.Float64).to_numpy())
