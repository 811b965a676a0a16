"""Several machines' histories laid end to end, so that one pass of array arithmetic serves them all."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmcol._core.base.grouping import sorted_rows
from vmcol._core.forecast.timeline import faded
from vmcol.demand.history import History, open_days, open_time
from vmcol.demand.weekdays import WEEK, weekdays_of
from vmcol.model.checks import Floats, Ints


class Timeline:
    """One axis of days, on which each machine's open days follow those of the machine before.

    A product in one machine is called an item. Each machine's items follow those of the machine before too.

    Attributes
    ----------
    edges, first_item
        Where each machine's days and items start, and last of all where they stop.
    start, end
        The time at which each machine was first and last watched.
    first_day, day_counts
        Each machine's first date, and its number of open days.
    machine_of_day
        For each day.
    machine_weekday
        For each day, its place in a flattened table with a row for each machine and a column for each weekday.
    machine_of_item, units
        For each item.
    time, day, item, slot, quantity, price
        For each row, in order of time.
    period_end
        For each row of a log of totals, and None in a log of sales.
    """

    def __init__(self, histories: Sequence[History]) -> None:
        self.histories = histories
        self.machines = len(histories)
        days = [open_days(history) for history in histories]
        self.edges: Ints = np.cumsum([0, *map(len, days)], dtype=np.int64)
        self.days = int(self.edges[-1])
        self.day_counts: Ints = np.diff(self.edges)
        self.machine_of_day: Ints = np.repeat(np.arange(self.machines, dtype=np.int64), self.day_counts)
        self.first_day: NDArray[np.datetime64] = np.array([history.first_day for history in histories])
        weekday = (weekdays_of(self.first_day)[self.machine_of_day] + np.concatenate(days)) % WEEK
        self.machine_weekday: Ints = self.machine_of_day * WEEK + weekday

        items = [len(history.products) for history in histories]
        self.first_item: Ints = np.cumsum([0, *items], dtype=np.int64)
        self.items = int(self.first_item[-1])
        self.machine_of_item: Ints = np.repeat(np.arange(self.machines, dtype=np.int64), np.diff(self.first_item))

        self.start: Floats = self.edges[:-1].astype(np.float64)
        self.end = self.placed([np.array([history.days]) for history in histories])
        self.time = self.placed([history.time for history in histories])
        periods = [history.time + history.covered for history in histories if history.covered is not None]
        self.period_end = self.placed(periods) if periods else None
        self.item: Ints = np.concatenate([history.product + self.first_item[m] for m, history in enumerate(histories)])
        self.slot: NDArray[np.uint32] = np.concatenate([history.slot for history in histories])
        self.quantity: Floats = np.concatenate([history.quantity for history in histories], dtype=np.float64)
        self.price: Floats = np.concatenate([history.price for history in histories])
        self.units = self.per_item(self.item, self.quantity)
        last_day = np.repeat(self.edges[1:] - 1, [len(history.time) for history in histories])
        self.day: Ints = np.minimum(self.time.astype(np.int64), last_day)

    @cached_property
    def by_item(self) -> Ints:
        """The rows in order of item, and then of time."""
        return order_of(self.item)

    def placed(self, times: Sequence[Floats]) -> Floats:
        """Some times of each machine's own history, on the common axis."""
        return np.concatenate([open_time(self.histories[m], own) + self.edges[m] for m, own in enumerate(times)])

    def per_item(self, items: Ints, amounts: ArrayLike) -> Floats:
        """The sum of the amounts for each item."""
        return totals(items, amounts, self.items)

    def per_machine(self, daily: Floats) -> Floats:
        """The sum over each machine's days, of which it has at least one."""
        return np.add.reduceat(daily, self.edges[:-1])

    def per_weekday(self, daily: Floats) -> Floats:
        """A row for each machine, of the sums over its days of each weekday."""
        return totals(self.machine_weekday, daily, self.machines * WEEK).reshape(-1, WEEK)

    def so_far(self, daily: Floats, keep: float) -> Floats:
        """For each day, the sum over it and its machine's earlier days, each weighing `keep` times the next."""
        return faded(daily, self.edges, keep)

    def around(self, daily: Floats, keep: float) -> Floats:
        """The same over the machine's later days too."""
        return faded(daily, self.edges, keep) + faded(daily, self.edges, keep, backward=True) - daily


def totals(index: Ints, amounts: ArrayLike, count: int = 0) -> Floats:
    """The sum of the amounts for each index, and at least for all those below `count`."""
    return np.asarray(np.bincount(index, np.asarray(amounts, dtype=np.float64), count), dtype=np.float64)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """The quotient, with a stand-in wherever the divisor is not above 0."""
    result: Floats = np.divide(top, bottom, out=np.full(np.shape(top), otherwise), where=bottom > 0)
    return result


def order_of(keys: Ints | NDArray[np.uint32]) -> Ints:
    """A stable sorting order of small whole numbers, in linear time."""
    return sorted_rows(keys.astype(np.uint32, copy=False), int(keys.max(initial=0)) + 1)[0]


def run_starts(*keys: NDArray[Any]) -> NDArray[np.bool_]:
    """Where each run starts, of entries that are equal in all the keys."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def run_ends(starts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where the runs with these starts have their last entries."""
    return np.roll(starts, -1)
