"""Which slots of a fleet are alike. A type has one name, and means the same, in every machine.

1. Labels give rows, and the number of slots in a row gives their width (`labels`, `facings`).
2. Sales show which machines have open shelves, and cut the others into segments of one size (`segmentation`).
3. Segments of one width that sell the same products are one type (`clustering`).

Categories are only ever compared with one another. Their words go into the names of types, and decide nothing.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from enum import IntEnum, auto
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.timeline import run_ends, run_starts
from vmcol.model.checks import Ints
from vmcol.model.notes import Note, warning
from vmcol.model.setup_rows import ANY_TYPE, OPEN_SHELF, UNCLEAR
from vmcol.model.text import spelling
from vmcol.setup.placements import LoggedSlots, Placements, slotted
from vmcol.setup.slot_types.facings import Facings, LoggedMachine, chains_of, facings_of
from vmcol.setup.slot_types.labels import Width, are_item_numbers
from vmcol.setup.slot_types.segmentation import Chains, MachineKind, Segmentation, segmentation_of
from vmcol.setup.tallies import NONE, commonest, grouped, pair_sums

# The log odds that a machine has coils, from its labels alone. Labels that count from 1 leave them even.
_WITH_ROWS, _WITH_ITEM_NUMBERS = 3.0, -math.inf
_FEWEST_IN_TYPE = 3  # slots of no known width. A smaller cluster is only a few products that were seen nowhere else
_MOST_UNCLEAR = 0.5  # of a machine's slots without rows. With more, the runs that were found are likely to be chance
_FEWEST_EXAMPLES = 3  # machines with open shelves, for one that has hardly sold to be taken for another
_MOST_OF_TYPE = 0.7  # of its placements, for one category to name a type


class SlotTypes(NamedTuple):
    """What the sales show of a fleet's slots."""

    types: dict[str, dict[str, str]]  # by machine and label
    notes: dict[str, list[str]]  # by machine
    like: dict[str, str]  # for a type without rows, the type in rows whose products it takes as well


class _Basis(IntEnum):
    """What shows that slots are alike. Slots share a type only on one basis, so that a doubt never spreads."""

    ROWS = auto()
    RUNS = auto()  # the machine has runs of several sizes, though its labels show no rows
    WHOLE_MACHINE = auto()  # it sells one size, which a cooler for drinks does too
    CATEGORY = auto()  # nothing else tells
    OPEN_SHELVES = auto()
    NOTHING = auto()  # the slot is unclear


_FIXED_NAMES = {_Basis.OPEN_SHELVES: OPEN_SHELF, _Basis.NOTHING: UNCLEAR}


class _Type(NamedTuple):
    basis: _Basis
    group: int  # a cluster, a category or NONE


def slot_types_of(
    fleet: Mapping[str, LoggedSlots],
    placements: Placements,
    categories: Mapping[str, str],
    open_shelves: Mapping[str, bool] = MappingProxyType({}),
) -> SlotTypes:
    """The type of every slot that has sold. `open_shelves` has what a setup says of some machines."""
    with_slots = {name: slots for name, logged in fleet.items() if (slots := slotted(logged))}
    result = SlotTypes({name: {} for name in fleet}, {}, {})
    if not with_slots:
        return result
    facings = facings_of(list(with_slots.values()), placements)
    stated = [open_shelves.get(name) for name in with_slots]
    chains = chains_of(facings, list(map(_prior, facings.machines, stated)), categories)
    found = segmentation_of(chains)
    bases = _bases(facings, found, is_stated=np.array([is_open is not None for is_open in stated]))
    type_number, types = _types(chains, found.cluster, bases)
    names = _names(facings, type_number, types, categories)
    of_slots = iter([names[number] for number in type_number[facings.of_slot].tolist()])
    for (name, labels), basis in zip(with_slots.items(), bases.tolist(), strict=True):
        result.types[name] = dict(zip(labels, of_slots, strict=False))
        if not open_shelves.get(name) and (note := _note(basis, result.types[name])):
            result.notes[name] = [note]
    in_rows = {types[number].group: name for number, name in names.items() if types[number].basis is _Basis.ROWS}
    for number, name in names.items():
        if types[number].basis in (_Basis.RUNS, _Basis.WHOLE_MACHINE) and types[number].group in in_rows:
            result.like[name] = in_rows[types[number].group]
    return result


def _prior(machine: LoggedMachine, is_open: bool | None) -> float:
    """The log odds that a machine has coils, before its products are looked at."""
    if is_open is not None:
        return -math.inf if is_open else math.inf
    if machine.rows:
        return _WITH_ROWS
    return _WITH_ITEM_NUMBERS if are_item_numbers(machine.labels, machine.unsold) else 0.0


