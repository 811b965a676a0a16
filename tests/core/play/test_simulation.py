"""The simulator and the evaluator check each other."""

import math

import numpy as np
import pytest

import vmcol
from vmcol import InputError, Machine, OnSellout, Periodic, Problem, Products, evaluate, simulate

PRODUCTS = Products([3, 2, 1.5, 0.5, 1, 0], [5, 7, -1, 9, 4, 3], category=["a", "b", "a", "b", "a", "a"])
PROBLEM, X = Problem(PRODUCTS, Machine(7, 4), 12), [2, 2, 1, 1, 0, 1]
POLICIES = [
    OnSellout(),  # the paper's Theorem 1
    OnSellout(lead_time=0.8),
    OnSellout(sellouts=3),
    OnSellout(sellouts=9),
    OnSellout(max_interval=1.7),
    OnSellout(sellouts=2, lead_time=0.5, max_interval=3),
    OnSellout(lead_time=2, max_interval=2),
    Periodic(3),
    Periodic(),
]


@pytest.mark.parametrize("substitution", [0, 0.6, 1])
@pytest.mark.parametrize("policy", POLICIES, ids=str)
def test_every_figure_agrees(policy, substitution):
    problem = PROBLEM.replace(policy=policy, substitution=substitution)
    plan = evaluate(problem, X)
    run = simulate(problem, X, horizon=200_000 * plan.interval)
    assert abs(run.profit_rate - plan.profit_rate) < 4 * run.standard_error < 0.01 * plan.profit_rate
    assert run.interval == pytest.approx(plan.interval, rel=0.005)
    assert run.sales == pytest.approx(plan.sales, rel=0.015)
    assert run.fill_rate == pytest.approx(plan.fill_rate, abs=0.005)
    assert run.sellout_chance == pytest.approx(plan.sellout_chance, abs=0.005)
    assert plan.gross_profit_rate + plan.lost_margin_rate == pytest.approx(PRODUCTS.margin @ plan.demand)


@pytest.mark.parametrize("policy", [POLICIES[0], POLICIES[5], POLICIES[7]], ids=str)
def test_95_percent_intervals_cover_about_95_percent(policy):
    problem = PROBLEM.replace(policy=policy)
    exact = evaluate(problem, X).profit_rate
    runs = [simulate(problem, X, horizon=500, seed=seed) for seed in range(1000)]
    assert 0.93 < np.mean([abs(run.profit_rate - exact) < 1.96 * run.standard_error for run in runs]) < 0.97


def test_the_trace_is_the_same_run():
    plain, traced = (simulate(PROBLEM, X, horizon=20, seed=3, trace=trace) for trace in (False, True))
    assert (plain.trace, plain.profit_rate) == (None, traced.profit_rate)
    time, product, stock = map(np.array, traced.trace.values())
    assert (np.diff(time) >= 0).all()
    assert (stock == 0).sum() == plain.cycles
    assert (np.diff(stock[product == "product 1"]) == -1).sum() == round(plain.sales[0] * time[-1])


def test_edges():
    assert simulate(PROBLEM, X, horizon=1e-9).standard_error == math.inf
    assert simulate(PROBLEM.replace(policy=Periodic(2)), [0] * 6, horizon=10).profit_rate == -6
    for allocation, horizon, message in (
        (X, 1e15, "shorten it"),
        (X, 0, "horizon is 0"),
        ([0] * 6, 1, "never visited"),
    ):
        with pytest.raises(InputError, match=message):
            simulate(PROBLEM, allocation, horizon=horizon)


def test_the_best_interval_is_the_highest_of_several_peaks():
    # A fast earner pays for short intervals, a loser spoils middling ones, and a slow earner pays for long ones.
    products = Products([50, 2, 0.1], [10, -4.5, 60], shelf_life=[0.2, 10, 100])
    problem = Problem(products, Machine(3, 20), 95, policy=Periodic())
    profits = np.array(
        [evaluate(problem.replace(policy=Periodic(t)), [1] * 3).profit_rate for t in np.geomspace(0.1, 500, 400)]
    )
    assert ((profits[1:-1] > profits[:-2]) & (profits[1:-1] > profits[2:])).sum() == 2
    assert profits.max() <= evaluate(problem, [1] * 3).profit_rate == pytest.approx(profits.max(), rel=1e-3)


def test_the_two_analyses_match_single_solves():
    table = vmcol.profit_by_variety(PROBLEM.replace(max_products=2))
    assert table["products"] == [1, 2, 3, 4, 5]
    assert table["profit_rate"][2] == vmcol.solve(PROBLEM.replace(min_products=3, max_products=3)).profit_rate
    assert max(table["profit_rate"]) == pytest.approx(vmcol.solve(PROBLEM).profit_rate)
    narrow = PROBLEM.replace(products=Products([3, 2, 1], 5, max_columns=4))
    assert vmcol.profit_by_variety(narrow)["products"] == [2, 3]
    table = vmcol.compare_policies(PROBLEM.replace(policy=OnSellout(lead_time=1)))
    assert table["policy"][:2] == ["1 day after the first sell-out", "1 day after 2 sell-outs"]
    assert table["profit_rate"][-1] == vmcol.solve(PROBLEM.replace(policy=Periodic())).profit_rate
