"""The visit rule against known answers, a dynamic program over every stock, the simulator, and closed forms."""

import math
import pickle
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from known import cases
from scipy.stats import poisson

from vmcol import ColumnGroup, InputError, Machine, Periodic, Problem, Products, evaluate, simulate, visit_rule
from vmcol.model.timing import Timing
from vmcol.reference import rule_profit_rate
from vmcol.visits.stopping import Effort, StoppingProblem, best_rule


def plan_of(stock, rate, margin, visit_cost):
    machine = Machine.from_groups([ColumnGroup(f"group {i}", 1, int(units)) for i, units in enumerate(stock)])
    products = Products(rate, margin, name=list("abcdefghijklmnop"[: len(stock)]), max_columns=1)
    return evaluate(Problem(products, machine, visit_cost), np.eye(len(stock), dtype=int))


def random_case(seed, products=3, most=6, losers=0):
    """Its visit costs from nothing to a little over what a full load earns."""
    rng = np.random.default_rng(seed)
    stock, margin = rng.integers(1, most + 1, products), rng.uniform(0.3, 3, products)
    margin[:losers] *= -0.5
    plan = plan_of(stock, rng.uniform(0.7, 3, products), margin, rng.uniform(0, 1.05) * abs(stock @ margin))
    timing = {
        "review": rng.choice([0.5, 1, 2.3]),
        "lead_time": rng.choice([0, 0.7, 2]),
        "max_interval": rng.choice([None, None, 4, 9.5]),
    }
    return plan, timing


def stopping_of(plan, **timing):
    return StoppingProblem(
        plan.stock, plan.demand, plan.problem.products.margin, plan.problem.visit_cost, Timing(**timing)
    )


def sold(stock, mean):
    return poisson.sf(np.arange(stock), mean).sum()


PLAN = plan_of([8, 10, 5], [1.9, 0.9, 0.4], [1.3, 1.6, 2], 10)


@pytest.mark.parametrize("case", cases("visits"), ids=lambda case: case["name"])
def test_known_answers(case):
    plan = plan_of(case["stock"], case["rate"], case["margin"], case["visit_cost"])
    rule = visit_rule(plan, **{name: case[name] for name in ("review", "lead_time", "max_interval")})
    assert rule.optimal
    assert rule.error <= 1e-6 * rule.profit_rate
    assert -1e-9 <= case["profit_rate"] - rule.profit_rate <= rule.error + 1e-9


def test_the_reference_matches_a_known_answer():
    case = cases("visits")[5]
    plan = plan_of(case["stock"], case["rate"], case["margin"], case["visit_cost"])
    found = rule_profit_rate(plan, review=case["review"], lead_time=case["lead_time"])
    assert found == pytest.approx(case["profit_rate"], rel=1e-9)
    with pytest.raises(InputError, match="too many stock vectors"):
        rule_profit_rate(plan_of([30] * 6, 1, 1, 10))


@pytest.mark.parametrize("seed", range(30))
def test_the_best_of_all_rules_lies_between_the_bounds_on_any_grid(seed):
    plan, timing = random_case(seed, products=1 + seed % 3)
    best, rule = rule_profit_rate(plan, **timing), visit_rule(plan, **timing)
    assert rule.profit_rate == pytest.approx(best, rel=1e-6, abs=1e-12)
    coarse = best_rule(stopping_of(plan, **timing), Effort(tolerance=1, work=0))
    for found in (rule, coarse):
        assert -1e-9 <= best - found.profit_rate <= found.error + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_the_interval_is_the_slope_of_the_best_profit_in_the_visit_cost(seed):
    plan, timing = random_case(seed)
    timing["max_interval"] = 9.5
    dearer = evaluate(plan.problem.replace(visit_cost=plan.problem.visit_cost + 1e-6), plan.allocation)
    slope = (rule_profit_rate(plan, **timing) - rule_profit_rate(dearer, **timing)) / 1e-6
    assert visit_rule(plan, **timing).interval == pytest.approx(1 / slope, rel=2e-3)


@pytest.mark.parametrize("seed", range(40))
def test_no_fixed_interval_does_better(seed):
    plan, timing = random_case(seed, products=8, most=15, losers=seed % 2 * 3)
    rule = visit_rule(plan, **timing)
    lengths = timing["lead_time"] + timing["review"] * np.arange(120)
    lengths = lengths[(lengths > 0) & (lengths <= (timing["max_interval"] or math.inf))]
    earned = sum(
        margin * poisson.sf(np.arange(stock)[:, None], rate * lengths).sum(axis=0)
        for stock, rate, margin in zip(plan.stock, plan.demand, plan.problem.products.margin, strict=True)
    )
    best = ((earned - plan.problem.visit_cost) / lengths).max()
    assert rule.fixed_profit_rate == pytest.approx(best if timing["max_interval"] else max(best, 0), abs=1e-11)
    assert rule.profit_rate >= rule.fixed_profit_rate


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees(seed):
    plan, timing = random_case(seed, products=12, most=12, losers=seed % 2 * 2)
    plan = evaluate(plan.problem.replace(visit_cost=plan.problem.visit_cost / 2), plan.allocation)
    rule = visit_rule(plan, **timing)
    run = simulate(plan.problem, plan.allocation, horizon=20_000 * rule.interval, rule=rule)
    assert abs(run.profit_rate - rule.profit_rate) < 4 * run.standard_error < 0.01 * abs(rule.profit_rate)
    assert run.interval == pytest.approx(rule.interval, rel=0.005)


