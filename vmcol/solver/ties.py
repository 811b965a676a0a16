"""Among allocations that earn the same, one that changes few of today's columns, and the same one each time."""

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.search.ties import Ties
from vmcol.model.planogram import name_keys
from vmcol.model.problem import Problem
from vmcol.solver.arrays import Limits, data_of


def ties_for(problem: Problem, limits: Limits, budget: Budget) -> Ties | None:
    """What undoes the changes that make no difference, if there is a layout to change."""
    if problem.current is None:
        return None
    data = data_of(problem, limits._replace(current=problem.current))
    products = np.array(name_keys(problem.products.name), dtype=np.int64)
    groups = np.array(name_keys(group.name for group in problem.machine.groups), dtype=np.int64)
    return Ties(data, products, groups, budget)
