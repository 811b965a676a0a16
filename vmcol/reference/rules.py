"""The best rule for calling a visit, by dynamic programming."""

import math

import numpy as np

from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.plan import Plan
from vmcol.model.timing import Timing
from vmcol.reference.sales import Held, gone_by, held_in, poisson, sold

_MOST_STEPS = 2e9  # multiplications in one pass of the dynamic program


def rule_profit_rate(
    plan: Plan, *, review: float = 1, lead_time: float = 0, max_interval: float | None = None
) -> float:
    """The best long-run profit rate of all rules for calling a visit.

    It is a dynamic program over every stock vector at every review. It assumes nothing about the shape of the best
    rule, and so holds with negative margins too.

    Parameters
    ----------
    plan, review, lead_time, max_interval
        As for `visit_rule`.

    Returns
    -------
    float
        The profit per unit time.

    Raises
    ------
    InputError
        If a time is wrong, or there are too many stock vectors and reviews to go through.
    """
    checks.instance("plan", plan, Plan)
    timing = Timing.checked(review=review, lead_time=lead_time, max_interval=max_interval)
    held = held_in(plan.problem, plan.allocation)
    reviews = timing.most_reviews
    if timing.max_interval is None:
        reviews = max((math.ceil(gone_by(q, rate) / timing.review) for q, rate, _ in held), default=1)
    if max(reviews, 1) * math.prod(q + 1 for q, _, _ in held) * sum(q + 1 for q, _, _ in held) > _MOST_STEPS:
        raise InputError(
            "there are too many stock vectors and reviews to go through; use vmcol.visit_rule", code="too_many_states"
        )
    # Dinkelbach's iteration: charge time at the best rate so far, until no cycle is left that beats it.
    best = _best_cycle(held, plan.problem.visit_cost, timing, int(reviews), charge=0.0)
    while (better := _best_cycle(held, plan.problem.visit_cost, timing, int(reviews), charge=best)) > best:
        best = better
    return max(best, 0.0) if timing.max_interval is None else best


def _best_cycle(held: list[Held], cost: float, timing: Timing, reviews: int, charge: float) -> float:
    """The profit rate of the rule that maximises a cycle's profit less `charge` times its length."""

    def earned_in(time: float) -> Floats:
        by_product = [[margin * sold(s, rate * time) for s in range(q + 1)] for q, rate, margin in held]
        return sum(np.ix_(*by_product), np.zeros(()))

    def after_review(values: Floats) -> Floats:
        for move in moves:  # each takes the first axis, and puts it back last
            values = np.tensordot(values, move, axes=(0, 1))
        return values

    moves = [_moves(q, rate * timing.review) for q, rate, _ in held]
    calling, waiting = earned_in(timing.lead_time) - cost, earned_in(timing.review)
    profit, length = calling, np.full(calling.shape, timing.lead_time)
    for review in reversed(range(reviews)):
        profit, length = waiting + after_review(profit), timing.review + after_review(length)
        if review >= timing.fewest_reviews:
            calls = calling - charge * timing.lead_time >= profit - charge * length
            profit, length = np.where(calls, calling, profit), np.where(calls, timing.lead_time, length)
    return float(profit.flat[-1] / length.flat[-1])


def _moves(stock: int, mean: float) -> Floats:
    """The chance of going from each row's stock to each column's, when customers are Poisson with this mean."""
    moves = np.zeros((stock + 1, stock + 1))
    for before in range(stock + 1):
        moves[before, 1 : before + 1] = [poisson(before - after, mean) for after in range(1, before + 1)]
        moves[before, 0] = 1 - moves[before].sum()
    return moves
