"""The steps before and after the search keep to the time limit and to Ctrl-C. Work is counted, so nothing is timed."""

import threading

import numpy as np
import pytest

import vmcol
from vmcol import ColumnGroup, InputError, Machine, OnSellout, Problem, Products
from vmcol._core.base.budget import Budget
from vmcol._core.exact.cycle import Cycle, Evaluation
from vmcol.solver.arrays import data_of, limits_of
from vmcol.solver.interrupt import INTERRUPT
from vmcol.solver.start import starting_point
from vmcol.solver.ties import ties_for


def covering_problem():
    """Whether six products can fill 30 single columns, of which each fits a few, takes long to decide."""
    rng = np.random.default_rng(0)
    fits = rng.random((30, 150)) < 0.1
    fits[rng.integers(30, size=150), np.arange(150)] = True
    groups = [ColumnGroup(f"G{g}", 1, {f"s{i}": 5 for i in np.flatnonzero(row)}) for g, row in enumerate(fits)]
    products = Products(1, np.ones(150), size=[f"s{i}" for i in range(150)])
    return Problem(products, Machine.from_groups(groups), 1, max_products=6)


def many_twins():
    """A problem and a plan in which each of 500 changes is needless."""
    today = np.arange(1000) < 500
    problem = Problem(Products(1, np.ones(1000)), Machine(500, 5), 1, current=today.astype(int))
    return problem, (~today).astype(np.int64)[:, None]


def test_the_first_allocation_gives_up_at_the_time_limit():
    budget = Budget(0)
    with pytest.raises(InputError, match="could not tell within time_limit whether max_products 6"):
        starting_point(covering_problem(), None, budget)
    assert budget.work < 1e8
    with pytest.raises(InputError, match="within time_limit"):
        vmcol.solve(covering_problem(), time_limit=0)


def test_a_worker_thread_is_interrupted_before_the_search():
    interrupt = threading.Event()
    interrupt.set()
    token = INTERRUPT.set(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            vmcol.solve(covering_problem())
    finally:
        INTERRUPT.reset(token)


def test_needless_changes_are_undone_only_while_there_is_time():
    problem, allocation = many_twins()
    spent = Budget(0)
    spent.charge(1e9)
    for budget, expected in ((Budget(), problem.current), (spent, allocation)):
        tidied = allocation.copy()
        ties_for(problem, limits_of(problem), budget).undo_needless_changes(tidied)
        assert (tidied == expected).all()


def test_hundreds_of_sellouts_are_evaluated_with_little_work():
    rate = np.random.default_rng(0).lognormal(0, 0.5, 600)
    problem = Problem(Products(rate, 1), Machine(600, 20), 900, policy=OnSellout(sellouts=300, lead_time=1))
    budget = Budget()
    evaluation = Evaluation(Cycle(data_of(problem), budget), np.ones((600, 1)))
    evaluation.measure()
    assert budget.work < 5e7
    # Without a lead time, exactly 300 products are sold out at every visit.
    at_once = vmcol.evaluate(problem.replace(policy=OnSellout(sellouts=300)), np.ones(600, dtype=int))
    assert at_once.sellout_chance.sum() == pytest.approx(300, rel=1e-10)
    assert evaluation.sellout_chance.sum() > 300
