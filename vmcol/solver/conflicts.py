"""Words for why a problem's limits cannot all hold."""

from collections.abc import Callable, Iterator
from itertools import chain, combinations

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol.model.problem import Problem
from vmcol.solver.arrays import Limits
from vmcol.solver.feasibility import UndecidedError, first_allocation

_FEW_GROUPS = 10  # up to this many, every set of groups is looked at; beyond it, single ones, pairs and all


def conflict(problem: Problem, limits: Limits, budget: Budget) -> str:
    """The plainest conflict in limits that are known to be infeasible."""
    simple = chain(_misfits(problem, limits), _crowded_groups(problem, limits), _wrong_counts(problem, limits))
    return next(simple, None) or _joint_conflict(problem, limits, budget)


def _misfits(problem: Problem, limits: Limits) -> Iterator[str]:
    products = problem.products
    for i in np.flatnonzero((limits.least > 0) & ~limits.capacity.any(axis=1)):
        yield (
            f"{products.name[i]!r} must be stocked, but no column takes its size {products.size[i]!r}; "
            "list that size in a group's capacity, or set its min_columns to 0"
        )


def _crowded_groups(problem: Problem, limits: Limits) -> Iterator[str]:
    """Sets of groups that the products overfill, or cannot fill."""
    fits = limits.capacity > 0
    fitting_anywhere = fits.sum(axis=1)
    for subset in _sets_of_groups(len(limits.columns)):
        fitting_here = fits[:, subset].sum(axis=1)
        place, has = _place(problem, subset)
        count = limits.columns[subset].sum()
        of_place = f"columns of {place}, which {has} {count}"
        needed = limits.least[fitting_here == fitting_anywhere].sum()
        if needed > count:
            yield f"must-stock products need {needed} {of_place}; lower some min_columns"
        most = np.sort(limits.most[fitting_here > 0])[::-1]
        if not len(most):
            yield f"no product fits {place}, and every column must be filled; add a product of a size that it takes"
        if most.sum() < count:
            yield f"max_columns lets products fill {most.sum()} {of_place}; raise some"
        filled = most[: limits.max_products].sum()
        if filled < count:
            both = f"max_products {limits.max_products} and max_columns"
            yield f"{both} let products fill {filled} {of_place}; raise one of them"


def _sets_of_groups(groups: int) -> Iterator[list[int]]:
    sizes = range(1, groups + 1) if groups <= _FEW_GROUPS else (1, 2, groups)
    for size in sizes:
        yield from map(list, combinations(range(groups), size))


def _place(problem: Problem, subset: list[int]) -> tuple[str, str]:
    """What to call these groups, and the verb that goes with it."""
    names = [problem.machine.groups[g].name for g in subset]
    if len(names) == len(problem.machine.groups):
        return "the machine", "has"
    if len(names) == 1:
        return f"group {names[0]}", "has"
    return f"groups {' and '.join(names)}", "have"


def _wrong_counts(problem: Problem, limits: Limits) -> Iterator[str]:
    total = problem.machine.columns
    forced = np.count_nonzero(limits.least)
    if forced > limits.max_products:
        yield f"{forced} products must be stocked, but max_products is {limits.max_products}; raise it"
    usable = np.count_nonzero(limits.capacity.any(axis=1) & (limits.most > 0))
    if limits.min_products > usable:
        yield f"min_products is {limits.min_products}, but only {usable} products can be stocked; lower it"
    if limits.min_products > total:
        yield f"min_products is {limits.min_products}, but the machine has {total} columns; lower it"
    empty = 0 if problem.current is None else total - problem.current.sum()
    if empty > limits.max_changes:
        yield f"max_changes is {limits.max_changes}, but the current layout has {empty} empty columns to fill; raise it"


def _joint_conflict(problem: Problem, limits: Limits, budget: Budget) -> str:
    """Lifts each limit that the conflict can do without, and names the rest."""
    total = problem.machine.columns
    lifts: dict[str, Callable[[Limits], Limits]] = {
        f"max_changes {limits.max_changes}": lambda tight: tight._replace(max_changes=total),
        f"min_products {limits.min_products}": lambda tight: tight._replace(min_products=0),
        f"max_products {limits.max_products}": lambda tight: tight._replace(max_products=total),
        "min_columns": lambda tight: tight._replace(least=np.zeros_like(tight.least)),
        "max_columns": lambda tight: tight._replace(most=np.full_like(tight.most, total)),
    }
    needed = []
    for name, lift in lifts.items():
        if _surely_infeasible(lift(limits), budget):
            limits = lift(limits)
        else:
            needed.append(name)
    which = "one" if len(needed) > 1 else "it"
    return f"no allocation fills every column within {' and '.join(needed)}; loosen {which}"


def _surely_infeasible(limits: Limits, budget: Budget) -> bool:
    try:
        return first_allocation(limits, np.zeros(len(limits.least), dtype=bool), budget) is None
    except UndecidedError:
        return False
