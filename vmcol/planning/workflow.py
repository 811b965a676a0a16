"""Plans for every machine in a sales log."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import Unpack

import numpy as np

from vmcol._progress import Progress, progress_bar
from vmcol.demand.outlook import outlook
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.options import listing_keywords, pick
from vmcol.model.plan import Plan
from vmcol.model.text import counted, listed
from vmcol.planning.cautious import cautious_gain, cautious_terms
from vmcol.planning.outcome import LastSold
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.setup.fitting import MachineData, fit, for_each_machine
from vmcol.setup.inputs import LogSource, load
from vmcol.setup.missing import refuse_missing
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.problems import MachineProblem, build_problem, other_machines_products
from vmcol.setup.resolving import resolve
from vmcol.solver.many import SOLVE_DEFAULTS
from vmcol.solver.options import SearchOptions, check_search_options
from vmcol.solver.solving import solve
from vmcol.solver.workers import Workers

_MONTHS = 90  # days of cover from which stock is said to sit for months
_FEW = 3  # untried products that a note names


class PlanOptions(FleetOptions, SearchOptions, total=False):
    """The keywords that describe a fleet, and those of the search."""


@listing_keywords(DEFAULTS | SOLVE_DEFAULTS)
def plan_sales(
    log: LogSource,
    visit_cost: float | None = None,
    *,
    start: Source | None = None,
    min_gain: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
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
    min_gain
        Money a day, like every gain in Python. Each change is charged this much, as in `Problem`.
    policy, substitution, min_products, max_products, max_changes
        As for `Problem`.
    workers, executor, progress
        As for `solve_many`.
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
    if min_gain is not None:
        min_gain = checks.number("min_gain", min_gain)
    with Workers(workers, executor) as pool, progress_bar("Planning", progress) as advance:
        inputs = load(log, visit_cost, options, start=start)
        setup = resolve(inputs)
        refuse_missing(inputs, setup)
        fleet = fit(inputs, setup)
        results = for_each_machine(partial(plan_machine, search=search, min_gain=min_gain), fleet, pool, advance)
    return FleetPlan(
        MachinePlan(name, error=result) if isinstance(result, Exception) else result for name, result in results.items()
    )


def plan_machine(data: MachineData, search: SearchOptions, min_gain: float | None) -> MachinePlan:
    """Build one machine's problem, solve it, and assess the plan."""
    built = build_problem(data)
    if min_gain:
        built = built._replace(problem=built.problem.replace(min_gain=min_gain))
    try:
        plan = solve(built.problem, start=built.start, **search)
    except InputError as error:
        return MachinePlan(built.name, demand=built.demand, notes=built.notes, error=error)
    gain = cautious_gain(built, plan)
    sold_anywhere = map(data.rates.pooled.last_sold.get, built.demand.name)
    return MachinePlan(
        built.name,
        plan,
        built.demand,
        notes=(*built.notes, *_untried(data, built), *_slow_stock(plan)),
        cautious_gain=gain,
        outlook=outlook(plan, built.demand),
        _cautious_terms=None if gain is None else cautious_terms(built),
        _last_sold=tuple(map(LastSold, built.demand.last_sold.tolist(), sold_anywhere)),
    )


def _untried(data: MachineData, built: MachineProblem) -> list[Note]:
    """Names the products of other machines that would fit, and would earn most."""
    if built.machine.candidates == "fleet":
        return []
    best = [name for name in other_machines_products(data) if name not in built.demand.name][:_FEW]
    if not best:
        return []
    text = f"Products of other machines that fit, and might earn most here: {listed(best)}; "
    return [Note(f"{text}see {option('candidates', 'fleet')}.", code="untried_products", products=best)]


def _slow_stock(plan: Plan) -> list[str]:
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
