"""Which way `method="auto"` takes with each kind of problem."""

import math
from typing import assert_never

import numpy as np

from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.bounds.bound import Bound
from vmcol._core.bounds.interval_bound import IntervalBound
from vmcol._core.bounds.lead_bound import LeadBound
from vmcol._core.proof.proof import Proof
from vmcol.model.checks import Ints
from vmcol.solver.arrays import Limits
from vmcol.solver.narrowing import Attempts, narrow
from vmcol.solver.proving import prove
from vmcol.solver.schedules import ScheduleProof, finds_its_own_start
from vmcol.solver.searching import search
from vmcol.solver.task import Outcome, Task

_ENUMERABLE = 4000  # allocations, up to which a problem that no bound settles is proved by trying them all

# Of the budget, for a proof before any long search. The first is enough for most schedules; the second gives a bound.
_SCHEDULE_SHARE = 0.12
_LEAD_TIME_SHARE = 0.03


def search_and_prove(task: Task, start: Ints, keep: bool) -> Outcome:
    """Leaves the best allocation found in the task's engine. It is no worse than `start`, if that is to be kept."""
    engine = task.engine
    if task.moves is None:
        engine.budget.limit = task.most_work
    if finds_its_own_start(task):
        engine.submit(start)
    else:
        engine.start(start, given=keep)
    outcome = _bounded(task)
    if outcome and outcome.proved:
        return outcome
    if allocations(task.limits) <= _ENUMERABLE:
        every = Proof(engine, Bound(engine.data))
        every.attempt(0, task.work, True)
        if every.finished or not outcome:
            return Outcome(every.upper_bound, proved=every.finished)
    return outcome or Outcome(converged=search(task))


def _bounded(task: Task) -> Outcome | None:
    """Searches and proves, if the problem has a bound."""
    data = task.engine.data
    bound = bound_for(data)
    match data.kind:
        case PolicyKind.FIXED_INTERVAL | PolicyKind.BEST_INTERVAL:
            return narrow(task, ScheduleProof(task.problem, task.limits, task.engine), _SCHEDULE_SHARE)
        case PolicyKind.LEAD_TIME:
            return narrow(task, Attempts(task.engine, bound), _LEAD_TIME_SHARE) if bound else None
        case PolicyKind.FIRST_SELLOUT | PolicyKind.OTHER_SELLOUTS:
            if not bound:
                return None
            proof = prove(task.engine, bound, task.work, task.moves)
            return Outcome(proof.upper_bound, proved=proof.finished)
        case _:
            assert_never(data.kind)


def bound_for(data: ProblemData) -> Bound | None:
    """The bound by relaxations that holds for the problem's policy, if any does."""
    match data.kind:
        case PolicyKind.FIRST_SELLOUT:
            return IntervalBound(data) if data.categories == 1 else None
        case PolicyKind.LEAD_TIME:
            return None if data.substitution else LeadBound(data)
        case PolicyKind.OTHER_SELLOUTS | PolicyKind.FIXED_INTERVAL | PolicyKind.BEST_INTERVAL:
            return None
        case _:
            assert_never(data.kind)


def allocations(limits: Limits) -> int:
    """The number of ways to fill the columns, limits aside."""
    fitting = np.count_nonzero(limits.capacity, axis=0).tolist()
    return math.prod(math.comb(count + n - 1, count) for count, n in zip(limits.columns.tolist(), fitting, strict=True))
