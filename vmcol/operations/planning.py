"""From a sales log to a problem for each machine."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from vmcol.demand.estimate import HALF_LIFE, Demand, demand_in, warnings_about
from vmcol.demand.history import history_of, machine_name
from vmcol.demand.log import SalesLog, coded
from vmcol.fleet import FleetError, solve_many
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.io.readers.products import NO_LIMITS, default_limits
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine
from vmcol.model.notes import warning
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem
from vmcol.model.products import Products
from vmcol.model.text import counted
from vmcol.operations import slots
from vmcol.operations.kinds import categories_of
from vmcol.operations.margins import Margins

_SOLVE_OPTIONS = (
    "method",
    "seed",
    "time_limit",
    "iterations",
    "tenure",
    "effort",
    "callback",
    "workers",
    "executor",
    "progress",
)
_MONTHS = 90  # days of cover from which stock is said to sit for months


@dataclass(frozen=True)
class MachinePlan:
    """One machine's outcome in `plan_sales`.

    Attributes
    ----------
    plan, demand
        None where the machine failed before they were made.
    notes
        What was assumed, and warnings.
    error
        Why the machine has no plan, or None.
    """

    name: str
    plan: Plan | None = None
    demand: Demand | None = None
    notes: tuple[str, ...] = ()
    error: Exception | None = None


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
    **options: Any,
) -> list[MachinePlan]:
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
    checks.instance("log", log, SalesLog)
    if margin is None and costs is None:
        raise InputError("the log gives no margins; give a share of the price (--margin 55%) or a cost file (--costs)")
    if (capacity is None) == (machine is None):
        raise InputError("give either the units in a column (--capacity) or a machine (--machine, or --columns too)")
    if machine is None and len(coded(log).slot.names) == 1:
        raise InputError("the log has no slots to count; give a machine (--machine, or --columns with --capacity)")
    solving = {name: options.pop(name) for name in _SOLVE_OPTIONS if name in options}
    options["visit_cost"] = checks.number("visit_cost", visit_cost)
    margins = Margins(margin, costs, default_limits(min_columns, max_columns, shelf_life))
    drafter = _Drafter(log, margins, machine or checks.count("capacity", capacity, least=1), row_width)
    today, starts = (None if source is None else Layouts(source) for source in (current, start))
    only = [only] if isinstance(only, str) else only
    outcomes: dict[str, MachinePlan] = {}
    problems: list[Problem] = []
    for name in log.machines if only is None else dict.fromkeys(machine_name(log, name) for name in only):
        try:
            problem, outcomes[name] = drafter.draft(name, until, half_life, today, options)
            problems.append(problem)
        except InputError as error:
            outcomes[name] = MachinePlan(name, error=error)
    for problem, result in zip(problems, _solve(problems, starts, solving), strict=True):
        draft = outcomes[str(problem.name)]
        if isinstance(result, Plan):
            outcomes[draft.name] = MachinePlan(draft.name, result, draft.demand, (*draft.notes, *_slow_stock(result)))
        else:
            outcomes[draft.name] = MachinePlan(draft.name, None, draft.demand, draft.notes, result)
    return list(outcomes.values())


def _solve(problems: list[Problem], start: Layouts | None, options: dict[str, Any]) -> list[Plan | Exception]:
    if start is not None and len(problems) > 1:
        return [result for problem in problems for result in _solve([problem], start, options)]
    try:
        if start is not None and problems:
            options = options | {"start": start.of(problems[0].machine, problems[0].name)}
        return list(solve_many(problems, **options))
    except FleetError as failure:
        return [plan or failure.errors[k] for k, plan in enumerate(failure.plans)]
    except InputError as error:
        return [error] * len(problems)


@dataclass(frozen=True)
class _Drafter:
    """What all the machines' problems are made from."""

    log: SalesLog
    margins: Margins
    hardware: Machine | int  # or the capacity of the log's slots
    row_width: int | None

    def draft(
        self, name: str, until: Any, half_life: float | None, current: Layouts | None, options: dict[str, Any]
    ) -> tuple[Problem, MachinePlan]:
        history = history_of(self.log, name, until)
        demand = demand_in(self.log, history, half_life, options.get("substitution", 0), categories_of(self.log))
        found = slots.slots_of(self.log, history)
        category = [
            own or logged for own, logged in zip(self.margins.field(demand, "category"), demand.category, strict=True)
        ]
        machine, sizes, described = self._machine(demand, found, category)
        weighting = "" if half_life is None else f", with a {half_life:g}-day half-life"
        exposure = "its slots' histories" if found else "its sales, less long silences"
        notes = [
            f"Rates come from {history.days:.0f} days of sales since {history.first_day}{weighting}. "
            f"A product's time in the machine comes from {exposure}.",
            str(self.margins),
            *self.margins.notes,
            *self.margins.unlisted(demand),
            *described,
        ]
        layout = None
        if current is not None:
            layout = current.of(machine, name)
        elif placed := slots.places_in(machine, found):
            layout = slots.latest_layout(machine, placed, demand.name, sizes)
            notes.append("The current layout is each slot's latest product.")
        elif found:
            notes.append("The machine's labels are not the log's slots, so the current layout is unknown.")
        if options.get("substitution"):
            notes.append("Customers who had already switched were taken out of the rates, so they count once.")
        products = self._products(demand, sizes, category)
        problem = Problem(products, machine, current=layout, name=name, **options)
        return problem, MachinePlan(name, None, demand, (*notes, *map(warning, warnings_about(demand))))

    def _machine(
        self, demand: Demand, found: dict[str, slots.Slot], category: list[str | None]
    ) -> tuple[Machine, list[str | None], list[str]]:
        if isinstance(self.hardware, int):
            if not found:
                raise InputError("none of its sales names a slot; give a machine (--machine, or --columns too)")
            machine, inferred = slots.infer_machine(found, self.hardware, self.row_width, len(demand))
            kinds = "; ".join(f"{group.count} for {group.name}" for group in machine.groups)
            note = f"The log shows {machine.columns} slots, taken to hold {self.hardware} units each: {kinds}."
            return machine, list(inferred), [f"{note} A product goes only in the kind of slot that it sold from."]
        machine, placed = self.hardware, slots.places_in(self.hardware, found)
        sizes = [
            size or slots.size_in(machine, placed, i, demand.name[i], category[i])
            for i, size in enumerate(self.margins.field(demand, "size"))
        ]
        mixed = len({slot.kind for slot in found.values()}) > 1 and len(set(sizes)) == 1
        if not mixed:
            return machine, sizes, []
        text = "The log shows several kinds of slot, but this machine takes any product in any column."
        return machine, sizes, [warning(text)]

    def _products(self, demand: Demand, sizes: list[str | None], category: list[str | None]) -> Products:
        margins = self.margins.of(demand)
        for name in (name for name, margin in zip(demand.name, margins, strict=True) if math.isnan(margin)):
            raise InputError(f"{name!r} has no margin; list it in the cost file, or give its price and --margin")
        limits = {name: self.margins.field(demand, name) for name in NO_LIMITS}
        return Products(demand.rate, margins, name=demand.name, size=sizes, category=category, **limits)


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
