"""The allocation that a search starts from."""

from typing import NamedTuple

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.search.tabu import is_legal
from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Ints
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.limits import broken_limits
from vmcol.model.problem import Problem, allocation_for, changes_in
from vmcol.solver.arrays import Limits, data_of, limits_of
from vmcol.solver.conflicts import conflict
from vmcol.solver.feasibility import UndecidedError, first_allocation


class Start(NamedTuple):
    """The limits, with as few columns as possible for products that never sell, and an allocation within them."""

    limits: Limits
    data: ProblemData  # with those limits
    allocation: Ints


def starting_point(problem: Problem, start: AllocationLike | None, budget: Budget) -> Start:
    """The caller's start, or else today's layout, so that it stays unless it is beaten; or else any that is allowed."""
    given = problem.current if start is None else _checked(problem, start)
    limits = limits_of(problem, max_idle=0)
    data = data_of(problem, limits)
    if given is not None and is_legal(data, np.ascontiguousarray(given)):
        return Start(limits, data, given)
    idle = problem.products.rate == 0
    try:
        found = first_allocation(limits, idle, budget)
    except UndecidedError:
        raise _undecided(limits, budget) from None
    if found is None:
        raise InfeasibleError(conflict(problem, limits, budget), code="infeasible")
    if np.count_nonzero(idle):
        limits = limits._replace(max_idle=int(found[idle].sum()))
        data = data_of(problem, limits)
        if given is not None and is_legal(data, np.ascontiguousarray(given)):
            found = given
    return Start(limits, data, found)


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


def _checked(problem: Problem, start: AllocationLike) -> Ints:
    allocation, _ = allocation_for(problem, "start", start)
    if broken := broken_limits(problem, allocation):
        raise InputError(
            f"start has {'; '.join(broken)}; give an allocation within the limits, or none",
            code="start_outside_limits",
            broken=broken,
        )
    return allocation
