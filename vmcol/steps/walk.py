"""Making a plan's changes one at a time."""

import numpy as np

from vmcol._arrays import space_of
from vmcol._core.base.budget import Budget
from vmcol._core.search.changes import Changes
from vmcol._core.search.policies import gains_for
from vmcol.evaluation import evaluate
from vmcol.model.planogram import current_layout
from vmcol.model.scored import Scored, Step
from vmcol.steps.limits import Limits
from vmcol.steps.moves import Move, as_rows, by_move

_SHORTLIST = 2  # moves with the best estimates, which are scored exactly
_SHORTLIST_WITH_SUBSTITUTION = 24  # whose effect the estimates have only to first order
_MANY_PRODUCTS = 200  # from which an exact score takes milliseconds, and only the best estimate gets one
_NODES = 64  # of the estimates' grid of times
_REACH = 0.5  # of that grid beyond today's interval. It is wide, since a step from a poor layout can move that far.


class Walk:
    """The way from today's layout to a plan's."""

    def __init__(self, plan: Scored) -> None:
        problem = plan.problem
        assert problem.current is not None
        assert plan.current_profit_rate is not None
        gains = gains_for(space_of(problem), Budget(), _NODES, _REACH)
        self.problem = problem
        self.layout = dict(zip(problem.machine.labels, current_layout(problem) or (), strict=True))
        self.core = Changes(gains, np.ascontiguousarray(problem.current))
        self.limits = Limits(problem, problem.current)
        self.profit = plan.current_profit_rate
        self.waiting = by_move(problem, plan.changes)
        self.shortlist = _shortlist_for(plan)

    def best(self, moves: list[Move]) -> tuple[Move, float]:
        """The move that gains most, with its exact gain. Quick estimates say which are worth scoring."""
        if len(moves) > self.shortlist:
            estimates = np.empty(len(moves))
            self.core.estimate(as_rows(moves), estimates)
            moves = [moves[k] for k in np.argsort(-estimates, kind="stable")[: self.shortlist]]
        return self._exactly_best(moves)

    def _exactly_best(self, moves: list[Move]) -> tuple[Move, float]:
        gains = {move: self.core.profit_after(*move) - self.profit for move in moves}
        move = max(gains, key=gains.__getitem__)
        return move, gains[move]

    def best_allowed(self) -> tuple[Move, float]:
        return self.best(self.limits.kept_by(list(self.waiting)))

    def best_of_all_allowed(self) -> tuple[Move, float]:
        """As `best_allowed`, without trusting the estimates."""
        return self._exactly_best(self.limits.kept_by(list(self.waiting)))

    def best_making_room(self, least: float) -> tuple[Move, Move] | None:
        """A move, and one that a limit keeps waiting for it. They are the best two that gain `least` together."""
        gains = {pair: self._gain_by(pair) for pair in self.limits.making_room(list(self.waiting))}
        return max((pair for pair in gains if gains[pair] >= least), key=gains.__getitem__, default=None)

    def _gain_by(self, moves: tuple[Move, ...]) -> float:
        changes = [self.waiting[move][0] for move in moves]
        layout = self.layout | {change.column: change.after for change in changes}
        return evaluate(self.problem, list(layout.values())).profit_rate - self.profit

    def best_needed(self) -> tuple[Move, float]:
        return self.best(self.limits.nearest(list(self.waiting)))

    def make(self, move: Move, gain: float) -> Step:
        change = self.waiting[move].pop(0)
        if not self.waiting[move]:
            del self.waiting[move]
        self.layout[change.column] = change.after
        self.profit += gain
        self.core.make(*move)
        self.limits.make(move)
        return Step(*change, gain=gain)


def _shortlist_for(plan: Scored) -> int:
    if np.count_nonzero(plan.stock) >= _MANY_PRODUCTS:
        return 1
    return _SHORTLIST_WITH_SUBSTITUTION if plan.problem.substitution else _SHORTLIST
