"""Which slots of a fleet are alike. A type has one name, and means the same, in every machine.

1. Labels give rows, and the number of slots in a row gives their width (`labels`).
2. Sales show which machines have open shelves, and cut the others into segments of one size (`segmentation`).
3. Segments of one width that sell the same products are one type (`clustering`).

Categories are only ever compared with one another. Their words go into the names of types, and decide nothing.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import groupby
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from vmcol.model.checks import Ints
from vmcol.model.notes import Note, warning
from vmcol.model.setup_rows import ANY_TYPE, OPEN_SHELF, UNCLEAR
from vmcol.model.text import spelling
from vmcol.setup.placements import Placements, commonest, slotted
from vmcol.setup.slot_types.labels import Tray, Width, are_item_numbers, rows_in
from vmcol.setup.slot_types.segmentation import NONE, Chains, MachineKind, segmentation_of

# The log odds that a machine has coils, from its labels alone. Labels that count from 1 leave them even.
_WITH_ROWS, _WITH_ITEM_NUMBERS = 3.0, -math.inf
_HARDLY_SOLD = 2  # sales from a slot
_MANY_HARDLY_SOLD = 1 / 3  # of a machine's slots. With so many, its labels have too many gaps to be read alone
_PLAUSIBLE = 0.002  # the chance from which the last slots of a row may all have gone unsold
_FEWEST_IN_TYPE = 3  # slots of no known width. A smaller cluster is only a few products that were seen nowhere else
_MOST_UNCLEAR = 0.5  # of a machine's slots without rows. With more, the runs that were found are likely to be chance
_FEWEST_EXAMPLES = 3  # machines with open shelves, for one that has hardly sold to be taken for another
_MOST_OF_TYPE = 0.7  # of its placements, for one category to name a type


class SlotTypes(NamedTuple):
    """What the sales show of a fleet's slots."""

    types: dict[str, dict[str, str]]  # by machine and label
    notes: dict[str, list[str]]  # by machine
    like: dict[str, str]  # for a type without rows, the type in rows whose products it takes as well


class _Machine(NamedTuple):
    products: dict[str, tuple[str, ...]]  # that each slot has held, by label
    unsold: int  # about how many more slots it may have
    rows: tuple[Tray, ...]

    @property
    def has_hardly_sold(self) -> bool:
        return self.unsold >= _MANY_HARDLY_SOLD * len(self.products)


class _NarrowRows(NamedTuple):
    places: dict[str, int]  # the fewest, by the name of a row that is narrow in some machine
    products: set[str]


class _Facing(NamedTuple):
    """A slot, with any next to it that have sold just the same."""

    labels: list[str]
    products: tuple[str, ...]
    row: Tray | None


class _Basis(Enum):
    """What shows that slots are alike. Slots share a type only on one basis, so that a doubt never spreads."""

    ROWS = auto()
    RUNS = auto()  # the machine has runs of several sizes, though its labels show no rows
    WHOLE_MACHINE = auto()  # it sells one size, which a cooler for drinks does too
    CATEGORY = auto()  # nothing else tells


class _Type(NamedTuple):
    basis: _Basis
    group: int | str | None  # a cluster, or a category


def slot_types_of(
    fleet: Mapping[str, Placements],
    categories: Mapping[str, str],
    open_shelves: Mapping[str, bool] = MappingProxyType({}),
) -> SlotTypes:
    """The type of every slot that has sold. `open_shelves` has what a setup says of some machines."""
    machines = {name: _machine(slots) for name, placements in fleet.items() if (slots := slotted(placements))}
    result = SlotTypes({name: {} for name in fleet}, {}, {})
    if not machines:
        return result
    machines = _with_borrowed_rows(machines)
    facings = _facings(machines)
    types = _types(machines, facings, categories, open_shelves)
    names = _names(facings, types, categories)
    for name, own in facings.items():
        pairs = zip(own, types[name], strict=True)
        result.types[name] = {label: names[known] for facing, known in pairs for label in facing.labels}
        if not open_shelves.get(name) and (note := _note(own, types[name])):
            result.notes[name] = [note]
    for known, name in names.items():
        if isinstance(known, _Type) and known.basis in (_Basis.RUNS, _Basis.WHOLE_MACHINE):
            in_rows = known._replace(basis=_Basis.ROWS)
            if in_rows in names:
                result.like[name] = names[in_rows]
    return result


