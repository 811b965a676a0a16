"""The due check: whether a machine, or the machines at one site, can wait for the van's next day out."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from vmcol._core.exact.shelf import margin_curve
from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import Floats, Ints
from vmcol.model.notes import Note, warning
from vmcol.model.timing import Timing
from vmcol.model.value import Value
from vmcol.visits.clock import FURTHEST, Week
from vmcol.visits.stopping import Effort, StoppingProblem, best_rule
from vmcol.visits.values import Reason, Status
from vmcol.visits.workdays import EVERY_DAY, Calendar

EVEN_WEEK = (1.0,) * WEEK
SAME_TIME = 1e-9  # days

_EFFORT = Effort(tolerance=1e-4, work=1e7)  # rates that come from a log are far less sure than this
_FIRST_TRIAL = 4  # reviews ahead, where the search for a due date starts

DOES_NOT_PAY = warning("No way of visiting makes money: a full load earns less than a visit costs.", code="never_pays")
_TOO_OFTEN = warning(
    "Visits within the longest interval cost more than the machine earns. Allow a longer one.", code="interval_loses"
)
_NOT_PROVED = Note(
    "A product sells at a loss, so the rule for calling a visit is not proved best.", code="rule_unproved"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class StockModel(Value):
    """How a machine's stock sells. Arrays have an entry for each product."""

    full: Ints
    rate: Floats  # on an average day
    margin: Floats
    weekdays: tuple[float, ...] = EVEN_WEEK  # each day's traffic from Monday on, with a mean of 1
    max_interval: float = math.inf

    def earned(self, stock: Ints, traffic: Floats) -> Floats:
        """The mean margin M(s, t) that a stock earns from each of some rising amounts of traffic, in average days."""
        margin = np.empty(len(traffic))
        margin_curve(stock, self.rate, self.margin, traffic, margin)
        return margin


class StockState(NamedTuple):
    """A machine at the start of today."""

    model: StockModel
    least: Ints  # its stock by product, if the columns whose stock is unknown are empty
    most: Ints  # and if they are full
    age: float  # the days since its last fill, or −∞ if there was none, so that it never calls a visit
    visit_cost: float


class Verdict(NamedTuple):
    """Where a machine stands."""

    status: Status
    due_date: date | None = None
    cost_of_waiting: float | None = None
    reason: Reason | None = None  # why it is due
    notes: tuple[str, ...] = ()


