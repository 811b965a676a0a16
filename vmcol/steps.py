"""A plan's changes in order of worth.

The order is greedy: each step is the change that gains most, given those before it. A change that would break a
limit waits for the one that makes room for it, so that an operator can stop after any step.
"""

import dataclasses
import math
from collections.abc import Iterable
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vmcol._arrays import space_of
from vmcol._core.base.budget import Budget
from vmcol._core.search.changes import Changes
from vmcol._core.search.policies import gains_for
from vmcol.evaluation import evaluate
from vmcol.model import checks
from vmcol.model.checks import MAX_COLUMNS, Floats, Ints
from vmcol.model.plan import Plan
from vmcol.model.planogram import current_layout
from vmcol.model.problem import Problem
from vmcol.model.scored import Change, Scored, Step

_EMPTY = -1  # the product in an empty column
_NEVER_USED_UP = 2 * MAX_COLUMNS  # the count of empty columns, so that they never enter or leave as a product does
_SHORTLIST = 2  # moves with the best estimates, which are scored exactly
_SHORTLIST_WITH_SUBSTITUTION = 24  # whose effect the estimates have only to first order
_MANY_PRODUCTS = 200  # from which an exact score takes milliseconds, and only the best estimate gets one
_NODES = 64  # of the estimates' grid of times
_REACH = 0.5  # of that grid beyond today's interval. It is wide, since a step from a poor layout can move that far.


class _Move(NamedTuple):
    """A change without its column. Equal moves gain the same, so they are scored once."""

    giver: int
    taker: int
    group: int


def ranked_steps(plan: Scored) -> tuple[Step, ...]:
    """The plan's changes, best first. Their gains add up to the plan's."""
    if plan.gain is None or not plan.changes:
        return ()
    walk = _Walk(plan)
    steps = []
    while walk.waiting:
        steps.append(walk.make(*walk.best_allowed()))
    *earlier, last = steps
    rest = plan.gain - math.fsum(step.gain for step in earlier)  # which differs from the last gain only by rounding
    return (*earlier, last._replace(gain=rest))


def worth_at_least(plan: Plan, min_gain: float) -> Plan:
    """The plan cut short before its first step that gains less than `min_gain` per unit time.

    Changes that the limits demand, such as loading a product that must be stocked, stay whatever they gain. The result
    keeps the plan's upper bound, which shows what was given up.
    """
    min_gain = checks.number("min_gain", min_gain)
    before = current_layout(plan.problem)
    if before is None or not plan.changes:
        return plan
    walk = _Walk(plan)
    allowed_excess = _Limits(plan.problem, plan.allocation).excess
    layout = dict(zip(plan.problem.machine.labels, before, strict=True))
    while walk.waiting:
        move, gain = walk.best_allowed()
        if gain < min_gain:
            if walk.limits.excess <= allowed_excess:
                shorter = evaluate(plan.problem, list(layout.values()))
                return dataclasses.replace(shorter, upper_bound=plan.upper_bound)
            move, gain = walk.best_needed()
        step = walk.make(move, gain)
        layout[step.column] = step.after
    return plan


class _Walk:
    """The way from today's layout to a plan's."""

    def __init__(self, plan: Scored) -> None:
        problem = plan.problem
        assert problem.current is not None
        assert plan.current_profit_rate is not None
        gains = gains_for(space_of(problem), Budget(), _NODES, _REACH)
        self.core = Changes(gains, np.ascontiguousarray(problem.current))
        self.limits = _Limits(problem, problem.current)
        self.profit = plan.current_profit_rate
        self.waiting = _by_move(problem, plan.changes)
        self.shortlist = _shortlist_for(plan)

    def best(self, moves: list[_Move]) -> tuple[_Move, float]:
        """The move that gains most, with its exact gain. Quick estimates say which are worth scoring."""
        if len(moves) > self.shortlist:
            estimates = np.empty(len(moves))
            self.core.estimate(_as_rows(moves), estimates)
            moves = [moves[k] for k in np.argsort(-estimates, kind="stable")[: self.shortlist]]
        gains = {move: self.core.profit_after(*move) - self.profit for move in moves}
        move = max(gains, key=gains.__getitem__)
        return move, gains[move]

    def best_allowed(self) -> tuple[_Move, float]:
        return self.best(self.limits.kept_by(list(self.waiting)))

    def best_needed(self) -> tuple[_Move, float]:
        return self.best(self.limits.nearest(list(self.waiting)))

    def make(self, move: _Move, gain: float) -> Step:
        change = self.waiting[move].pop(0)
        if not self.waiting[move]:
            del self.waiting[move]
        self.profit += gain
        self.core.make(*move)
        self.limits.make(move)
        return Step(*change, gain=gain)


