"""The best rule for calling a visit, by optimal stopping. docs/theory/visit-rule.md has the proof and the bounds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.exact.shelf import Shelf
from vmcol._core.exact.worth_grid import WorthGrid
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.plan import Plan
from vmcol.model.timing import Timing
from vmcol.model.visit_rule import Trigger, VisitRule

COARSE_POINTS = 32


class Rule(NamedTuple):
    """A threshold on the worth of waiting, with what it earns."""

    profit_rate: float
    interval: float
    threshold: float  # −∞ for a fixed interval
    longest: float  # the most time that it lets pass between visits
    error: float = 0.0


class StoppingProblem:
    """One machine under review: what waiting is worth, its best fixed interval, and when a rule will call.

    It works on plain arrays, so that a fleet needs no `Plan` for each machine.
    """

    def __init__(self, stock: Ints, rate: Floats, margin: Floats, visit_cost: float, timing: Timing) -> None:
        self.stock, self.visit_cost, self.timing = stock, visit_cost, timing
        self.has_losers = bool(((stock > 0) & (rate > 0) & (margin < 0)).any())
        ends = np.cumsum(stock + 1)
        self.start = ends - (stock + 1)
        self.worth = np.zeros(ends[-1])  # see `Trigger`; here a negative margin has a negative worth
        self.budget = Budget()
        self.shelf = Shelf(stock, rate, margin, timing.review, timing.lead_time, self.start, self.worth, self.budget)
        self.gains = np.maximum(self.worth, 0)
        self.full_worth = float(self.gains[self.start + stock].sum())
        self.selling_reviews = float(math.ceil(self.shelf.spent_by() / timing.review))
        self.fixed = self._best_fixed()

    def trigger(self, rule: Rule) -> Trigger:
        """The rule, ready to apply."""
        longest = rule.longest
        if self.timing.max_interval is not None and rule.threshold > -math.inf:
            longest = self.timing.max_interval  # an age need not be a whole number of reviews
        return Trigger(
            worth=self.gains,
            start=self.start,
            threshold=rule.threshold,
            longest_age=self.timing.longest_age(longest),
            longest_interval=rule.longest,
        )

    def earned_in_review(self, stock: Ints) -> float:
        """The worth of waiting R(s)."""
        return float(self.worth[self.start + stock].sum())

    def likely_to_call(self, rule: Rule, stock: Ints) -> Callable[[float], bool]:
        """A test of whether, after selling for a time, this stock is more likely than not to call a visit."""
        room = float(self.gains[self.start + stock].sum()) - rule.threshold
        if rule.threshold <= 0 or room <= 0:
            return lambda _: room <= 0
        from_empty = rule.threshold < room
        limit = min(rule.threshold, room)
        grid = WorthGrid(self.shelf, stock, step_for(limit, COARSE_POINTS), COARSE_POINTS, from_empty)

        def likely(time: float) -> bool:
            below = grid.chance_below(time, limit)
            return below > 0.5 if from_empty else below < 0.5

        return likely

    def _best_fixed(self) -> Rule:
        """The best fixed interval, which is infinite if none makes money and visits may stop."""
        timing = self.timing
        may_stop = timing.max_interval is None
        most = max(self.selling_reviews, timing.fewest_reviews) if may_stop else timing.most_reviews
        reviews, profit_rate = self.shelf.best_fixed(self.visit_cost, timing.fewest_reviews, most)
        if may_stop and profit_rate <= 0:
            reviews, profit_rate = math.inf, 0.0
        interval = timing.interval(reviews)
        return Rule(profit_rate, interval, threshold=-math.inf, longest=interval)


def step_for(limit: float, points: int) -> float:
    """The step that puts `limit` halfway between a grid's last two points, where chances below it come out best."""
    return limit / (points - 1.5)


class Effort(NamedTuple):
    """When to stop refining."""

    tolerance: float  # between the bounds, as a share of the profit rate
    work: float  # for one grid, in the core's units of about a nanosecond


