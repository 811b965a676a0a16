"""Undoing needless changes comes after the proof, so it must not cost anything."""

import numpy as np
import pytest
from proofs import SCALE
from tight import tight_problem

from vmcol._core.base.budget import Budget
from vmcol.solver.ties import with_fewer_changes


@pytest.mark.parametrize("limit", ["shelf_life", "idle", "max_columns", "min_products"])
def test_fewer_changes_keep_the_limits_and_the_profit(limit):
    undone = 0
    for seed in range(40 * SCALE):
        rng = np.random.default_rng(seed)
        policy = ["first sell-out", "fixed interval by category"][seed % 2]
        problem, plans = tight_problem(seed, shape=["alike", "alike", "wide"][seed % 3], policy=policy, limits=[limit])
        for today, row in rng.integers(plans.size, size=(5, 2)):
            current, allocation = plans.allocation[today], plans.allocation[row]
            tidied = with_fewer_changes(problem.replace(current=current), allocation, Budget())
            assert plans.profit[plans.index(tidied)] == pytest.approx(plans.profit[row], rel=1e-12), seed
            fewer = np.maximum(allocation - current, 0).sum() - np.maximum(tidied - current, 0).sum()
            assert fewer >= 0, seed
            undone += fewer
    assert undone > 20
