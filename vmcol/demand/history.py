"""One machine's sales, and when each product was in it."""

from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.log import SalesLog, coded, rows_by_machine, span_of
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling

_DAY = np.timedelta64(1, "D")
_SHUT = 14  # days: a machine or product can be silent this long and still be there
_UNLIKELY = 8  # sales that a product would have made in a silence, for it to count as gone


class History(NamedTuple):
    """Sales in order of time, which is in days from the start of the machine's first day."""

    name: str
    code: int  # the machine's in the log
    first_day: np.datetime64
    days: float  # how long it was watched
    products: Ints  # the codes in the log of those that it sold
    time: Floats
    product: Ints  # into `products`
    slot: Ints  # codes in the log; 0 where there is none
    quantity: Ints
    price: Floats


class Spells(NamedTuple):
    """Stretches of time in which a product was in the machine. Those of one product do not overlap."""

    product: Ints
    start: Floats
    end: Floats


def history_of(log: SalesLog, machine: str | None, until: date | np.datetime64 | str | None) -> History:
    """A machine's sales before `until`."""
    checks.instance("log", log, SalesLog)
    name = machine_name(log, machine)
    rows, end = rows_by_machine(log)[name], span_of(log)[1].astype("datetime64[D]") + _DAY
    if until is not None:
        end = min(end, _moment(until))
    times = log.time[rows]
    if times[0] > times[-1]:  # newest first, so the sales within a day are reversed too
        rows, times = rows[::-1], times[::-1]
    order = np.argsort(times, kind="stable")
    rows = rows[order[: np.count_nonzero(times < end)]]
    if not log.quantity[rows].any():
        raise InputError(f"{name!r} has no sales before {end}; give a later until")
    first_day = log.time[rows[0]].astype("datetime64[D]")
    time, days = (log.time[rows] - first_day) / _DAY, float((end - first_day) / _DAY)
    if days - time[-1] > _SHUT + 1:
        days = float(np.floor(time[-1])) + 1
    if (time == np.floor(time)).all():  # dates alone: put each sale at midday
        time = np.minimum(time + 0.5, days)
    codes = coded(log).product.codes[rows]
    present = np.bincount(codes) > 0
    product, slot = (np.cumsum(present) - 1)[codes], coded(log).slot.codes[rows].astype(np.int64)
    code, products = int(coded(log).machine.codes[rows[0]]), np.flatnonzero(present)
    return History(name, code, first_day, days, products, time, product, slot, log.quantity[rows], log.price[rows])


def machine_name(log: SalesLog, machine: str | None) -> str:
    """The log's own spelling of a machine's name."""
    if machine is None and len(rows_by_machine(log)) > 1:
        raise InputError(
            f"the log has {len(rows_by_machine(log))} machines; for machine, {suggestion('', rows_by_machine(log))}"
        )
    if machine is None or (isinstance(machine, str) and machine in rows_by_machine(log)):
        return machine or log.machines[0]
    for name in rows_by_machine(log):
        if spelling(name) == spelling(str(machine)):
            return name
    raise InputError(f"the log has no machine {checks.shown(machine)}; {suggestion(machine, rows_by_machine(log))}")


def _moment(until: date | np.datetime64 | str) -> np.datetime64:
    try:
        if isinstance(until, str) and until[4:5] != "-":
            raise ValueError
        moment = np.datetime64(until.replace(tzinfo=None) if isinstance(until, datetime) else until)
    except (ValueError, TypeError):
        moment = np.datetime64("NaT", "D")
    if np.isnat(moment):
        raise InputError(f"until is {checks.shown(until)}; give a date such as 2024-03-31")
    return moment


def spells_of(history: History) -> Spells:
    """From slot histories for the products whose sales nearly all name a slot, and from silences for the others."""
    slotted = history.slot > 0
    counts = np.bincount(history.product)
    by_slot = (np.bincount(history.product, slotted) >= 0.8 * counts)[history.product]
    parts = [_in_slots(history, slotted), _between_silences(history, ~by_slot)]
    return _union(Spells(*map(np.concatenate, zip(*parts, strict=True))), history.days)


def _sorted_by(key: Ints, chosen: NDArray[np.bool_]) -> Ints:
    """The chosen rows by key, and then by time. NumPy sorts small integers in linear time."""
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(key[rows].astype(np.min_scalar_type(key.max())), kind="stable")]


def _in_slots(history: History, chosen: NDArray[np.bool_]) -> Spells:
    """A slot holds its first product from the start, its last to the end, and changes midway between their sales."""
    rows = _sorted_by(history.slot, chosen)
    slot, product, time = history.slot[rows], history.product[rows], history.time[rows]
    new_slot = np.diff(slot, prepend=-1) != 0
    first = np.flatnonzero(new_slot | (np.diff(product, prepend=-1) != 0))
    start = np.where(new_slot[first], 0, (time[first] + time[first - 1]) / 2)
    return Spells(product[first], start, np.where(np.roll(new_slot[first], -1), history.days, np.roll(start, -1)))


def _between_silences(history: History, chosen: NDArray[np.bool_]) -> Spells:
    """A product is there all the time, except in a long silence, of which only a usual gap at each end counts."""
    rows = _sorted_by(history.product, chosen)
    product, time = history.product[rows], history.time[rows]
    first = np.diff(product, prepend=-1) != 0
    last = np.roll(first, -1)
    before, after = (
        np.where(first, time, np.diff(time, prepend=0)),
        np.where(last, history.days, np.roll(time, -1)) - time,
    )
    longest, usual, sales = np.full(len(time), np.inf), np.zeros(len(time)), np.maximum(np.bincount(product), 1)
    for _ in range(2):  # the second pass leaves the absences that the first found out of the usual gap
        usual = ((np.bincount(product, before * (~first & (before <= longest))) + _SHUT) / sales)[product]
        longest = np.maximum(_UNLIKELY * usual, _SHUT)
    starts, ends = first | (before > longest), last | (after > longest)
    start = (time - np.where(before > longest, usual, before))[starts]
    return Spells(product[starts], start, (time + np.where(after > longest, usual, after))[ends])


def _union(spells: Spells, days: float) -> Spells:
    """A product in two slots at once is there once. Products are laid end to end so that one pass serves all."""
    order = np.lexsort((spells.start, spells.product))
    product, start, end = spells.product[order], spells.start[order], spells.end[order]
    offset = product * (days + 1)
    reached = np.maximum.accumulate(end + offset)
    first = np.flatnonzero(start + offset > np.append(-1, reached[:-1]))
    return Spells(product[first], start[first], np.maximum.reduceat(end, first))
