"""All that concerns one machine: its stock, what to bring it, and whether it is due. This runs on the workers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.changes import SlotChange
from vmcol.demand.history import DAY
from vmcol.demand.log import MachineLog
from vmcol.demand.restocks import Count
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.policy import longest_interval
from vmcol.model.problem import demand_of, given_layout_of
from vmcol.model.text import counted, listed
from vmcol.model.timing import Timing
from vmcol.setup.machine_data import MachineData, own_labels_in
from vmcol.setup.problems import MachineProblem, build_problems
from vmcol.solver.workers import each
from vmcol.visits.clock import MISSED_SALES, Clock, Period, Week
from vmcol.visits.due import DueCheck, StockModel, StockState, Verdict
from vmcol.visits.loading import Changeover, Loading, assumed_layout, picks_for, run_down, with_prices
from vmcol.visits.stock import Counts, MachineSales, Stock, stock_in, without_sales_taken_out
from vmcol.visits.values import MachineVisit, Pick, Status
from vmcol.visits.workdays import Calendar

_SILENT_DAYS = 3  # that a silence must last, for a machine to seem out of touch

_NO_AGE = warning(
    "Without a fill, the time since the last visit is unknown, so the longest interval was not applied.", code="no_age"
)


class MachineRecords(NamedTuple):
    """One machine's task. It holds nothing of any other machine."""

    data: MachineData
    log: MachineLog
    gaps: Sequence[Period]  # between its own exports
    fills: NDArray[np.datetime64]  # the oldest first, as are the counts
    counts: Sequence[Count]
    changes: Sequence[SlotChange]  # that were made
    changeover: Changeover | None
    is_alone: bool  # whether it is judged by itself, and not with its site or on a route


class Assessment(NamedTuple):
    """What a machine's own records show."""

    visit: MachineVisit  # whose status is unknown until it has had a verdict
    state: StockState
    is_known: bool  # whether any of its stock is


class _Forecast(NamedTuple):
    """The likely stock by column, where a column whose stock is unknown is empty."""

    at_log_end: list[int]
    today: list[int]
    on_arrival: list[int]
    notes: list[Note]


def assess(
    batch: Sequence[MachineRecords], *, clock: Clock, calendar: Calendar, max_interval: float | None
) -> list[Assessment | Exception]:
    """Each machine's assessment, or why it has none."""
    built = build_problems([records.data for records in batch])
    found = each(partial(_assess, clock=clock, calendar=calendar, max_interval=max_interval), batch, built)
    return each(partial(_judged_if_alone, calendar=calendar), batch, found)


def _assess(
    records: MachineRecords, built: MachineProblem, *, clock: Clock, calendar: Calendar, max_interval: float | None
) -> Assessment:
    fills = records.fills
    clock = clock.with_gaps(records.gaps)
    loading, sales, stock = _take_stock(built, records, clock)
    notes = [*built.notes, *stock.notes, *_other_lead_time(built, calendar)]
    discontinued = loading.stop_loading_discontinued()
    if discontinued:
        text = f"No more is brought of what is discontinued: {listed(discontinued)}. Plan anew."
        notes.append(warning(text, code="discontinued_in_machine", products=discontinued))
    uncounted = [place for place, units in enumerate(stock.on_hand) if units is None]
    notes += _uncounted_notes(built, uncounted, is_known=bool(stock.known_from))

    model = _model_of(built, loading, calendar, max_interval)
    week = Week(model.weekdays, calendar.today)
    forecast = _forecast(loading, sales, stock, model.rate, week, clock, calendar)
    selling_rate = float(model.rate[_totals(loading, forecast.at_log_end, model) > 0].sum())
    notes += forecast.notes + _silence(sales, clock, selling_rate)
    if stock.known_from and not len(fills) and model.max_interval < math.inf:
        notes.append(_NO_AGE)

    on_hand: list[int | None] = list(forecast.at_log_end)
    if_full = list(forecast.today)
    for place in uncounted:
        on_hand[place], if_full[place] = None, loading.load[place]
    state = StockState(
        model=model,
        least=_totals(loading, forecast.today, model),
        most=_totals(loading, if_full, model),
        age=float((clock.today - fills[-1]) / DAY) if len(fills) else -math.inf,
        visit_cost=built.problem.visit_cost,
    )
    visit = MachineVisit(
        name=built.name,
        status=Status.UNKNOWN,
        last_fill=fills[-1].item() if len(fills) else None,
        sold_out=tuple(name for name, places in loading.places.items() if all(on_hand[k] == 0 for k in places)),
        layout_known=_knows_layout(built) or records.changeover is not None,
        picks=_picks(built, records, loading, on_hand, forecast.on_arrival),
        notes=tuple(notes),
        own_labels=own_labels_in(built.slots),
        site=built.machine.site,
        visit_cost=state.visit_cost,
    )
    return Assessment(visit=visit, state=state, is_known=bool(stock.known_from))


