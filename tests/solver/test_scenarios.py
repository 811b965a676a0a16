"""Many stocks in many scenarios, against the exact evaluation of each."""

import numpy as np
import pytest

from vmcol import Machine, OnSellout, Periodic, Problem, Products, evaluate
from vmcol.solver.scenarios import Market


@pytest.mark.parametrize("capacity", [1, 3, 10, 400])
@pytest.mark.parametrize("policy", [OnSellout(), OnSellout(sellouts=2, lead_time=1), Periodic(5)])
def test_each_profit_is_that_of_its_own_problem(policy, capacity):
    rng = np.random.default_rng(capacity)
    margin, category = rng.lognormal(0, 0.3, 12), np.arange(12, dtype=np.int64) % 3
    rates, substitution = rng.lognormal(0, 1, (4, 12)), np.array([0, 0.3, 0.9, 1])
    columns = rng.multinomial(15, np.full(12, 1 / 12), 3)
    rates[:, 5] = 0
    market = Market(rates, substitution, margin=margin, category=category, visit_cost=20.0, policy=policy)
    profits = market.profit_rates(capacity * columns)
    for rate, share, row in zip(rates, substitution, profits, strict=True):
        products = Products(rate, margin, category=category.astype(str))
        problem = Problem(products, Machine(15, capacity), 20, policy=policy, substitution=share)
        for allocation, profit in zip(columns, row, strict=True):
            plan = evaluate(problem, allocation)
            assert profit == pytest.approx(plan.profit_rate, abs=2e-3 * plan.visit_cost_rate)


def test_the_best_interval_is_that_of_the_mean_scenario():
    rates, margin = np.array([[1.0, 4.0], [3.0, 2.0]]), np.array([1.0, 2.0])
    category = np.zeros(2, dtype=np.int64)
    market = Market(rates, np.zeros(2), margin=margin, category=category, visit_cost=10.0, policy=Periodic())
    profits = market.profit_rates(np.array([[10, 20]], dtype=np.int64))
    mean = evaluate(Problem(Products(rates.mean(axis=0), margin), Machine(3, 10), 10, policy=Periodic()), [1, 2])
    for rate, [profit] in zip(rates, profits, strict=True):
        problem = Problem(Products(rate, margin), Machine(3, 10), 10, policy=Periodic(mean.interval))
        assert profit == pytest.approx(evaluate(problem, [1, 2]).profit_rate)
