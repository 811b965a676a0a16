"""Proofs with the search off, so that a good incumbent cannot hide a step that loses the optimum."""

import os

import numpy as np

from vmcol._arrays import limits_of, space_of
from vmcol._core.base.budget import Budget
from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol._core.search.policies import gains_for
from vmcol.solver.strategy import bound_for

SCALE = int(os.environ.get("VMCOL_TEST_SCALE", "1"))  # a factor on the number of random problems
LEVELS = 3


def engine_at(problem, start):
    """An engine whose incumbent is `start`, one of the rows of `every_plan`, and which has not searched."""
    idle_columns = int(start[problem.products.rate == 0].sum())
    space = space_of(problem, limits_of(problem)._replace(max_idle=idle_columns))
    engine = Engine(gains_for(space, Budget(), 32), 0, False, 0)
    engine.run_tabu(np.ascontiguousarray(start), True, 0)
    return engine


def bound_of(engine):
    """The bound that `solve` uses, or else the one that rules nothing out."""
    return bound_for(engine.space) or Bound(engine.space)


def prove_from(problem, start, *, work=1e9, level=0, bound=bound_of):
    """The engine and the proof, after attempts from this level up. Only the tree's leaves improve on `start`."""
    engine = engine_at(problem, start)
    proof = Proof(engine, bound(engine), search=False)
    for attempted in range(level, LEVELS):
        if not proof.finished:
            proof.attempt(attempted, work, True)
    return engine, proof


def hard_starts(plans):
    """The rows of the runner-up, and of the best plan with another number of products than the optimum has."""
    worse = plans.profit < plans.profit[0] - 1e-9 * np.maximum(plans.scale, plans.scale[0])
    products = plans.stocked.sum(axis=1)
    kinds = (worse, worse & (products != products[0]))
    return sorted({int(kind.argmax()) for kind in kinds if kind.any()})


def check_proof(plans, engine, proof, label):
    """The bound is true, the plan is within the limits, and if the proof is finished then the plan is the best."""
    found = plans.index(engine.best())
    assert proof.upper_bound >= plans.profit[0] - 1e-11 * plans.scale[0], label
    assert not (proof.finished and len(plans.beating(found))), label
