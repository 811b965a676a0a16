"""Which of a problem's limits an allocation breaks."""

import numpy as np

from vmcol.model.checks import Ints
from vmcol.model.problem import Problem, changes_in


def broken_limits(problem: Problem, allocation: Ints) -> list[str]:
    """A phrase for each limit that does not hold."""
    products, columns = problem.products, allocation.sum(axis=1)
    stocked, empty = np.count_nonzero(columns), problem.machine.columns - columns.sum()
    broken = [f"{empty} of the {problem.machine.columns} columns left empty"] if empty else []
    for i in np.flatnonzero(columns < products.min_columns):
        broken.append(f"{products.name[i]!r} below its min_columns of {products.min_columns[i]}")
    for i in np.flatnonzero(columns > products.max_columns):
        broken.append(f"{products.name[i]!r} above its max_columns of {products.max_columns[i]:g}")
    if problem.min_products is not None and stocked < problem.min_products:
        broken.append(f"fewer products than min_products, {problem.min_products}")
    if problem.max_products is not None and stocked > problem.max_products:
        broken.append(f"more products than max_products, {problem.max_products}")
    if problem.max_changes is not None:
        changes = changes_in(problem, allocation)
        if changes > problem.max_changes:
            broken.append(f"{changes} changes where max_changes is {problem.max_changes}")
    return broken
