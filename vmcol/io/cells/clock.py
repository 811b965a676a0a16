"""Times of day."""

import re
from collections.abc import Callable
from typing import NoReturn, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells

Refuse: TypeAlias = Callable[[int, str], NoReturn]  # of a cell's place and the end of a sentence about it

_HALF_DAY = "午前|午後|上午|下午|오전|오후"
_AFTERNOON = "(?i)p|後|下|후"
CLOCK_START = rf"(?:{_HALF_DAY}) ?\d|\d{{1,2}}[:：h]\d\d|\d{{1,2}}[時时시]"
_CLOCK = (
    rf"(?i)^(?<early>{_HALF_DAY})? ?"
    r"(?<hour>\d{1,2})[:h時时시] ?(?<minute>\d{1,2})?[分분]?(?:[: ]?(?<second>\d\d(?:[.,]\d+)?)[秒초]?)?"
    r" ?(?<late>[ap]\.? ?m\.?)? ?(?:z|[a-z]{2,4}t|utc|gmt|uhr)? ?(?:[+-]\d\d?(?::?\d\d)?)?$"
)
_UNREADABLE = -1


def are_clock_times(column: pl.Series) -> bool:
    """Whether most cells are a time of day alone."""
    return column.dtype == pl.String and cells.most(column, lambda value: re.match(rf"\s*(?:{CLOCK_START})", value))


def read_clock(column: pl.Series, refuse: Refuse) -> NDArray[np.timedelta64]:
    """Times of day. A blank is midnight."""
    distinct = column.drop_nulls().unique()
    if distinct.is_empty():
        return np.zeros(len(column), dtype="timedelta64[us]")
    parts = distinct.cast(pl.String).str.normalize("NFKC").str.strip_chars().str.extract_groups(_CLOCK)
    hour = pl.col("hour").cast(pl.Int64, strict=False)
    minute = pl.col("minute").cast(pl.Int64, strict=False).fill_null(0)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    half = pl.coalesce("early", "late")
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * half.str.contains(_AFTERNOON))
    valid = (hour <= 24) & (minute < 60) & (second < 61)
    since_midnight = pl.when(valid).then(hours * 3600 + minute * 60 + second).otherwise(_UNREADABLE)
    by_value = parts.struct.unnest().select(since_midnight).to_series()
    seconds = column.replace_strict(distinct, by_value, return_dtype=pl.Float64).fill_null(0).to_numpy()
    if (seconds == _UNREADABLE).any():
        refuse(int(seconds.argmin()), "has a time of day that cannot be read; write one such as 15:30")
    return np.array(np.rint(seconds * 1e6), dtype="timedelta64[us]")
