"""How a proof's attempts alternate with the search. Work is in the core's units: see budget.pxd."""

import math

from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine

ENDLESS = 2**62

_FIRST_ATTEMPT = 1.5e7  # enough for most machines with one group


def prove(engine: Engine, bound: Bound, work: float, moves: int | None) -> Proof:
    """Attempts grow threefold, so little is lost on those that fail, and a better incumbent shrinks the next one."""
    budget = engine.budget
    proof, level, share, last = Proof(engine, bound), 0, min(_FIRST_ATTEMPT, 0.3 * work), False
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