EXACT = Effort(tolerance=1e-6, work=2e9)

_BLOCK = 16  # the core's grids have a multiple of this many points
_MOST_POINTS = 2**20
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 64  # in points, from one grid to the next
_MUCH_NARROWER = 0.25  # than the last grid, so that the next is fine enough without more points
_SPARE = 1.2  # on the points that should just do, so that one more grid is rarely needed
_POINTS_WITH_LOSERS = 1024
_ROUNDING = 1e-12  # relative, in a sum of money or of chances


class _Cycles(NamedTuple):
    """The means of a cycle, for a threshold after each point of a grid."""

    length: Floats
    profit: Floats
    rounded_profit: Floats  # as if the rounded worth were the true one
    slack: float  # the most that interpolation and rounding have changed the profits


def best_rule(stopping: StoppingProblem, effort: Effort = EXACT) -> Rule:
    """The best rule, or where a product sells at a loss the best that is found."""
    fixed, timing = stopping.fixed, stopping.timing
    lowest = max(fixed.profit_rate, 0) * timing.review  # the best rule earns at least what a fixed interval does
    calls_at_once = lowest >= stopping.full_worth * (1 - _ROUNDING)
    has_no_choice = timing.most_reviews == timing.fewest_reviews
    if stopping.has_losers:
        return fixed if calls_at_once or has_no_choice else _best_with_losers(stopping, lowest, effort)
    if fixed.profit_rate <= 0:  # no cycle earns its visit, so the longest loses least
        return fixed
    if calls_at_once:
        threshold = max(lowest, stopping.full_worth * (1 + _ROUNDING))
        return _rule(stopping, fixed.profit_rate, timing.interval(timing.fewest_reviews), threshold)
    if has_no_choice:
        return _rule(stopping, fixed.profit_rate, fixed.interval, lowest)
    return _best_by_refining(stopping, effort)


def _rule(stopping: StoppingProblem, profit_rate: float, interval: float, threshold: float, error: float = 0.0) -> Rule:
    longest = stopping.timing.interval(stopping.timing.most_reviews)
    return Rule(profit_rate=profit_rate, interval=interval, threshold=threshold, longest=longest, error=error)


def _best_by_refining(stopping: StoppingProblem, effort: Effort) -> Rule:
    """Closes in on the best threshold from both sides, with ever finer grids."""
    review, full = stopping.timing.review, stopping.full_worth
    low, high = stopping.fixed.profit_rate * review, full
    likely, points = low, COARSE_POINTS
    while True:
        from_empty = high < full - low
        extent = min(high, full - low)
        step = step_for(likely if from_empty else full - likely, points)
        work_before = stopping.budget.work
        cycles = _cycles(stopping, low, step, _BLOCK * math.ceil(extent / step / _BLOCK), from_empty=from_empty)
        at_least = review * (cycles.profit - cycles.slack) / cycles.length
        at_most = review * (cycles.rounded_profit + cycles.slack) / cycles.length
        low = max(low, float(at_least.max()))
        high = max(low, min(high, float(at_most.max())))
        likely = (low + high) / 2
        if high - low <= effort.tolerance * low:
            break
        narrowing = min(high, full - low) / extent
        if narrowing < _MUCH_NARROWER:
            continue
        # The gap falls with the square of the step, and the work grows at most with the square of the points.
        wanted = max(_SPARE * narrowing * math.sqrt((high - low) / (effort.tolerance * low)), _LEAST_GROWTH)
        affordable = min(math.sqrt(effort.work / (stopping.budget.work - work_before)), _MOST_POINTS / points)
        if affordable < _LEAST_GROWTH:
            break
        points = _BLOCK * math.ceil(points * min(wanted, affordable, _MOST_GROWTH) / _BLOCK)
    profit_rate = max(low / review, stopping.fixed.profit_rate)  # the same, but for rounding
    return _rule(stopping, profit_rate, float(cycles.length[at_least.argmax()]), low, (high - low) / review)


