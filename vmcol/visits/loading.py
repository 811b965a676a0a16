"""What each column of a machine holds, now and after a changeover, and what to bring for it."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vmcol.demand.rates import demand_of
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.model import checks
from vmcol.model.allocation import Layout
from vmcol.model.checks import MAX_STOCK, Floats
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import Machine, places_of
from vmcol.model.option_names import option
from vmcol.model.problem import Problem, capacity_of, fresh_limit_of
from vmcol.model.setup_rows import SlotRow
from vmcol.model.text import listed, spelling
from vmcol.planning.outcome import new_price
from vmcol.setup.aliases import Aliases
from vmcol.setup.catalogue import Catalogue, room_for
from vmcol.setup.journal import PendingChange
from vmcol.setup.machine_data import MachineData
from vmcol.setup.margins import prices_in
from vmcol.setup.problems import MachineProblem
from vmcol.visits.values import Pick


class Loading:
    """A layout with its loads. Lists follow the machine's labels.

    `sizes` has the units that a file says each column is filled to, or None where the machine's capacity stands.
    """

    def __init__(self, problem: Problem, layout: Layout, sizes: Sequence[int | None]) -> None:
        self.problem, self.layout = problem, layout
        self.index = {name: i for i, name in enumerate(problem.products.name)}
        self.places: dict[str, list[int]] = defaultdict(list)  # of each product that the layout has
        self.capacity = [0] * len(layout)
        capacities = capacity_of(problem).tolist()
        for place, (name, size, group) in enumerate(zip(layout, sizes, problem.machine.column_group, strict=True)):
            if name is None:
                continue
            self.places[name].append(place)
            self.capacity[place] = size or capacities[self.index[name]][group]

        self.load = self.capacity.copy()
        self.perishable: set[str] = set()  # the products whose shelf life keeps their columns short of full
        for i in np.flatnonzero(problem.products.shelf_life < math.inf):
            name, fresh = problem.products.name[i], int(fresh_limit_of(problem)[i])
            places = self.places.get(name, [])
            room = [self.capacity[place] for place in places]
            if fresh < sum(room):
                self.perishable.add(name)
                for place, units in zip(places, share_out(fresh, room), strict=True):
                    self.load[place] = units

    def stop_loading_discontinued(self) -> list[str]:
        """Takes the load off the products that may no longer have a column, and names them."""
        allowed = self.problem.products.max_columns
        names = [name for name in self.places if allowed[self.index[name]] == 0]
        for name in names:
            for place in self.places[name]:
                self.load[place] = 0
        return names

    def by_product(self, units: Sequence[int]) -> list[int]:
        """Units by column, added up in the order of the problem's products."""
        totals = [0] * len(self.index)
        for name, places in self.places.items():
            totals[self.index[name]] = sum([units[place] for place in places])
        return totals

    def holding(self, name: str) -> list[int]:
        """The columns of a product, however its name is spelt."""
        return self.places.get(name) or self._by_spelling.get(spelling(name), [])

    @cached_property
    def _by_spelling(self) -> dict[str, list[int]]:
        return {spelling(name): places for name, places in self.places.items()}


def share_out(units: int, limits: Sequence[int]) -> list[int]:
    """Units spread as evenly as the limits allow. Any beyond them all are left out."""
    if len(limits) == 1:
        return [min(units, limits[0])]
    shares = [0] * len(limits)
    for done, k in enumerate(sorted(range(len(limits)), key=limits.__getitem__)):
        shares[k] = min(limits[k], math.ceil(units / (len(limits) - done)))
        units -= shares[k]
    return shares


def assumed_layout(built: MachineProblem, counted: Collection[str]) -> Layout:
    """A likely layout for a machine whose own is unknown.

    Each product that was counted in it, or else is still selling, gets a column, the best sellers first. Each column
    that is left goes to the product that would run out soonest.
    """
    problem = built.problem
    names, rates, capacity = problem.products.name, problem.products.rate.tolist(), capacity_of(problem).tolist()
    spellings = set(map(spelling, counted))
    present = [i for i, name in enumerate(names) if spellings and spelling(name) in spellings]
    present = present or np.flatnonzero(built.demand.offered).tolist()
    stock = dict.fromkeys(sorted(present, key=lambda i: -rates[i]), 0)

    def cover(i: int) -> float:
        if not stock[i]:
            return 0
        return stock[i] / rates[i] if rates[i] else math.inf

    held: list[list[int]] = [[] for _ in problem.machine.groups]
    for group in problem.machine.column_group:
        chosen = min((i for i in stock if capacity[i][group]), key=cover, default=None)
        if chosen is not None:
            stock[chosen] += capacity[chosen][group]
            held[group].append(chosen)
    side_by_side = [iter([names[i] for i in sorted(products)]) for products in held]
    return tuple(next(side_by_side[group], None) for group in problem.machine.column_group)


class _SheetRow(NamedTuple):
    number: int  # in messages
    label: str | None
    product: str | None
    units: int  # or 0 where the sheet does not say


