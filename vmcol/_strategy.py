"""How `method="auto"` shares its work between searching and proving. Work is in the core's units: see budget.pxd."""

import math

import numpy as np

from vmcol._arrays import Limits
from vmcol._core.bound import Bound
from vmcol._core.budget import Budget
from vmcol._core.engine import Engine
from vmcol._core.interval_bound import IntervalBound
from vmcol._core.proof import Proof
from vmcol._core.schedule_bound import ScheduleBound
from vmcol._core.space import Space
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem

ENDLESS = 2**62

_WORK = 1e9  # a second or two
_FIRST_ATTEMPT = 1.5e7  # enough for most machines with one group
_WORK_PER_CELL = 7e4  # for each product and column, where there is only the search
_ENUMERABLE = 4000  # allocations, up to which a policy without a bound is proved by trying them all


def search_and_prove(
    problem: Problem, limits: Limits, space: Space, engine: Engine, budget: Budget, effort: float, moves: int | None
) -> Proof | None:
    """Go on from the engine's first allocation. Returns the proof, finished or not, where one can be tried."""
    work, bound = effort * _WORK, _bound_for(problem, space)
    if bound is None and _allocations(limits) <= _ENUMERABLE:
        proof = Proof(engine, Bound(space))
        proof.attempt(0, work, True)
        return proof
    if bound is None:
        cells = max(len(problem.products) * problem.machine.columns, 500)
        engine.explore(*((min(effort * _WORK_PER_CELL * cells, work), ENDLESS) if moves is None else (math.inf, moves)))
        return None

    # Attempts grow threefold, so little is lost on those that fail, and a better incumbent shrinks the next one.
    proof, level, share, last = Proof(engine, bound), 0, min(_FIRST_ATTEMPT, 0.1 * work), False
    while not (last or proof.finished or budget.stopped):
        began = budget.work
        last = 3 * share > work - began
        level += proof.attempt(level, work - began if last else share, last) and level < 2
        spare = work - budget.work if last else min((budget.work - began) / 2, 0.1 * work)
        if not proof.finished and moves is not None:
            engine.explore(math.inf, moves)
            work, moves = work + budget.work - began, 0
        elif not proof.finished and spare > 0:
            engine.explore(spare, ENDLESS)
        share *= 3
    return proof


def _bound_for(problem: Problem, space: Space) -> Bound | None:
    if space.periodic and not problem.substitution:
        return ScheduleBound(space)
    if problem.policy == OnSellout() and space.categories == 1:
        return IntervalBound(space)
    return None


def _allocations(limits: Limits) -> int:
    """The number of ways to fill the columns, limits aside."""
    fitting = np.count_nonzero(limits.capacity, axis=0).tolist()
    return math.prod(math.comb(count + n - 1, count) for count, n in zip(limits.columns.tolist(), fitting, strict=True))
