"""A machine, its products' sizes and its layout, from the slots in its log."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from vmcol.demand.history import History
from vmcol.demand.log import SalesLog, coded
from vmcol.model.checks import MAX_GROUPS
from vmcol.model.errors import InputError
from vmcol.model.machine import ColumnGroup, Machine, label_order, places_of
from vmcol.model.text import spelling
from vmcol.operations.kinds import kinds_of


class Slot(NamedTuple):
    """A slot, and the units of each product that it sold, from the product sold longest ago to the latest."""

    kind: str
    sold: dict[int, int]


def slots_of(log: SalesLog, history: History) -> dict[str, Slot]:
    """The machine's slots by label."""
    pairs, which = np.unique(history.slot * len(history.products) + history.product, return_inverse=True)
    units, latest = np.bincount(which, history.quantity), np.zeros(len(pairs), dtype=np.int64)
    np.maximum.at(latest, which, np.arange(len(which)))
    slots: dict[str, Slot] = {}
    for k in np.argsort(latest):
        code, product = divmod(int(pairs[k]), len(history.products))
        if code:
            slot = slots.setdefault(coded(log).slot.names[code], Slot(kinds_of(log).slot[history.code, code], {}))
            slot.sold[product] = int(units[k])
    return _with_strays_apart(slots)


def _with_strays_apart(slots: dict[str, Slot]) -> dict[str, Slot]:
    """Gives a kind of their own to one or two slots amid another kind, if each has sold few products.

    Those may be misfiled, and nothing else speaks for the slot. Kept apart, nothing can be misplaced.
    """
    ordered = sorted(slots, key=label_order)
    runs = [(kind, list(labels)) for kind, labels in groupby(ordered, key=lambda label: slots[label].kind)]
    sizes = Counter(slot.kind for slot in slots.values())
    for (around, before), (kind, run), (beyond, after) in zip(runs, runs[1:], runs[2:], strict=False):
        enclosed = around == beyond and len(before) + len(after) >= 5 and len(run) <= min(2, sizes[kind] / 2)
        if enclosed and all(len(slots[label].sold) <= 3 for label in run):
            slots |= {label: Slot(f"{kind} amid {around}", slots[label].sold) for label in run}
    return slots


def _kinds_fitted(slots: Mapping[str, Slot], count: int) -> list[list[str]]:
    """The kinds of slot that each product fits: the one that it mostly sold from."""
    units: dict[int, Counter[str]] = defaultdict(Counter)
    for _, slot in sorted(slots.items()):
        for product, sold in slot.sold.items():
            units[product][slot.kind] += sold
    fits = [[units[product].most_common(1)[0][0]] if product in units else [] for product in range(count)]
    for kind in dict.fromkeys(slots[label].kind for label in sorted(slots)):
        if not any(kind in kinds for kinds in fits):  # every column must be filled, so its best seller fits too
            fits[max(units, key=lambda product: units[product].get(kind, -1))].append(kind)
    return fits


def _size(kinds: list[str]) -> str:
    return " + ".join(kinds) or "unknown"


def infer_sizes(slots: Mapping[str, Slot], count: int) -> list[str]:
    """Each product's size, named for the slots that it fits."""
    return list(map(_size, _kinds_fitted(slots, count)))


def infer_machine(
    slots: Mapping[str, Slot], capacity: int, row_width: int | None, count: int
) -> tuple[Machine, list[str]]:
    """A group for each kind of slot, and each product's size."""
    labels: dict[str, list[str]] = defaultdict(list)
    for label in sorted(slots):
        labels[slots[label].kind].append(label)
    if len(labels) > MAX_GROUPS:
        raise InputError(
            f"its slots look like {len(labels)} different kinds, past the limit of {MAX_GROUPS}; "
            "add a category column to the log, or give a machine (--machine, or --columns too)"
        )
    fits = _kinds_fitted(slots, count)
    sizes = list(map(_size, fits))
    groups = [
        ColumnGroup(
            kind,
            len(members),
            {size: capacity for size, kinds in zip(sizes, fits, strict=True) if kind in kinds},
            labels=members,
        )
        for kind, members in labels.items()
    ]
    return Machine.from_groups(groups, row_width=row_width), sizes


def places_in(machine: Machine, slots: Mapping[str, Slot]) -> dict[int, Slot]:
    """The slots by their place in the machine, or none unless the machine has every one of their labels."""
    places = places_of(machine, slots)
    found = {place: slot for place, slot in zip(places, slots.values(), strict=True) if place is not None}
    return {} if None in places else found


def size_in(machine: Machine, placed: Mapping[int, Slot], product: int, name: str, category: str | None) -> str | None:
    """A size for a product in a given machine: its category's name, or else one that the groups it sold from take."""
    capacities = [group.capacity for group in machine.groups]
    sizes = Counter(size for capacity in capacities if isinstance(capacity, dict) for size in capacity)
    named = [size for size in sizes if spelling(size) == spelling(category or "")]
    if named or len(sizes) < 2:
        return next(iter(named or sizes), None)
    units = Counter[int]()
    for place, slot in placed.items():
        units[machine.column_group[place]] += slot.sold.get(product, 0)
    if not units.total():
        raise InputError(
            f"nothing tells the size of {name!r}; add a size column to the cost file, or label the machine's columns "
            "with the log's slots"
        )
    # Of the sizes that explain most of its sales, the one that fits fewest groups assumes least.
    return max(sizes, key=lambda size: (sum(n for g, n in units.items() if takes(machine, g, size)), -sizes[size]))


def takes(machine: Machine, group: int, size: str | None) -> bool:
    """Whether a group's columns take a size."""
    capacity = machine.groups[group].capacity
    return isinstance(capacity, int) or size in capacity


def latest_layout(
    machine: Machine, placed: Mapping[int, Slot], names: Sequence[str], sizes: Sequence[str | None]
) -> list[str | None]:
    """Each column's latest product, passing over sales that cannot have come from it."""
    layout: list[str | None] = [None] * machine.columns
    for place, slot in placed.items():
        for product in slot.sold:
            if takes(machine, machine.column_group[place], sizes[product]):
                layout[place] = names[product]
    return layout
