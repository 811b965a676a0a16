"""The proof for visits on a schedule. docs/theory/schedules.md gives the reason for each step."""

import math

from vmcol._core.assortments.formulation import Formulation
from vmcol._core.assortments.tangents import Tangents
from vmcol._core.assortments.tree import Tree
from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.search.engine import Engine
from vmcol.model.problem import Problem
from vmcol.solver.arrays import Limits
from vmcol.solver.task import Task
from vmcol.solver.upper_bounds import intervals_that_pay, load_bound, revenue_bound

# Products times groups times columns. Below this the proof has a good plan within some milliseconds, as soon as the
# search would. Above it a short time limit could end the proof before it has any.
_QUICK_SIZE = 1_000_000
_FIRST_SHARE = 0.5  # of a round's work, at most, for the first multipliers and dives, which give no bound
# A bound on the best interval needs at least this many intervals relaxed. So if the first uses up its work, the rest of
# the budget is better spent on the search.
_FEWEST_INTERVALS = 10


def finds_its_own_start(task: Task) -> bool:
    """Whether the problem is a schedule whose proof needs no search before it."""
    data = task.engine.data
    if data.kind == PolicyKind.BEST_INTERVAL and load_bound(task.problem, task.limits) <= data.visit_cost:
        return False  # all plans tie at 0, and the search picks a full load, which shows how far it is from paying
    scheduled = data.kind in (PolicyKind.FIXED_INTERVAL, PolicyKind.BEST_INTERVAL)
    return scheduled and data.products * data.groups * data.columns < _QUICK_SIZE


class ScheduleProof:
    """Branch and price, from the engine's best allocation. Without `diving`, only the tree itself finds better ones."""

    def __init__(self, problem: Problem, limits: Limits, engine: Engine, *, diving: bool = True) -> None:
        self._problem, self._limits, self._engine = problem, limits, engine
        self._revenue = revenue_bound(problem, limits)
        scale = self._revenue or float(abs(problem.products.rate * problem.products.margin).max()) or 1
        self._tangents = Tangents(Formulation(engine.data), engine, scale)
        self._tree = Tree(self._tangents, diving)
        self._has_roots = False
        self._least_work = 0.0  # with which the tree can get anywhere

    @property
    def upper_bound(self) -> float:
        """No plan earns more, net of the charge for its changes."""
        bound = self._tree.bound if self._has_roots else self._revenue
        return self._engine.with_rounding(max(bound, self._engine.target))

    @property
    def finished(self) -> bool:
        """Whether the best plan is proved optimal."""
        return self._engine.proved_by(self.upper_bound)

    def advance(self, work: float) -> None:
        """Lowers the bound as far as this much work allows. It may find better plans on the way."""
        budget = self._engine.budget
        end = budget.work + work
        self._tangents.catch_up()
        if not self._has_roots:
            self._add_roots(_FIRST_SHARE * work)
        if work >= self._least_work:
            self._tree.advance(end - budget.work)

    def _add_roots(self, work: float) -> None:
        self._has_roots = True
        interval = self._engine.data.longest
        if interval < math.inf:
            self._tree.prepare(interval, work)
            self._tree.add_root(interval, interval, self._revenue)
            return
        self._tree.add_root(math.inf, math.inf, 0)  # never visiting, which earns nothing but may save changes
        began = self._engine.budget.work
        self._tree.prepare(min(self._tangents.interval, self._time_to_sell_out()), work)
        if self._engine.budget.work - began > work:
            self._least_work = _FEWEST_INTERVALS * work
        shortest, longest = intervals_that_pay(self._problem, self._limits, max(self._engine.target, 0))
        if shortest <= longest:
            self._tree.add_root(shortest, longest, self._revenue)

    def _time_to_sell_out(self) -> float:
        """That of the whole machine if no customer were lost. The best interval is seldom much longer."""
        units = self._limits.capacity.max(axis=0) @ self._limits.columns
        return float(units / self._problem.products.rate.sum())