def test_due_earns_the_profit_when_played_day_by_day():
    rule, rng = visit_rule(PLAN, max_interval=6), np.random.default_rng(0)
    left, age, profit, days = PLAN.stock, 0, 0.0, 3000
    for wanted in rng.poisson(PLAN.demand, (days, 3)):
        profit += np.minimum(left, wanted) @ PLAN.problem.products.margin
        left, age = np.maximum(left - wanted, 0), age + 1
        if rule.due(left, age):
            left, age, profit = PLAN.stock, 0, profit - 10
    assert profit / days == pytest.approx(rule.profit_rate, rel=0.04)


def test_the_cost_of_waiting_follows_its_formula_and_decides():
    rule = visit_rule(PLAN, review=0.5, lead_time=1.5)
    for stock in np.random.default_rng(0).integers(0, PLAN.stock + 1, (20, 3)):
        terms = zip(stock, PLAN.demand, PLAN.problem.products.margin, strict=True)
        earned = sum(margin * (sold(units, rate * 2) - sold(units, rate * 1.5)) for units, rate, margin in terms)
        assert rule.cost_of_waiting(stock) == pytest.approx(rule.profit_rate * 0.5 - earned, abs=1e-12)
        assert rule.due(stock) is (rule.cost_of_waiting(stock) >= 0)


def test_age_calls_a_visit_in_time_for_the_longest_interval():
    rule = visit_rule(PLAN, review=0.1, lead_time=0.1, max_interval=0.4)
    assert [rule.due(PLAN.stock, age) for age in (0.2, 0.25, 0.3, 9)] == [False, True, True, True]
    assert rule.interval == pytest.approx(0.4)


def test_customers_who_switch_are_counted_and_products_that_never_sell_are_not():
    products = Products([2, 1, 1.5, 0], [1, 2, 3, -5], category=["a", "a", "b", "b"])
    plan = evaluate(Problem(products, Machine(3, 5), 6, substitution=0.6), [1, 0, 1, 1])
    rule = visit_rule(plan, lead_time=1)
    assert rule.optimal
    assert rule.profit_rate == pytest.approx(rule_profit_rate(plan, lead_time=1), rel=1e-6)
    run = simulate(plan.problem, plan.allocation, horizon=1e5, rule=rule)
    assert abs(run.profit_rate - rule.profit_rate) < 4 * run.standard_error


@pytest.mark.parametrize("seed", range(8))
def test_a_negative_margin_ends_the_claim_of_optimality(seed):
    plan, timing = random_case(seed, losers=1)
    rule = visit_rule(plan, **timing)
    assert (rule.optimal, rule.error) == (False, None)
    assert "not proved best" in str(rule)
    assert rule.profit_rate <= rule_profit_rate(plan, **timing) + 1e-6


@pytest.mark.parametrize(
    "plan", [plan_of([5, 5], [1, 2], 1, 10.5), plan_of([5], 1, 0, 1), evaluate(PLAN.problem, 0 * PLAN.allocation)]
)
def test_where_no_rule_makes_money(plan):
    never, forced = visit_rule(plan), visit_rule(plan, max_interval=5.5)
    empty = 0 * plan.stock
    assert (never.profit_rate, never.interval, never.due(empty, age=1e9)) == (0, math.inf, False)
    every_five_days = evaluate(plan.problem.replace(policy=Periodic(5)), plan.allocation)
    assert (forced.profit_rate, forced.interval) == (pytest.approx(every_five_days.profit_rate), 5)
    assert (forced.due(empty, age=4), forced.due(empty, age=5)) == (False, True)
    assert str(never).startswith("No rule makes money")
    assert str(forced).startswith("No rule makes money here.\nVisit every 5 days.\n")
    with pytest.raises(InputError, match="never visited"):
        simulate(plan.problem, plan.allocation, horizon=10, rule=never)


@pytest.mark.parametrize(("lead_time", "interval"), [(0, 1), (2.5, 2.5)])
def test_free_visits_come_as_often_as_they_can(lead_time, interval):
    rule = visit_rule(plan_of([3, 500], [1, 2], 1, 0), lead_time=lead_time)
    assert rule.interval == interval
    assert rule.profit_rate == pytest.approx(sold(3, interval) / interval + 2)
    assert rule.due([3, 500])


@pytest.mark.parametrize("stock", [1, 7, 2000])
def test_constant_review_of_one_product_calls_as_it_sells_out(stock):
    """The paper's policy then earns rλ − cλ/q."""
    rule = visit_rule(plan_of([stock], 3, 2, 0.8 * stock), review=1e-9)
    assert -1e-8 <= 3.6 - rule.profit_rate <= rule.error + 1e-8 <= 1e-5
    assert rule.interval == pytest.approx(stock / 3, rel=1e-5)


