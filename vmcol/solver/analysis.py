"""Two questions that analysts ask, each answered with a table: a dict of columns that pandas and Polars accept."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from vmcol.model import checks
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.options import listing_keywords
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic, Policy
from vmcol.model.problem import Problem
from vmcol.solver.many import SOLVE_DEFAULTS, FleetError, SolveManyOptions, solve_many

_FIGURES = ("profit_rate", "gross_profit_rate", "visit_cost_rate", "lost_margin_rate", "interval", "optimal")
_USUAL_SELLOUTS = (1, 2, 3, 5)


@listing_keywords(SOLVE_DEFAULTS)
def profit_by_variety(
    problem: Problem, counts: Iterable[int] | None = None, **options: Unpack[SolveManyOptions]
) -> dict[str, list[Any]]:
    """The best plan for each number of products: the paper's trade-off between variety and visits.

    Parameters
    ----------
    problem
        The problem to solve for each number of products in turn.
    counts
        The numbers of products to try, by default all. They replace `min_products` and `max_products`. A number that
        the other limits rule out has no row.
    options
        The keywords of `solve_many`, and so of `solve`.

    Returns
    -------
    dict of columns
        A row for each number of `products`, with its plan's `profit_rate`, `gross_profit_rate`,
        `visit_cost_rate`, `lost_margin_rate`, `interval` and `optimal`.

    Raises
    ------
    InfeasibleError
        If the other limits rule out every number.
    InputError
        If a number or an option is wrong.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80])
    >>> table = profit_by_variety(Problem(products, Machine(columns=10, capacity=22), visit_cost=2500))
    >>> table["products"], [round(profit) for profit in table["profit_rate"]]
    ([1, 2, 3], [309, 449, 518])
    """
    checks.instance("problem", problem, Problem)
    if counts is None:
        offered = (problem.products.rate > 0) | (problem.products.min_columns > 0)
        counts = range(1, min(int(offered.sum()), problem.machine.columns) + 1)
    problems = [problem.replace(min_products=count, max_products=count) for count in counts]
    try:
        return _table(solve_many(problems, **options))
    except FleetError as failure:
        plans = [plan for plan in failure.plans if plan is not None]
        if not plans or not all(isinstance(error, InfeasibleError) for error in failure.errors.values()):
            raise next(iter(failure.errors.values())) from None
        return _table(plans)


@listing_keywords(SOLVE_DEFAULTS)
def compare_policies(
    problem: Problem, policies: Iterable[Policy] | None = None, **options: Unpack[SolveManyOptions]
) -> dict[str, list[Any]]:
    """The best plan under each visit policy.

    Parameters
    ----------
    problem
        The problem to solve under each policy in turn.
    policies
        By default: the problem's own; a visit after 1, 2, 3 and 5 sell-outs, with the problem's lead time and longest
        interval if it has any; and the best fixed interval.
    options
        The keywords of `solve_many`, and so of `solve`.

    Returns
    -------
    dict of columns
        A row for each `policy`, with its plan's number of `products`, `profit_rate`, `gross_profit_rate`,
        `visit_cost_rate`, `lost_margin_rate`, `interval` and `optimal`.

    Raises
    ------
    InfeasibleError
        If the limits cannot all hold. The message names the conflict.
    InputError
        If a policy or an option is wrong.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80])
    >>> problem = Problem(products, Machine(columns=10, capacity=22), visit_cost=2500)
    >>> compare_policies(problem, [OnSellout(lead_time=2), Periodic(14)])["policy"]
    ['2 days after the first sell-out', 'every 14 days']
    """
    checks.instance("problem", problem, Problem)
    if policies is None:
        own = problem.policy if isinstance(problem.policy, OnSellout) else OnSellout()
        counts = [j for j in _USUAL_SELLOUTS if j <= min(len(problem.products), problem.machine.columns)]
        waits = [OnSellout(sellouts=j, lead_time=own.lead_time, max_interval=own.max_interval) for j in counts]
        schedules = [Periodic()] if problem.visit_cost else []  # free visits have no best interval
        policies = dict.fromkeys([problem.policy, *waits, *schedules])
    if not isinstance(policies, Iterable):
        raise InputError(
            f"policies is {checks.shown(policies)}; give a list of vmcol.OnSellout or vmcol.Periodic",
            code="wrong_type",
            argument="policies",
            value=checks.shown(policies),
        )
    try:
        plans = solve_many([problem.replace(policy=policy) for policy in policies], **options)
    except FleetError as failure:
        raise next(iter(failure.errors.values())) from None
    return {"policy": [str(plan.problem.policy) for plan in plans]} | _table(plans)


def _table(plans: list[Plan]) -> dict[str, list[Any]]:
    products = [int(np.count_nonzero(plan.columns)) for plan in plans]
    return {"products": products} | {name: [getattr(plan, name) for plan in plans] for name in _FIGURES}
