"""Changes as the core takes them."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from vmcol.model.checks import Ints
from vmcol.model.problem import Problem
from vmcol.model.scored import Change

EMPTY = -1  # the product in an empty column


class Move(NamedTuple):
    """A change without its column. Equal moves gain the same, so they are scored once."""

    giver: int
    taker: int
    group: int


def as_rows(moves: list[Move]) -> Ints:
    return np.fromiter(chain.from_iterable(moves), dtype=np.int64).reshape(len(moves), -1)


def by_move(problem: Problem, changes: Iterable[Change]) -> dict[Move, list[Change]]:
    product: dict[str | None, int] = {name: i for i, name in enumerate(problem.products.name)}
    product[None] = EMPTY
    group = dict(zip(problem.machine.labels, problem.machine.column_group, strict=True))
    moves: dict[Move, list[Change]] = {}
    for change in changes:
        move = Move(giver=product[change.before], taker=product[change.after], group=group[change.column])
        moves.setdefault(move, []).append(change)
    return moves