def _bases(facings: Facings, found: Segmentation, is_stated: NDArray[np.bool_]) -> Ints:
    """Each machine's basis. `is_stated` marks those of which a setup says whether they have coils."""
    has_rows = np.array([bool(machine.rows) for machine in facings.machines])
    has_hardly_sold = np.array([machine.has_hardly_sold for machine in facings.machines])
    has_coils, is_open = found.verdict == MachineKind.COILS, found.verdict == MachineKind.OPEN_SHELVES
    are_most_open = (is_open & ~has_rows).sum() >= max(_FEWEST_EXAMPLES, (has_coils & ~has_rows).sum())
    different = grouped(facings.machine, found.cluster).first
    clusters = np.bincount(facings.machine[different], found.cluster[different] != NONE)
    unclear = np.bincount(facings.machine, _is_unclear(found.cluster, facings.width))
    has_runs = has_coils & (unclear <= _MOST_UNCLEAR * np.bincount(facings.machine))
    cases = {
        _Basis.ROWS: has_coils & has_rows,
        _Basis.RUNS: has_runs & (clusters > 1),
        # Where a setup states coils, the one cluster may only be all that is left of the evidence for open shelves.
        _Basis.WHOLE_MACHINE: has_runs & ~is_stated,
        _Basis.OPEN_SHELVES: is_open | (~has_coils & are_most_open & has_hardly_sold),
    }
    return np.select(list(cases.values()), list(cases), default=_Basis.CATEGORY).astype(np.int64)


def _is_unclear(cluster: Ints, width: Ints) -> NDArray[np.bool_]:
    """The facings whose cluster makes no type."""
    is_small = np.bincount(cluster - NONE)[cluster - NONE] < _FEWEST_IN_TYPE
    is_unclear: NDArray[np.bool_] = (cluster == NONE) | (is_small & (width == Width.UNKNOWN))
    return is_unclear


def _types(chains: Chains, cluster: Ints, bases: Ints) -> tuple[Ints, list[_Type]]:
    """The number of each facing's type, and the type of each number."""
    basis = bases[chains.machine]
    category = chains.category[chains.product[run_ends(run_starts(chains.slot))]]  # of the latest product
    is_by_category, is_open = basis == _Basis.CATEGORY, basis == _Basis.OPEN_SHELVES
    is_unclear = np.where(is_by_category, _is_amid_others(category, chains.machine), _is_unclear(cluster, chains.width))
    basis[is_unclear & ~is_open] = _Basis.NOTHING
    group = np.select([is_open | is_unclear, is_by_category], [NONE, category], default=cluster)
    number, first = grouped(basis, group)
    return number, list(map(_Type, map(_Basis, basis[first].tolist()), group[first].tolist()))


def _is_amid_others(category: Ints, machine: Ints) -> NDArray[np.bool_]:
    """One facing with two of another category on each side may only be misfiled."""
    k = np.arange(2, len(category) - 2)
    around = category[[k - 2, k - 1, k + 1, k + 2]]
    is_amid = np.zeros(len(category), dtype=np.bool_)
    is_amid[k] = (machine[k - 2] == machine[k + 2]) & (around == around[0]).all(axis=0) & (category[k] != around[0])
    return is_amid


def _names(
    facings: Facings, type_number: Ints, types: Sequence[_Type], categories: Mapping[str, str]
) -> dict[int, str]:
    """Such as "wide crisps", "narrow soda and tea" or, without categories, "wide like Salted crisps"."""
    placed = facings.placed
    held: dict[int, dict[str, int]] = defaultdict(dict)
    for number, product, count in pair_sums(type_number[placed.slot], placed.product, np.ones_like(placed.product)):
        held[number][placed.names[product]] = count
    widths = np.zeros(len(types), dtype=np.int64)
    np.maximum.at(widths, type_number, facings.width)
    names = {number: _FIXED_NAMES[known.basis] for number, known in enumerate(types) if known.basis in _FIXED_NAMES}
    taken = Counter([OPEN_SHELF, UNCLEAR, ANY_TYPE])
    for number in np.argsort(-np.bincount(type_number), kind="stable").tolist():
        if number in names:
            continue
        width = Width(widths[number])
        holding = _holding(held[number], categories).replace(";", ",")  # semicolons part the types that a product fits
        stem = name = f"{width.name.lower()} {holding}" if width else holding
        while spelling(name) in taken:
            taken[spelling(stem)] += 1
            name = f"{stem} {taken[spelling(stem)]}"
        taken[spelling(name)] = 1
        names[number] = name
    return names


def _holding(placements: Mapping[str, int], categories: Mapping[str, str]) -> str:
    """Words for a type that has so many placements of each product."""
    filed: Counter[str] = Counter()
    for product, count in placements.items():
        if product in categories:
            filed[categories[product]] += count
    if not filed:
        return f"like {commonest(placements)}"
    is_one = max(filed.values()) >= _MOST_OF_TYPE * filed.total()
    return " and ".join(category.lower() for category, _ in filed.most_common(1 if is_one else 2))


def _note(basis: _Basis, types: Mapping[str, str]) -> Note | None:
    """What stood in for rows, in a machine with these types by label."""
    if basis == _Basis.OPEN_SHELVES:
        text = (
            "It is taken for a cooler or open shelves, since its labels say nothing of what goes where. "
            "If it has coils, set its open_shelves to no in a setup."
        )
        return Note(text, code="open_shelves")
    if basis in (_Basis.RUNS, _Basis.WHOLE_MACHINE):
        text = "The labels show no rows, so the types of its slots go by the runs of products that they have sold."
        return Note(text, code="types_from_runs")
    if basis == _Basis.CATEGORY and len(types) > 1:
        labels = list(types)
        condition = "" if len(set(types.values())) == 1 else " where they hold the same category"
        text = (
            f"Slots {labels[0]} to {labels[-1]} are assumed to be alike{condition}, since nothing else tells them "
            "apart. If they differ, give their types in a setup."
        )
        return warning(text, code="slots_assumed_alike", slots=labels)
    return None