def _types(
    machines: Mapping[str, _Machine],
    facings: Mapping[str, Sequence[_Facing]],
    categories: Mapping[str, str],
    open_shelves: Mapping[str, bool],
) -> dict[str, Sequence[_Type | str]]:
    """By machine, the type of each facing."""
    priors = [_prior(machine, open_shelves.get(name)) for name, machine in machines.items()]
    found = segmentation_of(_chains(facings, priors, categories))
    verdicts = dict(zip(machines, found.verdict.tolist(), strict=True))
    without_rows = Counter(verdicts[name] for name, machine in machines.items() if not machine.rows)
    are_most_open = without_rows[MachineKind.OPEN_SHELVES] >= max(_FEWEST_EXAMPLES, without_rows[MachineKind.COILS])
    clusters = found.cluster.tolist()
    sizes = Counter(clusters)
    types: dict[str, Sequence[_Type | str]] = {}
    stop = 0
    for name, own in facings.items():
        start, stop = stop, stop + len(own)
        if verdicts[name] == MachineKind.COILS:
            by_cluster = _by_cluster(own, clusters[start:stop], sizes, is_stated=name in open_shelves)
            types[name] = by_cluster or _by_category(own, categories)
        elif verdicts[name] == MachineKind.OPEN_SHELVES or (are_most_open and machines[name].has_hardly_sold):
            types[name] = [OPEN_SHELF] * len(own)
        else:
            types[name] = _by_category(own, categories)
    return types


def _machine(sold: Placements) -> _Machine:
    # Strays count only in a slot that shows nothing else.
    products = {
        label: tuple([one.product for one in placed if not one.stray] or [one.product for one in placed])
        for label, placed in sold.items()
    }
    # About as many slots have never sold as have hardly sold, much as in Good and Turing's estimate.
    unsold = sum([len(placed) == 1 and placed[0].sales <= _HARDLY_SOLD for placed in sold.values()])
    return _Machine(products, unsold, rows_in(tuple(sold), unsold))


def _with_borrowed_rows(machines: Mapping[str, _Machine]) -> dict[str, _Machine]:
    """A machine that has sold too little to show its rows takes those that its labels are in elsewhere."""
    rows = sorted({row for machine in machines.values() for row in machine.rows}, key=lambda row: (row.places, row))
    longest = {label: row for row in rows for label in row.labels}
    completed = dict(machines)
    for name, machine in machines.items():
        if not machine.rows and machine.has_hardly_sold and machine.products.keys() <= longest.keys():
            runs = [tuple(labels) for _, labels in groupby(machine.products, key=lambda label: longest[label].name)]
            completed[name] = machine._replace(rows=tuple(longest[run[0]]._replace(labels=run) for run in runs))
    return completed


def _facings(machines: Mapping[str, _Machine]) -> dict[str, list[_Facing]]:
    narrow = _narrow_rows(machines.values())
    facings: dict[str, list[_Facing]] = {}
    for name, machine in machines.items():
        rows = [
            row._replace(width=Width.UNKNOWN) if _may_be_narrow(row, machine, narrow) else row for row in machine.rows
        ]
        row_of = {label: row for row in rows for label in row.labels}
        own = facings[name] = []
        for label, products in machine.products.items():
            row = row_of.get(label)
            if own and own[-1].products == products and own[-1].row is row:
                own[-1].labels.append(label)
            else:
                own.append(_Facing([label], products, row))
    return facings


