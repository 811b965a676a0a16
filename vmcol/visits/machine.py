"""Whether one machine is due, when it will be, and what it needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.history import DAY
from vmcol.demand.log import MachineLog
from vmcol.demand.restocks import Count
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.policy import OnSellout
from vmcol.model.problem import given_layout_of
from vmcol.model.text import counted, listed
from vmcol.model.timing import Timing
from vmcol.model.visits import MachineVisit, Status
from vmcol.setup.fitting import MachineData
from vmcol.setup.problems import MachineProblem, build_problem
from vmcol.visits.clock import MISSED_SALES, Clock, Period, Week, date_of
from vmcol.visits.due import DueCheck
from vmcol.visits.loading import Changeover, Loading, assumed_layout, picks_for, run_down
from vmcol.visits.stock import Counts, MachineSales, Stock, stock_in

_SILENT_DAYS = 3  # that a silence must last, for a machine to seem out of touch

_ASSUMED_LAYOUT = warning(
    "Today's layout is unknown. It was assumed that each product on sale has a column, and that the other columns go "
    "to the fastest sellers. Give the real one with --current or a setup."
)


class MachineRecords(NamedTuple):
    """One machine's data, its sales, and its fills and counts of stock, the oldest first."""

    data: MachineData
    log: MachineLog
    fills: NDArray[np.datetime64]
    counts: Sequence[Count]


@dataclass(frozen=True)
class Round:
    """What all the machines share."""

    clock: Clock
    timing: Timing
    changeover: Changeover | None

    def visit(self, records: MachineRecords) -> MachineVisit:
        """One machine's row. An InputError here concerns that machine alone."""
        built, fills = build_problem(records.data), records.fills
        columns, sales, stock = self._take_stock(built, records.log, fills, records.counts)
        notes = [*built.notes, *stock.notes, *self._other_lead_time(built)]
        if not stock.known_from:
            return MachineVisit(name=built.name, status=Status.UNKNOWN, notes=tuple(notes))
        discontinued = columns.stop_loading_discontinued()
        if discontinued:
            notes.append(warning(f"No more is brought of what is discontinued: {listed(discontinued)}. Plan anew."))
        uncounted = [place for place, units in enumerate(stock.on_hand) if units is None]
        if uncounted:
            labels = listed([built.problem.machine.labels[place] for place in uncounted])
            notes.append(warning(f"The stock in {labels} is unknown, so the pick list has a full load for it."))

        check = DueCheck(columns, self._timing_for(built), fills, self.clock.today)
        week = Week(built.demand.weekdays, self.clock.today)
        logged = [units or 0 for units in stock.on_hand]
        missing = self._missing_periods(sales, min(stock.known_from), week, float(check.rate.sum()))
        after_log = Period(self.clock.log_end, self.clock.today)
        unlogged = _traffic_by_column(stock, [*missing, after_log], week)
        at_log_end = run_down(columns, logged, check.rate, _traffic_by_column(stock, missing, week))
        now = run_down(columns, logged, check.rate, unlogged)
        to_arrival = week.traffic_until(self.timing.lead_time)
        on_arrival = run_down(columns, logged, check.rate, [days + to_arrival for days in unlogged])
        on_hand = [None if known is None else units for known, units in zip(stock.on_hand, at_log_end, strict=True)]
        selling_rate = float(check.rate[check.totals(at_log_end) > 0].sum())
        notes += _estimated(missing) + check.notes() + _silence(sales, self.clock, selling_rate)

        verdict = check.verdict(now, uncounted)
        if verdict is None:
            status, due_date = Status.UNKNOWN, None
        elif verdict.due:
            status, due_date = Status.DUE, date_of(self.clock.today)
        else:
            status, due_date = Status.NOT_DUE, check.due_date(now, week)
        return MachineVisit(
            name=built.name,
            status=status,
            due_date=due_date,
            cost_of_waiting=None if verdict is None else verdict.cost_of_waiting,
            last_fill=fills[-1].item() if len(fills) else None,
            sold_out=tuple(name for name, at in columns.places.items() if all(on_hand[k] == 0 for k in at)),
            layout_known=_knows_layout(built),
            picks=picks_for(columns, self._after_visit(built, columns), on_hand, on_arrival),
            notes=tuple(notes),
        )

    def _take_stock(
        self, built: MachineProblem, log: MachineLog, fills: NDArray[np.datetime64], records: Sequence[Count]
    ) -> tuple[Loading, MachineSales, Stock]:
        """The slots in an assumed layout are not the real ones, so its counts and sales go by product."""
        problem, by_slot = built.problem, _knows_layout(built)
        layout, notes = given_layout_of(problem), list[str]()
        if layout is None:
            layout = assumed_layout(built, [count.product for count in records if count.product])
            notes.append(_ASSUMED_LAYOUT)
        counts = Counts(records, problem.machine, self.clock.last_news, by_slot=by_slot)
        columns = Loading(problem, layout, counts.loads())
        sales = MachineSales(log, columns, by_slot=by_slot)
        seen, misfits = counts.latest(columns)
        stock = stock_in(columns, sales, fills, seen)
        return columns, sales, stock._replace(notes=notes + misfits + stock.notes)

    def _missing_periods(self, sales: MachineSales, since: np.datetime64, week: Week, rate: float) -> list[Period]:
        """What the log does not cover between a moment and its end, for a machine that sells at this rate."""
        first_sale = sales.time.min().astype("datetime64[D]")
        unheard = Period(self.clock.log_start, first_sale)
        has_later_export = week.traffic_in(unheard) * rate >= MISSED_SALES
        start = first_sale if has_later_export else self.clock.log_start
        periods = [Period(since, start), *(gap.since(max(since, start)) for gap in self.clock.gaps)]
        return [period for period in periods if period.days > 0]

    def _after_visit(self, built: MachineProblem, today: Loading) -> Loading:
        if self.changeover is None or built.name not in self.changeover.machines:
            return today
        if not _knows_layout(built):
            raise InputError("a changeover needs today's layout, which is unknown; give it with --current")
        return self.changeover.columns_for(built, today)

    def _other_lead_time(self, built: MachineProblem) -> list[str]:
        """One van serves the whole list, so a machine cannot keep a lead time of its own."""
        own = built.machine.lead_time
        if not own or own == self.timing.lead_time:
            return []
        theirs, ours = counted(own, "day"), counted(self.timing.lead_time, "day")
        return [warning(f"The setup has a lead time of {theirs}, but this list allows {ours}. Check --lead-time.")]

    def _timing_for(self, built: MachineProblem) -> Timing:
        """Without a longest interval for the fleet, a machine keeps the one that its setup gives."""
        policy = built.problem.policy
        longest = policy.max_interval if isinstance(policy, OnSellout) else policy.interval
        if self.timing.max_interval is not None or longest is None:
            return self.timing
        return Timing.checked(review=self.timing.review, lead_time=self.timing.lead_time, max_interval=longest)


