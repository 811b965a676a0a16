"""The sale-by-sale loop, against plain loops and against the exact formulas."""

import math

import numpy as np
import pytest

import vmcol
from vmcol import Machine, OnSellout, Periodic, Problem, Products
from vmcol._core.play.trace_simulation import TraceSimulation
from vmcol.model.visit_rule import trigger_of

PRODUCTS = Products([3, 1.5, 0.7, 2], [1, 2, 3, 1.5])


def poisson_sales(days, seed):
    rng = np.random.default_rng(seed)
    count = rng.poisson(PRODUCTS.rate.sum() * days)
    return np.sort(rng.uniform(0, days, count)), rng.choice(4, count, p=PRODUCTS.rate / PRODUCTS.rate.sum())


def plainly(time, product, stock, end, sellouts, lead_time, longest):
    """The gross profit, the visits that were made, and the lost sales."""
    left, due, gross, visits, lost = stock.copy(), longest, 0, 0, 0
    for now, i in [*zip(time, product, strict=True), (end, None)]:
        while due <= now:
            left, due, visits = stock.copy(), due + longest, visits + 1
        if i is None or not stock[i]:
            continue
        if not left[i]:
            lost += 1
            continue
        left[i] -= 1
        gross += PRODUCTS.margin[i]
        if not left[i] and ((left == 0) & (stock > 0)).sum() == sellouts:
            due = min(due, now + lead_time)
    return gross, visits, lost


def test_the_loop_matches_a_plain_one():
    for seed in range(200):
        rng = np.random.default_rng([seed, 1])
        time, product = poisson_sales(30, seed)
        stock = rng.integers(0, 12, 4)
        policy = {"sellouts": rng.integers(0, 3), "lead_time": rng.choice([0, 0.7]), "longest": math.inf}
        if rng.random() < 0.5:
            policy["longest"] = rng.choice([0.037, 1.3, 6.1])
        gross, visits, lost = TraceSimulation(time, product, PRODUCTS.margin, 30).play(stock, **policy)
        plain_gross, made, plain_lost = plainly(time, product, stock, 30, **policy)
        assert (gross, lost) == (plain_gross, plain_lost), seed
        assert made <= visits <= made + 1, seed


def test_the_unfinished_cycle_pays_its_share():
    tape = TraceSimulation(np.array([0.5, 0.6, 0.7]), np.array([0, 0, 1]), np.ones(2), 3)
    stock = np.array([8, 2])
    assert tape.play(stock, sellouts=1, lead_time=0, longest=math.inf) == (3, 0.5, 0)
    assert tape.play(stock, sellouts=2, lead_time=0, longest=math.inf) == (3, 0.25, 0)
    assert tape.play(stock, sellouts=0, lead_time=0, longest=2) == (3, 1.5, 0)
    assert tape.play(stock, sellouts=0, lead_time=0, longest=math.inf) == (3, 0.3, 0)


def test_a_tiny_interval_takes_no_time():
    tape = TraceSimulation(*poisson_sales(30, 0), PRODUCTS.margin, 30)
    _, visits, lost = tape.play(np.ones(4, dtype=np.int64), sellouts=0, lead_time=0, longest=1e-30)
    assert (visits, lost) == (pytest.approx(3e31), 0)


def under_policy(plan, tape):
    policy = plan.problem.policy
    if isinstance(policy, Periodic):
        return tape.play(plan.stock, sellouts=0, lead_time=0, longest=policy.interval)
    longest = policy.max_interval or math.inf
    return tape.play(plan.stock, sellouts=policy.sellouts, lead_time=policy.lead_time, longest=longest)


def under_rule(rule, tape):
    trigger = trigger_of(rule)
    return tape.play_rule(
        rule.plan.stock,
        worth=trigger.worth,
        first=trigger.start,
        threshold=trigger.threshold,
        review=rule.review,
        lead_time=rule.lead_time,
        longest=trigger.longest_interval,
        usual_gross=rule.profit_rate * rule.interval + rule.plan.problem.visit_cost,
    )


@pytest.mark.parametrize("policy", [OnSellout(), OnSellout(sellouts=2, lead_time=1, max_interval=6), Periodic(5)])
def test_poisson_sales_give_the_exact_figures(policy):
    plan = vmcol.evaluate(Problem(PRODUCTS, Machine(4, 6), 5, policy=policy), [2, 1, 1, 0])
    played = under_policy(plan, TraceSimulation(*poisson_sales(50_000, 1), PRODUCTS.margin, 50_000))
    exact = [plan.gross_profit_rate, 1 / plan.interval, plan.lost_sales.sum()]
    assert np.array(played) / 50_000 == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("timing", [{}, {"lead_time": 1.5}, {"lead_time": 1, "max_interval": 4}, {"review": 0.5}])
def test_poisson_sales_give_the_visit_rules_figures(timing):
    rule = vmcol.visit_rule(vmcol.evaluate(Problem(PRODUCTS, Machine(4, 6), 9), [2, 1, 1, 0]), **timing)
    gross, visits, _ = under_rule(rule, TraceSimulation(*poisson_sales(50_000, 2), PRODUCTS.margin, 50_000))
    assert (gross - 9 * visits) / 50_000 == pytest.approx(rule.profit_rate, rel=0.01)
    assert 50_000 / visits == pytest.approx(rule.interval, rel=0.01)


@pytest.mark.parametrize("days", [7, 14, 28])
@pytest.mark.parametrize("lead_time", [0, 4])
def test_a_short_tape_favours_no_way_of_visiting(days, lead_time):
    """Cycles last 10 to 16 days here, so the unfinished one is much of the tape."""
    problem = Problem(PRODUCTS, Machine(9, 12), 15, policy=OnSellout(lead_time=lead_time))
    plan = vmcol.evaluate(problem, [3, 2, 1, 3])
    rule = vmcol.visit_rule(plan, lead_time=lead_time)
    tapes = [TraceSimulation(*poisson_sales(days, seed), PRODUCTS.margin, days) for seed in range(200)]
    assert np.mean([under_rule(rule, tape)[1] for tape in tapes]) == pytest.approx(days / rule.interval, abs=0.05)
    assert np.mean([under_policy(plan, tape)[1] for tape in tapes]) == pytest.approx(days / plan.interval, abs=0.05)
