"""One machine's sales in order of time, and when it was closed."""

from typing import NamedTuple

import numpy as np

from vmcol.demand.log import SalesLog, coded, covered_days_of, once_per_log, rows_by_machine, span_of
from vmcol.demand.weekdays import WEEK
from vmcol.model import checks
from vmcol.model.checks import MAX_PRODUCTS, Floats, Ints
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling

DAY = np.timedelta64(1, "D")
UNLIKELY = 8  # sales that would have come in a silence, for it to be no accident
_MIDDAY = 0.5
_BREAKDOWN_DAYS = 3  # silent days that are usually busy, which make a closure of less than a week …
_BREAKDOWN_SALES = 20  # … if they would have had this many sales
_USUALLY = 0.8  # the share of weeks in which a weekday has sales, for it to count as busy
_LONGER_THAN_USUAL = 3  # times the usual step between days with sales, so that a monthly market is not a closure


class History(NamedTuple):
    """Sales in order of time, which is in days from the start of the machine's first day."""

    name: str
    code: int  # the machine's in the log
    first_day: np.datetime64
    days: float  # how long it was watched, closures included
    closures: Ints  # a row for each: its first day, and the day after its last
    dated: bool  # whether sales have no time of day, and so were put at midday
    products: Ints  # the codes in the log of those that it sold
    time: Floats
    covered: Floats | None  # in a log of totals, the days from `time` that each row covers
    product: Ints  # into `products`
    slot: Ints  # codes in the log; 0 where there is none
    quantity: Ints
    price: Floats


def history_of(log: SalesLog, machine: str | None, until: np.datetime64 | None = None) -> History:
    """A machine's sales. If the log was cut at `until`, the machine was watched no longer than that."""
    name = machine_name(log, machine)
    refuse_too_many_products(log, name)
    rows = rows_by_machine(log)[name]
    if log.time[rows[0]] > log.time[rows[-1]]:  # newest first, so the sales within a day are reversed too
        rows = rows[::-1]
    times = log.time[rows]
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        rows, times = rows[order], times[order]
    codes = coded(log).product.codes[rows]
    present = np.bincount(codes) > 0
    quantity = log.quantity[rows]
    if not quantity.any():
        raise InputError(f"{name!r} has no sales, only rows of 0 units")

    first_day = times[0].astype("datetime64[D]")
    time = (times - first_day) / DAY
    covered = covered_days_of(log)
    dated = covered is None and bool((time == np.floor(time)).all())
    if covered is None:
        end = span_of(log)[1].astype("datetime64[D]") + DAY
        days = float(((end if until is None else min(end, until)) - first_day) / DAY)
        if dated:  # the log has all of a day's sales or none
            days = float(np.ceil(days))
        closures = _long_silences(time[quantity > 0], days)
    else:
        covered = covered[rows]
        days = float((time + covered).max())
        closures = _uncovered(time, covered)
    return History(
        name=name,
        code=int(coded(log).machine.codes[rows[0]]),
        first_day=first_day,
        days=days,
        closures=closures,
        dated=dated,
        products=np.flatnonzero(present),
        time=time + _MIDDAY if dated else time,
        covered=covered,
        product=(np.cumsum(present) - 1)[codes],
        slot=coded(log).slot.codes[rows].astype(np.int64),
        quantity=quantity,
        price=log.price[rows],
    )


def refuse_too_many_products(log: SalesLog, name: str) -> None:
    """Refuse a machine with more products than a problem can have."""
    if len(coded(log).product.names) <= MAX_PRODUCTS:
        return
    count = np.count_nonzero(np.bincount(coded(log).product.codes[rows_by_machine(log)[name]]))
    if count > MAX_PRODUCTS:
        raise InputError(
            f"{name!r} has {count:,} products, past the limit of {MAX_PRODUCTS:,}; "
            "check that the right column is read as the product (--columns product=HEADER)"
        )


def _long_silences(time: Floats, days: float) -> Ints:
    """The runs of days without a sale that are too long to be chance or habit, those at either end included."""
    day = time.astype(np.int64)
    selling = day[np.append(True, day[1:] != day[:-1])]
    start, end = np.append(0, selling + 1), np.append(selling, int(np.ceil(days)))
    silent = end - start
    if silent.max() < _BREAKDOWN_DAYS:
        return np.zeros((0, 2), dtype=np.int64)
    closed = np.zeros(len(silent), dtype=bool)
    for _ in range(2):  # the second pass leaves the closures that the first found out of the machine's usual pace
        rest = np.maximum(days - silent[closed].sum() - silent, 1)
        # The log of the odds against all the sales missing the silence, but for the one that started the watch. With
        # many sales that is the number expected in it. With few it is less, since they say little of the pace.
        surprise = (len(time) - 1) * np.log1p(silent / rest)
        unusual = silent * max(len(selling) - 1, 1) >= _LONGER_THAN_USUAL * rest
        closed |= (silent >= WEEK) & (surprise >= UNLIKELY) & unusual
    short = (silent >= _BREAKDOWN_DAYS) & (silent < WEEK) & (surprise >= _BREAKDOWN_SALES)
    if short.any():  # a silence of less than a week may be part of every week
        open_weeks = (days - silent[closed].sum()) / WEEK
        is_busy = np.bincount(selling % WEEK, minlength=WEEK) >= _USUALLY * open_weeks
        busy_before = np.append(0, np.cumsum(np.resize(is_busy, end[-1])))
        closed |= short & (busy_before[end] - busy_before[start] >= _BREAKDOWN_DAYS)
    return np.column_stack([start[closed], end[closed]])


def _uncovered(time: Floats, covered: Floats) -> Ints:
    """The runs of days that no total covers."""
    start = np.ceil(np.maximum.accumulate(time + covered)[:-1])
    end = np.floor(time[1:])
    return np.column_stack([start, end])[end > start].astype(np.int64)


def starts_and_lengths(history: History) -> tuple[Floats, Floats]:
    """The time within which each row's units came. It has no length where the log gives the time of day."""
    if history.covered is not None:
        return history.time, history.covered
    if history.dated:
        return history.time - _MIDDAY, np.ones(len(history.time))
    return history.time, np.zeros(len(history.time))


def open_time(history: History, time: Floats) -> Floats:
    """Times on a clock that stops while the machine is closed."""
    if not len(history.closures):
        return time
    closed_by = np.cumsum(np.diff(history.closures))
    closed = np.column_stack([np.append(0, closed_by[:-1]), closed_by])
    stopped: Floats = np.interp(time, history.closures.ravel(), closed.ravel())
    return time - stopped


def open_days(history: History) -> Ints:
    """The days on which the machine was not closed."""
    is_open = np.ones(int(np.ceil(history.days)), dtype=bool)
    for start, end in history.closures:
        is_open[start:end] = False
    return np.flatnonzero(is_open)


def machine_name(log: SalesLog, machine: str | None) -> str:
    """The log's own spelling of a machine's name."""
    machines = rows_by_machine(log)
    if machine is None:
        if len(machines) > 1:
            raise InputError(f"the log has {len(machines)} machines; for machine, {suggestion('', machines)}")
        return log.machines[0]
    if isinstance(machine, str) and machine in machines:
        return machine
    if (name := _by_spelling(log).get(spelling(str(machine)))) is None:
        raise InputError(f"the log has no machine {checks.shown(machine)}; {suggestion(machine, machines)}")
    return name


@once_per_log
def _by_spelling(log: SalesLog) -> dict[str, str]:
    return {spelling(name): name for name in reversed(log.machines)}
