"""How `method="auto"` shares its work between searching and proving. Work is in the core's units: see budget.pxd."""

import math
from typing import assert_never

import numpy as np

from vmcol._arrays import Limits
from vmcol._core.base.kind import Kind
from vmcol._core.base.space import Space
from vmcol._core.bounds.bound import Bound
from vmcol._core.bounds.interval_bound import IntervalBound
from vmcol._core.bounds.schedule_bound import ScheduleBound
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol._core.search.policies import gains_for
from vmcol.evaluation import plan_for
from vmcol.model.checks import Ints
from vmcol.model.problem import Problem
from vmcol.solver.proving import ENDLESS, prove
from vmcol.solver.stand_ins import stand_ins

NODES = 32  # of the grid on which moves are scored

_WORK = 1e9  # a second or two
_WORK_PER_CELL = 8e4  # for each product and column, where there is only the search
_ENUMERABLE = 4000  # allocations, up to which a policy without a bound is proved by trying them all


def search_and_prove(
    problem: Problem, limits: Limits, engine: Engine, start: Ints, keep: bool, effort: float, moves: int | None
) -> Proof | None:
    """Find no worse a plan than `start`, if that is to be kept. Returns the proof, where one can be tried."""
    if moves is None:
        engine.budget.limit = 1.5 * _WORK * max(effort, 1)
    engine.start(start, keep)
    if bound := bound_for(engine.space):
        return prove(engine, bound, effort * _WORK, moves)
    if allocations(limits) <= _ENUMERABLE:
        proof = Proof(engine, Bound(engine.space))
        proof.attempt(0, effort * _WORK, True)
        return proof
    work = effort * min(_WORK_PER_CELL * max(len(problem.products) * problem.machine.columns, 1000), _WORK / 2)
    for space in stand_ins(plan_for(problem, engine.space, engine.best()), limits):
        if not engine.budget.stopped and (bound := bound_for(space)):
            helper = Engine(gains_for(space, engine.budget.aside(), NODES), 7, True, 0)
            helper.start(engine.best(), True)
            prove(helper, bound, work / 2, None)
            engine.try_from(helper.best())
    engine.explore(*((work, ENDLESS) if moves is None else (math.inf, moves)))
    return None


def bound_for(space: Space) -> Bound | None:
    """The bound that holds for the space's policy, if any does."""
    match space.kind:
        case Kind.FIRST_SELLOUT:
            return IntervalBound(space) if space.categories == 1 else None
        case Kind.FIXED_INTERVAL | Kind.BEST_INTERVAL:
            return None if space.substitution else ScheduleBound(space)
        case Kind.LEAD_TIME | Kind.OTHER_SELLOUTS:
            return None
        case _:
            assert_never(space.kind)


def allocations(limits: Limits) -> int:
    """The number of ways to fill the columns, limits aside."""
    fitting = np.count_nonzero(limits.capacity, axis=0).tolist()
    return math.prod(math.comb(count + n - 1, count) for count, n in zip(limits.columns.tolist(), fitting, strict=True))
