"""A problem as the arrays that the core takes."""

import math
from typing import Any, NamedTuple

import numpy as np

from vmcol._core.base.space import Space
from vmcol.model.checks import Ints
from vmcol.model.policy import OnSellout, Policy
from vmcol.model.problem import Problem, capacity_of, category_codes_of, fresh_limit_of


class Limits(NamedTuple):
    """What an allocation must satisfy, with a harmless value in place of each limit that was not given."""

    capacity: Ints
    columns: Ints  # in each group
    least: Ints
    most: Ints
    current: Ints
    min_products: int
    max_products: int
    max_changes: int
    max_idle: int  # columns for products that never sell


def limits_of(problem: Problem) -> Limits:
    """The problem's limits."""
    products, total = problem.products, problem.machine.columns
    changes = total if problem.max_changes is None else min(problem.max_changes, total)
    current = problem.current if changes < total else None
    return Limits(
        capacity=capacity_of(problem),
        columns=np.array([group.count for group in problem.machine.groups], dtype=np.int64),
        least=products.min_columns,
        most=np.minimum(products.max_columns, total).astype(np.int64),
        current=np.zeros(capacity_of(problem).shape, dtype=np.int64) if current is None else current,
        min_products=problem.min_products or 0,
        max_products=min(problem.max_products or total, total, len(products)),
        max_changes=changes,
        max_idle=total,
    )


def space_of(problem: Problem, limits: Limits | None = None, policy: Policy | None = None, **changes: Any) -> Space:
    """The problem for the core, perhaps with another policy or with other arrays."""
    policy, products = policy or problem.policy, problem.products
    if isinstance(policy, OnSellout):
        sellouts, lead_time, longest = policy.sellouts, policy.lead_time, policy.max_interval
    else:
        sellouts, lead_time, longest = 1, 0.0, policy.interval
    periodic = not isinstance(policy, OnSellout) or lead_time == longest
    fields: dict[str, Any] = {
        "rate": products.rate,
        "margin": products.margin,
        "fresh": fresh_limit_of(problem),
        "category": category_codes_of(problem) if problem.substitution else np.zeros(len(products), dtype=np.int64),
        "visit_cost": problem.visit_cost,
        "substitution": problem.substitution,
        "periodic": periodic,
        "sellouts": min(sellouts, len(products), problem.machine.columns),
        "lead_time": 0.0 if periodic else lead_time,
        "longest": longest or math.inf,
    }
    return Space(*(limits or limits_of(problem)), **fields | changes)
