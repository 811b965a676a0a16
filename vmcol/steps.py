"""A plan's changes in order of worth.

The order is greedy: each step is the change that gains most, given those before it. A change that would break a
limit waits for the one that makes room for it, so that an operator can stop after any step.
"""

import dataclasses
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vmcol._arrays import space_of
from vmcol._core.base.budget import Budget
from vmcol._core.exact.changes import Changes
from vmcol.evaluation import evaluate
from vmcol.model import checks
from vmcol.model.checks import Ints
from vmcol.model.plan import Plan
from vmcol.model.planogram import current_layout
from vmcol.model.problem import Problem
from vmcol.model.scored import Change, Scored, Step

_EMPTY = -1  # the product in an empty column
_FEW = 64  # so many different changes are all scored again after each step
_SHORTLIST = 3  # of more, only the best so many are, and all of them each time that a third have been made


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
        steps.append(walk.make(walk.best_move()))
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
        move = walk.best_move()
        if walk.gains[move] < min_gain:
            if walk.limits.excess <= allowed_excess:
                shorter = evaluate(plan.problem, list(layout.values()))
                return dataclasses.replace(shorter, upper_bound=plan.upper_bound)
            move = walk.most_needed_move()
        step = walk.make(move)
        layout[step.column] = step.after
    return plan


class _Walk:
    """The way from today's layout to a plan's."""

    def __init__(self, plan: Scored) -> None:
        problem = plan.problem
        assert problem.current is not None
        assert plan.current_profit_rate is not None
        self.core = Changes(space_of(problem), Budget(), np.ascontiguousarray(problem.current))
        self.limits = _Limits(problem, problem.current)
        self.profit = plan.current_profit_rate
        self.waiting = _by_move(problem, plan.changes)
        self.gains: dict[_Move, float] = {}  # as last scored
        self.left = len(plan.changes)
        self.score_all_at = self.left

    def best_move(self) -> _Move:
        """The move that gains most, among those that take the layout no further outside the limits."""
        moves = list(self.waiting)
        if self.left <= self.score_all_at or len(moves) <= _FEW:
            self.score_all_at = self.left * 2 // 3
            self._score(moves)
            moves = self.limits.kept_by(moves)
        else:
            moves = sorted(self.limits.kept_by(moves), key=self.gains.__getitem__, reverse=True)[:_SHORTLIST]
            self._score(moves)
        return max(moves, key=self.gains.__getitem__)

    def most_needed_move(self) -> _Move:
        """The move that brings the layout nearest to the limits."""
        move = min(self.waiting, key=lambda move: (self.limits.excess_after(move), -self.gains[move]))
        self._score([move])
        return move

    def make(self, move: _Move) -> Step:
        """Make a move that has just been scored."""
        change = self.waiting[move].pop(0)
        if not self.waiting[move]:
            del self.waiting[move]
        self.left -= 1
        self.profit += self.gains[move]
        self.core.make(*move)
        self.limits.make(move)
        return Step(*change, gain=self.gains[move])

    def _score(self, moves: Iterable[_Move]) -> None:
        for move in moves:
            self.gains[move] = self.core.profit_after(*move) - self.profit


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
    """How far a layout is outside its limits: its `excess` counts the columns and products too many or too few."""

    def __init__(self, problem: Problem, allocation: Ints) -> None:
        self.columns: list[int] = allocation.sum(axis=1).tolist()
        self.least: list[int] = problem.products.min_columns.tolist()
        self.most: list[float] = problem.products.max_columns.tolist()
        self.min_products = problem.min_products or 0
        self.max_products = problem.max_products or math.inf
        self.stocked = sum(count > 0 for count in self.columns)
        self.excess = _outside(self.stocked, self.min_products, self.max_products)
        self.excess += sum(map(_outside, self.columns, self.least, self.most))
        fewest = max(self.min_products, *self.least)
        self.unlimited = fewest == 0 and min(self.max_products, *self.most) == math.inf

    def kept_by(self, moves: list[_Move]) -> list[_Move]:
        """The moves that add nothing to the excess, or where all do, those that add least."""
        if self.unlimited:
            return moves
        excesses = [self.excess_after(move) for move in moves]
        allowed = max(self.excess, min(excesses))
        return [move for move, excess in zip(moves, excesses, strict=True) if excess <= allowed]

    def excess_after(self, move: _Move) -> float:
        self.make(move)
        excess = self.excess
        self.make(_Move(giver=move.taker, taker=move.giver, group=move.group))
        return excess

    def make(self, move: _Move) -> None:
        self._add(move.giver, -1)
        self._add(move.taker, 1)

    def _add(self, i: int, count: int) -> None:
        if i == _EMPTY:
            return
        self.excess -= self._excess_with(i)
        self.stocked -= self.columns[i] > 0
        self.columns[i] += count
        self.stocked += self.columns[i] > 0
        self.excess += self._excess_with(i)

    def _excess_with(self, i: int) -> float:
        """The part of the excess that a product's columns bear on."""
        own = _outside(self.columns[i], self.least[i], self.most[i])
        return own + _outside(self.stocked, self.min_products, self.max_products)


def _outside(count: int, least: float, most: float) -> float:
    return max(least - count, count - most, 0)
