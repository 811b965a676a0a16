"""What each column of a machine holds, and what a visit fills it to."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from vmcol.model.allocation import Layout
from vmcol.model.problem import Problem, capacity_of, fresh_limit_of
from vmcol.model.text import spelling
from vmcol.setup.problems import MachineProblem


class Columns:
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