class Changeover(NamedTuple):
    """One machine's rows of a new loading sheet."""

    sheet: str  # its name in messages
    rows: list[_SheetRow]
    has_labels: bool
    is_pending: bool = False  # it comes from a journal

    def applied_to(self, today: Loading, slots: Sequence[SlotRow], catalogue: Catalogue) -> Loading:
        """The machine after its next visit. A column that the sheet leaves out stays as it is."""
        machine = today.problem.machine
        capacities = {slot.slot: slot.capacity for slot in slots}
        layout, sizes = list(today.layout), today.capacity.copy()
        for place, row in self._by_place(machine).items():
            name = layout[place] = None if row.product is None else catalogue.name_of(row.product)
            if row.units:
                sizes[place] = row.units
            elif name is not None and name != today.layout[place]:
                sizes[place] = room_for(capacities[machine.labels[place]], catalogue.row(name))
        return Loading(today.problem, tuple(layout), sizes)

    def _by_place(self, machine: Machine) -> dict[int, _SheetRow]:
        if not self.has_labels:
            if len(self.rows) != machine.columns:
                text = f"{self.sheet} lists {len(self.rows)} products for {machine.columns} columns"
                raise InputError(f"{text}; add a 'column' column with their labels", code="wrong_length")
            return dict(enumerate(self.rows))
        rows: dict[int, _SheetRow] = {}
        for place, row in zip(places_of(machine, [row.label or "" for row in self.rows]), self.rows, strict=True):
            cell = f"{self.sheet}, row {row.number}: {checks.shown(row.label or '')}"
            if place is None:
                text = f"{cell} is not a column of the machine; {suggestion(row.label, machine.labels)}"
                raise InputError(text, code="unknown_slot", row=row.number)
            if place in rows:
                raise InputError(
                    f"{cell} is listed twice; give each column one row", code="listed_twice", row=row.number
                )
            rows[place] = row
        return rows


def changeover_of(pending: Sequence[PendingChange]) -> Changeover:
    """One machine's pending changes as a sheet."""
    rows = [_SheetRow(change.row, change.slot, change.product, units=0) for change in pending]
    return Changeover("the journal", rows, has_labels=True, is_pending=True)


def read_changeover(source: Source, machines: Sequence[str], aliases: Aliases) -> dict[str, Changeover]:
    """A loading sheet's part for each of these machines that it lists."""
    layouts = aliases.layouts(Layouts(source, "changeover"))
    table, size = layouts.table, len(layouts.table.frame)
    if not table.machines and len(machines) > 1:
        text = f"{table.name} does not say which of the {len(machines):,} machines it is for"
        raise InputError(f"{text}; add a 'machine' column, or choose one with {option('only')}", code="unnamed_machine")
    units = table.numbers("units", blank=0) if "units" in table else np.zeros(size)
    is_whole = (units >= 0) & (units <= MAX_STOCK) & (units == np.floor(units))
    table.require("units", is_whole, f"is not a load; give a whole number from 0 to {MAX_STOCK:,}")
    labels = table.texts("column") if "column" in table else [None] * size
    rows = map(_SheetRow, table.frame["row"], labels, layouts.products(), units.astype(np.int64).tolist())
    owners = table.texts("machine") if table.machines else [machines[0]] * size
    by_spelling = defaultdict(list)
    for owner, row in zip(owners, rows, strict=True):
        by_spelling[spelling(owner or "")].append(row)
    sheets = {
        name: Changeover(table.name, by_spelling[spelling(name)], has_labels="column" in table)
        for name in machines
        if spelling(name) in by_spelling
    }
    if not sheets:
        text = f"{table.name} is for {listed(table.machines)}; give a sheet for these machines"
        raise InputError(text, code="changeover_for_others", machines=table.machines)
    return sheets


def with_prices(picks: Sequence[Pick], data: MachineData) -> tuple[Pick, ...]:
    """The picks, with the price of each changed column's new product where that is known."""
    products = [name for pick in picks if pick.changed for name in (pick.product, pick.take_out) if name is not None]
    demand = demand_of(data.rates, untried=list(dict.fromkeys(products)))
    found = zip(demand.name, prices_in(demand, data.setup.row, data.catalogue).tolist(), strict=True)
    prices: dict[str | None, float] = {name: price for name, price in found if not math.isnan(price)}

    def priced(pick: Pick) -> Pick:
        price = prices.get(pick.product)
        return pick._replace(price=price, price_changed=new_price(prices.get(pick.take_out), price) is not None)

    return tuple(priced(pick) if pick.changed else pick for pick in picks)


def run_down(loading: Loading, stock: Sequence[int], rate: Floats, traffic: Sequence[float]) -> list[int]:
    """The stock by column, to the nearest unit, after each column has met its `traffic`, in average days."""
    left = list(stock)
    if not any(traffic):
        return left
    rates = rate.tolist()
    for name, places in loading.places.items():
        days = [traffic[place] for place in places]
        units = round(rates[loading.index[name]] * sum(days) / len(places))
        if units:
            limits = [stock[place] if traffic[place] > 0 else 0 for place in places]
            for place, sold in zip(places, share_out(units, limits), strict=True):
                left[place] -= sold
    return left


def picks_for(
    today: Loading, after: Loading, on_hand: Sequence[int | None], on_arrival: Sequence[int]
) -> tuple[Pick, ...]:
    """A row for each column that holds something before the visit or after it."""
    kept = [units if old == new else 0 for old, new, units in zip(today.layout, after.layout, on_arrival, strict=True)]
    bring = [max(load - units, 0) for load, units in zip(after.load, kept, strict=True)]
    for name in after.perishable:  # what one column has too much of counts against the others
        places = after.places[name]
        room = max(sum(after.load[place] - kept[place] for place in places), 0)
        for place, units in zip(places, share_out(room, [bring[place] for place in places]), strict=True):
            bring[place] = units

    picks = []
    for place, label in enumerate(today.problem.machine.labels):
        old, new = today.layout[place], after.layout[place]
        pick = Pick(column=label, product=new, on_hand=on_hand[place], bring=bring[place], fill_to=after.load[place])
        if old != new:
            left = None if old is None or on_hand[place] is None else on_arrival[place]
            picks.append(pick._replace(on_hand=0, changed=True, take_out=old, take_out_units=left))
        elif new is not None:
            picks.append(pick)
    return tuple(picks)
