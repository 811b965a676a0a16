"""Which moves keep a layout within its limits."""

import math
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from vmcol.model.checks import MAX_COLUMNS, Floats, Ints
from vmcol.model.problem import Problem
from vmcol.steps.moves import EMPTY, Move, as_rows

_NEVER_USED_UP = 2 * MAX_COLUMNS  # the count of empty columns, so that they never enter or leave as a product does


class Limits:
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
        return int(np.count_nonzero(self.columns[:EMPTY]))

    @property
    def excess(self) -> float:
        of_columns = _outside(self.columns, self.least, self.most).sum()
        return float(of_columns + _outside(self.stocked, self.min_products, self.max_products))

    def kept_by(self, moves: list[Move]) -> list[Move]:
        """The moves that add nothing to the excess, or where all do, those that add least."""
        if self.unlimited:
            return moves
        added = self._added_by(moves)
        return list(compress(moves, added <= max(added.min(), 0)))

    def nearest(self, moves: list[Move]) -> list[Move]:
        """The moves that leave the least excess."""
        added = self._added_by(moves)
        return list(compress(moves, added == added.min()))

    def making_room(self, moves: list[Move]) -> list[tuple[Move, Move]]:
        """Each move that would add to the excess, after each one that lets it add nothing."""
        blocked = list(compress(moves, self._added_by(moves) > 0))
        if not blocked:
            return []
        pairs: list[tuple[Move, Move]] = []
        for first in moves:
            if first not in blocked:
                self.make(first)
                pairs += [(first, second) for second in compress(blocked, self._added_by(blocked) <= 0)]
                self.make(first._replace(giver=first.taker, taker=first.giver))  # and back
        return pairs

    def make(self, move: Move) -> None:
        self.columns[move.giver] -= 1
        self.columns[move.taker] += 1

    def _added_by(self, moves: list[Move]) -> Floats:
        giver, taker, _ = as_rows(moves).T
        now = _outside(self.columns, self.least, self.most)
        by_giving = _outside(self.columns - 1, self.least, self.most) - now
        by_taking = _outside(self.columns + 1, self.least, self.most) - now
        leaves = self.columns[giver] == 1
        enters = self.columns[taker] == 0
        products_before = _outside(self.stocked, self.min_products, self.max_products)
        products_after = _outside(self.stocked - leaves + enters, self.min_products, self.max_products)
        added: Floats = by_giving[giver] + by_taking[taker] + products_after - products_before
        return added


def _outside(count: ArrayLike, least: ArrayLike, most: ArrayLike) -> Floats:
    """By how much each count misses its range."""
    counts = np.asarray(count, dtype=np.float64)
    misses: Floats = np.abs(counts - np.clip(counts, least, most))
    return misses
