"""When each row's sales were made: at a time or over a period, as its own cells or the whole log's dates show."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.demand.history import DAY
from vmcol.demand.log import SalesLog, coded, span_of, with_set_aside
from vmcol.io.cells import values as cells
from vmcol.io.cells.times import Times, are_months, day_comes_first, month_of, readings
from vmcol.io.sales.ambiguities import count_columns
from vmcol.io.schema.roles import has_word
from vmcol.io.tables.periods import Period, Rule, example_period, period_above
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.text import counted, listed

_MICROSECONDS_A_DAY = 86_400 * 10**6
_FAR = 60  # days without a sale in any machine, beyond which a few dates are slips
_STRAY_DAYS = 3  # the most in one group of them,
_STRAY_SHARE = 0.02  # and its largest share of the rows, though two rows may always be strays
_LEAST_KEPT = 0.75  # of the days
_MANY_UNITS = 3  # of a product on one date
_APART = 3  # days between a machine's dates, which call for a warning
_WEEKS_APART = 6  # the same, for a question, once there are
_REGULAR = 4  # this many dates


class RowTimes(NamedTuple):
    """Each row's time, and for totals the days that it covers from then."""

    time: Times
    covered_days: Floats | None = None
    notes: tuple[Note, ...] = ()
    used_clock: bool = False  # whether the time of day came from a column of its own


def timing_of(table: Table, period: Period | Rule | None) -> RowTimes:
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
    times = table.times_as_written("time")
    used_clock = table.needs_clock(times)
    if used_clock:
        times = times + table.times_of_day()
    if isinstance(period, Period):
        return _within(table, times, period)
    may_be_a_report = period is None and "quantity" in table and (times == times[0]).all()
    if may_be_a_report and (above := period_above(table)):
        return _for_period(table, above)
    return RowTimes(times, notes=_on_time_zone(table.headers["time"]), used_clock=used_clock)


def _on_time_zone(header: str) -> tuple[Note, ...]:
    if not has_word(header, "gmt utc"):
        return ()
    text = f"The times in {header!r} are not local, so a day may begin at an odd hour."
    return (Note(text, code="times_not_local", column=header),)


def _period_or_question(table: Table) -> Period:
    if not table.is_given("time") and len(dated := table.schema.candidates_by_cells("time")) > 1:
        table.sample.ask("time", dated)
    if "quantity" not in table and sum(map(_is_a_time_without_year, table.unused)) > 1:
        raise InputError(
            f"{table.name} has times across with no year; write each header as 2024-03-31 or 2024-03, "
            f"or give days within one year, as in {example_period()}",
            code="no_year",
            table=table.name,
        )
    if "quantity" not in table and not count_columns(table):
        table.refuse_without("time")
    if period := period_above(table):
        return period
    if table.schema.candidates_by_cells("time") or any(map(table.schema.roles["time"].name_score, table.unused)):
        table.refuse_without(
            "time", f"if its rows are totals, give their first and last days, as in {example_period()}; "
        )
    raise InputError(
        f"{table.name} has no time column, so its rows are taken for totals; "
        f"give their first and last days, as in {example_period()}",
        code="no_period",
        table=table.name,
    )


def _is_a_time_without_year(header: str) -> bool:
    return bool(month_of(f"{header} 2000") or month_of(f"2000年{header}") or readings(f"{header} 2000"))


def _require_quantity(table: Table) -> None:
    if "quantity" not in table and not table.is_given("quantity"):
        table.sample.refuse_without("quantity", count_columns(table), "totals need one; ")


def _for_period(table: Table, period: Period) -> RowTimes:
    _require_quantity(table)
    first, last = period.ends
    text = f"Each row is a total for {period}, which is {counted(period.days, 'day')}."
    note = Note(text, code="totals_for_period", first=first, last=last)
    rows = len(table.frame)
    return RowTimes(np.full(rows, period.first, dtype="datetime64[us]"), np.full(rows, float(period.days)), (note,))


def _within(table: Table, times: Times, period: Period) -> RowTimes:
    """A table of totals may be dated, but not at all sorts of times outside its period."""
    if not (times == times[0]).all():
        inside = (times >= period.first) & (times < period.first + (period.days + 1) * DAY)
        table.require(
            "time", inside, f"is outside the period {period}; leave out {option('period')}, which is for totals"
        )
    return _for_period(table, period)


def _from_first_to_last(table: Table) -> RowTimes:
    ends = pl.concat([table.frame[role].cast(pl.String) for role in ("first_day", "last_day")])
    if (dayfirst := day_comes_first(ends)) is not None:  # first days alone are often all the 1st
        table = replace(table, likely_dayfirst=dayfirst)
    first, last = (table.times(role).astype("datetime64[D]") for role in ("first_day", "last_day"))
    table.require("last_day", last >= first, "is before the row's first day; correct it")
    # Where one period starts on the day that another ends, as from visit to visit, that day is counted once.
    shares_days = np.isin(last[last > first], first).any()
    days = np.maximum((last - first) / DAY + (0 if shares_days else 1), 1)
    note = Note("Each row is a total from its first day to its last.", code="totals_by_row")
    return RowTimes(first.astype("datetime64[us]"), days, (note,))


