"""The allocation that a search starts from."""

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Ints
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.limits import broken_limits
from vmcol.model.problem import Problem, allocation_for, changes_in
from vmcol.solver.arrays import Limits, limits_of
from vmcol.solver.conflicts import conflict
from vmcol.solver.feasibility import UndecidedError, first_allocation


def starting_point(problem: Problem, start: AllocationLike | None, budget: Budget) -> tuple[Limits, Ints]:
    """The limits, with as few columns as possible for products that never sell, and an allocation within them."""
    limits = limits_of(problem)
    idle = problem.products.rate == 0
    given = _given(problem, start)
    if given is not None and not np.count_nonzero(given[idle]):
        return limits._replace(max_idle=0), given
    try:
        found = first_allocation(limits, idle, budget)
    except UndecidedError:
        raise _undecided(limits, budget) from None
    if found is None:
        raise InfeasibleError(conflict(problem, limits, budget), code="infeasible")
    fewest = int(found[idle].sum()) if np.count_nonzero(idle) else 0
    if given is not None and given[idle].sum() == fewest:
        found = given
    return limits._replace(max_idle=fewest), found


def with_fewest_changes(problem: Problem, limits: Limits, allocation: Ints, budget: Budget) -> Ints:
    """An allocation within the limits that changes as few of today's columns as any. The given one is within them."""
    idle = problem.products.rate == 0
    while changes := changes_in(problem, allocation):
        try:
            found = first_allocation(limits._replace(max_changes=changes - 1), idle, budget)
        except UndecidedError:
            raise _undecided(limits, budget) from None
        if found is None:
            break
        allocation = found
    return allocation


def _undecided(limits: Limits, budget: Budget) -> InputError:
    when = "within time_limit " if budget.timed_out else ""
    return InputError(
        f"could not tell {when}whether max_products {limits.max_products} can hold with the other limits; "
        "loosen one, or give an allocation that meets them as start",
        code="feasibility_undecided",
        max_products=limits.max_products,
    )


def _given(problem: Problem, start: AllocationLike | None) -> Ints | None:
    """The caller's start, or else today's layout if it is within the limits, so that it stays unless it is beaten."""
    if start is not None:
        allocation, _ = allocation_for(problem, "start", start)
        if broken := broken_limits(problem, allocation):
            raise InputError(
                f"start has {'; '.join(broken)}; give an allocation within the limits, or none",
                code="start_outside_limits",
                broken=broken,
            )
        return allocation
    if problem.current is None or broken_limits(problem, problem.current):
        return None
    return problem.current
