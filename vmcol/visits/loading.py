"""What each column of a machine holds, now and after a changeover, and what to bring for it."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.model.allocation import Layout
from vmcol.model.checks import MAX_STOCK, Floats
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine, places_of
from vmcol.model.problem import Problem, capacity_of, fresh_limit_of
from vmcol.model.text import listed, spelling
from vmcol.model.visits import Pick
from vmcol.setup.catalogue import Catalogue, room_for
from vmcol.setup.problems import MachineProblem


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


class Changeover:
    """A loading sheet for some of these machines. The others keep their layouts."""

    def __init__(self, source: Source, machines: Sequence[str], catalogue: Catalogue) -> None:
        self.layouts, self.catalogue = Layouts(source, "changeover"), catalogue
        self.table = self.layouts.table
        listed_here = set(map(spelling, self.table.machines))
        if not listed_here and len(machines) > 1:
            raise InputError(
                f"{self.table.name} does not say which of the {len(machines):,} machines it is for; "
                "add a 'machine' column, or choose one with --only"
            )
        self.machines = {name for name in machines if not listed_here or spelling(name) in listed_here}
        if not self.machines:
            raise InputError(f"{self.table.name} is for {listed(self.table.machines)}; give a sheet for these machines")

    def columns_for(self, built: MachineProblem, today: Loading) -> Loading:
        """The machine's columns after its next visit. One that the sheet leaves out stays as it is."""
        machine = built.problem.machine
        products = self.layouts.of(machine, built.name)
        capacities = {slot.slot: slot.capacity for slot in built.slots}
        layout, sizes = list(today.layout), today.capacity.copy()
        for place, units in self._units(machine, built.name).items():
            product = products[place]
            name = layout[place] = None if product is None else self.catalogue.name_of(product)
            if units:
                sizes[place] = units
            elif name is not None and name != today.layout[place]:
                sizes[place] = room_for(capacities[machine.labels[place]], self.catalogue.row(name))
        return Loading(built.problem, tuple(layout), sizes)

    def _units(self, machine: Machine, name: str) -> dict[int, int]:
        """What the sheet loads in each column that it lists, or 0 where it does not say."""
        table = self.table.of_machine(name) if self.table.machines else self.table
        places: Sequence[int | None] = range(machine.columns)
        if "column" in table:
            places = places_of(machine, [label or "" for label in table.texts("column")])
        units = table.numbers("units", blank=0) if "units" in table else np.zeros(len(places))
        whole = (units >= 0) & (units <= MAX_STOCK) & (units == np.floor(units))
        table.require("units", whole, f"is not a load; give a whole number from 0 to {MAX_STOCK:,}")
        return {place: int(load) for place, load in zip(places, units, strict=True) if place is not None}


def run_down(columns: Loading, stock: Sequence[int], rate: Floats, traffic: Sequence[float]) -> list[int]:
    """The stock by column, to the nearest unit, after each column has met its `traffic`, in average days."""
    left = list(stock)
    rates = rate.tolist()
    for name, places in columns.places.items():
        days = [traffic[place] for place in places]
        units = round(rates[columns.index[name]] * sum(days) / len(places))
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
