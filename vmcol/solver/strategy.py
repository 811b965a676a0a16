"""Which way `method="auto"` takes with each kind of problem."""

from typing import assert_never

from vmcol._core.assortments.schedule import ScheduleProof
from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.bounds.bound import Bound
from vmcol._core.bounds.interval_bound import IntervalBound
from vmcol._core.bounds.lead_bound import LeadBound
from vmcol._core.proof.driver import Driver, Prover
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol.model.checks import Ints
from vmcol.solver.proving import search_and_go_on
from vmcol.solver.task import Outcome, Task

# Shares of the budget for a proof's rounds before any long search.
_SCHEDULE_SHARE = 0.8  # nearly all, since on a large machine this proof also finds better plans than the search does
_LEAD_TIME_SHARE = 0.03  # enough for a bound
_FIRST_SELLOUT_SHARES = (0.015, 0.045)  # the first is enough for most machines with few groups

_FEW_GROUPS = 3  # more groups multiply a sell-out's shares, by up to this factor too


def search_and_prove(task: Task, driver: Driver, start: Ints, keep: bool) -> Outcome:
    """Leaves the best allocation found in the task's engine. It is no worse than `start`, if that is to be kept."""
    if task.moves is None:
        task.engine.budget.limit = task.most_work
    proof, shares = _proof_for(task.engine)
    rounds = [share * task.work for share in shares]
    settled = driver.solve_quickly(start, keep, proof, rounds, searching=task.moves is None)
    if proof is None:
        return search_and_go_on(task, None)
    if settled:
        return Outcome(proof.upper_bound, proved=proof.finished)
    return search_and_go_on(task, proof, last_round=rounds[-1])


def _proof_for(engine: Engine) -> tuple[Prover | None, list[float]]:
    """The proof for the problem's policy, if it has one, and the shares of the budget for its first rounds."""
    data = engine.data
    if data.kind in (PolicyKind.FIXED_INTERVAL, PolicyKind.BEST_INTERVAL):
        return ScheduleProof(engine), [_SCHEDULE_SHARE]
    bound = bound_for(data)
    if bound is None:
        return None, []
    shares = [_LEAD_TIME_SHARE] if data.kind == PolicyKind.LEAD_TIME else _FIRST_SELLOUT_SHARES
    factor = min(max(data.groups / _FEW_GROUPS, 1), _FEW_GROUPS)
    return Proof(engine, bound), [factor * share for share in shares]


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
