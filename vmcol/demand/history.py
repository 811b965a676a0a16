"""One machine's sales in order of time, and when it was closed."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.grouping import counts_of
from vmcol.demand.changes import Moves, Stretch, stretches_of
from vmcol.demand.log import Gap, MachineLog
from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import MAX_PRODUCTS, Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.option_names import worded

DAY = np.timedelta64(1, "D")
UNLIKELY = 8  # sales that would have come in a silence, for it to be no accident
_TICKS_A_DAY = 86_400 * 10**6  # a log's times are in microseconds
_MIDDAY = 0.5
_BREAKDOWN_DAYS = 3  # silent days that are usually busy, which make a closure of less than a week …
_BREAKDOWN_SALES = 20  # … if they would have had this many sales
_USUALLY = 0.8  # the share of weeks in which a weekday has sales, for it to count as busy
_LONGER_THAN_USUAL = 3  # times the usual step between days with sales, so that a monthly market is not a closure


class History(NamedTuple):
    """Sales in order of time, which is in days from the start of the machine's first day."""

    name: str
    first_day: np.datetime64
    days: float  # how long it was watched, closures included
    closures: Ints  # a row for each: its first day, and the day after its last
    dated: bool  # whether sales have no time of day, and so were put at midday
    products: Ints  # the codes in the log of those that it sold
    time: Floats
    covered: Floats | None  # in a log of totals, the days from `time` that each row covers
    product: Ints  # into `products`
    slot: NDArray[np.uint32]  # codes in the log; 0 where there is none
    quantity: Ints
    price: Floats
    product_names: tuple[str, ...]  # by the log's codes
    slot_names: tuple[str, ...]
    stretches: Sequence[Stretch] = ()  # for which records say whether a product was on offer


