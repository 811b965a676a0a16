"""A plan's changes in order of worth.

The order is greedy: each step is the change that gains most, given those before it. A change that would break a
limit waits for the one that makes room for it, so that an operator can stop after any step.
"""

from itertools import pairwise

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.search.policy_gains import gains_for
from vmcol._core.search.steps import StepOrder
from vmcol.model.scored import Scored, Step
from vmcol.solver.arrays import data_of

_EMPTY = -1  # the product in an empty column
_SHORTLIST = 2  # changes with the best estimates, which are evaluated exactly
_SHORTLIST_WITH_SUBSTITUTION = 24  # whose effect the estimates have only to first order
_MANY_PRODUCTS = 200  # from which an evaluation takes milliseconds, and only the best estimate gets one
_NODES = 64  # of the estimates' grid of times
_REACH = 0.5  # of that grid beyond today's interval. It is wide, since a step from a poor layout can move that far.


def ranked_steps(plan: Scored) -> tuple[Step, ...]:
    """The plan's changes, best first. Their gains add up to the plan's."""
    problem, changes = plan.problem, plan.changes
    if problem.current is None or plan.current_profit_rate is None or not changes:
        return ()
    group = dict(zip(problem.machine.labels, problem.machine.column_group, strict=True))
    product: dict[str | None, int] = {name: i for i, name in enumerate(problem.products.name)}
    product[None] = _EMPTY
    moves = [(product[before], product[after], group[column]) for column, before, after in changes]
    gains = gains_for(data_of(problem), Budget(), _NODES, _REACH)
    order, profits = StepOrder(gains, np.ascontiguousarray(problem.current), moves).walk(_shortlist_for(plan))
    profits = [plan.current_profit_rate, *profits[:-1], plan.profit_rate]  # so that the gains add up to the last digit
    steps = zip(order, pairwise(profits), strict=True)
    return tuple([Step(*changes[k], after - before) for k, (before, after) in steps])


def _shortlist_for(plan: Scored) -> int:
    if np.count_nonzero(plan.stock) >= _MANY_PRODUCTS:
        return 1
    return _SHORTLIST_WITH_SUBSTITUTION if plan.problem.substitution else _SHORTLIST
