"""Whether one machine is due, when it will be, and what it needs."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.restocks import Count
from vmcol.model.checks import Ints
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.policy import OnSellout
from vmcol.model.problem import demand_of, given_layout_of
from vmcol.model.text import listed
from vmcol.model.timing import Timing
from vmcol.model.visits import MachineVisit, Status
from vmcol.operations.drafting import Draft
from vmcol.operations.visits.changeover import Changeover
from vmcol.operations.visits.clock import DAY, FURTHEST, Clock, Week, date_of
from vmcol.operations.visits.columns import Columns, assumed_layout
from vmcol.operations.visits.counts import Counts
from vmcol.operations.visits.picking import picks_for, run_down
from vmcol.operations.visits.sales import MachineSales
from vmcol.operations.visits.stock import stock_in
from vmcol.visiting.thresholds import Effort, best_rule
from vmcol.visiting.watch import Watch

_EFFORT = Effort(tolerance=1e-5, work=2e7)  # rates that come from a log are far less sure than this
_SILENT_DAYS, _MISSED_SALES = 3, 20  # both of which a silence must pass, for a machine to seem out of touch

_ASSUMED_LAYOUT = warning(
    "Today's layout is unknown. It was assumed that each product on sale has a column, and that the other columns go "
    "to the fastest sellers. Give the real one with --current or a setup."
)
_NO_AGE = warning("Without a fill, the time since the last visit is unknown, so the longest interval was not applied.")
_DOES_NOT_PAY = warning("No way of visiting makes money: a full load earns less than a visit costs.")
_NOT_PROVED = "A product sells at a loss, so the rule for calling a visit is not proved best."


class _Verdict(NamedTuple):
    due: bool
    cost_of_waiting: float


@dataclass(frozen=True)
class Round:
    """What all the machines share."""

    clock: Clock
    timing: Timing
    changeover: Changeover | None

    def visit(self, draft: Draft, fills: NDArray[np.datetime64], counted: Sequence[Count]) -> MachineVisit:
        """One machine's row. An InputError here concerns that machine alone."""
        clock, problem, notes = self.clock, draft.problem, list(draft.notes)
        layout = given_layout_of(problem)
        is_known = layout is not None
        if layout is None:
            layout = assumed_layout(draft, [count.product for count in counted if count.product])
            notes.append(_ASSUMED_LAYOUT)
        counts = Counts(counted, problem.machine, clock.last_news, by_slot=is_known)
        columns = Columns(problem, layout, counts.loads())
        sales = MachineSales(clock.log, draft.name, columns, by_slot=is_known)
        seen, misfits = counts.latest(columns)
        stock = stock_in(columns, sales, fills, seen)
        notes += misfits + stock.notes
        if not stock.known_from:
            return MachineVisit(name=draft.name, status=Status.UNKNOWN, notes=tuple(notes))

        judge = _Judge(columns, self._timing_for(draft), fills, clock.today)
        week = Week(draft.demand.weekdays, clock.today)
        unlogged = min((max(clock.log_end, min(stock.known_from)) - clock.today) / DAY, 0)
        gap = -week.traffic_until(float(unlogged))
        least = [units or 0 for units in stock.on_hand]
        now = run_down(columns, least, judge.rate * gap) if gap else least
        on_arrival = run_down(columns, least, judge.rate * (gap + week.traffic_until(self.timing.lead_time)))

        verdict: _Verdict | None = judge.verdict(now)
        uncounted = [place for place, units in enumerate(stock.on_hand) if units is None]
        if uncounted:
            verdict = judge.verdict_despite(now, uncounted)
            labels = listed([problem.machine.labels[place] for place in uncounted])
            notes.append(warning(f"The stock in {labels} is unknown, so the pick list has a full load for it."))
        notes += judge.notes() + _silence(sales, clock, float(judge.rate[judge.totals(least) > 0].sum()))

        after = columns
        if self.changeover is not None and draft.name in self.changeover.machines:
            if not is_known:
                raise InputError("a changeover needs today's layout, which is unknown; give it with --current")
            after = self.changeover.columns_for(draft, columns)
        status, due_date = Status.UNKNOWN, None
        if verdict is not None:
            status = Status.DUE if verdict.due else Status.NOT_DUE
            due_date = date_of(clock.today) if verdict.due else judge.due_date(now, week)
        return MachineVisit(
            name=draft.name,
            status=status,
            due_date=due_date,
            cost_of_waiting=None if verdict is None else verdict.cost_of_waiting,
            last_fill=fills[-1].item() if len(fills) else None,
            sold_out=tuple(name for name, at in columns.places.items() if all(stock.on_hand[k] == 0 for k in at)),
            layout_known=is_known,
            picks=picks_for(columns, after, stock.on_hand, on_arrival),
            notes=tuple(notes),
        )

    def _timing_for(self, draft: Draft) -> Timing:
        """Without a longest interval for the fleet, a machine keeps the one that its setup gives."""
        policy = draft.problem.policy
        longest = policy.max_interval if isinstance(policy, OnSellout) else policy.interval
        if self.timing.max_interval is not None or longest is None:
            return self.timing
        return Timing.checked(review=self.timing.review, lead_time=self.timing.lead_time, max_interval=longest)


