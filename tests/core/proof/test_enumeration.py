"""The solver against trying every allocation. VMCOL_TEST_SCALE=20 runs twenty times as many problems."""

import os

import numpy as np
import pytest
from generated import small_problem

import vmcol
from vmcol import reference
from vmcol._arrays import limits_of, space_of
from vmcol._core.base.budget import Budget
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol._core.search.policies import gains_for
from vmcol.solver.start import starting_point
from vmcol.solver.strategy import allocations, bound_for

SCALE = int(os.environ.get("VMCOL_TEST_SCALE", "1"))
KINDS = {
    "plain": {},
    "machines": {"machines": True},
    "policies": {"policies": True},
    "wide": {"machines": True, "wide": True},
    "everything": {"machines": True, "policies": True},
}


def every_plan(problem):
    return [vmcol.evaluate(problem, allocation) for allocation in reference.allocations(problem)]


def scale(plan):
    return abs(plan.gross_profit_rate) + plan.visit_cost_rate


@pytest.mark.parametrize("kind", KINDS)
def test_solve_proves_the_enumerated_optimum(kind):
    for seed in range(200 * SCALE):
        problem = small_problem(seed, **KINDS[kind])
        plans = every_plan(problem)
        if not plans:
            with pytest.raises(vmcol.InfeasibleError):
                vmcol.solve(problem)
            continue
        plan, best = vmcol.solve(problem), max(other.profit_rate for other in plans)
        assert any(np.array_equal(plan.allocation, other.allocation) for other in plans), seed
        assert plan.profit_rate >= best - 1e-9 * scale(plan), seed
        assert plan.optimal or allocations(limits_of(problem)) > 4000, seed
        assert not plan.optimal or best <= plan.upper_bound <= plan.profit_rate + 1e-9 * scale(plan), seed


def proof_from(problem, start):
    """A proof with `start` as its incumbent, so that the search does none of its work."""
    limits, _ = starting_point(problem, None, Budget())
    space = space_of(problem, limits)
    bound = bound_for(space)
    if bound is None or limits.max_idle == problem.machine.columns:
        return None, None
    engine = Engine(gains_for(space, Budget(), 32), 0, False, 0)
    engine.run_tabu(np.ascontiguousarray(start), True, 0)
    return engine, Proof(engine, bound)


@pytest.mark.parametrize("kind", KINDS)
def test_every_node_bounds_its_best_completion(kind):
    checked = 0
    for seed in range(100 * SCALE):
        problem = small_problem(seed, **KINDS[kind])
        plans = sorted(every_plan(problem), key=lambda plan: plan.profit_rate)
        if not plans:
            continue
        start = plans[int(len(plans) * [0, 0.5, 0.9][seed % 3])]
        _, proof = proof_from(problem, start.allocation)
        if proof is None:
            continue
        tree = proof.planted_tree(seed // 3 % 3)
        for plan in plans:
            if plan.profit_rate > start.profit_rate + 1e-9 * max(scale(start), scale(plan)):
                assert proof.upper_bound >= plan.profit_rate, seed
                if tree is not None:
                    assert min(tree.path_ceilings(plan.allocation)) >= plan.profit_rate - 1e-11 * scale(plan), seed
                    checked += 1
    assert checked > 200


@pytest.mark.parametrize("work", [1e4, 1e5, 1e6, 1e9])
def test_a_proof_from_the_worst_start_is_true_wherever_it_stops(work):
    finished = 0
    for seed in range(120 * SCALE):
        problem = small_problem(seed, machines=True, policies=seed % 2, wide=seed % 3 == 0)
        plans = sorted(every_plan(problem), key=lambda plan: plan.profit_rate)
        engine, proof = proof_from(problem, plans[0].allocation) if plans else (None, None)
        if proof is not None:
            proof.attempt(0, work, True)
            assert proof.upper_bound >= plans[-1].profit_rate, seed
            assert not proof.finished or engine.profit >= plans[-1].profit_rate - 2e-9 * scale(plans[-1]), seed
            finished += proof.finished
    assert finished > 10


def test_a_huge_product_does_not_round_a_tiny_rival_away():
    products = vmcol.Products([2.7e9, 2.4e4, 8e-17], [45.1, 49.6, 51.9])
    plan = vmcol.solve(vmcol.Problem(products, vmcol.Machine(5, 200), 0.15, substitution=1))
    assert (plan.columns.tolist(), plan.optimal) == ([0, 0, 5], True)


def test_evaluate_matches_the_reference_under_every_policy():
    for seed in range(150 * SCALE):
        problem = small_problem(seed, machines=True, policies=True)
        for allocation in list(reference.allocations(problem))[::40][:2]:
            plan = vmcol.evaluate(problem, allocation)
            size = abs(problem.products.margin) @ plan.sales + plan.visit_cost_rate
            assert plan.profit_rate == pytest.approx(reference.profit_rate(problem, allocation), abs=1e-10 * size), seed


def test_the_reference_finds_the_same_optimum():
    problem = small_problem(3).replace(min_products=None, max_products=None)
    best = reference.best_allocation(problem)
    assert best.shape == (len(problem.products),)
    assert reference.profit_rate(problem, best) == pytest.approx(vmcol.solve(problem).profit_rate, rel=1e-9)
