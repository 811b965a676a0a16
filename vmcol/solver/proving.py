"""How a proof's attempts alternate with the search. Work is in the core's units: see budget.pxd."""

import math

from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine

ENDLESS = 2**62

_FINEST_LEVEL = 2
_FIRST_ATTEMPT = 1.5e7  # enough for most machines with one group
_GROWTH = 3  # of the work from one attempt to the next, so that little is lost on those that fail
_MOST_FIRST_SHARE = 0.3  # of all the work
_SEARCH_SHARE = 0.5  # of an attempt's work, for the search that follows it,
_MOST_SEARCH_SHARE = 0.1  # and at most this share of all the work


def prove(engine: Engine, bound: Bound, work: float, moves: int | None) -> Proof:
    """Attempts a proof with ever more work, and searches between attempts, since a better incumbent shrinks the next.

    With `moves`, there is only one search, of that many moves, and it does not count as work.
    """
    budget = engine.budget
    proof = Proof(engine, bound)
    level, share, last = 0, min(_FIRST_ATTEMPT, _MOST_FIRST_SHARE * work), False
    while not (last or proof.finished or budget.stopped):
        began = budget.work
        last = _GROWTH * share > work - began
        if last:
            share = work - began
        held_back_by_bound = proof.attempt(level, share, last)
        if proof.finished:
            break
        finer_next = held_back_by_bound and level < _FINEST_LEVEL
        if finer_next:
            level += 1
        if moves is not None:
            engine.explore(math.inf, moves)
            work += budget.work - began
            moves = 0
        elif last:
            _search(engine, work - budget.work)
        elif not finer_next:  # a finer bound finds better plans faster than the search does
            _search(engine, min(_SEARCH_SHARE * (budget.work - began), _MOST_SEARCH_SHARE * work))
        share *= _GROWTH
    return proof


def _search(engine: Engine, work: float) -> None:
    if work > 0:
        engine.explore(work, ENDLESS)
