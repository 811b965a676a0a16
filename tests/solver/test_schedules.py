"""The whole proof for a schedule: against enumeration with the search off, and against HiGHS."""

import numpy as np
import pytest
from enumeration import every_plan
from generated import slotted_problem, small_problem
from highs import highs_schedule
from known import cases, problem_of
from operators import operated
from proofs import SCALE, SCHEDULES, check_proof, engine_at, hard_starts
from tight import tight_problem

import vmcol
from vmcol import ColumnGroup, Machine, Periodic, Problem, Products
from vmcol._core.assortments.schedule import ScheduleProof
from vmcol.model.limits import broken_limits
from vmcol.model.problem import charge_for


def prove_from(problem, start, work):
    engine = engine_at(problem, start)
    proof = ScheduleProof(engine, diving=False)
    proof.advance(work)
    return engine, proof


@pytest.mark.parametrize("policy", SCHEDULES)
def test_the_proof_finds_the_optimum_from_a_hard_start(policy):
    for seed in range(1000, 1000 + 25 * SCALE):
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
    substitution = rng.choice([0, 1e-13, 0.4, 0.9, 1])
    return problem.replace(
        products=goods, visit_cost=problem.visit_cost * money, policy=policy, substitution=substitution
    )


def test_the_bound_is_true_wherever_the_proof_is_stopped():
    finished = []
    for seed in range(80 * SCALE):
        problem = scheduled(seed)
        plans = every_plan(problem)
        if plans.stock.any():
            for work in (1, 3e4, 2e5, 1e9):
                engine, proof = prove_from(problem, plans.allocation[-1], work)
                check_proof(plans, engine, proof, seed)
            finished.append(proof.finished)
    assert all(finished)


@pytest.mark.parametrize("interval", [7, None])
def test_one_category_for_each_product_is_no_substitution(interval):
    """Too large to enumerate, but the two must agree."""
    problem = operated("weekly", 1, groups=2, substitution=0).replace(policy=Periodic(interval))
    products = problem.products
    apart = Products(products.rate, products.margin, size=products.size, category=products.name)
    plain, twin = vmcol.solve(problem), vmcol.solve(problem.replace(products=apart, substitution=0.6))
    assert (plain.optimal, twin.optimal) == (True, True)
    assert twin.profit_rate == pytest.approx(plain.profit_rate, rel=1e-8)


def objective(problem, allocation):
    return vmcol.evaluate(problem, allocation).profit_rate - charge_for(problem, np.asarray(allocation))


@pytest.mark.parametrize("deep", [False, True])
def test_highs_finds_the_same_weekly_optimum(deep):
    for seed in range(3 * SCALE):
        problem = slotted_problem(seed, deep=deep, products=60, policy=Periodic(7))
        plan = vmcol.solve(problem)
        assert plan.optimal, seed
        assert not broken_limits(problem, plan.allocation), seed
        assert objective(problem, plan.allocation) == pytest.approx(
            objective(problem, highs_schedule(problem)), rel=1e-8
        )


def test_highs_finds_nothing_better_with_substitution_at_any_interval():
    for seed in range(3 * SCALE):
        problem = slotted_problem(seed, deep=False, products=16, groups=4, category_size=4, substitution=0.5)
        plan = vmcol.solve(problem)
        found = [
            objective(problem, highs_schedule(problem.replace(policy=Periodic(plan.interval * factor))))
            for factor in (1, 0.8, 1.25)
        ]
        assert plan.optimal, seed
        assert [found[0], max(found)] == pytest.approx([objective(problem, plan.allocation)] * 2, rel=1e-8), seed


SCHEDULED = [case for case in cases("slots") + cases("loose") if case.get("policy", {}).get("kind") == "periodic"]


