"""Lowering a bound that may never meet the best plan, for as long as the gap is worth the work."""

from typing import Protocol

from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol.solver.searching import search
from vmcol.solver.task import Outcome, Task

_WIDE_GAP = 0.01  # a gap of this share of the profit gets the whole budget, and a narrower one gets its proportion
_LEAST_SHARE = 0.35  # of the budget, which any gap gets for the sake of a proof
_GROWTH = 3  # of each round's work, so that little is lost on rounds that fail
_FINEST_LEVEL = 2


class Narrowing(Protocol):
    """A proof that can be taken further."""

    @property
    def upper_bound(self) -> float:
        """No plan earns more."""

    @property
    def finished(self) -> bool:
        """Whether the best plan is proved optimal."""

    def advance(self, work: float) -> None:
        """Lowers the bound as far as this much work allows. It may find better plans on the way."""


class Attempts:
    """The proof by relaxations, made afresh at each advance and with a finer bound where that may help."""

    def __init__(self, engine: Engine, bound: Bound) -> None:
        self._proof, self._level = Proof(engine, bound), 0

    @property
    def upper_bound(self) -> float:
        """No plan earns more."""
        return self._proof.upper_bound

    @property
    def finished(self) -> bool:
        """Whether the best plan is proved optimal."""
        return self._proof.finished

    def advance(self, work: float) -> None:
        """Makes one attempt."""
        if self._proof.attempt(self._level, work, False):
            self._level = min(self._level + 1, _FINEST_LEVEL)


def narrow(task: Task, proof: Narrowing, first_share: float) -> Outcome:
    """Tries for a proof with a share of the budget. If that fails, searches, and goes on with the proof."""
    budget = task.engine.budget
    work = first_share * task.work
    proof.advance(work)
    if not proof.finished:
        search(task)
    while not (proof.finished or budget.stopped):
        deserved = _deserved_share(task.engine.profit, proof.upper_bound)
        left = deserved * task.work - budget.work
        if left <= work:
            return Outcome(proof.upper_bound, converged=deserved < 1)
        work = min(_GROWTH * work, left)
        proof.advance(work)
    return Outcome(proof.upper_bound, proved=proof.finished)


def _deserved_share(profit: float, upper_bound: float) -> float:
    gap, wide = upper_bound - profit, _WIDE_GAP * abs(profit)
    return 1 if gap >= wide else max(gap / wide, _LEAST_SHARE)
