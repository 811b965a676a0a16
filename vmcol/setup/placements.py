"""What each slot of a fleet has sold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.log import SalesLog, coded, covered_days_of
from vmcol.demand.timeline import run_starts
from vmcol.model.checks import Ints
from vmcol.model.machine import label_order
from vmcol.setup.tallies import Groups, grouped, numbered

NO_SLOT = ""  # the label of the sales that name none

# A sale is now and then filed under the wrong slot or product. These tell it from a product that was really there:
_LONE_SALE_AMONG = 3  # one sale is a stray if the product has this many in all,
_TWO_SALES_AMONG = 50  # and so are two, if it has this many

LoggedSlots: TypeAlias = dict[str, int]  # the numbers that a machine's slots have in the fleet, by label and in order


class Placement(NamedTuple):
    """One product's sales from one slot."""

    product: str
    sales: int
    last_day: date


@dataclass(frozen=True, kw_only=True)
class Placements:
    """A table with a row for each placement, in the order of the slots. A slot's latest product is its last."""

    slot: Ints
    product: Ints
    sales: Ints
    last_day: NDArray[np.datetime64]
    is_stray: NDArray[np.bool_]  # too few, for a product that sells elsewhere, to outweigh what else the slot has sold
    names: tuple[str, ...]  # of the products

    def at(self, rows: Ints | NDArray[np.bool_] | slice) -> Self:
        """Some of the rows."""
        return replace(
            self,
            slot=self.slot[rows],
            product=self.product[rows],
            sales=self.sales[rows],
            last_day=self.last_day[rows],
            is_stray=self.is_stray[rows],
        )

    def of_slots(self, slots: Sequence[int] | Ints) -> Self:
        """The rows of some slots, which are numbered anew by their places in `slots`."""
        slots = np.asarray(slots, dtype=np.int64)
        starts = np.searchsorted(self.slot, slots)
        counts = np.searchsorted(self.slot, slots, side="right") - starts
        place = np.repeat(np.arange(len(slots), dtype=np.int64), counts)
        shifts = starts - (np.cumsum(counts) - counts)
        return replace(self.at(np.arange(len(place), dtype=np.int64) + shifts[place]), slot=place)

    def are_later(self, days: Sequence[date | None]) -> NDArray[np.bool_]:
        """The rows with a sale after their slot's day. None is never passed."""
        number, different = numbered([day or date.max for day in days])
        return self.last_day > np.array(different, dtype="datetime64[D]")[number[self.slot]]

    def in_slot(self, slot: int) -> list[Placement]:
        """One slot's rows."""
        return self.at(slice(*np.searchsorted(self.slot, [slot, slot + 1]))).rows()

    def rows(self) -> list[Placement]:
        """Every row."""
        products = map(self.names.__getitem__, self.product.tolist())
        return list(map(Placement, products, self.sales.tolist(), self.last_day.tolist()))


def placements_of(log: SalesLog) -> tuple[dict[str, LoggedSlots], Placements]:
    """Each machine's slots, and what they have sold. Sales that name no slot stand under `NO_SLOT`."""
    machines, labels, products = coded(log).machine, coded(log).slot, coded(log).product
    groups = grouped(machines.codes, labels.codes, products.codes)
    machine, label, product = (column.codes[groups.first].astype(np.int64) for column in (machines, labels, products))
    is_totals = covered_days_of(log) is not None
    sales = groups.sums(log.quantity if is_totals else np.minimum(log.quantity, 1))
    last_time = groups.maxima(log.time.view(np.int64)).view(log.time.dtype)
    in_slots = np.bincount(product, sales * (label > 0))[product]
    is_stray = ((sales <= 1) & (in_slots >= _LONE_SALE_AMONG)) | ((sales == 2) & (in_slots >= _TWO_SALES_AMONG))

    ranks = np.argsort(np.argsort([label_order(name) for name in labels.names], kind="stable"))
    order = np.lexsort((_turns(log, groups, machine), last_time, machine * len(ranks) + ranks[label]))
    is_new_slot = run_starts(machine[order], label[order])
    firsts = groups.first[order[is_new_slot]]
    return _logged_slots(log, firsts), Placements(
        slot=np.cumsum(is_new_slot, dtype=np.int64) - 1,
        product=product[order],
        sales=sales[order],
        last_day=last_time[order].astype("datetime64[D]"),
        is_stray=is_stray[order],
        names=products.names,
    )


def _turns(log: SalesLog, placements: Groups, machine: Ints) -> Ints:
    """Numbers that order a machine's placements where their last times are the same. It may list the newest first."""
    last_row = placements.maxima(np.arange(len(log), dtype=np.int64))
    machines = grouped(machine)
    is_newest_first = log.time[placements.first[machines.first]] > log.time[machines.maxima(last_row)]
    return np.where(is_newest_first[machines.number], -placements.first, last_row)


def _logged_slots(log: SalesLog, rows: Ints) -> dict[str, LoggedSlots]:
    """From one of the log's rows for each slot."""
    machines, labels = coded(log).machine, coded(log).slot
    slots: dict[str, LoggedSlots] = {name: {} for name in log.machines}
    pairs = zip(machines.codes[rows].tolist(), labels.codes[rows].tolist(), strict=True)
    for number, (machine, label) in enumerate(pairs):
        slots[machines.names[machine]][labels.names[label]] = number
    return slots


def slotted(slots: Mapping[str, int]) -> LoggedSlots:
    """Without the sales that name no slot."""
    return {label: number for label, number in slots.items() if label != NO_SLOT}
