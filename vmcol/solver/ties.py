"""Among allocations that earn the same, one that changes few of today's columns, and the same one each time."""

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.search.ties import undo_needless_changes
from vmcol.model.checks import Ints
from vmcol.model.planogram import name_keys
from vmcol.model.problem import Problem
from vmcol.solver.arrays import Limits, data_of


def with_fewer_changes(problem: Problem, limits: Limits, allocation: Ints, budget: Budget) -> Ints:
    """Undoes changes that make no difference, as between equal columns or equal products, while there is time."""
    if problem.current is None:
        return allocation
    data = data_of(problem, limits._replace(current=problem.current))
    products = np.array(name_keys(problem.products.name), dtype=np.int64)
    groups = np.array(name_keys(group.name for group in problem.machine.groups), dtype=np.int64)
    tidied = allocation.copy()
    undo_needless_changes(data, tidied, products, groups, budget)
    return tidied