@pytest.mark.parametrize("case", SCHEDULED, ids=lambda case: case["name"])
def test_schedules_with_many_groups_are_proved(case):
    problem = problem_of(case)
    plan = vmcol.solve(problem)
    gain = objective(problem, plan.allocation) / objective(problem, case["allocation"]) - 1
    assert plan.optimal
    assert not broken_limits(problem, plan.allocation)
    assert -1e-8 < gain < (1e-8 if case["proved"] else 0.01)


def changed(problem, **fields):
    kept = {field: getattr(problem.products, field) for field in ("rate", "margin", "size", "category")}
    return problem.replace(products=Products(**kept | fields))


VARIANTS = {
    "shelf life": lambda problem: changed(problem, shelf_life=10),
    "max_columns": lambda problem: changed(problem, max_columns=2),
    "losses": lambda problem: changed(
        problem, margin=problem.products.margin - 0.8, min_columns=1 * (problem.products.margin < 0.8)
    ),
    "max_products": lambda problem: problem.replace(max_products=12),
    "min_products": lambda problem: problem.replace(min_products=problem.machine.columns - 1),
    "everyone switches": lambda problem: problem.replace(substitution=1),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_machine_too_large_to_enumerate_is_proved_under_each_limit(variant):
    for seed in range(2 * SCALE):
        problem = VARIANTS[variant](slotted_problem(seed, deep=seed % 2, products=60, groups=8, substitution=0.5))
        plan = vmcol.solve(problem)
        assert plan.optimal, seed
        assert not broken_limits(problem, plan.allocation), seed


def test_where_no_visit_pays_the_fewest_columns_are_changed():
    products = Products([1, 2, 3], [1, 1, 1], max_columns=[1, 4, 4])
    problem = Problem(products, Machine(4, 2), 50, policy=Periodic(), current=[3, 1, 0], min_gain=0.1)
    plan = vmcol.solve(problem)
    assert (plan.optimal, plan.profit_rate, plan.columns[0]) == (True, 0, 1)
    assert charge_for(problem, plan.allocation) == pytest.approx(0.2)


def test_a_plan_that_barely_pays_is_found_from_one_that_is_never_visited():
    problem, plans = tight_problem(2429, policy="best interval with switching")
    engine, proof = prove_from(problem, plans.allocation[np.argmax(plans.visits == 0)], 1e8)
    check_proof(plans, engine, proof, "barely pays")
    assert proof.finished


def test_no_work_goes_to_a_tree_that_cannot_relax_even_one_interval():
    problem = slotted_problem(0, deep=True, substitution=0.5)
    engine, proof = prove_from(problem, problem.current.copy(), 1e5)
    spent = engine.budget.work
    proof.advance(3e5)
    assert (engine.budget.work, proof.finished) == (spent, False)
    proof.advance(1e9)
    assert proof.finished


def test_more_categories_than_the_linear_program_has_rows_for():
    rng = np.random.default_rng(0)
    products = Products(rng.lognormal(0, 1, 500), rng.normal(50, 5, 500), category=[f"{k // 2}" for k in range(500)])
    assert vmcol.solve(Problem(products, Machine(30, 20), 500, policy=Periodic(7), substitution=0.5)).optimal


def test_a_proof_that_is_stopped_at_once_still_has_a_bound():
    rng = np.random.default_rng(0)
    machine = Machine.from_groups([ColumnGroup(f"G{g}", 2, 5 + g) for g in range(32)])
    products = Products(rng.lognormal(0, 1, 600), rng.normal(50, 5, 600))
    plan = vmcol.solve(Problem(products, machine, 500, policy=Periodic(7), substitution=0.5), time_limit=0.01)
    assert plan.profit_rate < plan.upper_bound < np.inf


@pytest.mark.parametrize("interval", [7, None])
def test_the_new_jersey_machines_are_proved(real_data, interval):
    log = vmcol.read_sales(real_data / "nj_2022_sales.csv")
    fleet = vmcol.plan_sales(log, 15, capacity=10, margin=0.55, policy=Periodic(interval), substitution=0.5)
    assert [machine.plan.optimal for machine in fleet] == [True] * 5