def _shortlist_for(plan: Scored) -> int:
    if np.count_nonzero(plan.stock) >= _MANY_PRODUCTS:
        return 1
    return _SHORTLIST_WITH_SUBSTITUTION if plan.problem.substitution else _SHORTLIST


def _as_rows(moves: list[_Move]) -> Ints:
    return np.fromiter(chain.from_iterable(moves), dtype=np.int64).reshape(len(moves), -1)


def _by_move(problem: Problem, changes: Iterable[Change]) -> dict[_Move, list[Change]]:
    product: dict[str | None, int] = {name: i for i, name in enumerate(problem.products.name)}
    product[None] = _EMPTY
    group = dict(zip(problem.machine.labels, problem.machine.column_group, strict=True))
    moves: dict[_Move, list[Change]] = {}
    for change in changes:
        move = _Move(giver=product[change.before], taker=product[change.after], group=group[change.column])
        moves.setdefault(move, []).append(change)
    return moves


class _Limits:
    """How far a layout is outside its limits: its excess counts the columns and products too many or too few.

    Each array has a last entry for empty columns, which have no limits.
    """

    def __init__(self, problem: Problem, allocation: Ints) -> None:
        self.columns = np.append(allocation.sum(axis=1), _NEVER_USED_UP)
        self.least = np.append(problem.products.min_columns, 0)
        self.most = np.append(problem.products.max_columns, math.inf)
        self.min_products = problem.min_products or 0
        self.max_products = problem.max_products or math.inf
        self.unlimited = (
            not self.min_products and not self.least.any() and min(self.max_products, *self.most) == math.inf
        )

    @property
    def stocked(self) -> int:
        return int(np.count_nonzero(self.columns[:_EMPTY]))

    @property
    def excess(self) -> float:
        of_columns = _outside(self.columns, self.least, self.most).sum()
        return float(of_columns + _outside(self.stocked, self.min_products, self.max_products))

    def kept_by(self, moves: list[_Move]) -> list[_Move]:
        """The moves that add nothing to the excess, or where all do, those that add least."""
        if self.unlimited:
            return moves
        added = self._added_by(moves)
        return list(compress(moves, added <= max(added.min(), 0)))

    def nearest(self, moves: list[_Move]) -> list[_Move]:
        """The moves that leave the least excess."""
        added = self._added_by(moves)
        return list(compress(moves, added == added.min()))

    def make(self, move: _Move) -> None:
        self.columns[move.giver] -= 1
        self.columns[move.taker] += 1

    def _added_by(self, moves: list[_Move]) -> Floats:
        giver, taker, _ = _as_rows(moves).T
        now = _outside(self.columns, self.least, self.most)
        by_giving = _outside(self.columns - 1, self.least, self.most) - now
        by_taking = _outside(self.columns + 1, self.least, self.most) - now
        leaves = self.columns[giver] == 1
        enters = self.columns[taker] == 0
        products_before = _outside(self.stocked, self.min_products, self.max_products)
        products_after = _outside(self.stocked - leaves + enters, self.min_products, self.max_products)
        return by_giving[giver] + by_taking[taker] + products_after - products_before


def _outside(count: ArrayLike, least: ArrayLike, most: ArrayLike) -> Floats:
    """By how much each count misses its range."""
    return np.abs(np.subtract(count, np.clip(np.asarray(count), least, most), dtype=np.float64))
