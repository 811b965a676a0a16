"""The table, dominance and merged paths, each with the other steps off."""

import numpy as np
import pytest
from enumeration import every_plan, row_codes
from proofs import at_least, bound_of, engine_at, steps
from tight import LIMITS

from vmcol import ColumnGroup, Machine, OnSellout, Problem, Products
from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.probe import Probe


def planted(step, *, memory=1e8, eliminating=False):
    """The resources that the table counts, or None if no plan is left."""
    step.list_all()
    step.probe.improve_dual(15)
    if eliminating and not step.probe.eliminate(step.plans.stock[0]):
        return None
    return step.probe.tabulate(memory)


def rows_reached(step, **rules):
    """The rows of the leaves. It fails if a leaf breaks a limit."""
    flat = step.plans.allocation.reshape(step.plans.size, -1)
    row_of = {code.tobytes(): row for row, code in enumerate(row_codes(flat))}
    return np.array([row_of[np.array(leaf).tobytes()] for leaf in step.probe.leaves(**rules)], dtype=np.int64)


def holds_the_best(step, rows):
    """With substitution, likeness holds from the anchor up. So it keeps the best plan only if that is a rival."""
    plans = step.plans
    if step.problem.substitution and step.problem.policy == OnSellout() and not len(step.rivals):
        return True
    return len(rows) and plans.profit[rows].max() >= plans.profit[0] - 1e-12 * plans.scale[0]


@pytest.mark.parametrize("memory", [0, 3e4, 1e8], ids=["all priced", "some priced", "all counted"])
def test_the_table_bounds_every_plan_at_every_node_on_its_way(memory):
    dualized = 0
    for step in steps(120):
        counted, sums = planted(step, memory=memory), step.sums()
        dualized += not all(counted[: len(step.problem.machine.groups)])
        for row in [0, *step.rng.integers(step.plans.size, size=6)]:
            along = step.probe.sums_along(step.plans.allocation[row])
            assert along is not None, step.seed
            assert at_least(along, sums[row]), step.seed
    assert dualized > 20 if memory < 1e8 else dualized == 0


def test_a_table_that_counts_everything_is_exact():
    for step in steps(120):
        planted(step)
        assert step.probe.sums_along(step.plans.allocation[0])[0] == pytest.approx(step.sums().max(axis=0), abs=1e-9)


@pytest.mark.parametrize("memory", [0, 1e8], ids=["priced", "counted"])
def test_the_windows_let_through_just_the_plans_within_the_limits(memory):
    for step in steps(120):
        planted(step, memory=memory)
        reached = rows_reached(step, dominance=False, merging=False)
        assert sorted(reached) == list(range(step.plans.size)), step.seed


@pytest.mark.parametrize("limit", [None, *LIMITS])
def test_dominance_and_the_transposition_table_keep_a_best_plan(limit):
    """Alone and together, and also where elimination has fixed some of the like products."""
    skipped = {"dominance": 0, "merging": 0}
    for step in steps(40, shape="alike", limits=(limit,) if limit else ()):
        for eliminating in (False, True) if len(step.rivals) else (False,):
            assert planted(step, eliminating=eliminating), step.seed
            every = rows_reached(step, dominance=False, merging=False)
            dominant = rows_reached(step, dominance=True, merging=False)
            merged = rows_reached(step, dominance=False, merging=True)
            both = rows_reached(step, dominance=True, merging=True)
            assert holds_the_best(step, dominant), step.seed
            assert stocks_in(step, merged) == stocks_in(step, every), step.seed
            assert stocks_in(step, both) == stocks_in(step, dominant), step.seed
            skipped["dominance"] += len(every) - len(dominant)
            skipped["merging"] += len(every) - len(merged)
    assert min(skipped.values()) > 30


def stocks_in(step, rows):
    return {tuple(stock) for stock in step.plans.stock[rows].tolist()}


def test_dominance_keeps_a_best_plan_among_products_of_several_sizes():
    for step in steps(120):
        planted(step)
        assert holds_the_best(step, rows_reached(step, dominance=True, merging=True)), step.seed


@pytest.mark.parametrize("policy", ["sell-outs", "fixed interval by category", "first sell-out by category"])
def test_without_a_bound_only_twins_are_like(policy):
    for step in steps(20, policies=(policy,), shape="alike", bound=lambda engine: Bound(engine.data)):
        planted(step)
        assert holds_the_best(step, rows_reached(step, dominance=True, merging=True)), step.seed


CROSSED = Machine.from_groups([ColumnGroup("A", 1, {"a": 4, "b": 9}), ColumnGroup("B", 1, {"a": 6, "b": 1})])


@pytest.mark.parametrize(
    ("fields", "machine"),
    [({"max_columns": [2, None]}, Machine(5, 4)), ({"size": ["a", "b"]}, CROSSED)],
    ids=["max_columns", "capacity"],
)
def test_a_slower_product_may_have_more_stock_than_an_unlike_one(fields, machine):
    """Chance seldom draws products that differ in only these ways."""
    problem = Problem(Products([1.1, 1], 50, **fields), machine, visit_cost=10)
    plans = every_plan(problem)
    assert 0 < plans.stock[0, 0] < plans.stock[0, 1]
    engine = engine_at(problem, plans.allocation[-1])
    probe = Probe(engine, bound_of(engine), 0)
    probe.list_options(machine.columns)
    probe.improve_dual(0)
    probe.tabulate(1e8)
    assert plans.allocation[0].ravel().tolist() in probe.leaves(dominance=True, merging=False)
