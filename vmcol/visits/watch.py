"""One machine under review: what waiting is worth, its best fixed interval, and when a rule will call."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.exact.shelf import Shelf
from vmcol._core.exact.worth_grid import WorthGrid
from vmcol.model.checks import Floats, Ints
from vmcol.model.timing import Timing
from vmcol.model.visit_rule import Trigger

COARSE_POINTS = 32


class Rule(NamedTuple):
    """A threshold on the worth of waiting, with what it earns."""

    profit_rate: float
    interval: float
    threshold: float  # −∞ for a fixed interval
    longest: float  # the most time that it lets pass between visits
    error: float = 0.0


class Watch:
    """It works on plain arrays, so that a fleet needs no `Plan` for each machine."""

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