class _Judge:
    """A machine's rule, applied to stock by column."""

    def __init__(self, columns: Columns, timing: Timing, fills: NDArray[np.datetime64], today: np.datetime64) -> None:
        problem = columns.problem
        self.columns, self.timing, self.today = columns, timing, today
        self.full = np.array(columns.by_product(columns.load), dtype=np.int64)
        self.rate = demand_of(problem, self.full)
        self.watch = Watch(self.full, self.rate, problem.products.margin, problem.visit_cost, timing)
        self.rule = best_rule(self.watch, _EFFORT)
        self.trigger = self.watch.trigger(self.rule)
        self.age = float((today - fills[-1]) / DAY) if len(fills) else -math.inf

    def totals(self, stock: Sequence[int]) -> Ints:
        """By product. Stock beyond the load counts as full."""
        totals: Ints = np.minimum(self.columns.by_product(stock), self.full)
        return totals

    def verdict(self, stock: Sequence[int]) -> _Verdict:
        left = self.totals(stock)
        cost = self.rule.profit_rate * self.timing.review - self.watch.earned_in_review(left)
        return _Verdict(due=self.trigger.is_due(left, self.age), cost_of_waiting=cost)

    def verdict_despite(self, stock: Sequence[int], uncounted: Sequence[int]) -> _Verdict | None:
        """What holds whether the uncounted columns are empty or full, if anything does."""
        most = list(stock)
        for place in uncounted:
            most[place] = self.columns.load[place]
        if_empty, if_full = self.verdict(stock), self.verdict(most)
        if if_empty.due != if_full.due:
            return None
        return if_full if if_full.due else if_empty

    def due_date(self, stock: Sequence[int], week: Week) -> date | None:
        """The day of the first review by which the machine is more likely than not to be due."""
        review = self.timing.review
        likely = self.watch.likely_to_call(self.rule, self.totals(stock))

        def is_due(reviews: int) -> bool:
            days = reviews * review
            return self.age + days > self.trigger.longest_age or likely(week.traffic_until(days))

        reviews = _first(is_due, most=math.floor(FURTHEST / review))
        return None if reviews is None else date_of(self.today) + timedelta(days=math.floor(reviews * review))

    def notes(self) -> list[str]:
        notes: list[str] = []
        if self.rule.profit_rate <= 0:
            notes.append(_DOES_NOT_PAY)
        if self.watch.has_losers:
            notes.append(_NOT_PROVED)
        if self.age == -math.inf and self.trigger.longest_age < math.inf:
            notes.append(_NO_AGE)
        return notes


def _first(holds: Callable[[int], bool], most: int) -> int | None:
    """The least whole number from 1 to `most` from which a test holds. Small ones are found soonest."""
    failed, trial = 0, min(4, most)
    while not holds(trial):
        if trial >= most:
            return None
        failed, trial = trial, min(2 * trial, most)
    return bisect_left(range(trial), True, lo=failed + 1, key=holds)


def _silence(sales: MachineSales, clock: Clock, rate: float) -> list[str]:
    """A warning if the machine has stopped reporting, although what it has left sells at this rate."""
    last = sales.time.max().astype("datetime64[D]")
    days = (clock.log_end - last) / DAY - (1 if sales.covered is None else sales.covered.max())
    if days < _SILENT_DAYS or days * rate < _MISSED_SALES:
        return []
    return [warning(f"It has sold nothing since {last}. It may be broken or offline, and hold less than is shown.")]
