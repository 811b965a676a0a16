"""What several layouts earn in each of many scenarios, which differ in their rates and their substitution."""

import math

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.exact.scenarios import score_stocks
from vmcol.model.checks import MAX_COLUMNS, Floats, Ints
from vmcol.model.policy import Periodic, Policy
from vmcol.solver.arrays import Limits, visits_of
from vmcol.solver.interrupt import INTERRUPT


class Market:
    """The margins, categories and visits that all the scenarios share. It serves one thread."""

    def __init__(self, margin: Floats, category: Ints, visit_cost: float, policy: Policy) -> None:
        products = len(margin)
        ones, none = np.ones(products, dtype=np.int64), np.zeros(products, dtype=np.int64)
        columns = np.array([products], dtype=np.int64)
        # Stocks are given, so any machine will do that has a column for each product.
        limits = Limits(ones[:, None], columns, none, ones, none[:, None], 0, products, products, products)
        self._data = ProblemData(
            *limits,
            rate=margin,  # until a scenario's take its place
            margin=margin,
            fresh=ones,
            category=category,
            visit_cost=visit_cost,
            substitution=0.0,
            min_gain=0.0,
            **visits_of(policy, most_stocked=min(products, MAX_COLUMNS))._asdict(),
        )
        self._has_best_interval = policy == Periodic()

    def profit_rates(self, rates: Floats, substitution: Floats, stocks: Ints, *, one_interval: bool = False) -> Floats:
        """A row for each scenario, with the profit rate of each row of `stocks`.

        Nobody knows which scenario holds. So the best fixed interval of a stock is its best in the mean scenario, and
        with `one_interval` every stock has that of the first.
        """
        selling = np.ascontiguousarray(stocks * (rates[0] > 0), dtype=np.int64)
        intervals = np.full(len(stocks), math.nan)
        if self._has_best_interval:
            mean = rates.mean(axis=0, keepdims=True), substitution.mean(keepdims=True)
            self._score(*mean, selling[:1] if one_interval else selling, intervals)
            if one_interval:
                intervals[1:] = intervals[0]
        return self._score(rates, substitution, selling, intervals)

    def _score(self, rates: Floats, substitution: Floats, stocks: Ints, intervals: Floats) -> Floats:
        profits = np.empty((len(rates), len(stocks)))
        budget = Budget(math.inf, None, INTERRUPT.get())
        score_stocks(self._data, np.ascontiguousarray(rates), substitution, stocks, intervals, profits, budget)
        return profits
