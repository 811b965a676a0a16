"""What several layouts earn in each of many scenarios, which differ in their rates and their substitution."""

import math

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.exact.scenarios import Scenarios
from vmcol.model.checks import MAX_COLUMNS, Floats, Ints
from vmcol.model.policy import Policy
from vmcol.solver.arrays import Limits, visits_of
from vmcol.solver.interrupt import INTERRUPT


class Market:
    """Scenarios, each with a row of `rates` and a substitution, and what they all share. It serves one thread."""

    def __init__(
        self, rates: Floats, substitution: Floats, *, margin: Floats, category: Ints, visit_cost: float, policy: Policy
    ) -> None:
        self._margin, self._visit_cost = margin, visit_cost
        self._visits = visits_of(policy, most_stocked=min(len(margin), MAX_COLUMNS))
        budget = Budget(math.inf, None, INTERRUPT.get())
        self._scenarios = self._mean = Scenarios(rates, substitution, category, margin, visit_cost, budget)
        if self._visits.kind == PolicyKind.BEST_INTERVAL and len(rates) > 1:
            means = rates.mean(axis=0, keepdims=True), substitution.mean(keepdims=True)
            self._mean = Scenarios(*means, category, margin, visit_cost, budget)

    def profit_rates(self, stocks: Ints, *, one_interval: bool = False) -> Floats:
        """A row for each scenario, with the profit rate of each row of `stocks`.

        Nobody knows which scenario holds. So the best fixed interval of a stock is its best in the mean scenario, and
        with `one_interval` every stock has that of the first.
        """
        match self._visits.kind:
            case PolicyKind.FIRST_SELLOUT:
                return self._scenarios.at_first_sellout(stocks)
            case PolicyKind.FIXED_INTERVAL:
                return self._scenarios.on_schedules(stocks, np.full(len(stocks), self._visits.longest))
            case PolicyKind.BEST_INTERVAL:
                intervals = self._mean.best_intervals(stocks[:1] if one_interval else stocks)
                return self._scenarios.on_schedules(stocks, np.full(len(stocks), intervals))
            case _:
                rates = np.zeros(len(self._margin))
                return self._scenarios.under_policy(stocks, self._policy_data(rates), rates)

    def _policy_data(self, rates: Floats) -> ProblemData:
        """Stocks are given, so any machine will do that has a column for each product."""
        products = len(rates)
        ones, none = np.ones(products, dtype=np.int64), np.zeros(products, dtype=np.int64)
        columns = np.array([products], dtype=np.int64)
        return ProblemData(
            *Limits(ones[:, None], columns, none, ones, none[:, None], 0, products, products, products),
            rate=rates,
            margin=self._margin,
            fresh=ones,
            category=none,
            visit_cost=self._visit_cost,
            substitution=0.0,
            min_gain=0.0,
            **self._visits._asdict(),
        )