def _by_month(table: Table) -> RowTimes:
    codes, values = cells.distinct(table.frame["time"])
    months = np.array([month_of(value) for value in values], dtype="datetime64[M]")[codes]
    table.require("time", ~np.isnat(months), "is not a month; write one such as 2024-03")
    first, after = months.astype("datetime64[D]"), (months + np.timedelta64(1, "M")).astype("datetime64[D]")
    note = Note("Each row is a total for its month.", code="totals_by_month")
    return RowTimes(first.astype("datetime64[us]"), (after - first) / DAY, (note,))


def usual_span(day: NDArray[np.int64]) -> tuple[int, int]:
    """The first and last of rows' day numbers, but for a few far from the rest, as after a clock's reset."""
    earliest = int(day.min())
    rows_by_day = np.bincount(day - earliest)
    days = np.flatnonzero(rows_by_day)
    group = np.cumsum(np.diff(days, prepend=0) > _FAR)
    few_rows = np.bincount(group, rows_by_day[days]) <= max(2, _STRAY_SHARE * len(day))
    few_days = np.bincount(group) <= _STRAY_DAYS
    is_stray = (few_rows & few_days)[group]
    usual = days[~is_stray]
    if len(usual) < _LEAST_KEPT * len(days):
        usual = days
    return earliest + int(usual[0]), earliest + int(usual[-1])


def without_far_dates(log: SalesLog) -> SalesLog:
    """The log without the sales outside its `usual_span`."""
    day = log.time.view(np.int64) // _MICROSECONDS_A_DAY
    first, last = usual_span(day)
    is_far = (day < first) | (day > last)
    if not is_far.any():
        return log
    far = np.unique(log.time[is_far].astype("datetime64[D]")).astype(str).tolist()
    text = f"Set aside the sales of {listed(far, most=5)}, far from all other dates."
    log = with_set_aside(log, "a date far from all the rest", is_far)
    return replace(log, notes=(*log.notes, warning(text, code="far_dates", dates=far)))


def require_plausible(log: SalesLog) -> None:
    """Refuse a log with many dates that can only be slips."""
    for moment in span_of(log):
        if not np.datetime64("1901") < moment < np.datetime64("2200"):
            day = str(moment.astype("datetime64[D]"))
            raise InputError(f"the log has sales dated {day}; correct or delete those rows", code="bad_time", value=day)


def between_dates(log: SalesLog, rule: Rule) -> SalesLog:
    """The log as totals, each for the time since its product's last date in the machine, or until its next.

    Where the product has no such date, the machine's is taken. The rows of its first or last date have neither.
    """
    step = 1 if rule == "since-last" else -1
    rows = _dated_rows(log)
    for name, keys in (("of_product", ["machine", "product"]), ("of_machine", ["machine"])):
        dates = rows.select(*keys, "day").unique().sort("day")
        dates = dates.with_columns(pl.col("day").shift(step).over(keys).alias(name))
        rows = rows.join(dates, on=[*keys, "day"], how="left", maintain_order="left")
    day, other = rows["day"].to_numpy(), rows["of_product"].fill_null(rows["of_machine"]).to_numpy()
    if np.isnat(other).all():
        raise InputError(
            f"period {rule} needs two dates for a machine; give the days, as in {example_period()}", code="no_period"
        )
    side = "before" if rule == "since-last" else "after"
    text = f"Each row is a total for the time {'since the date before' if step == 1 else 'until the next date'}."
    totals = replace(
        log,
        time=np.fmin(day, other).astype("datetime64[us]"),
        _covered_days=abs(day - other) / DAY,
        notes=(*log.notes, Note(text, code="totals_between_dates", rule=rule)),
    )
    return with_set_aside(totals, f"no date {side} theirs, so the time that they cover is unknown", np.isnat(other))


def checked_for_totals(log: SalesLog) -> SalesLog:
    """Many units on each of a few dates far apart are more likely the totals between visits than single days' sales."""
    if log.quantity.mean() < 1 + 1 / _MANY_UNITS:
        return log
    rows = _dated_rows(log).with_columns(units=log.quantity)
    units = rows.group_by("machine", "product", "day").agg(pl.col("units").sum())["units"].to_numpy()
    dates = rows.select("machine", "day").unique().sort("day")
    gaps = dates.select(pl.col("day").diff().over("machine").dt.total_days()).to_series().drop_nulls().to_numpy()
    if units.mean() < _MANY_UNITS or (len(gaps) and np.median(gaps) < _APART):
        return log
    if not len(gaps):
        fix = f"give their days, as in {example_period()}"
        text = f"Each machine has one date, taken for one day. If its rows are totals, {fix}"
        return replace(log, notes=(*log.notes, warning(text, code="one_date")))
    days_apart = float(np.median(gaps))
    problem = f"dates are about {days_apart:g} days apart, with many units on each"
    options = f"{option('period', 'since-last')} or {option('period', 'until-next')}"
    has_many_dates = len(dates) >= _REGULAR * dates["machine"].n_unique()
    if days_apart >= _WEEKS_APART and has_many_dates:
        raise InputError(
            f"the log's {problem}; say whether a row covers the time since the date before, the time until the next, "
            f"or its one day, with {options} or {option('period', 'day')}",
            code="ambiguous_period",
            days_apart=days_apart,
        )
    text = f"The {problem}. Each was taken for one day. If they are totals between visits, give {options}"
    return replace(log, notes=(*log.notes, warning(text, code="ambiguous_period", days_apart=days_apart)))


def _dated_rows(log: SalesLog) -> pl.DataFrame:
    labels = coded(log)
    day = log.time.astype("datetime64[D]")
    return pl.DataFrame({"machine": labels.machine.codes, "product": labels.product.codes, "day": day})
