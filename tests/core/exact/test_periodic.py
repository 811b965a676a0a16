"""Sales between scheduled visits and the best interval, against SciPy, on both sides of every change of method."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincc

from vmcol import Machine, Periodic, Problem, Products, evaluate

STOCKS = [1, 2, 10, 160, 161, 700, 50_000]


@pytest.mark.parametrize("stock", STOCKS)
def test_sales_in_a_fixed_interval(stock):
    rate = np.append(stock * np.geomspace(1e-12, 30, 60), [stock * 0.9, stock, 599, 601])
    problem = Problem(Products(rate, 1, max_columns=1), Machine(len(rate), stock), 1, policy=Periodic(1))
    plan = evaluate(problem, np.ones(len(rate), dtype=int))
    assert plan.sales == pytest.approx(rate * gammaincc(stock, rate) + stock * gammainc(stock + 1, rate), rel=1e-11)
    assert plan.sellout_chance == pytest.approx(gammainc(stock, rate), abs=1e-12)


@pytest.mark.parametrize("stock", STOCKS)
@pytest.mark.parametrize("spread", [0.1, 5])
def test_the_best_interval_is_where_the_profit_stops_rising(stock, spread):
    """There the margin on the stocks that have turned a customer away equals the cost. Wide rates make plateaus."""
    rng = np.random.default_rng(stock)
    rate, margin = rng.lognormal(0, spread, 6), rng.lognormal(0, 1, 6)
    products = Products(rate, margin, max_columns=1)
    for share in (1e-5, 0.01, 0.2, 0.5, 0.9, 1 - 1e-5):
        cost = share * stock * margin.sum()

        def excess(log_time, cost=cost):
            return stock * margin @ gammainc(stock + 1, rate * np.exp(log_time)) - cost

        plan = evaluate(Problem(products, Machine(6, stock), cost, policy=Periodic()), np.ones(6, dtype=int))
        assert plan.interval == pytest.approx(np.exp(brentq(excess, -50, 50, xtol=1e-14)), rel=1e-9), share


def test_the_best_interval_is_not_where_a_deep_stock_first_shows_in_the_last_digit():
    """There rounding makes a slope with no chance behind it. These costs send the first steps all over that place."""
    stock, rate, margin = np.array([200, 100, 100]), np.array([7.227, 1.29, 1.518]), np.array([3, 4, 2])
    products = Products(rate, margin, max_columns=stock // 100)
    for cost in (25.1, *np.linspace(24, 26, 40)):

        def excess(time, cost=cost):
            return (stock * margin) @ gammainc(stock + 1, rate * time) - cost

        plan = evaluate(Problem(products, Machine(4, 100), cost, policy=Periodic()), stock // 100)
        assert plan.interval == pytest.approx(brentq(excess, 1, 100), rel=1e-9), cost
