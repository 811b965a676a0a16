"""From a machine's slots to the solver's column groups.

Slots are in one class if they take the same products in the same numbers, and each class becomes a group. So each type,
each capacity, each locked product, and each product that a layout has in a slot that it does not fit, makes a class.
Where that gives more classes than a machine may have groups, the plan gives up a little freedom instead.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from vmcol.model.checks import MAX_GROUPS
from vmcol.model.errors import InputError
from vmcol.model.machine import ColumnGroup, Machine
from vmcol.model.notes import Note, warning
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import DISCONTINUED, UNCLEAR, ProductRow, SlotRow
from vmcol.model.text import listed
from vmcol.setup.catalogue import Catalogue, fits, room_for, units_in


class _SlotClass(NamedTuple):
    """What the slots of one group share."""

    type: str | None  # None if it is locked, and so takes only its guests
    capacity: Capacity | None
    guests: frozenset[str]  # products that a layout has there, whatever they fit

    @property
    def locked(self) -> bool:
        return self.type is None


_NO_GUESTS = frozenset[str]()

# The slots of products that stay just as they are. Such a product fits only this class, and its least columns are the
# ones that it has, so any number of them share one group.
_HELD = _SlotClass(type=None, capacity=None, guests=_NO_GUESTS)


class _SlotClasses:
    """A machine's slots, in classes. `start` is a second layout that must fit.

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
        self._classes = {slot.slot: self._class_of(slot, start.get(slot.slot)) for slot in slots}
        if self._are_too_many():
            self._simplify()

    def _simplify(self) -> None:
        for simplify in (self._hold_locked, self._pool_guests, self._hold_rarest):
            simplify()
            if not self._are_too_many():
                return
        raise InputError(
            f"its slots' types and capacities make {len(self.members())} classes of slot, past the limit of "
            f"{MAX_GROUPS}; give more of them the same type and capacity in the setup",
            code="too_many_slot_classes",
            classes=len(self.members()),
        )

    def members(self) -> dict[_SlotClass, list[SlotRow]]:
        """The slots of each class, in their own order."""
        members: dict[_SlotClass, list[SlotRow]] = defaultdict(list)
        for slot in self._slots:
            members[self._classes[slot.slot]].append(slot)
        return members

    def _are_too_many(self) -> bool:
        return len(set(self._classes.values())) > MAX_GROUPS

    def _class_of(self, slot: SlotRow, start: str | None) -> _SlotClass:
        if slot.lock:
            return _SlotClass(None, slot.capacity, frozenset([str(slot.product)]))
        guests = _NO_GUESTS
        for name in (slot.product, start):
            if name in self._products and not fits(self._products[name], slot):
                guests |= {name}
        return _SlotClass(str(slot.type), slot.capacity, guests)

    def _slots_of(self, product: str) -> list[SlotRow]:
        return [slot for slot in self._slots if slot.product == product]

    def _hold(self, product: str) -> None:
        own = self._slots_of(product)
        self.held[product] = min(room_for(slot.capacity, self._products[product]) for slot in own)
        self._classes.update({slot.slot: _HELD for slot in own})

    def _hold_locked(self) -> None:
        """Holds the products that are only in locked slots, of one capacity."""
        for product in self._products:
            own = self._slots_of(product)
            if own and all(slot.lock and slot.capacity == own[0].capacity for slot in own):
                self._hold(product)
        if self.held:
            text = "So many slots are locked that their products get no others."
            self.notes.append(Note(text, code="locked_products_held"))

    def _pool_guests(self) -> None:
        """Makes one class of the slots with guests, for each type and capacity."""
        hosts = {
            label: slot_class
            for label, slot_class in self._classes.items()
            if slot_class.guests and not slot_class.locked and slot_class.type != UNCLEAR
        }
        guests: dict[tuple[str | None, Capacity | None], set[str]] = defaultdict(set)
        for slot_class in hosts.values():
            guests[slot_class.type, slot_class.capacity] |= slot_class.guests
        for label, slot_class in hosts.items():
            self._classes[label] = slot_class._replace(guests=frozenset(guests[slot_class.type, slot_class.capacity]))
        if len(guests) < len(set(hosts.values())):
            text = "So many products are in slots that they do not fit that they may swap those slots."
            self.notes.append(Note(text, code="misfits_pooled"))

    def _hold_rarest(self) -> None:
        """Holds the products of one class after another, first where that takes the fewest slots out of the plan."""
        before = set(self.held)
        while self._are_too_many():
            choices = [
                alike
                for slot_class, alike in self.members().items()
                if slot_class != _HELD and all(map(self._may_stay, alike))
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
        self.notes.append(
            warning(
                f"{text} A setup can make more of them alike.", code="slots_held", slots=[slot.slot for slot in kept]
            )
        )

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


class Grouping(NamedTuple):
    """A machine, and what its products need in order to go only where they may."""

    machine: Machine
    sizes: list[str | None]  # in the order of the products
    least: dict[str, int]  # the columns that locks hold
    takes_start: bool  # False if slots had to be held, which a start may have changed
    notes: list[str]


def group_slots(
    slots: Sequence[SlotRow],
    products: Sequence[ProductRow],
    start: Mapping[str, str],
    row_width: int | None,
    catalogue: Catalogue,
) -> Grouping:
    """`start` is a second layout that must fit."""
    classes = _SlotClasses(slots, products, start)
    members = classes.members()
    units = [
        _units(slot_class, catalogue.fitting(alike[:1]), products, classes.held)
        for slot_class, alike in members.items()
    ]
    names = _group_names(members)
    sizes, capacities = _sizes_and_capacities(products, list(members), units, names)
    labels = [[slot.slot for slot in alike] for alike in members.values()]
    is_numbered = [label for some in labels for label in some] == [str(k + 1) for k in range(len(slots))]
    groups = [
        ColumnGroup(name, len(some), capacity, labels=None if is_numbered else some)
        for name, some, capacity in zip(names, labels, capacities, strict=True)
    ]
    least = Counter(str(slot.product) for slot_class, alike in members.items() if slot_class.locked for slot in alike)
    machine = Machine.from_groups(groups, row_width=row_width)
    return Grouping(machine, sizes, least, takes_start=not classes.held, notes=classes.notes)


def _units(
    slot_class: _SlotClass, fitting: Set[str], products: Sequence[ProductRow], held: Mapping[str, int]
) -> list[int]:
    """Of each product in one of a group's slots, and 0 where it may not go."""
    if slot_class == _HELD:
        return [held.get(row.product, 0) for row in products]
    allowed = slot_class.guests if slot_class.locked else (slot_class.guests | fitting) - held.keys()
    if isinstance(slot_class.capacity, int):
        return [slot_class.capacity if row.product in allowed else 0 for row in products]
    return [room_for(slot_class.capacity, row) if row.product in allowed else 0 for row in products]


def _group_names(members: Mapping[_SlotClass, Sequence[SlotRow]]) -> list[str]:
    """A type's name, with what tells its groups apart where it has several."""
    ordinary = Counter(slot_class.type for slot_class in members if not slot_class.locked and not slot_class.guests)
    names = []
    for slot_class, alike in members.items():
        if slot_class == _HELD:
            names.append("locked")
        elif slot_class.locked:
            names.append(f"{alike[0].type} (locked, {alike[0].slot})")
        elif slot_class.guests or ordinary[slot_class.type] > 1:
            names.append(f"{slot_class.type} (as {alike[0].slot})")
        else:
            names.append(str(slot_class.type))
    return names


def _sizes_and_capacities(
    products: Sequence[ProductRow], classes: Sequence[_SlotClass], units: Sequence[Sequence[int]], names: Sequence[str]
) -> tuple[list[str | None], list[int | dict[str, int]]]:
    """The products' own sizes, if the slots' capacities say it all. Otherwise a size is named for where it may go."""
    own = [product.size for product in products]
    given = [slot_class.capacity for slot_class in classes]
    if all(_is_told_by(capacity, own, column) for capacity, column in zip(given, units, strict=True)):
        return own, [dict(capacity) if isinstance(capacity, tuple) else capacity or 0 for capacity in given]
    by_product = list(zip(*units, strict=True))
    size_names = _size_names(by_product, names)
    capacities: list[int | dict[str, int]] = [
        {size: row[g] for row, size in size_names.items() if row[g]} for g in range(len(classes))
    ]
    return [size_names[row] for row in by_product], capacities


def _is_told_by(capacity: Capacity | None, sizes: Sequence[str | None], units: Sequence[int]) -> bool:
    return all(units_in(capacity, size) == count for size, count in zip(sizes, units, strict=True))


def _size_names(by_product: Sequence[tuple[int, ...]], groups: Sequence[str]) -> dict[tuple[int, ...], str]:
    """A name for each different row of units. Rows that go in the same groups, in other numbers, are numbered."""
    names: dict[tuple[int, ...], str] = {}
    seen = Counter[str]()
    for row in dict.fromkeys(by_product):
        places = " + ".join(group for group, units in zip(groups, row, strict=True) if units) or "none"
        seen[places] += 1
        names[row] = places if seen[places] == 1 else f"{places} (size {seen[places]})"
    return names
