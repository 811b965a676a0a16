"""Among allocations that earn the same, one that changes few of today's columns."""

from collections.abc import Iterator

import numpy as np

from vmcol.model.checks import Ints
from vmcol.model.limits import broken_limits
from vmcol.model.problem import Problem, capacity_of, category_codes_of, fresh_limit_of


def with_fewer_changes(problem: Problem, allocation: Ints) -> Ints:
    """Undoes changes that make no difference, as between equal columns or equal products, until none is left."""
    current = problem.current
    while current is not None:
        changes = np.maximum(allocation - current, 0).sum()
        for other in _equals(problem, allocation, current):
            if np.maximum(other - current, 0).sum() < changes and not broken_limits(problem, other):
                allocation = other
                break
        else:
            break
    return allocation


def _equals(problem: Problem, allocation: Ints, current: Ints) -> Iterator[Ints]:
    """Allocations that earn the same, in which a product gets back a column that it has today."""
    products, capacity, fresh = problem.products, capacity_of(problem), fresh_limit_of(problem)
    units, idle = (allocation * capacity).sum(axis=1), products.rate == 0
    stock = np.minimum(units, fresh)
    traits = np.column_stack([products.rate, products.margin, category_codes_of(problem), fresh, capacity])
    for b, g in np.argwhere(allocation < current):
        givers = allocation[:, g] > current[:, g]
        for a in np.flatnonzero(givers & (traits == traits[b]).all(axis=1)):
            other = allocation.copy()
            other[[a, b]] = allocation[[b, a]]
            yield other
        for h in (None, *allocation[b].nonzero()[0]):  # the group of the column that goes back in exchange
            moved = capacity[:, g] - (0 if h is None else capacity[:, h])
            if h == g or min(units[b] + moved[b], fresh[b]) != stock[b]:
                continue
            fits = idle == idle[b] if h is None else capacity[:, h] > 0
            for a in np.flatnonzero(givers & fits & (np.minimum(units - moved, fresh) == stock)):
                other = allocation.copy()
                other[[a, b], g] += (-1, 1)
                if h is not None:
                    other[[a, b], h] += (1, -1)
                yield other
