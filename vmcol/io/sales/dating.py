"""What the dates of a whole log show: strays, and rows that each cover the time between two visits."""

from dataclasses import replace

import numpy as np
import polars as pl

from vmcol.demand.log import SalesLog, coded, span_of, with_set_aside
from vmcol.io.tables.periods import DAY, Rule
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.text import listed

_FAR = 60  # days without a sale in any machine, beyond which a few dates are slips
_STRAY_DAYS = 3  # the most in one group of them,
_STRAY_SHARE = 0.02  # and its largest share of the rows, though two rows may always be strays
_LEAST_KEPT = 0.75  # of the days
_MANY_UNITS = 3  # of a product on one date
_APART = 3  # days between a machine's dates, which call for a warning
_WEEKS_APART = 6  # the same, for a question, once there are
_REGULAR = 4  # this many dates


def without_far_dates(log: SalesLog) -> SalesLog:
    """The log without the few dates that are far before or after all the rest, as from a clock that was reset."""
    day = log.time.astype("datetime64[D]").astype(np.int64)
    rows_by_day = np.bincount(day - day.min())
    days = np.flatnonzero(rows_by_day)
    group = np.cumsum(np.diff(days, prepend=0) > _FAR)
    few_rows = np.bincount(group, rows_by_day[days]) <= max(2, _STRAY_SHARE * len(log))
    usual = days[~(few_rows & (np.bincount(group) <= _STRAY_DAYS))[group]]
    if len(usual) == len(days) or len(usual) < _LEAST_KEPT * len(days):
        return log
    is_far = (day < day.min() + usual[0]) | (day > day.min() + usual[-1])
    if not is_far.any():
        return log
    named = listed([str(far) for far in np.unique(log.time[is_far].astype("datetime64[D]"))], most=5)
    log = with_set_aside(log, "a date far from all the rest", is_far)
    return replace(log, notes=(*log.notes, warning(f"Set aside the sales of {named}, far from all other dates.")))


def require_plausible(log: SalesLog) -> None:
    """Refuse a log with many dates that can only be slips."""
    for moment in span_of(log):
        if not np.datetime64("1901") < moment < np.datetime64("2200"):
            raise InputError(f"the log has sales dated {moment.astype('datetime64[D]')}; correct or delete those rows")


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
        raise InputError(f"period {rule} needs two dates for a machine; give the days, as in --period FIRST:LAST")
    side = "before" if rule == "since-last" else "after"
    note = f"Each row is a total for the time {'since the date before' if step == 1 else 'until the next date'}."
    totals = replace(
        log,
        time=np.fmin(day, other).astype("datetime64[us]"),
        _covered_days=abs(day - other) / DAY,
        notes=(*log.notes, note),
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
        doubt = "Each machine has one date, taken for one day. If its rows are totals, give --period FIRST:LAST"
        return replace(log, notes=(*log.notes, warning(doubt)))
    problem = f"dates are about {np.median(gaps):g} days apart, with many units on each"
    options = "--period since-last or --period until-next"
    if np.median(gaps) >= _WEEKS_APART and len(dates) >= _REGULAR * dates["machine"].n_unique():
        raise InputError(
            f"the log's {problem}; say whether a row covers the time since the date before, the time until the next, "
            f"or its one day, with {options} or --period day"
        )
    doubt = f"The {problem}. Each was taken for one day. If they are totals between visits, give {options}"
    return replace(log, notes=(*log.notes, warning(doubt)))


def _dated_rows(log: SalesLog) -> pl.DataFrame:
    labels = coded(log)
    day = log.time.astype("datetime64[D]")
    return pl.DataFrame({"machine": labels.machine.codes, "product": labels.product.codes, "day": day})
