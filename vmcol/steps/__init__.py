"""A plan's changes in order of worth.

The order is greedy: each step is the change that gains most, given those before it. A change that would break a
limit waits for the one that makes room for it, so that an operator can stop after any step.
"""

import dataclasses
import math

from vmcol.evaluation import evaluate
from vmcol.model import checks
from vmcol.model.plan import Plan
from vmcol.model.scored import Scored, Step
from vmcol.steps.limits import Limits
from vmcol.steps.walk import Walk


def ranked_steps(plan: Scored) -> tuple[Step, ...]:
    """The plan's changes, best first. Their gains add up to the plan's."""
    if plan.gain is None or not plan.changes:
        return ()
    walk = Walk(plan)
    steps = []
    while walk.waiting:
        steps.append(walk.make(*walk.best_allowed()))
    *earlier, last = steps
    rest = plan.gain - math.fsum(step.gain for step in earlier)  # which differs from the last gain only by rounding
    return (*earlier, last._replace(gain=rest))


def worth_at_least(plan: Plan, min_gain: float) -> Plan:
    """The plan without the changes that gain less than `min_gain` per unit time.

    No change that is left out would gain that much if it were made too. A smaller step stays only for a limit's sake:
    to meet one, or to make room under one for a step that pays for both. The result keeps the plan's upper bound,
    which shows what was given up.
    """
    min_gain = checks.number("min_gain", min_gain)
    if plan.gain is None or not plan.changes:
        return plan
    walk = Walk(plan)
    allowed_excess = Limits(plan.problem, plan.allocation).excess
    while walk.waiting:
        move, gain = walk.best_allowed()
        if gain < min_gain:
            move, gain = walk.best_of_all_allowed()
        if gain >= min_gain:
            walk.make(move, gain)
        elif walk.limits.excess > allowed_excess:
            walk.make(*walk.best_needed())
        elif pair := walk.best_making_room(least=2 * min_gain):
            for move in pair:
                walk.make(*walk.best([move]))
        else:
            shorter = evaluate(plan.problem, list(walk.layout.values()))
            return dataclasses.replace(shorter, upper_bound=plan.upper_bound)
    return plan
