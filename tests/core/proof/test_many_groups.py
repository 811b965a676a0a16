"""The steps for many column groups, each alone: the simplex method, branching on stocks, and placing them."""

import numpy as np
import pytest
from enumeration import count_allocations, every_plan
from generated import slotted_problem
from known import cases, problem_of
from proofs import SCALE, at_least, bound_of, check_proof, engine_at, hard_starts, prove_from, steps
from scipy.optimize import linprog

import vmcol
from vmcol import OnSellout
from vmcol._core.proof.probe import Probe

COARSE = -1


def linear_program(step, relaxation):
    """The most that a relaxation's sum can be where each product may mix its exact options, by HiGHS."""
    options = [step.probe.options(i) for i in range(len(step.problem.products))]
    use = np.concatenate([option[0] for option in options]).T
    value = np.concatenate([option[1][:, relaxation] for option in options])
    owner = np.repeat(np.arange(len(options)), [len(option[0]) for option in options])
    low, high = np.transpose(step.probe.limits())
    one_each = owner == np.arange(len(options))[:, None]
    result = linprog(-value, np.vstack([use, -use]), np.append(high, -low), one_each, np.ones(len(options)))
    empty = step.problem.machine.columns - step.problem.current.sum() if step.problem.min_gain else 0
    return empty * step.probe.per_change()[relaxation] - result.fun


def test_the_simplex_method_bounds_every_plan_as_tightly_as_the_linear_program():
    tight = []
    for step in steps(60):
        step.list_all()
        sums = step.probe.solve_dual()
        assert at_least(sums, step.sums()), step.seed
        for relaxation in step.rng.integers(len(sums), size=2):
            tight.append(sums[relaxation] == pytest.approx(linear_program(step, relaxation), rel=1e-6, abs=1e-6))
    assert np.mean(tight) > 0.97  # the penalty on breaking a limit is finite


def test_multipliers_stay_safe_for_coarse_options():
    with_coarse = 0
    for step in steps(120):
        step.probe.list_options(step.rng.integers(3))
        with_coarse += any(COARSE in step.probe.options(i)[2] for i in range(len(step.problem.products)))
        assert step.probe.upper_bound(step.probe.solve_dual()) >= step.plans.just_below(0), step.seed
    assert with_coarse > 40


def branch_from(problem, start):
    """The best allocation after branching on stocks, until a bound that is made for that allocation holds."""
    engine = engine_at(problem, start)
    finished = False
    while not finished:
        probe = Probe(engine, bound_of(engine), 0)
        probe.list_options(problem.machine.columns)
        probe.solve_dual()
        finished = probe.branch_on_stocks(engine.stock())
    return engine.best()


def test_branching_on_stocks_finds_the_optimum_of_a_tight_problem():
    for step in steps(120):
        for row in hard_starts(step.plans):
            found = step.plans.index(branch_from(step.problem, step.plans.allocation[row]))
            assert not len(step.plans.beating(found)), step.seed


def test_the_best_stocks_are_placed_with_the_fewest_changes():
    """The start has the best stocks and one change too many, so only the placing can find the optimum."""
    placed = 0
    for step in steps(90, shape="alike", limits=("min_gain",)):
        plans = step.plans
        same_stocks = (plans.stock == plans.stock[0]).all(axis=1)
        for row in np.flatnonzero(same_stocks & (plans.changes > plans.changes[0]))[:1]:
            found = plans.index(branch_from(step.problem, plans.allocation[row]))
            assert not len(plans.beating(found)), step.seed
            placed += 1
    assert placed > 10


def test_the_proof_alone_finds_the_optimum_in_overlapping_groups():
    """Their columns are mostly equal, so that the same stocks can be placed in many ways."""
    tried = 0
    for seed in range(60 * SCALE):
        problem = slotted_problem(seed, deep=seed % 4 == 3, products=5, groups=4, policy=OnSellout())
        if count_allocations(problem) > 3000:
            continue
        plans = every_plan(problem)
        for row in hard_starts(plans):
            engine, proof = prove_from(problem, plans.allocation[row])
            check_proof(plans, engine, proof, seed)
            assert proof.finished, seed
            tried += 1
    assert tried > 20


SELLOUTS = [case for case in cases("slots") + cases("loose") if case.get("policy", {}).get("kind") != "periodic"]


@pytest.mark.parametrize("case", SELLOUTS, ids=lambda case: case["name"])
def test_known_machines_are_proved(case):
    problem = problem_of(case)
    plan, known = vmcol.solve(problem), vmcol.evaluate(problem, case["allocation"])
    net, known_net = (each.profit_rate - problem.min_gain * len(each.changes) for each in (plan, known))
    assert plan.optimal
    assert net >= known_net * (1 - 1e-9)
    if case["proved"]:
        assert net == pytest.approx(known_net, rel=1e-9)
