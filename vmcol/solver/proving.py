"""What follows where the quick proof fails: a long search, then ever longer rounds of the proof until it is given up.

Work is in the core's units: see budget.pxd.
"""

import math

import numpy as np

from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.driver import Prover
from vmcol._core.proof.proof import Proof
from vmcol.solver.arrays import Limits
from vmcol.solver.searching import search
from vmcol.solver.task import Outcome, Task

_ENUMERABLE = 4000  # allocations, up to which a problem that no bound settles is proved by trying them all
_ENUMERATION_SHARE = 10  # of the budget: enough to evaluate them all, unless stocks run to many thousands

_WIDE_GAP = 0.01  # a gap of this share of the profit gets the whole budget, and a narrower one gets its proportion
_LEAST_SHARE = 0.35  # of the budget, which any gap gets for the sake of a proof
_FAST_CLOSING = 0.25  # a round that cuts the gap to this share earns the next the whole budget
_GROWTH = 3  # of each round's work, so that little is lost on rounds that fail


def search_and_go_on(task: Task, proof: Prover | None, last_round: float = 0) -> Outcome:
    """Searches, and goes on with a proof whose last round had this much work.

    A problem that has no proof is only searched. A small one is enumerated in place of the search.
    """
    if allocations(task.limits) <= _ENUMERABLE and (enumerated := _enumerate(task)).proved:
        return enumerated
    converged = search(task)
    if proof is None:
        return Outcome(converged=converged)
    return _go_on(task, proof, last_round)


def allocations(limits: Limits) -> int:
    """The number of ways to fill the columns, limits aside."""
    fitting = np.count_nonzero(limits.capacity, axis=0).tolist()
    return math.prod(math.comb(count + n - 1, count) for count, n in zip(limits.columns.tolist(), fitting, strict=True))


def _enumerate(task: Task) -> Outcome:
    """Branch and bound with a bound that rules nothing out."""
    work = _ENUMERATION_SHARE * task.work
    task.engine.budget.limit += work
    every = Proof(task.engine, Bound(task.engine.data))
    every.attempt(0, work, True)
    return Outcome(every.upper_bound, proved=every.finished)


def _go_on(task: Task, proof: Prover, work: float) -> Outcome:
    """Ever longer rounds, after one of this much work, for as long as the gap is worth them."""
    engine, budget = task.engine, task.engine.budget
    closing_fast = True  # the first round after the search is always worth making
    while not (proof.finished or budget.stopped):
        gap = proof.upper_bound - engine.profit
        allowed = 1 if closing_fast else _allowed_share(gap, engine.profit)
        left = allowed * task.work - budget.work
        if left <= work:  # a round that is no longer than the last would get no further
            budget_had_room = task.work - budget.work > work
            return Outcome(proof.upper_bound, converged=budget_had_room)
        work = min(_GROWTH * work, left)
        proof.advance(work)
        closing_fast = proof.upper_bound - engine.profit < _FAST_CLOSING * gap
    return Outcome(proof.upper_bound, proved=proof.finished)


def _allowed_share(gap: float, profit: float) -> float:
    """The share of the budget that is worth spending on this gap."""
    wide = _WIDE_GAP * abs(profit)
    if gap >= wide:
        return 1
    return max(gap / wide, _LEAST_SHARE)
