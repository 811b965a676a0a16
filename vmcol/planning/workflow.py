"""Plans for every machine in a sales log."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import Unpack

import numpy as np

from vmcol._progress import ProgressOption, progress_bar
from vmcol.demand.outlook import Outlook, outlook
from vmcol.io.formats.sources import Source
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.options import listing_keywords, pick
from vmcol.model.plan import Plan
from vmcol.model.text import counted
from vmcol.planning.advice import advise
from vmcol.planning.gains import step_gains, terms_of
from vmcol.planning.outcome import LastSold
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.trials import trials_for
from vmcol.setup.fitting import MachineData, fit, for_each_machine
from vmcol.setup.inputs import LogSource, load
from vmcol.setup.margins import prices_in
from vmcol.setup.missing import refuse_missing
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.resolving import resolve
from vmcol.setup.slot_labels import own_labels_in
from vmcol.solver.many import SOLVE_DEFAULTS
from vmcol.solver.options import SearchOptions, check_search_options
from vmcol.solver.workers import Workers

_MONTHS = 90  # days of cover from which stock is said to sit for months
_SEVERAL_A_DAY = 2 / 3  # days between visits, below which they round to two or more a day


class PlanOptions(FleetOptions, SearchOptions, total=False):
    """The keywords that describe a fleet, and those of the search."""


@listing_keywords(DEFAULTS | SOLVE_DEFAULTS)
def plan_sales(
    log: LogSource,
    visit_cost: float | None = None,
    *,
    start: Source | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
    **options: Unpack[PlanOptions],
) -> FleetPlan:
    """Estimate demand and solve, for every machine in a log. A machine that fails costs the others nothing.

    Parameters
    ----------
    log
        A `SalesLog`, or anything that `read_sales` takes.
    visit_cost
        The cost of one restocking visit.
    setup
        A `Setup`, or anything that `read_setup` takes. It stands in for the arguments that shape a problem, so that
        machines can differ. An argument that is also given overrides it.
    margin, price
        A share of the price, from 0 to 1; and the price of a unit where the log gives none.
    costs
        A table with each product's `cost` or `margin`, and any other column of a products file. It overrides `margin`.
    capacity, machine
        Give one: units per column, to infer the columns from the log's slots; or the machine that all of them are.
    row_width
        For the picture of an inferred machine, whose rows otherwise follow its labels.
    only
        The machines to plan, by default all.
    until, half_life, fills, stock
        As for `estimate_demand`. A count of stock that names slots and products also gives today's layout.
    rates
        Your own forecast of sales: a table with the `machine`, the `product` and its `rate` in units a day. The log
        supplies the rates that it leaves out.
    candidates
        What a plan may load. "recent", the default, is the machine's own products that are in it now or have sold
        anywhere in the log's last 60 days. "offered" is those in it now, and "all" is all that it has ever sold.
        "fleet" is "recent" with the other machines' products that fit, which are marked as untried.
    min_columns, max_columns, shelf_life
        For every product that has none of its own.
    current, start
        Tables that `read_layout` takes. By default the current layout is each slot's latest product.
    policy, substitution
        As for `Problem`. Where neither is given, the plan is for the best fixed interval, with a substitution of 0.5.
    min_gain
        What a change must gain a day, as for `Problem`. By default it is the cost of one visit in a year.
    min_products, max_products, max_changes
        As for `Problem`.
    workers, executor, progress
        As for `solve_many`. The workers of a large fleet are processes, which end with the call.
    method, seed, time_limit, iterations, tenure, callback, effort
        As for `solve`.

    Returns
    -------
    FleetPlan
        A `MachinePlan` for each machine. One that failed has its `error`.

    Raises
    ------
    InputError
        If an option is wrong or missing, or a file cannot be read.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> fleet = plan_sales(FOLDER / "sales.csv", visit_cost=15, margin=0.55, capacity=10)
    >>> fleet.table()["machine"], fleet.table()["optimal"]
    (['Library', 'Station'], [True, True])
    """
    search = pick(SearchOptions, options)
    check_search_options(search)
    with Workers(workers, executor) as pool, progress_bar("Planning", progress) as advance:
        inputs = load(log, visit_cost, options, start=start)
        if search.get("callback") is None:  # which must be called in this process
            pool.start_processes(__name__, machines=len(inputs.machines))
        setup = resolve(inputs)
        refuse_missing(inputs, setup)
        fleet = fit(inputs, setup, pool)
        results = for_each_machine(partial(plan_machine, search=search), fleet, pool, advance)
    return FleetPlan(
        MachinePlan(name, error=result) if isinstance(result, Exception) else result for name, result in results.items()
    )


def plan_machine(data: MachineData, search: SearchOptions) -> MachinePlan:
    """Build one machine's problem, solve it, and assess the plan."""
    built, plan, days_to_wait, notes = advise(data, search)
    if isinstance(plan, InputError):
        return MachinePlan(built.name, demand=built.demand, notes=(*built.notes, *notes), error=plan)
    terms = terms_of(data)
    gains = step_gains(plan, built.observed, terms)
    trials, about_trials = trials_for(data, built, plan, terms, is_waiting=days_to_wait is not None)
    expected = outlook(plan, built.demand)
    prices = prices_in(built.demand, built.machine, data.catalogue).tolist()
    sold_anywhere = map(data.rates.pooled.last_sold.get, built.demand.name)
    return MachinePlan(
        built.name,
        plan,
        built.demand,
        notes=(*built.notes, *notes, *about_trials, *_slow_stock(plan), *_frequent_visits(expected)),
        cautious_gain=None if plan.gain is None else math.fsum(step.cautious_gain for step in gains),
        outlook=expected,
        _own_labels=own_labels_in(built.slots),
        _last_sold=tuple(map(LastSold, built.demand.last_sold.tolist(), sold_anywhere)),
        _step_gains=gains,
        _trials=trials,
        _prices=tuple(None if math.isnan(price) else price for price in prices),
        _days_to_wait=days_to_wait,
    )


def _frequent_visits(expected: Outlook) -> list[Note]:
    if not 0 < expected.interval < _SEVERAL_A_DAY:
        return []
    text = (
        f"The plan needs about {1 / expected.interval:,.0f} visits a day. Check the capacity, the cost of a visit, and "
        "that the log does not take several machines for one."
    )
    return [warning(text, code="several_visits_a_day", interval=expected.interval)]


def _slow_stock(plan: Plan) -> list[Note]:
    products = plan.problem.products
    cover = np.where(products.shelf_life == math.inf, plan.cover, 0)
    slow = int((cover > _MONTHS).sum())
    if not slow:
        return []
    longest = products.name[cover.argmax()]
    text = (
        f"The stock of {counted(slow, 'product')} would sit for over {_MONTHS} days, the longest being {longest} at "
        f"{cover.max():.0f}. No shelf life was given; {option('shelf_life')} sets one."
    )
    return [warning(text, code="slow_stock", products=slow, longest=longest, days=float(cover.max()))]
