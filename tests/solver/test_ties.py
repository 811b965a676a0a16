"""Undoing needless changes comes after the proof, so it must not cost anything."""

import numpy as np
import pytest
from enumeration import every_allocation
from proofs import SCALE
from tight import tight_problem

from vmcol import ColumnGroup, Machine, Problem, Products
from vmcol._core.base.budget import Budget
from vmcol.solver.arrays import limits_of
from vmcol.solver.ties import ties_for


def tidy(problem, allocation):
    limits = limits_of(problem)._replace(max_idle=int(allocation[problem.products.rate == 0].sum()))
    tidied = allocation.copy()
    ties_for(problem, limits, Budget()).undo_needless_changes(tidied)
    return tidied


@pytest.mark.parametrize("limit", ["shelf_life", "idle", "max_columns", "min_products"])
def test_fewer_changes_keep_the_limits_and_the_profit(limit):
    undone = 0
    for seed in range(40 * SCALE):
        rng = np.random.default_rng(seed)
        policy = ["first sell-out", "fixed interval by category"][seed % 2]
        problem, plans = tight_problem(seed, shape=["alike", "alike", "wide"][seed % 3], policy=policy, limits=[limit])
        for today, row in rng.integers(plans.size, size=(5, 2)):
            current, allocation = plans.allocation[today], plans.allocation[row]
            tidied = tidy(problem.replace(current=current), allocation)
            assert plans.profit[plans.index(tidied)] == pytest.approx(plans.profit[row], rel=1e-12), seed
            fewer = np.maximum(allocation - current, 0).sum() - np.maximum(tidied - current, 0).sum()
            assert fewer >= 0, seed
            undone += fewer
    assert undone > 20


def test_equal_columns_are_placed_with_the_fewest_changes_and_always_alike():
    """Each product fits a few groups, so a change may be undone only by a long cycle of moves."""
    tied = 0
    for seed in range(40 * SCALE):
        rng = np.random.default_rng(seed)
        fitting = [rng.choice(list("abcde"), rng.integers(2, 4), replace=False).tolist() for _ in range(6)]
        groups = [ColumnGroup(f"G{g}", 1 + (g < 2), dict.fromkeys(sizes, 5)) for g, sizes in enumerate(fitting)]
        problem = Problem(Products(rng.random(5), 1, size=list("abcde")), Machine.from_groups(groups), 1)
        every = every_allocation(problem)
        today, planned = every[rng.integers(len(every), size=2)]
        alike = every[(every.sum(axis=2) == planned.sum(axis=1)).all(axis=1)]
        changes = np.maximum(alike - today, 0).sum(axis=(1, 2))
        tidied = [tidy(problem.replace(current=today), allocation) for allocation in alike[:8]]
        assert all((allocation == tidied[0]).all() for allocation in tidied), seed
        assert (alike[changes == changes.min()] == tidied[0]).all(axis=(1, 2)).any(), seed
        tied += np.count_nonzero(changes == changes.min()) > 1
    assert tied > 5
