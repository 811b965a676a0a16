"""Whole proofs against enumeration, with the search off and on. VMCOL_TEST_SCALE=20 runs twenty times as many."""

import numpy as np
import pytest
from enumeration import every_plan
from generated import small_problem
from proofs import SCALE, check_proof, hard_starts, prove_from
from tight import tight_problem

import vmcol
from vmcol import reference

KINDS = {
    "plain": {},
    "machines": {"machines": True},
    "policies": {"policies": True},
    "wide": {"machines": True, "wide": True},
    "everything": {"machines": True, "policies": True},
}


def test_the_proof_alone_finds_the_optimum_of_a_tight_problem():
    for seed in range(400 * SCALE):
        problem, plans = tight_problem(seed)
        for row in hard_starts(plans):
            engine, proof = prove_from(problem, plans.allocation[row])
            check_proof(plans, engine, proof, seed)
            assert proof.finished, seed


def test_the_proof_alone_is_true_with_a_lead_time():
    for seed in range(30 * SCALE):
        problem, plans = tight_problem(seed, policy="lead time")
        for row in hard_starts(plans):
            check_proof(plans, *prove_from(problem, plans.allocation[row], work=1e8), seed)


def test_a_proof_from_the_worst_start_is_true_wherever_it_stops():
    """So each refinement that the tree has ruled out is a bound, and so is what the multipliers give on the way."""
    finished = unfinished = 0
    for seed in range(120 * SCALE):
        if seed % 2:
            problem, plans = tight_problem(seed)
        else:
            problem = small_problem(seed, machines=True, policies=seed % 4, wide=seed % 3 == 0)
            plans = every_plan(problem)
        for work in (1e4, 1e5, 1e6, 1e9) if plans.stock.any() else ():
            engine, proof = prove_from(problem, plans.allocation[-1], work=work)
            check_proof(plans, engine, proof, seed)
            finished += proof.finished
            unfinished += not proof.finished
    assert min(finished, unfinished) > 30


@pytest.mark.parametrize("kind", KINDS)
def test_solve_proves_the_enumerated_optimum(kind):
    for seed in range(200 * SCALE):
        problem = small_problem(seed, **KINDS[kind])
        plans = every_plan(problem)
        if not plans.size:
            with pytest.raises(vmcol.InfeasibleError):
                vmcol.solve(problem)
            continue
        plan = vmcol.solve(problem)
        row = plans.index(plan.allocation)
        assert not len(plans.beating(row)), seed
        assert plan.optimal, seed
        assert plan.upper_bound >= plans.profit[0] - 1e-11 * plans.scale[0], seed
        assert plan.upper_bound <= plan.profit_rate + 1e-9 * plans.scale[row], seed


def test_the_units_of_time_and_money_change_nothing():
    for seed in range(30 * SCALE):
        problem, plans = tight_problem(seed, policy=["first sell-out", "switching", "best interval"][seed % 3])
        per_time, money = 10.0 ** np.random.default_rng(seed).integers(-40, 40, 2)
        old = problem.products
        limits = {"min_columns": old.min_columns, "max_columns": old.max_columns, "size": old.size}
        products = vmcol.Products(
            old.rate * per_time, old.margin * money, shelf_life=old.shelf_life / per_time, **limits
        )
        costs = {"visit_cost": problem.visit_cost * money, "min_gain": problem.min_gain * money * per_time}
        if 0 < costs["min_gain"] < 1e-50 or costs["min_gain"] > 1e50:  # outside what a Problem takes
            continue
        scaled = problem.replace(products=products, **costs)
        for row in hard_starts(plans):
            engine, proof = prove_from(scaled, plans.allocation[row])
            assert proof.finished, seed
            assert not len(plans.beating(plans.index(engine.best()))), seed


def test_a_huge_product_does_not_round_a_tiny_rival_away():
    products = vmcol.Products([2.7e9, 2.4e4, 8e-17], [45.1, 49.6, 51.9])
    problem = vmcol.Problem(products, vmcol.Machine(5, 200), 0.15, substitution=1)
    for start in np.eye(3, dtype=np.int64) * 5:
        engine, proof = prove_from(problem, start[:, None])
        assert (engine.best().ravel().tolist(), proof.finished) == ([0, 0, 5], True)