def _narrow_rows(machines: Iterable[_Machine]) -> _NarrowRows:
    narrow = _NarrowRows({}, set())
    for machine in machines:
        for row in machine.rows:
            if row.width is Width.NARROW:
                narrow.places[row.name] = min(row.places, narrow.places.get(row.name, row.places))
                narrow.products.update(*map(machine.products.__getitem__, row.labels))
    return narrow


def _may_be_narrow(row: Tray, machine: _Machine, narrow: _NarrowRows) -> bool:
    """A narrow row looks wide if its last slots have never sold. The same row in other machines raises that doubt."""
    if row.width is Width.NARROW or row.name not in narrow.places:
        return False
    unsold_share = machine.unsold / (machine.unsold + len(machine.products))
    missing = max(narrow.places[row.name] - row.places, 1)
    if unsold_share**missing >= _PLAUSIBLE:
        return True
    return all(narrow.products.issuperset(machine.products[label]) for label in row.labels)


def _prior(machine: _Machine, is_open: bool | None) -> float:
    """The log odds that a machine has coils, before its products are looked at."""
    if is_open is not None:
        return -math.inf if is_open else math.inf
    if machine.rows:
        return _WITH_ROWS
    return _WITH_ITEM_NUMBERS if are_item_numbers(list(machine.products), machine.unsold) else 0.0


def _chains(facings: Mapping[str, Sequence[_Facing]], priors: Sequence[float], categories: Mapping[str, str]) -> Chains:
    """The fleet in numbers. Each thing is numbered as it first occurs, so that no result depends on its name."""
    slots = [(machine, facing) for machine, own in enumerate(facings.values()) for facing in own]
    products = [product for _, facing in slots for product in facing.products]
    copies = [(facing.labels[0], product) for _, facing in slots for product in facing.products]
    hints = [hint for own in facings.values() for hint in _hints(own, categories)]
    return Chains(
        machine=np.array([machine for machine, _ in slots], dtype=np.int64),
        row=_numbered([facing.row and (machine, facing.row.name) for machine, facing in slots]),
        width=np.array([_width(facing) for _, facing in slots], dtype=np.int64),
        slot=np.repeat(np.arange(len(slots), dtype=np.int64), [len(facing.products) for _, facing in slots]),
        product=_numbered(products),
        copy=_numbered(copies),
        category=_numbered([categories.get(product) for product in dict.fromkeys(products)]),
        hint=_numbered(hints),
        prior=np.array(priors),
    )


def _hints(facings: Sequence[_Facing], categories: Mapping[str, str]) -> Iterator[Hashable]:
    """For each placement, what suggests that its slot is like others: its category, and where in the machine it is.

    A category is often wider than a size. So it speaks only for rows of one width that are next to each other, or at
    the same height in two machines.
    """
    block: Hashable = None
    above: Hashable = None
    for row, run in groupby(facings, key=lambda facing: facing.row):
        filed = [categories.get(product) for facing in run for product in facing.products]
        shape = row and (row.width, max(dict.fromkeys(filed), key=filed.count))
        if shape != above or (row and not row.width):
            block = row and (row.name, row.width)
        above = shape
        yield from [None if category is None else (category, block) for category in filed]


def _numbered(keys: Sequence[Hashable]) -> Ints:
    numbers = {key: number for number, key in enumerate(dict.fromkeys([None, *keys]), start=NONE)}
    return np.fromiter(map(numbers.__getitem__, keys), dtype=np.int64)


def _by_cluster(
    facings: Sequence[_Facing], clusters: Sequence[int], sizes: Mapping[int, int], *, is_stated: bool
) -> list[_Type | str] | None:
    """The types in a machine with coils, or None if the clusters tell too little. A setup may have `is_stated` so."""
    different = set(clusters) - {NONE}
    if any(facing.row for facing in facings):
        basis = _Basis.ROWS
    elif len(different) > 1:
        basis = _Basis.RUNS
    elif is_stated:  # the one cluster may only be all that is left of the evidence for open shelves
        return None
    else:
        basis = _Basis.WHOLE_MACHINE
    by_number = {cluster: _Type(basis, cluster) for cluster in different}
    types: list[_Type | str] = []
    for facing, cluster in zip(facings, clusters, strict=True):
        is_type = sizes[cluster] >= _FEWEST_IN_TYPE or _width(facing) is not Width.UNKNOWN
        types.append(by_number[cluster] if is_type and cluster != NONE else UNCLEAR)
    is_chance = basis is not _Basis.ROWS and types.count(UNCLEAR) > _MOST_UNCLEAR * len(types)
    return None if is_chance else types


