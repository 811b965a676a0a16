"""Provable problems that resemble one that is not, so that their optima make good starts for its search."""

import math
from collections.abc import Iterator

import numpy as np

from vmcol._arrays import Limits, space_of
from vmcol._core.base.space import Space
from vmcol.evaluation import expected_interval
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic


def stand_ins(plan: Plan, limits: Limits) -> Iterator[Space]:
    """Each trades revenue against stock at about the rate that the real problem does near this plan."""
    problem, selling = plan.problem, plan.demand > 0
    if plan.interval == math.inf:
        return
    products, alike = problem.products, np.zeros(len(problem.products), dtype=np.int64)
    if isinstance(problem.policy, OnSellout):
        # Visits and lost sales cost about a fixed sum a cycle, and a cycle lasts a fixed time past the first sell-out.
        first = expected_interval(plan.stock, plan.demand)
        cost = max(plan.visit_cost_rate + plan.lost_margin_rate, 0) * first**2 / plan.interval
        yield space_of(problem, limits, OnSellout(), visit_cost=cost, category=alike)
    # Rates stay as they are now, and each margin pays for the customers that the product takes from the others.
    boost = plan.demand.sum() / products.rate[selling].sum()
    margin = products.margin - problem.substitution * plan.profit_rate / products.rate.sum()
    visits = Periodic(min(max(plan.interval, 1e-50), 1e50))
    yield space_of(problem, limits, visits, rate=products.rate * boost, margin=margin, substitution=0, category=alike)
