"""Data frames and dicts of columns. This needs neither pandas nor PyArrow."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from vmcol.io.cells.values import text, typed_number
from vmcol.io.formats.sheet import Sheet
from vmcol.model.errors import InputError

_MISSING = ("None", "nan", "<NA>", "NaT")
_AGGREGATES = ("sum", "mean", "median", "first", "last")  # the level that `agg` adds


def is_frame(source: object) -> bool:
    """Whether a source is a table in memory."""
    return isinstance(source, Mapping | pl.LazyFrame) or hasattr(source, "columns") or hasattr(source, "to_frame")


def from_frame(name: str, frame: Any) -> Sheet:
    """A frame's columns, among them the levels of a pandas index."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    elif not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        frame = frame.to_frame("quantity") if _is_group_sizes(frame) else frame.to_frame()
    frame = _stacked(frame)
    if isinstance(frame, pl.DataFrame):
        columns = [(column.name, column) for column in frame]
    elif hasattr(frame, "items"):
        columns = [*_index_levels(frame), *((_header(label), values) for label, values in frame.items())]
    else:
        message = f"a {type(frame).__name__} cannot be read; give a path, or a pandas or Polars data frame"
        raise InputError(message, code="not_a_table", file=name)
    series = [_as_series(values).alias(str(k)) for k, (_, values) in enumerate(columns)]
    if len(set(map(len, series))) > 1:
        message = f"the columns of {name} differ in length; give each a value in every row"
        raise InputError(message, code="ragged_columns", file=name)
    return Sheet(name, [header for header, _ in columns], [pl.DataFrame(series).with_row_index("row", 1)])


def _is_group_sizes(series: Any) -> bool:
    """Whether a Series is like what `groupby(...).size()` gives: whole numbers with no name, under several levels."""
    has_no_name = getattr(series, "name", "") is None
    return has_no_name and series.index.nlevels > 1 and series.dtype.kind in "iu"


def _stacked(frame: Any) -> Any:
    """A pivot table whose headers have several named levels, such as machine and product, with a column for each."""
    levels = [name for name in getattr(getattr(frame, "columns", None), "names", ()) if name is not None]
    if len(levels) < 2:
        return frame
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # pandas 2 warns that blanks will be kept
        long = frame.stack(levels).dropna(how="all")
    return long if hasattr(long, "columns") else long.to_frame("quantity")


def _index_levels(frame: Any) -> list[tuple[str, Any]]:
    """Every level but a plain row number, and one that a column repeats."""
    if not hasattr(frame, "index"):
        return []
    levels = []
    for k, label in enumerate(frame.index.names):
        values = frame.index.get_level_values(k).to_series()
        is_row_number = label is None and frame.index.nlevels == 1 and values.dtype.kind in "iu"
        if not is_row_number and label not in list(frame.columns):
            levels.append((_header(label), values))
    return levels


def _header(label: object) -> str:
    """A pivot table's headers have several levels, of which the last that is filled tells the columns apart."""
    if isinstance(label, tuple):
        return next((text(level) for level in reversed(label) if text(level) not in ("", *_AGGREGATES)), "")
    return text(label)


def _as_series(values: Any) -> pl.Series:
    """Numbers and times keep their type, and all else becomes text."""
    series = values if isinstance(values, pl.Series) else _from_array(values)
    if series.dtype.is_float():
        return series.fill_nan(None)
    if series.dtype.is_integer() or series.dtype in (pl.Date, pl.Datetime):
        return series
    if series.dtype.is_nested() or series.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(list(map(_as_text, series)), dtype=pl.String)
    return series.cast(pl.String)


def _from_array(values: Any) -> pl.Series:
    dtype = getattr(values, "dtype", None)
    if getattr(dtype, "tz", None):
        values = getattr(values, "dt", values).tz_localize(None)
    elif dtype is not None and not isinstance(dtype, np.dtype):
        values = values.astype(object)  # NumPy would round a pandas column of long ids with gaps to floats
    array = np.atleast_1d(np.asarray(values, dtype=object if dtype is None else None))
    if array.dtype.kind == "M":
        return pl.Series(array.astype("datetime64[us]"))
    if array.dtype.kind == "m":
        array = array.astype("timedelta64[us]")
    if array.dtype.kind in "iuf":
        return pl.Series(array)
    return pl.Series([cell if isinstance(cell, str) else _as_text(cell) for cell in array.tolist()], dtype=pl.String)


def _as_text(value: object) -> str | None:
    if str(value) in _MISSING:
        return None
    return typed_number(float(value)) if isinstance(value, float) else str(value)
