"""Plans for every machine in a sales log."""

from concurrent.futures import Executor
from functools import partial
from typing import Unpack

from vmcol._progress import ProgressOption, progress_bar
from vmcol.io.formats.sources import Source
from vmcol.model.errors import InputError
from vmcol.model.options import listing_keywords, pick
from vmcol.planning.machines import plan_machines
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.setup.fitting import fit
from vmcol.setup.inputs import LogSource, load
from vmcol.setup.machine_data import MachineData
from vmcol.setup.missing import refuse_missing
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.resolving import resolve
from vmcol.solver.many import SOLVE_DEFAULTS
from vmcol.solver.options import SearchOptions, check_search_options
from vmcol.solver.workers import Workers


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
            pool.start_processes(plan_machines.__module__, machines=len(inputs.machines))
        setup = resolve(inputs)
        refuse_missing(inputs, setup)
        fleet = fit(inputs, setup, pool)
        usable = {name: data for name, data in fleet.items() if isinstance(data, MachineData)}
        outcomes = pool.map_batches(partial(plan_machines, search=search), list(usable.values()), advance)
    by_name = dict(zip(usable, outcomes, strict=True))
    return FleetPlan(
        _as_outcome(name, data if isinstance(data, InputError) else by_name[name]) for name, data in fleet.items()
    )


def _as_outcome(name: str, result: MachinePlan | Exception) -> MachinePlan:
    return MachinePlan(name, error=result) if isinstance(result, Exception) else result