def _judged_if_alone(records: MachineRecords, found: Assessment, *, calendar: Calendar) -> Assessment:
    if not records.is_alone or not found.is_known:
        return found
    return found._replace(visit=with_verdict(found.visit, DueCheck([found.state], calendar).verdict()))


def with_verdict(visit: MachineVisit, verdict: Verdict) -> MachineVisit:
    """A machine's row, once it has been judged."""
    return replace(
        visit,
        status=verdict.status,
        due_date=verdict.due_date,
        cost_of_waiting=verdict.cost_of_waiting,
        reason=verdict.reason,
        notes=visit.notes + verdict.notes,
    )


def _take_stock(built: MachineProblem, records: MachineRecords, clock: Clock) -> tuple[Loading, MachineSales, Stock]:
    """The slots in an assumed layout are not the real ones, so its counts and sales go by product."""
    problem, by_slot = built.problem, _knows_layout(built)
    layout, notes = given_layout_of(problem), list[str]()
    if layout is None:
        layout = assumed_layout(built, [count.product for count in records.counts if count.product])
        text = (
            "Today's layout is unknown. It was assumed that each product on sale has a column, and that the other "
            f"columns go to the fastest sellers. Give the real one with {option('current')} or a setup."
        )
        notes.append(warning(text, code="layout_assumed"))
    counts = Counts(records.counts, problem.machine, clock.last_news, by_slot=by_slot)
    loading = Loading(problem, layout, counts.loads())
    sales = MachineSales(without_sales_taken_out(records.log, records.changes, loading), loading, by_slot=by_slot)
    seen, misfits = counts.latest(loading)
    stock = stock_in(loading, sales, records.fills, seen)
    return loading, sales, stock._replace(notes=notes + misfits + stock.notes)


def _knows_layout(built: MachineProblem) -> bool:
    return given_layout_of(built.problem) is not None


def _model_of(built: MachineProblem, loading: Loading, calendar: Calendar, max_interval: float | None) -> StockModel:
    """Without a longest interval for the fleet, a machine keeps the one that its setup gives."""
    problem = built.problem
    if max_interval is None:
        own = longest_interval(problem.policy)
        max_interval = Timing.checked(
            review=calendar.review, lead_time=calendar.lead_time, max_interval=own
        ).max_interval
    full = np.array(loading.by_product(loading.load), dtype=np.int64)
    return StockModel(
        full=full,
        rate=demand_of(problem, full),
        margin=problem.products.margin,
        weekdays=tuple(map(float, built.demand.weekdays)),
        max_interval=max_interval or math.inf,
    )


def _totals(loading: Loading, stock: Sequence[int], model: StockModel) -> Ints:
    """By product. Stock beyond the load counts as full."""
    totals: Ints = np.minimum(loading.by_product(stock), model.full)
    return totals


def _forecast(
    loading: Loading, sales: MachineSales, stock: Stock, rate: Floats, week: Week, clock: Clock, calendar: Calendar
) -> _Forecast:
    """Takes off the likely sales of the days that the log does not cover, and of those until the driver comes."""
    logged = [units or 0 for units in stock.on_hand]
    since = min(stock.known_from, default=clock.today)
    missing = _missing_periods(sales, clock, since, week, float(rate.sum()))
    unlogged = _traffic_by_column(stock, [*missing, Period(clock.log_end, clock.today)], week)
    to_arrival = week.traffic_until(calendar.days_to_visit)
    return _Forecast(
        at_log_end=run_down(loading, logged, rate, _traffic_by_column(stock, missing, week)),
        today=run_down(loading, logged, rate, unlogged),
        on_arrival=run_down(loading, logged, rate, [days + to_arrival for days in unlogged]),
        notes=_estimated(missing),
    )


