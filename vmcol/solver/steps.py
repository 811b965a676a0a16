"""A plan's changes in order of worth.

The order is greedy: each step is the change that gains most, given those before it. A change that would break a
limit waits for the one that makes room for it, so that an operator can stop after any step.
"""

from collections import deque

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.search.policy_gains import gains_for
from vmcol._core.search.steps import StepOrder
from vmcol.model.scored import Change, Scored, Step
from vmcol.solver.arrays import data_of

_EMPTY = -1  # the product in an empty column
_SHORTLIST = 2  # changes with the best estimates, which are evaluated exactly
_SHORTLIST_WITH_SUBSTITUTION = 24  # whose effect the estimates have only to first order
_MANY_PRODUCTS = 200  # from which an evaluation takes milliseconds, and only the best estimate gets one
_NODES = 64  # of the estimates' grid of times
_REACH = 0.5  # of that grid beyond today's interval. It is wide, since a step from a poor layout can move that far.


def ranked_steps(plan: Scored) -> tuple[Step, ...]:
    """The plan's changes, best first. Their gains add up to the plan's."""
    current = plan.problem.current
    alike = _alike_changes(plan)
    if current is None or not alike:
        return ()
    waiting = list(alike.values())
    rows = np.array([(*key, len(changes)) for key, changes in alike.items()], dtype=np.int64)
    count = sum(map(len, waiting))
    order = np.empty(count, dtype=np.int64)
    profit = np.empty(count + 1)  # today, and after each step
    gains = gains_for(data_of(plan.problem), Budget(), _NODES, _REACH)
    StepOrder(gains, np.ascontiguousarray(current), rows).walk(_shortlist_for(plan), order, profit[1:])
    profit[0], profit[-1] = plan.current_profit_rate, plan.profit_rate
    steps = zip(order.tolist(), np.diff(profit).tolist(), strict=True)
    return tuple(Step(*waiting[row].popleft(), gain=gain) for row, gain in steps)


def _alike_changes(plan: Scored) -> dict[tuple[int, int, int], deque[Change]]:
    """The changes by the product that leaves, the one that comes, and the group. Those alike gain the same."""
    machine = plan.problem.machine
    group = dict(zip(machine.labels, machine.column_group, strict=True))
    product: dict[str | None, int] = {name: i for i, name in enumerate(plan.problem.products.name)}
    product[None] = _EMPTY
    alike: dict[tuple[int, int, int], deque[Change]] = {}
    for change in plan.changes:
        key = (product[change.before], product[change.after], group[change.column])
        alike.setdefault(key, deque()).append(change)
    return alike


def _shortlist_for(plan: Scored) -> int:
    if np.count_nonzero(plan.stock) >= _MANY_PRODUCTS:
        return 1
    return _SHORTLIST_WITH_SUBSTITUTION if plan.problem.substitution else _SHORTLIST
