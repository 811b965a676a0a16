"""Upper bounds on the profit rate that need no proof."""

import math

import numpy as np

from vmcol.model.problem import Problem, boosts_of, fresh_limit_of
from vmcol.solver.arrays import Limits

_ROUNDING = 1e-12  # relative


def revenue_bound(problem: Problem, limits: Limits) -> float:
    """What the best earners would make if visits were free and each drew all the customers that it can."""
    products = problem.products
    rate_alone = products.rate * boosts_of(problem, offered=products.rate)
    revenue = np.sort(np.maximum(rate_alone * products.margin, 0))
    return float(revenue[-limits.max_products :].sum()) * (1 + _ROUNDING)


def load_bound(problem: Problem, limits: Limits) -> float:
    """The most margin that the machine can hold, and so earn between two visits."""
    products = problem.products
    margin = np.maximum(products.margin, 0) * (products.rate > 0)
    units = np.minimum(limits.capacity, fresh_limit_of(problem)[:, None])
    return float((margin[:, None] * units).max(axis=0) @ limits.columns) * (1 + _ROUNDING)


def intervals_that_pay(problem: Problem, limits: Limits, profit: float) -> tuple[float, float]:
    """The shortest and the longest time between scheduled visits that might earn more than a profit of 0 or more."""
    revenue_to_spare = revenue_bound(problem, limits) - profit
    load_to_spare = load_bound(problem, limits) - problem.visit_cost
    if revenue_to_spare <= 0 or load_to_spare <= 0:
        return math.inf, 0
    # From this time on every stock is sold, but for a chance of e^(−49), and waiting longer earns nothing.
    selling = problem.products.rate > 0
    stock = np.minimum(limits.capacity @ limits.columns, fresh_limit_of(problem))
    all_sold = float(np.max((np.sqrt(stock[selling]) + 7) ** 2 / problem.products.rate[selling]))
    longest = min(load_to_spare / profit, all_sold) if profit else all_sold
    return problem.visit_cost / revenue_to_spare, longest
