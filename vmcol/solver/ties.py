"""Among allocations that earn the same, one that changes few of today's columns."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol.model.checks import Ints
from vmcol.model.limits import broken_limits
from vmcol.model.problem import Problem, capacity_of, category_codes_of, fresh_limit_of
from vmcol.solver.interrupt import out_of_time

_STEP_WORK = 3e4  # of the NumPy calls that look at one column or check one allocation,
_CELL_WORK = 5  # and for each pair of a product and a group


def with_fewer_changes(problem: Problem, allocation: Ints, budget: Budget) -> Ints:
    """Undoes changes that make no difference, as between equal columns or equal products, while there is time."""
    if problem.current is None:
        return allocation
    ties = _Ties(problem, problem.current, allocation, budget)
    while ties.undo_some():
        pass
    return ties.allocation


class _Ties:
    """An allocation, and the steps toward today's layout that keep every stock or only exchange twins' columns."""

    def __init__(self, problem: Problem, current: Ints, allocation: Ints, budget: Budget) -> None:
        self.problem, self.current, self.budget = problem, current, budget
        self.capacity, self.fresh = capacity_of(problem), fresh_limit_of(problem)
        self.twins = _twins(problem)
        self._adopt(allocation)

    def _adopt(self, allocation: Ints) -> None:
        self.allocation = allocation
        self.changes = self._changes(allocation)
        self.units = (allocation * self.capacity).sum(axis=1)
        self.stock = np.minimum(self.units, self.fresh)

    def _changes(self, allocation: Ints) -> int:
        return int(np.maximum(allocation - self.current, 0).sum())

    def _out_of_time(self) -> bool:
        return out_of_time(self.budget, _STEP_WORK + _CELL_WORK * self.current.size)

    def undo_some(self) -> bool:
        """One pass over the products that lose a column of some group. True if another pass may undo more."""
        before = self.changes
        for loser, group in np.argwhere(self.allocation < self.current).tolist():
            while self.allocation[loser, group] < self.current[loser, group] and self._give_back(loser, group):
                pass
            if self._out_of_time():
                return False
        return self.changes < before

    def _give_back(self, loser: int, group: int) -> bool:
        for other in self._equals(loser, group):
            if self._out_of_time():
                break
            if self._changes(other) < self.changes and not broken_limits(self.problem, other):
                self._adopt(other)
                return True
        return False

    def _equals(self, loser: int, group: int) -> Iterator[Ints]:
        """Allocations that earn the same, in which the product gets back a column of this group."""
        allocation = self.allocation
        for twin in self.twins[loser]:
            if allocation[twin, group] > self.current[twin, group]:
                other = allocation.copy()
                other[[twin, loser]] = allocation[[loser, twin]]
                yield other
        held = [back for back, columns in enumerate(allocation[loser].tolist()) if columns and back != group]
        for back in (None, *held):
            for giver in self._givers(loser, group, back):
                other = allocation.copy()
                other[[giver, loser], group] += (-1, 1)
                if back is not None:
                    other[[giver, loser], back] += (1, -1)
                yield other

    def _givers(self, loser: int, group: int, back: int | None) -> list[int]:
        """Who can hand over a new column of `group`, for one of `back` or for nothing, with neither stock changing."""
        given_back = 0 if back is None else self.capacity[loser, back]
        if min(self.units[loser] + self.capacity[loser, group] - given_back, self.fresh[loser]) != self.stock[loser]:
            return []
        units = self.units - self.capacity[:, group]
        if back is None:
            sells = self.problem.products.rate > 0
            able = sells == sells[loser]  # the columns of products that never sell stay as few as they are
        else:
            units += self.capacity[:, back]
            able = self.capacity[:, back] > 0
        able &= self.allocation[:, group] > self.current[:, group]
        able &= np.minimum(units, self.fresh) == self.stock
        return np.flatnonzero(able).tolist()


def _twins(problem: Problem) -> list[list[int]]:
    """For each product, those that earn exactly what it does in the same columns. It is one of them."""
    products = problem.products
    traits = [products.rate, products.margin, category_codes_of(problem), fresh_limit_of(problem), capacity_of(problem)]
    keys = list(map(tuple, np.column_stack(traits).tolist()))
    families = defaultdict(list)
    for product, key in enumerate(keys):
        families[key].append(product)
    return [families[key] for key in keys]
