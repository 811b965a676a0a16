"""The charge for each change, against enumeration."""

import pickle

import numpy as np
import pytest
from enumeration import every_plan
from generated import random_allocation, small_problem
from proofs import SCALE, check_proof, hard_starts, prove_from
from tight import tight_problem

import vmcol
from vmcol import Machine, Problem, Products, reference


def charged(seed):
    """A small problem of any kind, with a layout that may have empty columns, and a charge that matters."""
    rng = np.random.default_rng(seed)
    problem = small_problem(seed, machines=True, policies=seed % 3 > 0)
    if problem.current is None:
        problem = problem.replace(current=random_allocation(problem, rng, empty=0.15))
    revenue = problem.products.rate @ abs(problem.products.margin)
    return problem.replace(min_gain=revenue * rng.choice([1e-4, 0.01, 0.03, 0.1, 10]))


@pytest.mark.parametrize("policy", ["first sell-out", "switching", "lead time"])
def test_the_proof_alone_finds_the_best_plan_after_the_charge(policy):
    for seed in range((20 if policy == "lead time" else 60) * SCALE):
        limits = ["min_gain"] if seed % 3 else ["max_changes", "min_gain"]
        problem, plans = tight_problem(seed, policy=policy, limits=limits)
        for row in hard_starts(plans):
            engine, proof = prove_from(problem, plans.allocation[row])
            check_proof(plans, engine, proof, seed)
            assert proof.finished, seed


def test_solve_proves_the_best_plan_after_the_charge():
    for seed in range(150 * SCALE):
        problem = charged(seed)
        plans = every_plan(problem)
        if not plans.size:
            continue
        plan = vmcol.solve(problem, effort=0.05)
        row = plans.index(plan.allocation)
        assert not len(plans.beating(row)), seed
        assert (plan.optimal, plan.gap) == (True, 0), seed
        assert plan.profit_rate - plans.charge[row] == pytest.approx(plans.profit[row], abs=1e-9 * plans.scale[row])
        assert plan.upper_bound == pytest.approx(plan.profit_rate, abs=1e-9 * plans.scale[row]), seed
        assert len(plan.changes) == plans.changes[row], seed


def test_the_tabu_search_pays_the_charge():
    found = []
    for seed in range(60):
        problem = charged(seed)
        if (plans := every_plan(problem)).size:
            plan = vmcol.solve(problem, method="tabu", iterations=100)
            found.append(not len(plans.beating(plans.index(plan.allocation))))
    assert np.mean(found) > 0.9


def test_a_change_is_made_only_if_it_pays():
    products = Products(rate=[1, 2], margin=1, name=["slow", "fast"])
    problem = Problem(products, Machine(1, 100), 1, policy=vmcol.Periodic(1), current=["slow"])
    for min_gain, layout, gain in [(0.99, ("fast",), 1), (1.01, ("slow",), 0)]:
        dearer = problem.replace(min_gain=min_gain)
        plan = vmcol.solve(dearer)
        assert (plan.layout, plan.gain, plan.optimal) == (layout, pytest.approx(gain), True)
        assert reference.best_allocation(dearer).tolist() == plan.columns.tolist()
        assert plan.to_dict()["min_gain"] == min_gain


def test_where_nothing_sells_the_fewest_columns_change():
    products = Products([0, 0, 0, 1], 1, name=["a", "b", "c", "barred"], max_columns=[None, None, None, 0])
    problem = Problem(products, Machine(4, 5), 1, current=["c", "c", "b", "a"], max_products=2, min_gain=1)
    assert len(vmcol.solve(problem).changes) == 1


def test_without_a_layout_nothing_is_charged():
    problem = Problem(Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80]), Machine(10, 22), 2500)
    free, dear = vmcol.solve(problem), vmcol.solve(problem.replace(min_gain=1e6))
    assert (dear.columns.tolist(), dear.upper_bound) == (free.columns.tolist(), free.upper_bound)


def test_min_gain_is_checked_and_kept():
    problem = Problem(Products([1], 1), Machine(1, 5), 1, min_gain=2)
    assert pickle.loads(pickle.dumps(problem)).replace(visit_cost=3).min_gain == 2
    assert problem != problem.replace(min_gain=0)
    for bad in (-1, float("nan"), float("inf"), "much"):
        with pytest.raises(vmcol.InputError, match="min_gain is"):
            problem.replace(min_gain=bad)
