"""How operators fill a machine without a model. Both rules keep to what fits, and to each product's column limits."""

import heapq
from collections.abc import Callable

import numpy as np

from vmcol.model.checks import Floats, Ints
from vmcol.model.problem import Problem, capacity_of

# A product's claim on the next column, from its earnings and the columns that it has. The lowest claim is served first.
_Claim = Callable[[float, int], tuple[bool, float]]


def top_earners(problem: Problem, earned: Floats) -> Ints:
    """One column for each top earner. Any columns left over go to those that earn most for each column."""
    return _hand_out(problem, earned, lambda amount, columns: (columns > 0, -amount / max(columns, 1)))


def in_proportion(problem: Problem, earned: Floats) -> Ints:
    """Columns in proportion to earnings, rounded by Sainte-Laguë's method."""
    return _hand_out(problem, earned, lambda amount, columns: (False, -amount / (columns + 0.5)))


def _hand_out(problem: Problem, earned: Floats, claim: _Claim) -> Ints:
    fits = capacity_of(problem) > 0
    # A product takes first the groups that fewest others can use.
    by_scarcity = np.argsort(fits.sum(axis=0), kind="stable").tolist()
    groups = [[g for g in by_scarcity if row[g]] for row in fits.tolist()]
    free = [group.count for group in problem.machine.groups]
    amounts = earned.tolist()
    least = problem.products.min_columns.tolist()
    most = problem.products.max_columns.tolist()
    columns = [0] * len(amounts)
    allocation = np.zeros(fits.shape, dtype=np.int64)

    def place_in_queue(i: int) -> tuple[bool, tuple[bool, float], int]:
        is_served = columns[i] >= least[i]
        return is_served, claim(amounts[i], columns[i]), i

    queue = sorted(map(place_in_queue, range(len(amounts))))
    while queue and any(free):
        *_, i = heapq.heappop(queue)
        g = next((g for g in groups[i] if free[g]), None)
        if g is None or columns[i] >= most[i]:
            continue
        allocation[i, g] += 1
        columns[i] += 1
        free[g] -= 1
        heapq.heappush(queue, place_in_queue(i))
    return allocation