def _knows_layout(built: MachineProblem) -> bool:
    return given_layout_of(built.problem) is not None


def _traffic_by_column(stock: Stock, periods: Sequence[Period], week: Week) -> list[float]:
    """The traffic that each column met in these periods, after its own fill or count."""
    traffic = [0.0] * len(stock.on_hand)
    for time, places in stock.known_from.items():
        days = sum(week.traffic_in(period.since(time)) for period in periods)
        for place in places:
            traffic[place] = days
    return traffic


def _estimated(missing: Sequence[Period]) -> list[str]:
    if not missing:
        return []
    days = math.ceil(sum(period.days for period in missing))
    periods = [str(period) for period in missing]
    text = (
        f"The log does not cover {listed(periods)}, after the last fill or count, so {counted(days, 'day')} of sales "
        "had to be estimated. Export those days too, unless nothing was sold on them."
    )
    return [warning(text, code="sales_estimated", days=days, periods=periods)]


def _silence(sales: MachineSales, clock: Clock, rate: float) -> list[str]:
    """A warning if the machine has stopped reporting, although what it has left sells at this rate."""
    last = sales.time.max().astype("datetime64[D]")
    days = (clock.log_end - last) / DAY - (1 if sales.covered is None else sales.covered.max())
    if days < _SILENT_DAYS or days * rate < MISSED_SALES:
        return []
    return [warning(f"It has sold nothing since {last}. It may be broken or offline, and hold less than is shown.")]
