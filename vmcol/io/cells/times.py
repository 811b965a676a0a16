"""A column of times. A time keeps its wall-clock reading, so days are the machine's own days."""

import re
from datetime import date, timedelta
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells
from vmcol.io.cells.clock import Refuse, read_clock
from vmcol.io.cells.dates import date_and_clock, readings, stamp_of

Times: TypeAlias = NDArray[np.datetime64]

_ISO = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")
_FIX = "is not a date; write one such as 2024-03-31"


class DayOrder(NamedTuple):
    """What is known of the order of day and month, beyond the cells."""

    given: bool | None  # whether the day comes first, as the user says
    likely: bool | None  # the same, as other dates say; it settles only what the cells leave open
    fix: str  # the options that give the order


def read_times(column: pl.Series, order: DayOrder, refuse: Refuse) -> Times:
    """A column's times, in microseconds."""
    column = _parsed_if_iso(column)
    if column.dtype in (pl.Date, pl.Datetime):
        if column.has_nulls():
            refuse(column.is_null().arg_true()[0], _FIX)
        naive = column.dt.replace_time_zone(None) if column.dtype == pl.Datetime else column
        return naive.cast(pl.Datetime("us")).to_numpy()
    mostly_repeats = column.head(1000).n_unique() < 300
    if mostly_repeats:
        codes, values = cells.distinct(column)
        return _parse(pl.Series(values, dtype=column.dtype), order, _at_first(codes, refuse))[codes]
    return _parse(column, order, refuse)


def require_plausible(times: Times, refuse: Refuse) -> None:
    """Refuse the first time that can only be a slip, or a stand-in for none."""
    plausible = (times > np.datetime64("1901")) & (times < np.datetime64("2200"))
    if not plausible.all():
        refuse(int(plausible.argmin()), _FIX)


def _parsed_if_iso(column: pl.Series) -> pl.Series:
    """Polars parses a column in one ISO form far faster than `_parse` does."""
    if column.dtype != pl.String or not re.match(r"\d{4}-", column[0] or ""):
        return column
    for pattern in _ISO:
        if not column.head(1).str.to_datetime(pattern, strict=False).has_nulls():
            parsed = column.str.to_datetime(pattern, strict=False, time_unit="us", cache=False)
            if not parsed.has_nulls():
                return parsed
    return column


def _at_first(codes: NDArray[np.uint32], refuse: Refuse) -> Refuse:
    """Refuses a distinct value at the first cell that has it."""
    return lambda code, problem: refuse(int((codes == code).argmax()), problem)


def _parse(column: pl.Series, known: DayOrder, refuse: Refuse) -> Times:
    parts = date_and_clock(column)
    codes, texts = cells.distinct(parts["date"])
    stamps = [stamp_of(text) for text in texts]
    options = [readings(text) | ({"any": stamp} if stamp else {}) for stamp, text in zip(stamps, texts, strict=True)]
    order = _order(options, known, _at_first(codes, refuse))
    days = np.array([option.get("any") or option[order] for option in options], dtype="datetime64[us]")
    times: Times = days[codes] + read_clock(parts["clock"], refuse)
    return times


def _order(options: list[dict[str, date]], known: DayOrder, refuse: Refuse) -> str:
    """The one order of day and month that every date fits."""
    orders = ["dmy", "mdy", "ymd"] if known.given is None else ["dmy" if known.given else "mdy"]
    for k, option in enumerate(options):
        if not option:
            refuse(k, _FIX)
        fitting = [order for order in orders if order in option or "any" in option]
        if not fitting:
            rule = "the dates before it" if known.given is None else f"dayfirst={known.given}"
            refuse(k, f"has its day and month in another order than {rule}; write all dates alike")
        orders = fitting
    unclear = [(k, option) for k, option in enumerate(options) if "any" not in option]

    def span(order: str) -> timedelta:
        return max(option[order] for _, option in unclear) - min(option[order] for _, option in unclear)

    # With two-digit years, reading days as years scatters a log over decades.
    if unclear and "ymd" in orders:
        shortest = min(map(span, orders))
        orders = [order for order in orders if span(order) <= shortest + timedelta(366)]
    likely = "dmy" if known.likely else "mdy"
    if known.likely is not None and likely in orders:
        return likely
    for k, option in unclear:
        if len({option[order] for order in orders}) > 1:
            refuse(k, f"could be {' or '.join(str(option[order]) for order in orders)}; say which with {known.fix}")
    return orders[0]