def _best_with_losers(stopping: StoppingProblem, lowest: float, effort: Effort) -> Rule:
    """The best threshold on the worth of the products that gain, if it beats every fixed interval."""
    step = (stopping.full_worth - lowest) / _POINTS_WITH_LOSERS
    cycles = _cycles(stopping, lowest, step, _POINTS_WITH_LOSERS, from_empty=False)
    profit_rates = cycles.profit / cycles.length
    last = int(profit_rates.argmax())
    if profit_rates[last] <= max(stopping.fixed.profit_rate, 0) * (1 + effort.tolerance):
        return stopping.fixed
    threshold = stopping.full_worth - (last + 0.5) * step
    return _rule(stopping, float(profit_rates[last]), float(cycles.length[last]), threshold)


def _cycles(stopping: StoppingProblem, lowest: float, step: float, points: int, *, from_empty: bool) -> _Cycles:
    timing = stopping.timing
    chance, moment, drain = np.zeros((3, points))
    grid = WorthGrid(stopping.shelf, stopping.stock, step, points, from_empty)
    most_reviews = min(timing.most_reviews, stopping.selling_reviews)
    reviews, worth, slack = grid.add_up(most_reviews, lowest, chance, moment, drain)
    rounded_moment = step * np.arange(points) * chance
    if from_empty:  # the grid holds the reviews that call
        # These differences cancel where cycles are far shorter than the sum. A full machine always waits once.
        waited = np.maximum(reviews - chance.cumsum(), 1)
        slack += _ROUNDING * reviews * step * points
        earned = worth - moment.cumsum()
        rounded = worth - rounded_moment.cumsum()
    else:  # it holds those that wait
        waited = chance.cumsum()
        earned = (stopping.full_worth * chance - moment - drain).cumsum()
        rounded = (stopping.full_worth * chance - rounded_moment).cumsum()
    at_once = stopping.shelf.earned_by(0) - stopping.visit_cost
    return _Cycles(
        length=timing.lead_time + timing.review * waited,
        profit=at_once + earned,
        rounded_profit=at_once + rounded,
        slack=slack,
    )


def visit_rule(plan: Plan, *, review: float = 1, lead_time: float = 0, max_interval: float | None = None) -> VisitRule:
    """The best of all rules for calling a visit to a machine that is loaded as in `plan`, whatever the plan's policy.

    With R(s) the margin that the stock s would earn if the call were put off by one review, and f the best long-run
    profit rate, the rule is to call at the first review with R(s) ≤ f·Δ.

    Parameters
    ----------
    plan
        It gives the full stock, the rates, the margins and the cost of a visit.
    review
        The time Δ between looks at the stock, counted from the last visit.
    lead_time
        The time L from a call to its visit.
    max_interval
        The longest time T between visits, or None for no limit.

    Returns
    -------
    VisitRule
        What the rule earns. Its `due(stock)` says whether to call a visit.

    Raises
    ------
    InputError
        If `review` is not positive, `lead_time` is negative, or `max_interval` leaves no time for the lead
        time.

    References
    ----------
    T. S. Ferguson. Optimal Stopping and Applications, chapter 5. Online text, UCLA.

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
    stopping = StoppingProblem(plan.stock, plan.demand, plan.problem.products.margin, plan.problem.visit_cost, timing)
    best = best_rule(stopping)
    return VisitRule(
        plan=plan,
        review=timing.review,
        lead_time=timing.lead_time,
        max_interval=timing.max_interval,
        profit_rate=best.profit_rate,
        interval=best.interval,
        error=None if stopping.has_losers else best.error,
        fixed_interval=stopping.fixed.interval,
        fixed_profit_rate=stopping.fixed.profit_rate,
        _trigger=stopping.trigger(best),
        _worth=stopping.worth,
    )