def _missing_periods(sales: MachineSales, clock: Clock, since: np.datetime64, week: Week, rate: float) -> list[Period]:
    """What the log does not cover between a moment and its end, for a machine that sells at this rate."""
    first_sale = sales.time.min().astype("datetime64[D]")
    has_later_export = week.traffic_in(Period(clock.log_start, first_sale)) * rate >= MISSED_SALES
    start = first_sale if has_later_export else clock.log_start
    periods = [Period(since, start), *(gap.since(max(since, start)) for gap in clock.gaps)]
    return [period for period in periods if period.end > period.start]


def _traffic_by_column(stock: Stock, periods: Sequence[Period], week: Week) -> list[float]:
    """The traffic that each column met in these periods, after its own fill or count."""
    traffic = [0.0] * len(stock.on_hand)
    for time, places in stock.known_from.items():
        days = sum(week.traffic_in(period.since(time)) for period in periods if period.end > max(period.start, time))
        for place in places:
            traffic[place] = days
    return traffic


def _picks(
    built: MachineProblem,
    records: MachineRecords,
    loading: Loading,
    on_hand: Sequence[int | None],
    on_arrival: Sequence[int],
) -> tuple[Pick, ...]:
    if records.changeover is None:
        return picks_for(loading, loading, on_hand, on_arrival)
    if not _knows_layout(built):
        if not records.changeover.is_pending:
            text = f"a changeover needs today's layout, which is unknown; give it with {option('current')}"
            raise InputError(text, code="changeover_without_layout")
        nothing = (None,) * len(loading.layout)  # so that every column is loaded anew
        loading = Loading(built.problem, nothing, nothing)
    after = records.changeover.applied_to(loading, built.slots, records.data.catalogue)
    return with_prices(picks_for(loading, after, on_hand, on_arrival), records.data)


def _other_lead_time(built: MachineProblem, calendar: Calendar) -> list[Note]:
    """One van serves the whole list, so a machine cannot keep a lead time of its own."""
    own = built.machine.lead_time
    if not own or own == calendar.lead_time:
        return []
    theirs, ours = counted(own, "day"), counted(calendar.lead_time, "day")
    text = f"The setup has a lead time of {theirs}, but this list allows {ours}. Check {option('lead_time')}."
    return [warning(text, code="other_lead_time", lead_time=own)]


def _uncounted_notes(built: MachineProblem, uncounted: Sequence[int], *, is_known: bool) -> list[Note]:
    if not uncounted or not is_known:
        return []
    labels = [built.problem.machine.labels[place] for place in uncounted]
    text = f"The stock in {listed(labels)} is unknown, so the pick list has a full load for it."
    return [warning(text, code="columns_uncounted", columns=labels)]


def _estimated(missing: Sequence[Period]) -> list[Note]:
    if not missing:
        return []
    days = math.ceil(sum(period.days for period in missing))
    periods = [str(period) for period in missing]
    text = (
        f"The log does not cover {listed(periods)}, after the last fill or count, so {counted(days, 'day')} of sales "
        "had to be estimated. Export those days too, unless nothing was sold on them."
    )
    return [warning(text, code="sales_estimated", days=days, periods=periods)]


def _silence(sales: MachineSales, clock: Clock, rate: float) -> list[Note]:
    """A warning if the machine has stopped reporting, although what it has left sells at this rate."""
    last = sales.time.max().astype("datetime64[D]")
    days = (clock.log_end - last) / DAY - (1 if sales.covered is None else sales.covered.max())
    if days < _SILENT_DAYS or days * rate < MISSED_SALES:
        return []
    text = f"It has sold nothing since {last}. It may be broken or offline, and hold less than is shown."
    return [warning(text, code="machine_silent", last_sale=str(last))]
