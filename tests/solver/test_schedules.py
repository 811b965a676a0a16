"""The whole proof for a schedule with substitution, with the search off."""

import numpy as np
import pytest
from enumeration import every_plan
from generated import small_problem
from operators import operated
from proofs import SCALE, check_proof, engine_at, hard_starts
from tight import tight_problem

import vmcol
from vmcol import ColumnGroup, Machine, Periodic, Problem, Products
from vmcol.solver.arrays import limits_of
from vmcol.solver.schedules import ScheduleProof

POLICIES = [f"{kind} interval {way}" for kind in ("fixed", "best") for way in ("by category", "with switching")]


def prove_from(problem, start, work):
    engine = engine_at(problem, start)
    proof = ScheduleProof(problem, limits_of(problem), engine)
    proof.advance(work)
    return engine, proof


@pytest.mark.parametrize("policy", POLICIES)
def test_the_proof_finds_the_optimum_from_a_hard_start(policy):
    for seed in range(1000, 1000 + 10 * SCALE):
        problem, plans = tight_problem(seed, policy=policy)
        for row in hard_starts(plans):
            engine, proof = prove_from(problem, plans.allocation[row], 1e9)
            check_proof(plans, engine, proof, seed)
            assert proof.finished, seed


def scheduled(seed):
    """With every feature, a substitution that may be 1 or nearly 0, and units of time and money far from 1."""
    rng = np.random.default_rng([seed, 1])
    problem = small_problem(seed, machines=True, wide=seed % 3 == 0)
    products, (time, money) = problem.products, 10.0 ** rng.choice([0, 0, -30, 30], 2)
    kept = {field: getattr(products, field) for field in ("size", "min_columns", "max_columns")}
    category = rng.choice(list("xyz"), len(products))
    goods = Products(
        products.rate / time, products.margin * money, category=category, shelf_life=products.shelf_life * time, **kept
    )
    cycle = problem.machine.columns * 8 / goods.rate.sum()
    policy = Periodic(None if problem.visit_cost and seed % 2 else cycle * rng.lognormal(0, 1.5))
    substitution = rng.choice([1e-13, 0.4, 0.9, 1])
    return problem.replace(
        products=goods, visit_cost=problem.visit_cost * money, policy=policy, substitution=substitution
    )


def test_the_bound_is_true_wherever_the_proof_is_stopped():
    finished = []
    for seed in range(80 * SCALE):
        problem = scheduled(seed)
        plans = every_plan(problem)
        if plans.stock.any():
            for work in (1, 1e5, 1e8):
                engine, proof = prove_from(problem, plans.allocation[-1], work)
                check_proof(plans, engine, proof, seed)
            finished.append(proof.finished)
    assert np.mean(finished) > 0.95


@pytest.mark.parametrize("interval", [7, None])
def test_one_category_for_each_product_is_no_substitution(interval):
    """Too large to enumerate, but the proof by lanes can solve the twin."""
    problem = operated("weekly", 1, groups=2, substitution=0).replace(policy=Periodic(interval))
    products = problem.products
    apart = Products(products.rate, products.margin, size=products.size, category=products.name)
    plain, twin = vmcol.solve(problem), vmcol.solve(problem.replace(products=apart, substitution=0.6))
    assert (plain.optimal, twin.optimal) == (True, True)
    assert twin.profit_rate == pytest.approx(plain.profit_rate, rel=1e-8)


def test_a_machine_too_large_for_the_proof_still_has_a_bound():
    rng = np.random.default_rng(0)
    machine = Machine.from_groups([ColumnGroup(f"G{g}", 2, 5 + g) for g in range(32)])
    products = Products(rng.lognormal(0, 1, 600), rng.normal(50, 5, 600))
    plan = vmcol.solve(Problem(products, machine, 500, policy=Periodic(7), substitution=0.5), time_limit=0.05)
    assert plan.profit_rate < plan.upper_bound < np.inf


@pytest.mark.parametrize("interval", [7, None])
def test_the_new_jersey_machines_are_proved(real_data, interval):
    log = vmcol.read_sales(real_data / "nj_2022_sales.csv")
    fleet = vmcol.plan_sales(log, 15, capacity=10, margin=0.55, policy=Periodic(interval), substitution=0.5)
    assert [machine.plan.optimal for machine in fleet] == [True] * 5
