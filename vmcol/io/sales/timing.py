"""When each row's sales were made: at a time, or over a period."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.dates import are_months, day_comes_first, month_of, readings
from vmcol.io.cells.times import Times
from vmcol.io.roles.headers import has_word
from vmcol.io.sales.doubts import count_columns
from vmcol.io.tables.periods import DAY, EXAMPLE, Period, Rule, period_above
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.text import counted


class Timing(NamedTuple):
    """Each row's time, and for totals the days that it covers from then."""

    time: Times
    covered_days: Floats | None


def timing_of(table: Table, period: Period | Rule | None) -> Timing:
    """The times in the table. Without any, or with just the day of the report, its rows are totals for a period."""
    if "first_day" in table and "last_day" in table and "quantity" in table and not isinstance(period, Period):
        return _from_first_to_last(table)
    if "time" not in table and "first_day" in table:
        table = table.recast("first_day", "time")
    if "time" not in table:
        return _for_period(table, period if isinstance(period, Period) else _period_or_question(table))
    if are_months(table.frame["time"]):
        return _by_month(table)
    if period in ("since-last", "until-next"):
        _require_quantity(table)
    if "spare_time" in table:
        time = pl.coalesce(pl.col("time", "spare_time").cast(pl.String).replace("", None))
        table = replace(table, frame=table.frame.with_columns(time=time))
    times = table.times("time", any_year=True)
    if has_word(table.headers["time"], "gmt utc"):
        table.notes.append(f"The times in {table.headers['time']!r} are not local, so a day may begin at an odd hour.")
    if isinstance(period, Period):
        return _within(table, times, period)
    if period is None and "quantity" in table and (times == times[0]).all() and (above := period_above(table)):
        return _for_period(table, above)
    return Timing(times, None)


def _period_or_question(table: Table) -> Period:
    matching = table.matching
    if not table.is_given("time") and len(dated := matching.alike("time")) > 1:
        matching.columns.ask("time", dated)
    if "quantity" not in table and sum(map(_is_a_time_without_year, table.unused)) > 1:
        raise InputError(
            f"{table.name} has times across with no year; write each header as 2024-03-31 or 2024-03, "
            f"or give days within one year, as in {EXAMPLE}"
        )
    if "quantity" not in table and not count_columns(table):
        matching.refuse_without("time")
    if period := period_above(table):
        return period
    if matching.alike("time") or any(map(table.matching.roles["time"].naming, table.unused)):
        matching.refuse_without("time", f"if its rows are totals, give their first and last days, as in {EXAMPLE}; ")
    raise InputError(
        f"{table.name} has no time column, so its rows are taken for totals; "
        f"give their first and last days with period= or --period FIRST:LAST, as in {EXAMPLE}"
    )


def _is_a_time_without_year(header: str) -> bool:
    return bool(month_of(f"{header} 2000") or month_of(f"2000年{header}") or readings(f"{header} 2000"))


def _require_quantity(table: Table) -> None:
    if "quantity" not in table and not table.is_given("quantity"):
        table.matching.refuse_without("quantity", "totals need one; ")


def _for_period(table: Table, period: Period) -> Timing:
    _require_quantity(table)
    table.notes.append(f"Each row is a total for {period}, which is {counted(period.days, 'day')}.")
    rows = len(table.frame)
    return Timing(np.full(rows, period.first, dtype="datetime64[us]"), np.full(rows, float(period.days)))


def _within(table: Table, times: Times, period: Period) -> Timing:
    """A table of totals may be dated, but not at all sorts of times outside its period."""
    if not (times == times[0]).all():
        inside = (times >= period.first) & (times < period.first + (period.days + 1) * DAY)
        table.require("time", inside, f"is outside the period {period}; leave out --period, which is for totals")
    return _for_period(table, period)


def _from_first_to_last(table: Table) -> Timing:
    ends = pl.concat([table.frame[role].cast(pl.String) for role in ("first_day", "last_day")])
    if (dayfirst := day_comes_first(ends)) is not None:  # first days alone are often all the 1st
        table = replace(table, likely_dayfirst=dayfirst)
    first, last = (table.times(role).astype("datetime64[D]") for role in ("first_day", "last_day"))
    table.require("last_day", last >= first, "is before the row's first day; correct it")
    # Where one period starts on the day that another ends, as from visit to visit, that day is counted once.
    shares_days = np.isin(last[last > first], first).any()
    days = np.maximum((last - first) / DAY + (0 if shares_days else 1), 1)
    table.notes.append("Each row is a total from its first day to its last.")
    return Timing(first.astype("datetime64[us]"), days)


def _by_month(table: Table) -> Timing:
    codes, values = cells.distinct(table.frame["time"])
    months = np.array([month_of(value) for value in values], dtype="datetime64[M]")[codes]
    table.require("time", ~np.isnat(months), "is not a month; write one such as 2024-03")
    first, after = months.astype("datetime64[D]"), (months + np.timedelta64(1, "M")).astype("datetime64[D]")
    table.notes.append("Each row is a total for its month.")
    return Timing(first.astype("datetime64[us]"), (after - first) / DAY)
