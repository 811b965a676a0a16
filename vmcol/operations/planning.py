"""From a sales log to a problem for each machine."""

import math
from collections.abc import Iterable
from datetime import date
from typing import Unpack

import numpy as np

from vmcol.demand.estimate import HALF_LIFE
from vmcol.demand.log import SalesLog
from vmcol.fleet import FleetError, FleetOptions, solve_many
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine
from vmcol.model.notes import warning
from vmcol.model.options import pick, refuse_unknown
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem, ProblemOptions
from vmcol.model.text import counted
from vmcol.operations.drafting import Drafter
from vmcol.outcomes import FleetPlan
from vmcol.outcomes import MachinePlan as MachinePlan

_MONTHS = 90  # days of cover from which stock is said to sit for months


class PlanOptions(ProblemOptions, FleetOptions, total=False):
    """The keywords that `plan_sales` passes on."""


def plan_sales(
    log: SalesLog,
    visit_cost: float,
    *,
    margin: float | None = None,
    costs: Source | None = None,
    capacity: int | None = None,
    row_width: int | None = None,
    machine: Machine | None = None,
    only: Iterable[str] | None = None,
    until: date | np.datetime64 | str | None = None,
    half_life: float | None = HALF_LIFE,
    min_columns: int | None = None,
    max_columns: int | None = None,
    shelf_life: float | None = None,
    current: Source | None = None,
    start: Source | None = None,
    **options: Unpack[PlanOptions],
) -> FleetPlan:
    """Estimate demand and solve, for every machine in a log. A machine that fails costs the others nothing.

    Parameters
    ----------
    margin
        A share of the latest price, from 0 to 1.
    costs
        A table with each product's `cost` or `margin`, and any other column of a products file. It overrides `margin`.
    capacity, machine
        Give one: units per column, to infer the columns from the log's slots; or the machine that all of them are.
    row_width
        For the picture of an inferred machine, whose rows otherwise follow its labels.
    only
        The machines to plan, by default all.
    until, half_life
        As for `estimate_demand`.
    min_columns, max_columns, shelf_life
        For every product that the cost file gives none.
    current, start
        Tables that `read_layout` takes. By default the current layout is each slot's latest product.
    options
        Any other keyword of `Problem` or `solve_many`.
    """
    refuse_unknown("plan_sales", PlanOptions, options)
    drafter = Drafter(
        log,
        visit_cost,
        margin=margin,
        costs=costs,
        capacity=capacity,
        row_width=row_width,
        machine=machine,
        only=only,
        until=until,
        half_life=half_life,
        min_columns=min_columns,
        max_columns=max_columns,
        shelf_life=shelf_life,
        current=current,
        **pick(ProblemOptions, options),
    )
    starts = None if start is None else Layouts(start)
    outcomes: dict[str, MachinePlan] = {}
    problems: list[Problem] = []
    for name in drafter.machines:
        try:
            drafted = drafter.draft(name)
        except InputError as error:
            outcomes[name] = MachinePlan(name, error=error)
        else:
            problems.append(drafted.problem)
            outcomes[name] = MachinePlan(name, demand=drafted.demand, notes=drafted.notes)
    for problem, result in zip(problems, _solve(problems, starts, pick(FleetOptions, options)), strict=True):
        draft = outcomes[str(problem.name)]
        if isinstance(result, Plan):
            outcomes[draft.name] = MachinePlan(draft.name, result, draft.demand, (*draft.notes, *_slow_stock(result)))
        else:
            outcomes[draft.name] = MachinePlan(draft.name, None, draft.demand, draft.notes, result)
    return FleetPlan(outcomes.values())


def _solve(problems: list[Problem], start: Layouts | None, options: FleetOptions) -> list[Plan | Exception]:
    if start is not None and len(problems) > 1:
        return [result for problem in problems for result in _solve([problem], start, options)]
    try:
        layout = start.of(problems[0].machine, problems[0].name) if start is not None and problems else None
        return list(solve_many(problems, start=layout, **options))
    except FleetError as failure:
        return [plan or failure.errors[k] for k, plan in enumerate(failure.plans)]
    except InputError as error:
        return [error] * len(problems)


def _slow_stock(plan: Plan) -> list[str]:
    products = plan.problem.products
    cover = np.where(products.shelf_life == math.inf, plan.cover, 0)
    if not (slow := int((cover > _MONTHS).sum())):
        return []
    return [
        warning(
            f"The stock of {counted(slow, 'product')} would sit for over {_MONTHS} days, the longest being "
            f"{products.name[cover.argmax()]} at {cover.max():.0f}. No shelf life was given; --shelf-life sets one."
        )
    ]
