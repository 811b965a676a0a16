"""Plans for every machine in a sales log."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Unpack

import numpy as np

from vmcol.demand.log import SalesLog
from vmcol.demand.outlook import outlook
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine
from vmcol.model.notes import warning
from vmcol.model.options import pick, refuse_unknown
from vmcol.model.plan import Plan
from vmcol.model.problem import ProblemOptions
from vmcol.model.setup import Setup
from vmcol.model.setup_rows import Candidates
from vmcol.model.text import DAYS_A_YEAR, counted, money
from vmcol.planning.cautious import cautious_gain, cautious_terms
from vmcol.planning.outcome import LastSold
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.setup.drafting import Draft, Drafter
from vmcol.setup.inputs import USUAL_HALF_LIFE
from vmcol.solver.many import FleetOptions, solve_each
from vmcol.steps import worth_at_least

_MONTHS = 90  # days of cover from which stock is said to sit for months


class PlanOptions(ProblemOptions, FleetOptions, total=False):
    """The keywords that `plan_sales` passes on."""


def plan_sales(
    log: SalesLog | Source,
    visit_cost: float | None = None,
    *,
    setup: Setup | Source | None = None,
    margin: float | None = None,
    price: float | None = None,
    costs: Source | None = None,
    capacity: int | None = None,
    row_width: int | None = None,
    machine: Machine | None = None,
    only: Iterable[str] | None = None,
    until: date | np.datetime64 | str | None = None,
    half_life: float | None = USUAL_HALF_LIFE,
    fills: Source | None = None,
    stock: Source | None = None,
    rates: Source | None = None,
    candidates: Candidates | None = None,
    min_columns: int | None = None,
    max_columns: int | None = None,
    shelf_life: float | None = None,
    current: Source | None = None,
    start: Source | None = None,
    min_gain: float | None = None,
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
        Money a day, like every gain in Python. A plan leaves out the changes that gain less, and is then no longer
        `optimal`.
    options
        Any other keyword of `Problem` or `solve_many`.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> fleet = plan_sales(FOLDER / "sales.csv", visit_cost=15, margin=0.55, capacity=10)
    >>> fleet.table()["machine"], fleet.table()["optimal"]
    (['Library', 'Station'], [True, True])
    """
    refuse_unknown("plan_sales", PlanOptions, options)
    if min_gain is not None:
        min_gain = checks.number("min_gain", min_gain)
    drafter = Drafter(
        log,
        visit_cost,
        setup=setup,
        margin=margin,
        price=price,
        costs=costs,
        capacity=capacity,
        row_width=row_width,
        machine=machine,
        only=only,
        until=until,
        half_life=half_life,
        fills=fills,
        stock=stock,
        rates=rates,
        candidates=candidates,
        min_columns=min_columns,
        max_columns=max_columns,
        shelf_life=shelf_life,
        current=current,
        **pick(ProblemOptions, options),
    )
    starts = None if start is None else Layouts(start, label="start")
    if starts is not None:
        starts.labels(drafter.machines[0])  # a table that cannot be read is no fault of one machine
    outcomes: dict[str, MachinePlan] = {}
    drafts: list[Draft] = []
    for name in drafter.machines:
        try:
            drafts.append(drafter.draft(name, starts))
        except InputError as error:
            outcomes[name] = MachinePlan(name, error=error)
    for draft, result in zip(drafts, _solve(drafts, pick(FleetOptions, options)), strict=True):
        if isinstance(result, Plan):
            outcomes[draft.name] = _outcome(drafter, draft, result, min_gain)
        else:
            outcomes[draft.name] = MachinePlan(draft.name, demand=draft.demand, notes=draft.notes, error=result)
    return FleetPlan(outcomes[name] for name in drafter.machines)


def _solve(drafts: list[Draft], options: FleetOptions) -> list[Plan | Exception]:
    if len(drafts) > 1 and any(draft.start is not None for draft in drafts):  # each has its own
        return [result for draft in drafts for result in _solve([draft], options)]
    start = drafts[0].start if drafts else None
    return solve_each([draft.problem for draft in drafts], start=start, **options)


def _outcome(drafter: Drafter, draft: Draft, best: Plan, min_gain: float | None) -> MachinePlan:
    plan = best if min_gain is None else worth_at_least(best, min_gain)
    notes = (*draft.notes, *_left_out(best, plan, min_gain), *drafter.untried_note(draft), *_slow_stock(plan))
    gain = cautious_gain(draft, plan)
    return MachinePlan(
        draft.name,
        plan,
        draft.demand,
        notes,
        cautious_gain=gain,
        _cautious_terms=None if gain is None else cautious_terms(draft),
        outlook=outlook(plan, draft.demand),
        _last_sold=_last_sold(draft, drafter.estimators.last_sold),
    )


def _last_sold(draft: Draft, anywhere: Mapping[str, date]) -> tuple[LastSold, ...]:
    return tuple(map(LastSold, draft.demand.last_sold.tolist(), map(anywhere.get, draft.demand.name)))


def _left_out(best: Plan, plan: Plan, min_gain: float | None) -> list[str]:
    if plan is best or min_gain is None:
        return []
    changes = counted(len(best.changes) - len(plan.changes), "change")
    worth = money((best.profit_rate - plan.profit_rate) * DAYS_A_YEAR)
    notes = [f"--min-gain left out {changes}, worth {worth} a year in all."]
    kept = {change.column for change in plan.changes}
    if large := [step for step in best.steps if step.gain >= min_gain and step.column not in kept]:
        step = max(large, key=lambda step: step.gain)
        gain = money(step.gain * DAYS_A_YEAR)
        text = f"The change to {step.after} in column {step.column} would gain {gain} a year, but only after smaller"
        notes.append(warning(f"{text} changes that --min-gain left out. The whole plan has them."))
    return notes


def _slow_stock(plan: Plan) -> list[str]:
    products = plan.problem.products
    cover = np.where(products.shelf_life == math.inf, plan.cover, 0)
    slow = int((cover > _MONTHS).sum())
    if not slow:
        return []
    return [
        warning(
            f"The stock of {counted(slow, 'product')} would sit for over {_MONTHS} days, the longest being "
            f"{products.name[cover.argmax()]} at {cover.max():.0f}. No shelf life was given; --shelf-life sets one."
        )
    ]