def _width(facing: _Facing) -> Width:
    return facing.row.width if facing.row else Width.UNKNOWN


def _by_category(facings: Sequence[_Facing], categories: Mapping[str, str]) -> list[_Type | str]:
    """The types where nothing else tells. One slot amid a run of another category may only be misfiled."""
    filed = [_Type(_Basis.CATEGORY, categories.get(facing.products[-1])) for facing in facings]
    types: list[_Type | str] = list(filed)
    for k in range(2, len(filed) - 2):
        around = {*filed[k - 2 : k], *filed[k + 1 : k + 3]}
        if len(around) == 1 and filed[k] not in around:
            types[k] = UNCLEAR
    return types


def _names(
    facings: Mapping[str, Sequence[_Facing]], types: Mapping[str, Sequence[_Type | str]], categories: Mapping[str, str]
) -> dict[_Type | str, str]:
    """Such as "wide crisps", "narrow soda and tea" or, without categories, "wide like Salted crisps"."""
    members: dict[_Type, list[_Facing]] = defaultdict(list)
    for machine, own in facings.items():
        for facing, known in zip(own, types[machine], strict=True):
            if isinstance(known, _Type):
                members[known].append(facing)
    names: dict[_Type | str, str] = {OPEN_SHELF: OPEN_SHELF, UNCLEAR: UNCLEAR}
    taken = Counter([OPEN_SHELF, UNCLEAR, ANY_TYPE])
    for known, alike in sorted(members.items(), key=lambda pair: -len(pair[1])):
        width = max(map(_width, alike))
        holding = _holding(alike, categories).replace(";", ",")  # semicolons part the types that a product fits
        stem = name = f"{width.name.lower()} {holding}" if width else holding
        while spelling(name) in taken:
            taken[spelling(stem)] += 1
            name = f"{stem} {taken[spelling(stem)]}"
        taken[spelling(name)] = 1
        names[known] = name
    return names


def _holding(facings: Sequence[_Facing], categories: Mapping[str, str]) -> str:
    products = [product for facing in facings for product in facing.products]
    filed = Counter(categories[product] for product in products if product in categories)
    if not filed:
        return f"like {commonest(Counter(products))}"
    is_one = max(filed.values()) >= _MOST_OF_TYPE * filed.total()
    return " and ".join(category.lower() for category, _ in filed.most_common(1 if is_one else 2))


def _note(facings: Sequence[_Facing], types: Sequence[_Type | str]) -> Note | None:
    """What stood in for rows."""
    if types[0] == OPEN_SHELF:
        text = (
            "It is taken for a cooler or open shelves, since its labels say nothing of what goes where. "
            "If it has coils, set its open_shelves to no in a setup."
        )
        return Note(text, code="open_shelves")
    basis = next((known.basis for known in types if isinstance(known, _Type)), None)
    labels = [label for facing in facings for label in facing.labels]
    if basis in (_Basis.RUNS, _Basis.WHOLE_MACHINE):
        text = "The labels show no rows, so the types of its slots go by the runs of products that they have sold."
        return Note(text, code="types_from_runs")
    if basis is _Basis.CATEGORY and len(labels) > 1:
        condition = "" if len(set(types)) == 1 else " where they hold the same category"
        text = (
            f"Slots {labels[0]} to {labels[-1]} are assumed to be alike{condition}, since nothing else tells them "
            "apart. If they differ, give their types in a setup."
        )
        return warning(text, code="slots_assumed_alike", slots=labels)
    return None
