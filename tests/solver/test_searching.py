"""The search for policies without a proof: its stand-ins, its restarts, and when it stops."""

import numpy as np
import pytest
from enumeration import every_plan
from generated import small_problem
from known import cases, problem_of
from operators import operated
from proofs import SCALE, engine_at

import vmcol
from vmcol import Machine, OnSellout, Problem, Products
from vmcol._core.base.budget import Budget
from vmcol._core.search.engine import Engine
from vmcol._core.search.policy_gains import gains_for
from vmcol.model.limits import broken_limits
from vmcol.solver.arrays import data_of, limits_of
from vmcol.solver.searching import ruggedness, search
from vmcol.solver.surrogates import Surrogates
from vmcol.solver.task import Task

KINDS = [("weekly", 0.7), ("best interval", 0.7), ("lead time", 0), ("sell-outs", 0.5)]


def test_the_search_alone_keeps_the_limits_and_finds_the_optimum_of_small_problems():
    found = []
    for seed in range(100 * SCALE):
        problem = small_problem(seed, machines=True, policies=True)
        plans = every_plan(problem)
        if plans.stock.any():
            worst = np.ascontiguousarray(plans.allocation[-1])
            limits = limits_of(problem)._replace(max_idle=int(worst[problem.products.rate == 0].sum()))
            engine = Engine(gains_for(data_of(problem, limits), Budget(), 32), 1, True, seed)
            engine.start(worst, True)
            search(Task(problem, limits, engine, seed, effort=0.01, moves=None))
            found.append(not len(plans.beating(plans.index(engine.best()))))
    assert np.mean(found) > 0.97


@pytest.mark.parametrize("seed", range(3))
def test_a_surrogate_alone_comes_near_the_proved_optimum(seed):
    problem = operated("first sell-out", seed, groups=2, substitution=0)
    best = vmcol.solve(problem)
    engine = engine_at(problem, best.allocation.copy())
    surrogates = Surrogates(Task(problem, limits_of(problem), engine, seed, effort=1, moves=None))
    start = surrogates.optimum(engine.stock(), 1, surrogates.boosts)
    assert best.optimal
    assert not broken_limits(problem, start)
    assert vmcol.evaluate(problem, start).profit_rate == pytest.approx(best.profit_rate, rel=0.005)


def test_ruggedness_tells_how_far_rates_rise_when_a_product_leaves():
    problem = Problem(Products([6, 3, 1], [50, 50, 50]), Machine(2, 10), 100, substitution=0.8)
    both, second = (vmcol.evaluate(problem, columns) for columns in ([1, 1, 0], [0, 2, 0]))
    assert 1 / (1 - ruggedness(problem, both.stock)) == pytest.approx(second.demand[1] / both.demand[1])


def test_the_reason_for_stopping_is_the_true_one():
    problem = operated("sell-outs", 1, groups=2, substitution=0)
    assert vmcol.solve(problem).stop_reason == "converged"
    assert vmcol.solve(problem, effort=1e-4).stop_reason == "budget"
    assert vmcol.solve(problem, iterations=20).stop_reason == "iterations"


@pytest.mark.parametrize(("kind", "substitution"), KINDS)
def test_every_phase_can_be_stopped_and_leaves_a_true_bound(kind, substitution):
    problem = operated(kind, 2, groups=2, substitution=substitution)
    moments = []
    whole = vmcol.solve(problem, effort=0.1, callback=moments.append)
    assert vmcol.solve(problem, effort=0.1) == whole
    for moment in moments[:: len(moments) // 4 + 1]:
        plan = vmcol.solve(problem, effort=0.1, callback=lambda now, last=moment.step: now.step >= last)
        assert plan.stop_reason in ("callback", "proved")
        assert not broken_limits(problem, plan.allocation)
        assert plan.upper_bound >= whole.profit_rate if whole.upper_bound else plan.upper_bound is None
    assert vmcol.solve(problem, time_limit=0).stop_reason == "time_limit"


def test_hundreds_of_sellouts_and_categories_keep_to_the_time_limit():
    rng = np.random.default_rng(0)
    products = Products(rng.lognormal(0, 1, 600), rng.normal(50, 5, 600), category=[str(i // 2) for i in range(600)])
    problem = Problem(products, Machine(200, 12), 9000, policy=OnSellout(sellouts=100), substitution=0.5)
    plan = vmcol.solve(problem, time_limit=0)
    assert (plan.stop_reason, plan.columns.sum()) == ("time_limit", 200)


@pytest.mark.parametrize("seed", range(1, 3))
def test_other_seeds_solve_a_rugged_case(seed):
    case = cases("realistic")[-1]
    assert vmcol.solve(problem_of(case), seed=seed, effort=0.3).profit_rate >= 0.99 * case["profit_rate"]
