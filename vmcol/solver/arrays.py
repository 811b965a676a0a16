"""A problem as the arrays that the core takes."""

import math
from typing import NamedTuple, TypedDict, Unpack, assert_never

import numpy as np

from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.base.problem_data import ProblemData
from vmcol.model.checks import Floats, Ints
from vmcol.model.policy import OnSellout, Periodic, Policy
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


def limits_of(problem: Problem, *, max_idle: int | None = None) -> Limits:
    """The problem's limits, and perhaps one on the columns of products that never sell."""
    products, total = problem.products, problem.machine.columns
    changes = total if problem.max_changes is None else min(problem.max_changes, total)
    current = problem.current if changes < total or problem.min_gain else None
    return Limits(
        capacity=capacity_of(problem),
        columns=np.array([group.count for group in problem.machine.groups], dtype=np.int64),
        least=products.min_columns,
        most=np.minimum(products.max_columns, total).astype(np.int64),
        current=np.zeros(capacity_of(problem).shape, dtype=np.int64) if current is None else current,
        min_products=problem.min_products or 0,
        max_products=min(problem.max_products or total, total, len(products)),
        max_changes=changes,
        max_idle=total if max_idle is None else max_idle,
    )


class Visits(NamedTuple):
    """A policy for the core."""

    kind: PolicyKind
    sellouts: int = 1
    lead_time: float = 0.0
    longest: float = math.inf  # the interval of a schedule, or else the most that it may be


def visits_of(policy: Policy, most_stocked: int) -> Visits:
    """The simplest kind of policy that makes the same visits, where at most this many products can be stocked."""
    match policy:
        case Periodic():
            if policy.interval is None:
                return Visits(PolicyKind.BEST_INTERVAL)
            return Visits(PolicyKind.FIXED_INTERVAL, longest=policy.interval)
        case OnSellout():
            sellouts = min(policy.sellouts, most_stocked)
            longest = policy.max_interval or math.inf
            if policy.lead_time == longest:
                return Visits(PolicyKind.FIXED_INTERVAL, longest=longest)
            if sellouts > 1 or longest < math.inf:
                return Visits(PolicyKind.OTHER_SELLOUTS, sellouts=sellouts, lead_time=policy.lead_time, longest=longest)
            if policy.lead_time:
                return Visits(PolicyKind.LEAD_TIME, lead_time=policy.lead_time)
            return Visits(PolicyKind.FIRST_SELLOUT)
        case _:
            assert_never(policy)


class DataChanges(TypedDict, total=False):
    """The figures of a problem that a surrogate for it may replace."""

    rate: Floats
    margin: Floats
    category: Ints
    visit_cost: float
    substitution: float


def data_of(
    problem: Problem, limits: Limits | None = None, policy: Policy | None = None, **changes: Unpack[DataChanges]
) -> ProblemData:
    """The problem for the core, perhaps with another policy or with other figures."""
    products = problem.products
    visits = visits_of(policy or problem.policy, most_stocked=min(len(products), problem.machine.columns))
    # Categories matter only to customers who switch.
    category = category_codes_of(problem) if problem.substitution else np.zeros(len(products), dtype=np.int64)
    return ProblemData(
        *(limits or limits_of(problem)),
        rate=changes.get("rate", products.rate),
        margin=changes.get("margin", products.margin),
        fresh=fresh_limit_of(problem),
        category=changes.get("category", category),
        visit_cost=changes.get("visit_cost", problem.visit_cost),
        substitution=changes.get("substitution", problem.substitution),
        min_gain=0.0 if problem.current is None else problem.min_gain,
        kind=visits.kind,
        sellouts=visits.sellouts,
        lead_time=visits.lead_time,
        longest=visits.longest,
    )
