"""A fleet's slots end to end, with their rows and widths, as the chains that segmentation reads."""

from collections.abc import Mapping, Sequence
from itertools import count, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.timeline import run_starts
from vmcol.model.checks import Floats, Ints
from vmcol.setup.placements import LoggedSlots, Placements
from vmcol.setup.slot_types.labels import Tray, Width, rows_in
from vmcol.setup.slot_types.segmentation import Chains
from vmcol.setup.tallies import NONE, first_largest, grouped, numbered

_HARDLY_SOLD = 2  # sales from a slot
_MANY_HARDLY_SOLD = 1 / 3  # of a machine's slots. With so many, its labels have too many gaps to be read alone
_PLAUSIBLE = 0.002  # the chance from which the last slots of a row may all have gone unsold


class LoggedMachine(NamedTuple):
    """The slots of a machine that have sold."""

    labels: tuple[str, ...]
    unsold: int  # about how many more it may have
    rows: tuple[Tray, ...]

    @property
    def has_hardly_sold(self) -> bool:
        return self.unsold >= _MANY_HARDLY_SOLD * len(self.labels)


class Facings(NamedTuple):
    """A facing is a slot, with any next to it that have sold just the same."""

    machines: list[LoggedMachine]
    of_slot: Ints  # by slot: its facing
    machine: Ints  # by facing, like the next three
    label: Ints  # of its first slot
    row: Ints  # the number of its row's name, or NONE
    width: Ints
    placed: Placements  # whose slots are the facings


def facings_of(fleet: Sequence[LoggedSlots], placements: Placements) -> Facings:
    """For machines that each have a slot."""
    placed = placements.of_slots([number for slots in fleet for number in slots.values()])
    machine = np.repeat(np.arange(len(fleet), dtype=np.int64), [len(slots) for slots in fleet])
    # About as many slots have never sold as have hardly sold, much as in Good and Turing's estimate.
    has_hardly_sold = (np.bincount(placed.slot) == 1) & (np.bincount(placed.slot, placed.sales) <= _HARDLY_SOLD)
    unsold = np.bincount(machine[has_hardly_sold], minlength=len(fleet))
    machines = _with_borrowed_rows(list(map(_machine, fleet, unsold.tolist())))
    # Strays count only in a slot that shows nothing else.
    has_only_strays = np.bincount(placed.slot, ~placed.is_stray) == 0
    placed = placed.at(~placed.is_stray | has_only_strays[placed.slot])
    rows = _rows_by_slot(machines)
    may_be_narrow = _may_be_narrow(rows, placed, unsold_share=(unsold / (unsold + np.bincount(machine)))[machine])
    is_first = run_starts(machine, rows.name) | _differs_from_last(placed)
    return Facings(
        machines=machines,
        of_slot=np.cumsum(is_first, dtype=np.int64) - 1,
        machine=machine[is_first],
        label=numbered([label for slots in fleet for label in slots])[0][is_first],
        row=rows.name[is_first],
        width=np.where(may_be_narrow, Width.UNKNOWN, rows.width)[is_first],
        placed=placed.of_slots(np.flatnonzero(is_first)),
    )


def _machine(slots: LoggedSlots, unsold: int) -> LoggedMachine:
    labels = tuple(slots)
    return LoggedMachine(labels, unsold, rows_in(labels, unsold))


def _with_borrowed_rows(machines: Sequence[LoggedMachine]) -> list[LoggedMachine]:
    """A machine that has sold too little to show its rows takes those that its labels are in elsewhere."""
    rows = sorted({row for machine in machines for row in machine.rows}, key=lambda row: (row.places, row))
    longest = {label: row for row in rows for label in row.labels}
    completed = list(machines)
    for number, machine in enumerate(machines):
        if not machine.rows and machine.has_hardly_sold and set(machine.labels) <= longest.keys():
            runs = [tuple(labels) for _, labels in groupby(machine.labels, key=lambda label: longest[label].name)]
            completed[number] = machine._replace(rows=tuple(longest[run[0]]._replace(labels=run) for run in runs))
    return completed