def test_the_largest_stock():
    rule = visit_rule(plan_of([100_000, 100_000], [1, 3], 1, 10))
    assert rule.profit_rate == pytest.approx(4 - 10 / (100_000 / 3), rel=1e-7)
    assert rule.interval == pytest.approx(100_000 / 3, rel=1e-3)


def test_a_visit_that_barely_pays_keeps_its_digits():
    """It must wait for the last unit to sell, and the mean number of reviews until then has a closed form."""
    days = np.arange(200)
    reviews = (1 - poisson.sf(4, days) * poisson.sf(4, 2 * days)).sum()
    rule = visit_rule(plan_of([5, 5], [1, 2], 1, 10 - 1e-6))
    assert (rule.profit_rate, rule.interval) == pytest.approx((1e-6 / reviews, reviews), rel=1e-6)


def test_rates_of_wildly_different_sizes():
    """The fast product is gone at once, and so the best is to call as the other sells out: (2 − 0.5)/2 a day."""
    plan = plan_of([2, 4], [1, 1e18], [1, 1e-9], 0.5)
    rule = best_rule(stopping_of(plan, review=1e-30, lead_time=0, max_interval=None), Effort(tolerance=1e-3, work=1e7))
    assert -1e-8 <= 0.75 - rule.profit_rate <= rule.error <= 0.01
    assert rule.interval == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("visit_cost", [4, 30])
def test_the_likely_time_of_a_call_is_the_median_of_simulated_ones(visit_cost):
    plan = plan_of([8, 10, 5], [1.9, 0.9, 0.4], [1.3, 1.6, 2], visit_cost)
    stopping = stopping_of(plan, review=1, lead_time=1, max_interval=None)
    rule, stock, rng = best_rule(stopping), np.array([8, 7, 4]), np.random.default_rng(0)
    likely = stopping.likely_to_call(rule, stock)
    for day in range(1, 15):
        left = np.maximum(stock - rng.poisson(plan.demand * day, (4000, 3)), 0)
        chance = np.mean(stopping.worth[stopping.start + left].sum(axis=1) <= rule.threshold)
        assert likely(day) == (chance > 0.5) or abs(chance - 0.5) < 0.03
    assert (likely(0), likely(14)) == (False, True)


def test_stock_in_every_form():
    products = Products([2, 1, 1], 1.5, name=["tea", "7", "soup"])
    rule = visit_rule(evaluate(Problem(products, Machine(2, 8), 6), [1, 1, 0]))
    by_name = {"7": 5, "tea": 1}
    forms = [(1, 5, 0), np.array([1.0, 5, 0]), pd.Series([1, 5, 0]), by_name, {7: 5, "tea": 1}, pd.Series(by_name)]
    assert {rule.cost_of_waiting(stock) for stock in forms} == {rule.cost_of_waiting([1, 5, 0])}
    assert rule.cost_of_waiting([5, 1, 0]) != rule.cost_of_waiting([1, 5, 0])
    assert pickle.loads(pickle.dumps(rule)) == rule


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ([1, 2], "2 values for 3 products"),
        (3, "1 value for 3 products"),
        ([1, -1, 0], "'b' is -1"),
        ([1, 2.5, 0], "'b' is 2.5"),
        ([9, 2, 0], "'a' is 9; give a whole number from 0 to the plan's 8"),
        ([1, math.nan, 0], "'b' is nan"),
        ([1, "2", 0], "'b' is '2'"),
        ({"a": 1, "b": 2}, "'c' is missing"),
        ({"a": 1, "b": 2, "cc": 0}, "unknown product 'cc'; did you mean 'c'"),
    ],
)
def test_bad_stock(stock, message):
    with pytest.raises(InputError, match=message):
        visit_rule(PLAN).due(stock)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"review": 0}, "review is 0"),
        ({"review": math.inf}, "review is inf"),
        ({"lead_time": -1}, "lead_time is -1"),
        ({"lead_time": 2, "max_interval": 1}, "below lead_time"),
        ({"review": 2, "max_interval": 1}, "below review"),
    ],
)
def test_bad_timing(options, message):
    with pytest.raises(InputError, match=message):
        visit_rule(PLAN, **options)


def test_bad_plans():
    with pytest.raises(InputError, match=r"give a vmcol\.Plan"):
        visit_rule(PLAN.problem)
    with pytest.raises(InputError, match="made for another stock"):
        simulate(PLAN.problem, np.diag([1, 1, 0]), horizon=10, rule=visit_rule(PLAN))


def test_ctrl_c_stops_a_long_convolution():
    stopping = stopping_of(plan_of([5000] * 16, 1, 1, 30_000), review=1e-6, lead_time=100, max_interval=None)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        best_rule(stopping, Effort(tolerance=1e-15, work=1e15))
    signal.signal(signal.SIGINT, previous)
