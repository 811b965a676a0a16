"""The driver of every proof: how its rounds alternate with the search, and when it is given up.

Work is in the core's units: see budget.pxd.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.proof import Proof
from vmcol.solver.arrays import Limits
from vmcol.solver.searching import search
from vmcol.solver.task import ENDLESS, Outcome, Task

_ENUMERABLE = 4000  # allocations, up to which a problem that no bound settles is proved by trying them all
_ENUMERATION_SHARE = 10  # of the budget: enough to evaluate them all, unless stocks run to many thousands

_WIDE_GAP = 0.01  # a gap of this share of the profit gets the whole budget, and a narrower one gets its proportion
_LEAST_SHARE = 0.35  # of the budget, which any gap gets for the sake of a proof
_FAST_CLOSING = 0.25  # a round that cuts the gap to this share earns the next the whole budget
_SEARCH_SHARE = 0.5  # of a first round's work, for a short search after it
_GROWTH = 3  # of each round's work, so that little is lost on rounds that fail


class Prover(Protocol):
    """A proof that can be taken further. Its tolerances are the engine's."""

    @property
    def upper_bound(self) -> float:
        """No plan earns more, net of the charge for changes."""

    @property
    def finished(self) -> bool:
        """Whether the best plan is proved optimal."""

    def advance(self, work: float) -> None:
        """Lowers the bound as far as this much work allows. It may find better plans on the way."""


def prove(task: Task, proof: Prover | None, first_shares: Sequence[float] = ()) -> Outcome:
    """Gives the proof a round for each of these shares of the budget. If it is still open, searches, and goes on.

    A problem that has no proof is only searched. A small one is enumerated in place of the search.
    """
    budget = task.engine.budget
    if proof is not None:
        for share in first_shares:
            began = budget.work
            proof.advance(share * task.work)
            if proof.finished or budget.stopped:
                return Outcome(proof.upper_bound, proved=proof.finished)
            if task.moves is None and share != first_shares[-1]:  # a better plan shrinks the next round
                task.engine.explore(_SEARCH_SHARE * (budget.work - began), ENDLESS)
    if allocations(task.limits) <= _ENUMERABLE and (enumerated := _enumerate(task)).proved:
        return enumerated
    converged = search(task)
    if proof is None:
        return Outcome(converged=converged)
    return _go_on(task, proof, first_shares[-1] * task.work)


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
