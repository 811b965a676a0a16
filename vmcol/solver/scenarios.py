"""What several layouts earn in each of many scenarios, which differ in their rates and their substitution."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.exact.scenarios import score_stocks
from vmcol.model.checks import MAX_COLUMNS, Floats, Ints
from vmcol.model.machine import Machine
from vmcol.model.policy import Periodic, Policy
from vmcol.model.problem import Problem, category_codes_of
from vmcol.model.products import Products
from vmcol.solver.arrays import data_of, limits_of
from vmcol.solver.interrupt import INTERRUPT


class Market(NamedTuple):
    """What all the scenarios share."""

    margin: Floats
    category: Sequence[str | None]
    visit_cost: float
    policy: Policy


def profit_rates(
    market: Market, rates: Floats, substitution: Floats, *, stocks: Ints, one_interval: bool = False
) -> Floats:
    """A row for each scenario, with the profit rate of each row of `stocks`.

    Nobody knows which scenario holds. So the best fixed interval of a stock is its best in the mean scenario, and with
    `one_interval` every stock has that of the first.
    """
    products = Products(rates.mean(axis=0), market.margin, category=market.category)
    machine = Machine(min(len(products), MAX_COLUMNS), capacity=1)  # any with a column for each stocked product
    problem = Problem(products, machine, market.visit_cost, policy=market.policy, substitution=substitution.mean())
    limits, category = limits_of(problem), category_codes_of(problem)
    budget = Budget(math.inf, None, INTERRUPT.get())
    selling = np.ascontiguousarray(stocks * (products.rate > 0), dtype=np.int64)
    intervals, profits = np.full(len(stocks), math.nan), np.empty((len(rates), len(stocks)))
    if market.policy == Periodic():
        score_stocks(data_of(problem, limits), selling[:1] if one_interval else selling, intervals, profits[0], budget)
        if one_interval:
            intervals[1:] = intervals[0]
    for rate, share, profit in zip(np.ascontiguousarray(rates), substitution.tolist(), profits, strict=True):
        data = data_of(problem, limits, rate=rate, substitution=share, category=category)
        score_stocks(data, selling, intervals.copy(), profit, budget)
    return profits