class DueCheck:
    """The visit rule of some machines that are always visited together, at the sum of their visits' costs.

    Its review is the time to the next working day. Days off count by their traffic, so that a site that closes at
    weekends is not called on Fridays for nothing.
    """

    def __init__(self, machines: Sequence[StockState], calendar: Calendar) -> None:
        self.state = machines[0] if len(machines) == 1 else _as_one(machines)
        self.calendar = calendar
        self.days_left = min(machine.model.max_interval - machine.age for machine in machines)
        model = self.state.model
        self.week = Week(model.weekdays, calendar.today)
        self.timing = self._timing()
        self.stopping = StoppingProblem(model.full, model.rate, model.margin, self.state.visit_cost, self.timing)
        self.rule = best_rule(self.stopping, _EFFORT)
        if self.rule.threshold == -math.inf:  # a fixed interval is best
            self.days_left = min(self.days_left, self.rule.longest - self.state.age)

    def verdict(self) -> Verdict:
        """What holds whether the uncounted columns are empty or full, if anything does."""
        least, most, notes = self.state.least, self.state.most, self._notes()
        reason = self._reason(most)
        if reason is not None:
            return Verdict(Status.DUE, self.calendar.today, self._cost_of_waiting(most), reason, notes)
        if self._reason(least) is not None:
            return Verdict(Status.UNKNOWN, notes=notes)
        return Verdict(Status.NOT_DUE, self._due_date(least), self._cost_of_waiting(least), notes=notes)

    def _timing(self) -> Timing:
        calendar, longest = self.calendar, self.state.model.max_interval
        days_off = calendar.delay(0)
        lead_time = calendar.lead_time + self._traffic_in(0, days_off)
        timing = Timing(review=self._review_after(days_off), lead_time=lead_time, max_interval=None)
        if longest == math.inf:
            return timing
        return timing._replace(max_interval=max(longest, timing.interval(timing.fewest_reviews)))

    def _traffic_in(self, start: float, end: float) -> float:
        """Between the visits that two lists call, given their days from today."""
        lead_time = self.calendar.lead_time
        return self.week.traffic_until(lead_time + end) - self.week.traffic_until(lead_time + start)

    def _review_after(self, delay: float) -> float:
        """The average days from a list's visit to the next one's."""
        review, following = self.calendar.review, self.calendar.delay_after(delay)
        if self.calendar.workdays == EVERY_DAY or following == delay + review:
            return review
        return max(self._traffic_in(delay, following), review)

    def _is_last_chance(self, delay: float) -> bool:
        """Whether the visit that a list calls is the last within the longest interval."""
        return self.calendar.lead_time + self.calendar.delay_after(delay) > self.days_left + SAME_TIME

    def _reason(self, stock: Ints) -> Reason | None:
        if self.stopping.gains[self.stopping.start + stock].sum() <= self.rule.threshold:
            return Reason.STOCK
        return Reason.INTERVAL if self._is_last_chance(self.calendar.delay(0)) else None

    def _cost_of_waiting(self, stock: Ints) -> float:
        return self.rule.profit_rate * self.timing.review - self.stopping.earned_in_review(stock)

    def _due_date(self, stock: Ints) -> date | None:
        """The day of the first list by which the machine is more likely than not to be due."""
        calendar, timing = self.calendar, self.timing
        likely = self.stopping.likely_to_call(self.rule, stock)
        first = calendar.delay(0)

        def delay_of(reviews: int) -> float:
            return calendar.delay(first + reviews * calendar.review)

        def is_due(reviews: int) -> bool:
            delay = delay_of(reviews)
            # The rule was made for today's wait. Another is judged as the one of that length with the same middle.
            shift = (self._review_after(delay) - timing.review) / 2 - (timing.lead_time - calendar.lead_time)
            return self._is_last_chance(delay) or likely(max(self.week.traffic_until(delay) + shift, 0))

        reviews = _first(is_due, most=math.floor(FURTHEST / calendar.review))
        return None if reviews is None else calendar.today + timedelta(days=math.floor(delay_of(reviews)))

    def _notes(self) -> tuple[str, ...]:
        """What the rule cannot promise."""
        model, notes = self.state.model, []
        if self.rule.profit_rate <= 0:
            load_pays = model.full @ model.margin > self.state.visit_cost
            notes.append(_TOO_OFTEN if load_pays and model.max_interval < math.inf else DOES_NOT_PAY)
        if self.stopping.has_losers:
            notes.append(_NOT_PROVED)
        return tuple(notes)


def _as_one(machines: Sequence[StockState]) -> StockState:
    """One machine with all their products."""
    models = [machine.model for machine in machines]
    sales = [model.rate.sum() for model in models]
    weekdays = np.average([model.weekdays for model in models], axis=0, weights=sales if any(sales) else None)
    model = StockModel(
        full=np.concatenate([model.full for model in models]),
        rate=np.concatenate([model.rate for model in models]),
        margin=np.concatenate([model.margin for model in models]),
        weekdays=tuple(weekdays.tolist()),
        max_interval=min(model.max_interval for model in models),
    )
    return StockState(
        model=model,
        least=np.concatenate([machine.least for machine in machines]),
        most=np.concatenate([machine.most for machine in machines]),
        age=max(machine.age for machine in machines),
        visit_cost=sum(machine.visit_cost for machine in machines),
    )


def _first(holds: Callable[[int], bool], most: int) -> int | None:
    """The least whole number from 1 to `most` from which a test holds. Small ones are found soonest."""
    failed, trial = 0, min(_FIRST_TRIAL, most)
    while not holds(trial):
        if trial >= most:
            return None
        failed, trial = trial, min(2 * trial, most)
    return bisect_left(range(trial), True, lo=failed + 1, key=holds)