class _Rows(NamedTuple):
    """The row of each slot."""

    number: Ints  # in the fleet, or NONE
    name: Ints  # or NONE
    places: Ints
    width: Ints


def _rows_by_slot(machines: Sequence[LoggedMachine]) -> _Rows:
    numbers, in_fleet = [], count()
    for machine in machines:
        number_of = {label: number for row, number in zip(machine.rows, in_fleet, strict=False) for label in row.labels}
        numbers += [number_of.get(label, NONE) for label in machine.labels]
    rows = [row for machine in machines for row in machine.rows]
    number = np.array(numbers, dtype=np.int64)
    # As an index, NONE picks the last entry, which is for the slots in no row.
    return _Rows(
        number=number,
        name=numbered([*(row.name for row in rows), None])[0][number],
        places=np.array([*(row.places for row in rows), 0], dtype=np.int64)[number],
        width=np.array([*(row.width for row in rows), Width.UNKNOWN], dtype=np.int64)[number],
    )


def _may_be_narrow(rows: _Rows, placed: Placements, unsold_share: Floats) -> NDArray[np.bool_]:
    """A narrow row looks wide if its last slots have never sold. The same row in other machines raises that doubt."""
    is_narrow = rows.width == Width.NARROW
    is_doubted = ~is_narrow & np.isin(rows.name, rows.name[is_narrow])
    fewest_places = np.full(len(rows.name), rows.places.max())  # by name, where that row is narrow
    np.minimum.at(fewest_places, rows.name[is_narrow], rows.places[is_narrow])
    missing = np.maximum(fewest_places[rows.name] - rows.places, 1)
    is_narrow_product = np.isin(placed.product, placed.product[is_narrow[placed.slot]])
    has_other_products = np.isin(rows.number, rows.number[placed.slot[~is_narrow_product]])
    may_be_narrow: NDArray[np.bool_] = is_doubted & ((unsold_share**missing >= _PLAUSIBLE) | ~has_other_products)
    return may_be_narrow


def _differs_from_last(placed: Placements) -> NDArray[np.bool_]:
    """The slots that have not sold the same products, in the same order, as the slot before."""
    counts = np.bincount(placed.slot)
    before = placed.product[np.arange(len(placed.slot)) - counts[placed.slot]]
    differs: NDArray[np.bool_] = run_starts(counts) | (np.bincount(placed.slot, placed.product != before) > 0)
    return differs


def chains_of(facings: Facings, priors: Sequence[float], categories: Mapping[str, str]) -> Chains:
    """Each facing is a slot of a chain."""
    placed = facings.placed
    products = grouped(placed.product)
    category, _ = numbered([categories.get(placed.names[code]) for code in placed.product[products.first].tolist()])
    return Chains(
        prior=np.array(priors),
        machine=facings.machine,
        row=np.where(facings.row == NONE, NONE, grouped(facings.machine, facings.row).number),
        width=facings.width,
        slot=placed.slot,
        product=products.number,
        copy=grouped(facings.label[placed.slot], products.number).number,
        hint=_hints(facings, category[products.number]),
        category=category,
    )


def _hints(facings: Facings, category: Ints) -> Ints:
    """For each placement, what suggests that its slot is like others: its category, and where in the machine it is.

    A category is often wider than a size. So it speaks only for a block of rows of one width that are next to each
    other, or at the same height in two machines.
    """
    is_first = run_starts(facings.machine, facings.row)  # of a run of facings in one row, or in none
    run = (np.cumsum(is_first, dtype=np.int64) - 1)[facings.placed.slot]
    machine, row, width = facings.machine[is_first], facings.row[is_first], facings.width[is_first]
    alike = grouped(run, category).number
    usual_category = category[first_largest(np.bincount(alike)[alike], run)]
    starts_block = run_starts(machine, width, usual_category) | (width == Width.UNKNOWN)
    place = grouped(row[starts_block], width[starts_block]).number[np.cumsum(starts_block) - 1]
    return np.where(category == NONE, NONE, grouped(category, place[run]).number)
