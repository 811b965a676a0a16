"""From slots to the solver's groups of alike columns."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from vmcol.model.checks import MAX_GROUPS
from vmcol.model.errors import InputError
from vmcol.model.machine import ColumnGroup, Machine
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import ProductRow, SlotRow
from vmcol.operations.setups.fit import fits, room_for, units_in
from vmcol.operations.setups.products import Catalogue


class Columns(NamedTuple):
    """A machine, and what its products need in order to go only where they may."""

    machine: Machine
    sizes: list[str | None]  # in the order of the products
    least: dict[str, int]  # the columns that locks hold
    notes: list[str]


class _Sort(NamedTuple):
    """What the slots of one group share."""

    type: str
    capacity: Capacity | None
    locked: bool  # it takes only its guests
    guests: frozenset[str]  # products that a layout has there, whatever they fit


_HELD = _Sort("locked", None, locked=True, guests=frozenset())


def columns_for(
    slots: Sequence[SlotRow],
    products: Sequence[ProductRow],
    start: Mapping[str, str],
    row_width: int | None,
    catalogue: Catalogue,
) -> Columns:
    """Slots are in one group if they take the same products in the same numbers. `start` is a second layout."""
    by_name = {row.product: row for row in products}
    sorts = {slot.slot: _sort_of(slot, by_name, start.get(slot.slot)) for slot in slots}
    notes: list[str] = []
    held: dict[str, int] = {}
    if len(set(sorts.values())) > MAX_GROUPS:
        held = _hold_locked(slots, sorts, by_name)
        if held:
            notes.append("So many slots are locked that their products get no others.")
    if len(set(sorts.values())) > MAX_GROUPS and _pool_guests(sorts):
        notes.append("So many products are in slots that they do not fit that they may swap those slots.")
    members: dict[_Sort, list[SlotRow]] = defaultdict(list)
    for slot in slots:
        members[sorts[slot.slot]].append(slot)
    if len(members) > MAX_GROUPS:
        raise InputError(
            f"its slots' types, capacities and locks make {len(members)} different sorts, past the limit of "
            f"{MAX_GROUPS}; give more of them the same type and capacity in the setup"
        )
    units = [_units(sort, catalogue.fitting(alike[:1]), products, held) for sort, alike in members.items()]
    names = _group_names(members)
    sizes, capacities = _sizes_and_capacities(products, list(members), units, names)
    labels = [[slot.slot for slot in alike] for alike in members.values()]
    is_numbered = [label for some in labels for label in some] == [str(k + 1) for k in range(len(slots))]
    groups = [
        ColumnGroup(name, len(some), capacity, labels=None if is_numbered else some)
        for name, some, capacity in zip(names, labels, capacities, strict=True)
    ]
    least = Counter(slot.product for slot in slots if slot.lock and slot.product)
    return Columns(Machine.from_groups(groups, row_width=row_width), sizes, least, notes)


def _sort_of(slot: SlotRow, products: Mapping[str, ProductRow], start: str | None) -> _Sort:
    there = [slot.product] if slot.lock else [slot.product, start]
    guests = [name for name in there if name and name in products and (slot.lock or not fits(products[name], slot))]
    return _Sort(str(slot.type), slot.capacity, bool(slot.lock), frozenset(guests))


def _hold_locked(
    slots: Sequence[SlotRow], sorts: dict[str, _Sort], products: Mapping[str, ProductRow]
) -> dict[str, int]:
    """Makes one group of the locked slots whose products are nowhere else, and gives the units of each in a slot.

    Those products fit only that group, and their least columns fill it, so each keeps what it has.
    """
    homes: dict[str, list[SlotRow]] = defaultdict(list)
    for slot in slots:
        if slot.product and slot.product in products:
            homes[slot.product].append(slot)
    held: dict[str, int] = {}
    for name, own in homes.items():
        if all(slot.lock and slot.capacity == own[0].capacity for slot in own):
            held[name] = room_for(own[0].capacity, products[name])
            sorts |= dict.fromkeys((slot.slot for slot in own), _HELD)
    return held


def _pool_guests(sorts: dict[str, _Sort]) -> bool:
    """Makes one group of the slots with guests, for each type and capacity. Tells whether there were any."""
    hosts = {label: sort for label, sort in sorts.items() if sort.guests and not sort.locked}
    guests: dict[tuple[str, Capacity | None], set[str]] = defaultdict(set)
    for sort in hosts.values():
        guests[sort.type, sort.capacity] |= sort.guests
    for label, sort in hosts.items():
        sorts[label] = sort._replace(guests=frozenset(guests[sort.type, sort.capacity]))
    return bool(hosts)


def _units(sort: _Sort, fitting: Set[str], products: Sequence[ProductRow], held: Mapping[str, int]) -> list[int]:
    """Of each product in one of a group's slots, and 0 where it may not go."""
    if sort is _HELD:
        return [held.get(row.product, 0) for row in products]
    allowed = sort.guests if sort.locked else (sort.guests | fitting) - held.keys()
    return [room_for(sort.capacity, row) if row.product in allowed else 0 for row in products]


def _group_names(members: Mapping[_Sort, Sequence[SlotRow]]) -> list[str]:
    """A type's name, with what tells its groups apart where it has several."""
    ordinary = Counter(sort.type for sort in members if not sort.locked and not sort.guests)
    names = []
    for sort, alike in members.items():
        if sort is _HELD:
            names.append(sort.type)
        elif sort.locked:
            names.append(f"{sort.type} (locked, {alike[0].slot})")
        elif sort.guests or ordinary[sort.type] > 1:
            names.append(f"{sort.type} (as {alike[0].slot})")
        else:
            names.append(sort.type)
    return names


def _sizes_and_capacities(
    products: Sequence[ProductRow], sorts: Sequence[_Sort], units: Sequence[Sequence[int]], names: Sequence[str]
) -> tuple[list[str | None], list[int | dict[str, int]]]:
    """The products' own sizes, if the slots' capacities say it all. Otherwise a size is named for where it may go."""
    own = [product.size for product in products]
    if all(
        column == [units_in(sort.capacity, size) for size in own] for sort, column in zip(sorts, units, strict=True)
    ):
        return own, [dict(sort.capacity) if isinstance(sort.capacity, tuple) else sort.capacity or 0 for sort in sorts]
    by_product = list(zip(*units, strict=True))
    size_names: dict[tuple[int, ...], str] = {}
    for product, row in zip(products, by_product, strict=True):
        if row not in size_names:
            size = " + ".join(name for name, held in zip(names, row, strict=True) if held) or "none"
            size_names[row] = f"{size}, {product.size}" if size in size_names.values() else size
    capacities: list[int | dict[str, int]] = [
        {size: row[g] for row, size in size_names.items() if row[g]} for g in range(len(sorts))
    ]
    return [size_names[row] for row in by_product], capacities