@pytest.mark.parametrize("visit_cost", [1e6, 1e10])
def test_a_target_far_below_zero_does_not_round_a_small_revenue_away(visit_cost):
    """The slow product alone earns 0.03 a day, and calls a visit every 4e11 days."""
    products = vmcol.Products([1e17, 1e-10], [1e-17, 3e8])
    problem = vmcol.Problem(products, vmcol.Machine(2, 20), visit_cost, policy=vmcol.OnSellout(lead_time=3))
    engine, proof = prove_from(problem, np.array([[1], [1]], dtype=np.int64))
    assert engine.profit == pytest.approx(0.03 - visit_cost / 4e11)
    assert proof.upper_bound >= engine.profit


def test_where_nothing_that_sells_can_be_stocked_all_plans_earn_the_same():
    """That is the one case in which `solve` calls a plan optimal without a proof."""
    shortcuts = 0
    for seed in range(150 * SCALE):
        rng = np.random.default_rng(seed)
        problem = small_problem(seed, policies=True)
        n, columns = len(problem.products) + 2, problem.machine.columns
        most = [*rng.choice([0, 0, 1, columns], n - 2), columns, columns]
        least = [0] * (n - 1) + [rng.choice([0, columns - 1, columns])]
        products = vmcol.Products([*rng.lognormal(0, 1, n - 2), 0, 0], 5, min_columns=least, max_columns=most)
        problem = problem.replace(products=products, min_products=None)
        plan, plans = vmcol.solve(problem), every_plan(problem)
        assert not len(plans.beating(plans.index(plan.allocation))), seed
        if not plan.history:
            assert plan.upper_bound == pytest.approx(plans.profit[0]), seed
            shortcuts += 1
    assert shortcuts > 30


def test_enumeration_and_evaluate_match_the_reference_under_every_policy():
    for seed in range(150 * SCALE):
        problem = small_problem(seed, machines=True, policies=True)
        plans = every_plan(problem)
        assert sorted(map(np.ndarray.tolist, reference.allocations(problem))) == sorted(plans.allocation.tolist()), seed
        for row in range(plans.size)[::40][:2]:
            plan = vmcol.evaluate(problem, plans.allocation[row])
            size = abs(problem.products.margin) @ plan.sales + plan.visit_cost_rate
            expected = reference.profit_rate(problem, plans.allocation[row])
            assert [plan.profit_rate, plans.profit[row]] == pytest.approx([expected] * 2, abs=1e-10 * size), seed


def test_the_reference_finds_the_same_optimum():
    problem = small_problem(3).replace(min_products=None, max_products=None)
    best = reference.best_allocation(problem)
    assert best.shape == (len(problem.products),)
    assert reference.profit_rate(problem, best) == pytest.approx(vmcol.solve(problem).profit_rate, rel=1e-9)


def test_the_proof_alone_finds_the_optimum_where_no_product_fits_two_groups():
    """The groups then need no total, and unless a limit ties them, each multiplier is found by itself."""
    for seed in range(20 * SCALE):
        rng = np.random.default_rng(seed)
        groups = int(rng.choice([2, 3, 5]))
        sizes = [str(k % groups) for k in range(groups + 4)]
        machine = vmcol.Machine.from_groups(
            [vmcol.ColumnGroup(f"G{g}", 2 + (g < 2) * seed % 4, {str(g): rng.integers(2, 9)}) for g in range(groups)]
        )
        products = vmcol.Products(rng.lognormal(0, 0.7, len(sizes)), rng.lognormal(0, 0.2, len(sizes)), size=sizes)
        most = groups + 2 if seed % 3 == 0 else None
        problem = vmcol.Problem(products, machine, rng.uniform(2, 12), max_products=most)
        plans = every_plan(problem)
        for row in [*hard_starts(plans), plans.size - 1]:
            engine, proof = prove_from(problem, plans.allocation[row])
            check_proof(plans, engine, proof, seed)
            assert proof.finished, seed
