"""Which way `method="auto"` takes with each kind of problem."""

from typing import assert_never

from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.bounds.bound import Bound
from vmcol._core.bounds.interval_bound import IntervalBound
from vmcol._core.bounds.lead_bound import LeadBound
from vmcol._core.proof.proof import Proof
from vmcol.model.checks import Ints
from vmcol.solver.proving import prove
from vmcol.solver.schedules import ScheduleProof, finds_its_own_start
from vmcol.solver.task import Outcome, Task

# Shares of the budget for a proof's rounds before any long search.
_SCHEDULE_SHARE = 0.8  # nearly all, since on a large machine this proof also finds better plans than the search does
_LEAD_TIME_SHARE = 0.03  # enough for a bound
_FIRST_SELLOUT_SHARES = (0.015, 0.045)  # the first is enough for most machines with few groups

_FEW_GROUPS = 3  # more groups multiply a sell-out's shares, by up to this factor too


def search_and_prove(task: Task, start: Ints, keep: bool) -> Outcome:
    """Leaves the best allocation found in the task's engine. It is no worse than `start`, if that is to be kept."""
    engine, data = task.engine, task.engine.data
    if task.moves is None:
        engine.budget.limit = task.most_work
    if finds_its_own_start(task):
        engine.submit(start)
    else:
        engine.start(start, given=keep)
    if data.kind in (PolicyKind.FIXED_INTERVAL, PolicyKind.BEST_INTERVAL):
        return prove(task, ScheduleProof(task.problem, task.limits, engine), [_SCHEDULE_SHARE])
    bound = bound_for(data)
    if bound is None:
        return prove(task, None)
    shares = [_LEAD_TIME_SHARE] if data.kind == PolicyKind.LEAD_TIME else _FIRST_SELLOUT_SHARES
    factor = min(max(data.groups / _FEW_GROUPS, 1), _FEW_GROUPS)
    return prove(task, Proof(engine, bound), [factor * share for share in shares])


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
