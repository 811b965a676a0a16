"""What every way of solving is given, and what it returns. Work is in the core's units: see budget.pxd."""

from typing import NamedTuple

from vmcol._core.search.engine import Engine
from vmcol.model.problem import Problem
from vmcol.solver.arrays import Limits

ENDLESS = 2**62  # moves
NODES = 32  # of the grid on which moves are scored

_WORK = 1e9  # a second or two


class Task(NamedTuple):
    """A problem, and the engine that holds its best allocation so far."""

    problem: Problem
    limits: Limits
    engine: Engine
    seed: int
    effort: float
    moves: int | None  # of the long search, if the user has fixed them

    @property
    def work(self) -> float:
        """The work budget."""
        return self.effort * _WORK

    @property
    def most_work(self) -> float:
        """Where to stop even in the middle of a step, which on the largest machines can outlast the budget."""
        return 1.5 * max(self.effort, 1) * _WORK


class Outcome(NamedTuple):
    """What is known about the best allocation when the work ends."""

    upper_bound: float | None = None  # None if the policy has no bound, and infinite if the work ended before it
    proved: bool = False
    converged: bool = False  # whether the work ended before its budget, because more was unlikely to pay
