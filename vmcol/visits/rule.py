"""The best rule for calling a visit. docs/visit-rule.md has the proof, and the bounds that are used here."""

from vmcol.model import checks
from vmcol.model.plan import Plan
from vmcol.model.timing import Timing
from vmcol.model.visit_rule import VisitRule
from vmcol.visits.thresholds import best_rule
from vmcol.visits.watch import Watch


def visit_rule(plan: Plan, *, review: float = 1, lead_time: float = 0, max_interval: float | None = None) -> VisitRule:
    """The best of all rules for calling a visit to a machine that is loaded as in `plan`, whatever the plan's policy.

    With R(s) the margin that the stock s would earn if the call were put off by one review, and f the best long-run
    profit rate, the rule is to call at the first review with R(s) ≤ f·Δ.

    Parameters
    ----------
    review
        The time Δ between looks at the stock, counted from the last visit.
    lead_time
        The time L from a call to its visit.
    max_interval
        The longest time T between visits, or None for no limit.

    Examples
    --------
    >>> from vmcol import Machine, Problem, Products, evaluate
    >>> problem = Problem(Products(rate=[2, 1], margin=[1.3, 1.6]), Machine(columns=2, capacity=10), visit_cost=10)
    >>> rule = visit_rule(evaluate(problem, [1, 1]), lead_time=1)
    >>> round(rule.profit_rate, 4), rule.due([6, 8]), rule.due([0, 3])
    (2.0591, False, True)
    """
    checks.instance("plan", plan, Plan)
    timing = Timing.checked(review=review, lead_time=lead_time, max_interval=max_interval)
    watch = Watch(plan.stock, plan.demand, plan.problem.products.margin, plan.problem.visit_cost, timing)
    best = best_rule(watch)
    return VisitRule(
        plan=plan,
        review=timing.review,
        lead_time=timing.lead_time,
        max_interval=timing.max_interval,
        profit_rate=best.profit_rate,
        interval=best.interval,
        error=None if watch.has_losers else best.error,
        fixed_interval=watch.fixed.interval,
        fixed_profit_rate=watch.fixed.profit_rate,
        _trigger=watch.trigger(best),
        _worth=watch.worth,
    )
