"""From slots to the solver's groups of alike columns."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from vmcol.model.machine import ColumnGroup, Machine
from vmcol.model.setup_rows import ProductRow, SlotRow
from vmcol.setup.catalogue import room_for, units_in
from vmcol.setup.products import Catalogue
from vmcol.setup.slot_classes import HELD, Sort, Sorts


class Columns(NamedTuple):
    """A machine, and what its products need in order to go only where they may."""

    machine: Machine
    sizes: list[str | None]  # in the order of the products
    least: dict[str, int]  # the columns that locks hold
    takes_start: bool  # False if slots had to be held, which a start may have changed
    notes: list[str]


def columns_for(
    slots: Sequence[SlotRow],
    products: Sequence[ProductRow],
    start: Mapping[str, str],
    row_width: int | None,
    catalogue: Catalogue,
) -> Columns:
    """Slots are in one group if they take the same products in the same numbers. `start` is a second layout."""
    sorts = Sorts(slots, products, start)
    members = sorts.members()
    units = [_units(sort, catalogue.fitting(alike[:1]), products, sorts.held) for sort, alike in members.items()]
    names = _group_names(members)
    sizes, capacities = _sizes_and_capacities(products, list(members), units, names)
    labels = [[slot.slot for slot in alike] for alike in members.values()]
    is_numbered = [label for some in labels for label in some] == [str(k + 1) for k in range(len(slots))]
    groups = [
        ColumnGroup(name, len(some), capacity, labels=None if is_numbered else some)
        for name, some, capacity in zip(names, labels, capacities, strict=True)
    ]
    least = Counter(str(slot.product) for sort, alike in members.items() if sort.locked for slot in alike)
    machine = Machine.from_groups(groups, row_width=row_width)
    return Columns(machine, sizes, least, takes_start=not sorts.held, notes=sorts.notes)


def _units(sort: Sort, fitting: Set[str], products: Sequence[ProductRow], held: Mapping[str, int]) -> list[int]:
    """Of each product in one of a group's slots, and 0 where it may not go."""
    if sort == HELD:
        return [held.get(row.product, 0) for row in products]
    allowed = sort.guests if sort.locked else (sort.guests | fitting) - held.keys()
    return [room_for(sort.capacity, row) if row.product in allowed else 0 for row in products]


def _group_names(members: Mapping[Sort, Sequence[SlotRow]]) -> list[str]:
    """A type's name, with what tells its groups apart where it has several."""
    ordinary = Counter(sort.type for sort in members if not sort.locked and not sort.guests)
    names = []
    for sort, alike in members.items():
        if sort == HELD:
            names.append("locked")
        elif sort.locked:
            names.append(f"{alike[0].type} (locked, {alike[0].slot})")
        elif sort.guests or ordinary[sort.type] > 1:
            names.append(f"{sort.type} (as {alike[0].slot})")
        else:
            names.append(str(sort.type))
    return names


def _sizes_and_capacities(
    products: Sequence[ProductRow], sorts: Sequence[Sort], units: Sequence[Sequence[int]], names: Sequence[str]
) -> tuple[list[str | None], list[int | dict[str, int]]]:
    """The products' own sizes, if the slots' capacities say it all. Otherwise a size is named for where it may go."""
    own = [product.size for product in products]
    if all(
        column == [units_in(sort.capacity, size) for size in own] for sort, column in zip(sorts, units, strict=True)
    ):
        return own, [dict(sort.capacity) if isinstance(sort.capacity, tuple) else sort.capacity or 0 for sort in sorts]
    by_product = list(zip(*units, strict=True))
    size_names = _size_names(by_product, names)
    capacities: list[int | dict[str, int]] = [
        {size: row[g] for row, size in size_names.items() if row[g]} for g in range(len(sorts))
    ]
    return [size_names[row] for row in by_product], capacities


def _size_names(by_product: Sequence[tuple[int, ...]], groups: Sequence[str]) -> dict[tuple[int, ...], str]:
    """A name for each different row of units. Rows that go in the same groups, in other numbers, are numbered."""
    names: dict[tuple[int, ...], str] = {}
    seen = Counter[str]()
    for row in dict.fromkeys(by_product):
        places = " + ".join(group for group, units in zip(groups, row, strict=True) if units) or "none"
        seen[places] += 1
        names[row] = places if seen[places] == 1 else f"{places} (size {seen[places]})"
    return names
