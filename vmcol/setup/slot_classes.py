"""Which of a machine's slots can share a group of columns.

Each type, each capacity, each locked product and each product that a layout has in a slot that it does not fit makes a
sort of slot. Where that gives more sorts than a machine may have groups, the plan gives up a little freedom instead.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vmcol.model.checks import MAX_GROUPS
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import DISCONTINUED, ProductRow, SlotRow
from vmcol.model.text import listed
from vmcol.setup.catalogue import fits, room_for


class Sort(NamedTuple):
    """What the slots of one group share."""

    type: str | None  # None if it is locked, and so takes only its guests
    capacity: Capacity | None
    guests: frozenset[str]  # products that a layout has there, whatever they fit

    @property
    def locked(self) -> bool:
        return self.type is None


# The slots of products that stay just as they are. Such a product fits only this sort, and its least columns are the
# ones that it has, so any number of them share one group.
HELD = Sort(type=None, capacity=None, guests=frozenset())


class Sorts:
    """A machine's slots, sorted. `start` is a second layout that must fit.

    Attributes
    ----------
    held
        The units in a slot of each product that stays as it is.
    notes
        What was given up.
    """

    def __init__(self, slots: Sequence[SlotRow], products: Sequence[ProductRow], start: Mapping[str, str]) -> None:
        self.held: dict[str, int] = {}
        self.notes: list[str] = []
        self._slots = slots
        self._products = {row.product: row for row in products}
        self._sorts = {slot.slot: self._sort_of(slot, start.get(slot.slot)) for slot in slots}
        for simplify in (self._hold_locked, self._pool_guests, self._hold_rarest):
            if self._are_too_many():
                simplify()
        if self._are_too_many():
            raise InputError(
                f"its slots' types and capacities make {len(self.members())} different sorts, past the limit of "
                f"{MAX_GROUPS}; give more of them the same type and capacity in the setup"
            )

    def members(self) -> dict[Sort, list[SlotRow]]:
        """The slots of each sort, in their own order."""
        members: dict[Sort, list[SlotRow]] = defaultdict(list)
        for slot in self._slots:
            members[self._sorts[slot.slot]].append(slot)
        return members

    def _are_too_many(self) -> bool:
        return len(set(self._sorts.values())) > MAX_GROUPS

    def _sort_of(self, slot: SlotRow, start: str | None) -> Sort:
        if slot.lock:
            return Sort(None, slot.capacity, frozenset([str(slot.product)]))
        there = [self._products[name] for name in (slot.product, start) if name and name in self._products]
        return Sort(str(slot.type), slot.capacity, frozenset(row.product for row in there if not fits(row, slot)))

    def _slots_of(self, product: str) -> list[SlotRow]:
        return [slot for slot in self._slots if slot.product == product]

    def _hold(self, product: str) -> None:
        own = self._slots_of(product)
        self.held[product] = min(room_for(slot.capacity, self._products[product]) for slot in own)
        self._sorts.update({slot.slot: HELD for slot in own})

    def _hold_locked(self) -> None:
        """Holds the products that are only in locked slots, of one capacity."""
        for product in self._products:
            own = self._slots_of(product)
            if own and all(slot.lock and slot.capacity == own[0].capacity for slot in own):
                self._hold(product)
        if self.held:
            self.notes.append("So many slots are locked that their products get no others.")

    def _pool_guests(self) -> None:
        """Makes one sort of the slots with guests, for each type and capacity."""
        hosts = {label: sort for label, sort in self._sorts.items() if sort.guests and not sort.locked}
        guests: dict[tuple[str | None, Capacity | None], set[str]] = defaultdict(set)
        for sort in hosts.values():
            guests[sort.type, sort.capacity] |= sort.guests
        for label, sort in hosts.items():
            self._sorts[label] = sort._replace(guests=frozenset(guests[sort.type, sort.capacity]))
        if len(guests) < len(set(hosts.values())):
            self.notes.append("So many products are in slots that they do not fit that they may swap those slots.")

    def _hold_rarest(self) -> None:
        """Holds the products of one sort after another, first where that takes the fewest slots out of the plan."""
        before = set(self.held)
        while self._are_too_many():
            choices = [
                alike for sort, alike in self.members().items() if sort != HELD and all(map(self._may_stay, alike))
            ]
            if not choices:
                return
            for slot in min(choices, key=self._loss_by_holding):
                self._hold(str(slot.product))
        kept = [slot for slot in self._slots if slot.product in self.held.keys() - before]
        text = "Too many slots differ in type, capacity or lock to plan them all, so these stay as they are: "
        text += f"{listed([slot.slot for slot in kept])}."
        if short := [slot.slot for slot in kept if self._is_short(slot)]:
            text += f" Slots {listed(short)} are given the capacity of their product's smallest."
        self.notes.append(warning(f"{text} A setup can make more of them alike."))

    def _may_stay(self, slot: SlotRow) -> bool:
        product = self._products.get(slot.product or "")
        if product is None:
            return False
        return product.status != DISCONTINUED or all(own.lock for own in self._slots_of(product.product))

    def _loss_by_holding(self, alike: Sequence[SlotRow]) -> tuple[int, int]:
        """The products that would lose capacity, and then the free slots that would be taken out of the plan."""
        homes = [self._slots_of(product) for product in {str(slot.product) for slot in alike}]
        uneven = sum(len({slot.capacity for slot in own}) > 1 for own in homes)
        return uneven, sum(not slot.lock for own in homes for slot in own)

    def _is_short(self, slot: SlotRow) -> bool:
        product = str(slot.product)
        return self.held[product] < room_for(slot.capacity, self._products[product])
