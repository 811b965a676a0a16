"""The due check: a machine's visit rule, applied to its stock by column."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.history import DAY
from vmcol.model.checks import Ints
from vmcol.model.notes import warning
from vmcol.model.problem import demand_of
from vmcol.model.timing import Timing
from vmcol.visits.clock import FURTHEST, Week, date_of
from vmcol.visits.loading import Loading
from vmcol.visits.stopping import Effort, StoppingProblem, best_rule

_EFFORT = Effort(tolerance=1e-4, work=1e7)  # rates that come from a log are far less sure than this
_FIRST_TRIAL = 4  # reviews ahead, where the search for a due date starts

_NO_AGE = warning("Without a fill, the time since the last visit is unknown, so the longest interval was not applied.")
_DOES_NOT_PAY = warning("No way of visiting makes money: a full load earns less than a visit costs.")
_TOO_OFTEN = warning("Visits within the longest interval cost more than the machine earns. Allow a longer one.")
_NOT_PROVED = "A product sells at a loss, so the rule for calling a visit is not proved best."


class Verdict(NamedTuple):
    """Whether to call a visit now."""

    due: bool
    cost_of_waiting: float


class DueCheck:
    """The rule for these columns' loads. Without a fill the machine's age is unknown, and never calls a visit."""

    def __init__(self, columns: Loading, timing: Timing, fills: NDArray[np.datetime64], today: np.datetime64) -> None:
        problem = columns.problem
        self.columns, self.timing, self.today = columns, timing, today
        self.full = np.array(columns.by_product(columns.load), dtype=np.int64)
        self.rate = demand_of(problem, self.full)
        self.stopping = StoppingProblem(self.full, self.rate, problem.products.margin, problem.visit_cost, timing)
        self.rule = best_rule(self.stopping, _EFFORT)
        self.trigger = self.stopping.trigger(self.rule)
        self.age = float((today - fills[-1]) / DAY) if len(fills) else -math.inf

    def totals(self, stock: Sequence[int]) -> Ints:
        """By product. Stock beyond the load counts as full."""
        totals: Ints = np.minimum(self.columns.by_product(stock), self.full)
        return totals

    def _verdict(self, stock: Sequence[int]) -> Verdict:
        left = self.totals(stock)
        cost = self.rule.profit_rate * self.timing.review - self.stopping.earned_in_review(left)
        return Verdict(due=self.trigger.is_due(left, self.age), cost_of_waiting=cost)

    def verdict(self, stock: Sequence[int], uncounted: Sequence[int]) -> Verdict | None:
        """What holds whether the uncounted columns are empty or full, if anything does."""
        if not uncounted:
            return self._verdict(stock)
        most = list(stock)
        for place in uncounted:
            most[place] = self.columns.load[place]
        if_empty, if_full = self._verdict(stock), self._verdict(most)
        if if_empty.due != if_full.due:
            return None
        return if_full if if_full.due else if_empty

    def due_date(self, stock: Sequence[int], week: Week) -> date | None:
        """The day of the first review by which the machine is more likely than not to be due."""
        review = self.timing.review
        likely = self.stopping.likely_to_call(self.rule, self.totals(stock))

        def is_due(reviews: int) -> bool:
            days = reviews * review
            return self.age + days > self.trigger.longest_age or likely(week.traffic_until(days))

        reviews = _first(is_due, most=math.floor(FURTHEST / review))
        return None if reviews is None else date_of(self.today) + timedelta(days=math.floor(reviews * review))

    def notes(self) -> list[str]:
        """What the rule cannot promise."""
        notes: list[str] = []
        if self.rule.profit_rate <= 0:
            load_pays = self.full @ self.columns.problem.products.margin > self.stopping.visit_cost
            notes.append(_TOO_OFTEN if load_pays and self.timing.max_interval is not None else _DOES_NOT_PAY)
        if self.stopping.has_losers:
            notes.append(_NOT_PROVED)
        if self.age == -math.inf and self.trigger.longest_age < math.inf:
            notes.append(_NO_AGE)
        return notes


def _first(holds: Callable[[int], bool], most: int) -> int | None:
    """The least whole number from 1 to `most` from which a test holds. Small ones are found soonest."""
    failed, trial = 0, min(_FIRST_TRIAL, most)
    while not holds(trial):
        if trial >= most:
            return None
        failed, trial = trial, min(2 * trial, most)
    return bisect_left(range(trial), True, lo=failed + 1, key=holds)