def history_of(log: MachineLog, until: np.datetime64 | None = None) -> History:
    """A machine's sales. If the log was cut at `until`, the machine was watched no longer than that."""
    ticks = log.time.view(np.int64)  # on which NumPy is several times as quick as on times
    rows = _in_order_of_time(ticks)
    ticks, codes, quantity = ticks[rows], log.product.codes[rows], log.quantity[rows]
    products = counts_of(codes, len(log.product.names)).nonzero()[0]
    sales = int(np.count_nonzero(quantity))
    _check_size(log.name, products=len(products), sales=sales)
    place = np.empty(len(log.product.names), dtype=np.int64)
    place[products] = np.arange(len(products))

    day_number = int(ticks[0]) // _TICKS_A_DAY
    first_day = np.datetime64(day_number, "D")
    time = (ticks - day_number * _TICKS_A_DAY) / _TICKS_A_DAY
    covered = log.covered_days
    dated = covered is None and bool((time == np.floor(time)).all())
    if covered is None:
        days = float(log.log_end.view(np.int64) // _TICKS_A_DAY + 1 - day_number)
        if until is not None:
            days = min(days, float((until - first_day) / DAY))
        if dated:  # the log has all of a day's sales or none
            days = float(math.ceil(days))
        selling = np.bincount(time.astype(np.int64), quantity).nonzero()[0]
        closures = _long_silences(selling, sales=sales, days=days)
        closures = _with_gaps(closures, log.gaps, selling, first_day, days)
    else:
        covered = covered[rows]
        days = float((time + covered).max())
        closures = _uncovered(time, covered)
    return History(
        name=log.name,
        first_day=first_day,
        days=days,
        closures=closures,
        dated=dated,
        products=products,
        time=time + _MIDDAY if dated else time,
        covered=covered,
        product=place.take(codes),
        slot=log.slot.codes[rows],
        quantity=quantity,
        price=log.price[rows],
        product_names=log.product.names,
        slot_names=log.slot.names,
    )


def with_moves(history: History, moves: Mapping[str, Moves]) -> History:
    """The history with what is on record of each product's arrivals and departures."""
    if not moves:
        return history
    row_codes = history.products[history.product]
    stretches = []
    for name, own in moves.items():
        code = history.product_names.index(name)
        sales = history.time[(row_codes == code) & (history.quantity > 0)]
        stretches += stretches_of(code, own, sales, history.first_day, history.days)
    for stretch in stretches:
        start, end = open_time(history, np.array([stretch.start, stretch.end]))
        if stretch.on_offer and end > start and stretch.product not in history.products:
            history = _with_row_of_no_units(history, stretch)
    places = {code: place for place, code in enumerate(history.products.tolist())}
    known = [stretch._replace(product=places[stretch.product]) for stretch in stretches if stretch.product in places]
    return history._replace(stretches=known)


def _with_row_of_no_units(history: History, stretch: Stretch) -> History:
    """A product that was on offer and never sold needs a row, to have a place among the machine's products."""
    row = int(np.searchsorted(history.time, stretch.start))
    length = min(stretch.end - stretch.start, 1.0)
    return history._replace(
        products=np.append(history.products, stretch.product),
        time=np.insert(history.time, row, stretch.start),
        covered=None if history.covered is None else np.insert(history.covered, row, length),
        product=np.insert(history.product, row, len(history.products)),
        slot=np.insert(history.slot, row, 0),
        quantity=np.insert(history.quantity, row, 0),
        price=np.insert(history.price, row, np.nan),
    )


def _in_order_of_time(time: Ints) -> NDArray[np.intp] | slice:
    rows = slice(None, None, -1 if time[0] > time[-1] else 1)  # if newest is first, a day's sales are reversed too
    time = time[rows]
    if (time[1:] < time[:-1]).any():
        return np.arange(len(time))[rows][np.argsort(time, kind="stable")]
    return rows


def _check_size(name: str, *, products: int, sales: int) -> None:
    if products > MAX_PRODUCTS:
        fix = worded(python="columns={'product': HEADER}", command_line="--columns product=HEADER")
        raise InputError(
            f"{name!r} has {products:,} products, past the limit of {MAX_PRODUCTS:,}; "
            f"check that the right column is read as the product ({fix})",
            code="too_many_products",
            machine=name,
            products=products,
        )
    if not sales:
        raise InputError(f"{name!r} has no sales, only rows of 0 units", code="no_units", machine=name)


def _long_silences(selling: Ints, *, sales: int, days: float) -> Ints:
    """The runs of days between those `selling` that are too long to be chance or habit, and those at either end."""
    bounds = np.concatenate([[-1], selling, [math.ceil(days)]])
    [before] = (bounds[1:] - bounds[:-1] > _BREAKDOWN_DAYS).nonzero()
    if not len(before):
        return np.zeros((0, 2), dtype=np.int64)
    silences = [range(bounds[k] + 1, bounds[k + 1]) for k in before.tolist()]

    def surprise(silence: range, watched: float) -> float:
        # The log of the odds against all the sales missing the silence, but for the one that started the watch. With
        # many sales that is the number expected in it. With few it is less, since they say little of the pace.
        return (sales - 1) * math.log1p(len(silence) / max(watched - len(silence), 1))

    def is_closure(silence: range, watched: float) -> bool:
        is_unusual = len(silence) * max(len(selling) - 1, 1) >= _LONGER_THAN_USUAL * max(watched - len(silence), 1)
        return len(silence) >= WEEK and is_unusual and surprise(silence, watched) >= UNLIKELY

    # The second pass leaves the closures that the first found out of the machine's usual pace.
    watched = days - sum(len(silence) for silence in silences if is_closure(silence, days))
    closed = [silence for silence in silences if is_closure(silence, watched)]
    short = [silence for silence in silences if len(silence) < WEEK and surprise(silence, watched) >= _BREAKDOWN_SALES]
    if short:  # a silence of less than a week may be part of every week
        open_weeks = (days - sum(map(len, closed))) / WEEK
        is_busy = (np.bincount(selling % WEEK, minlength=WEEK) >= _USUALLY * open_weeks).tolist()
        closed += [silence for silence in short if sum(is_busy[day % WEEK] for day in silence) >= _BREAKDOWN_DAYS]
    return np.array(sorted((silence.start, silence.stop) for silence in closed), dtype=np.int64).reshape(-1, 2)


def _with_gaps(closures: Ints, gaps: Sequence[Gap], selling: Ints, first_day: np.datetime64, days: float) -> Ints:
    """Days that no export covers count as closed, however few they are, unless a sale with a stray date is on them."""
    if not gaps:
        return closures
    is_closed = np.zeros(int(np.ceil(days)), dtype=bool)
    missing = [(int((gap.first - first_day) / DAY), int((gap.last - first_day) / DAY) + 1) for gap in gaps]
    for start, end in [*closures.tolist(), *missing]:
        if end > 0:
            is_closed[max(start, 0) : end] = True
    is_closed[selling] = False
    return np.flatnonzero(np.diff(is_closed, prepend=False, append=False)).reshape(-1, 2).astype(np.int64)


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
    is_open = np.ones(math.ceil(history.days), dtype=bool)
    for start, end in history.closures.tolist():
        is_open[start:end] = False
    return is_open.nonzero()[0]
