"""From a sales log to a problem for each machine. Every workflow builds its problems here."""

import math
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, Unpack

import numpy as np

from vmcol.demand.estimate import HALF_LIFE, Demand, without_switchers
from vmcol.demand.history import machine_name
from vmcol.demand.log import SalesLog, coded
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.io.readers.products import NO_LIMITS, default_limits
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine
from vmcol.model.notes import warning
from vmcol.model.options import pick
from vmcol.model.problem import Problem, ProblemOptions
from vmcol.model.products import Products
from vmcol.operations import slots
from vmcol.operations.estimating import Estimator
from vmcol.operations.margins import Margins


class DraftOptions(ProblemOptions, total=False):
    """The keywords that shape a fleet's problems. `plan_sales` documents them."""

    margin: float | None
    costs: Source | None
    capacity: int | None
    row_width: int | None
    machine: Machine | None
    only: Iterable[str] | None
    until: date | np.datetime64 | str | None
    half_life: float | None
    min_columns: int | None
    max_columns: int | None
    shelf_life: float | None
    current: Source | None


class Draft(NamedTuple):
    """One machine's problem, the estimate behind it in the order of its products, and what was assumed."""

    name: str
    problem: Problem
    demand: Demand
    notes: tuple[str, ...]
    case_size: tuple[int | None, ...]  # each product's units in a case, where known
    locked: frozenset[str]  # the labels of the columns that keep their product


class Drafter:
    """What all the machines' problems are made from. `machines` names those that were asked for."""

    def __init__(self, log: SalesLog, visit_cost: float, **options: Unpack[DraftOptions]) -> None:
        margin, costs = options.get("margin"), options.get("costs")
        capacity, machine = options.get("capacity"), options.get("machine")
        checks.instance("log", log, SalesLog)
        if margin is None and costs is None:
            raise InputError(
                "the log gives no margins; give a share of the price (--margin 55%) or a cost file (--costs)"
            )
        if (capacity is None) == (machine is None):
            raise InputError(
                "give either the units in a column (--capacity) or a machine (--machine, or --columns too)"
            )
        if machine is None and len(coded(log).slot.names) == 1:
            raise InputError("the log has no slots to count; give a machine (--machine, or --columns with --capacity)")
        self.log = log
        self.visit_cost = checks.number("visit_cost", visit_cost)
        limits = default_limits(options.get("min_columns"), options.get("max_columns"), options.get("shelf_life"))
        self.margins = Margins(margin, costs, limits)
        self.hardware = machine or checks.count("capacity", capacity, least=1)  # or the capacity of the log's slots
        self.row_width = options.get("row_width")
        self.until = options.get("until")
        self.half_life = options.get("half_life", HALF_LIFE)
        self.estimator = Estimator(log, until=self.until, half_life=self.half_life)
        self.current = None if options.get("current") is None else Layouts(options["current"])
        self.problem_options = pick(ProblemOptions, options)
        only = options.get("only")
        wanted = [only] if isinstance(only, str) else only
        self.machines = (
            log.machines if wanted is None else tuple(dict.fromkeys(machine_name(log, name) for name in wanted))
        )

    def draft(self, name: str) -> Draft:
        """One machine's problem. An InputError here concerns that machine alone."""
        history = self.estimator.history(name)
        substitution = self.problem_options.get("substitution", 0)
        demand = self.estimator.demand(name)
        demand = without_switchers(demand, substitution, demand.category)
        found = slots.slots_of(self.estimator.log, history)
        category = [
            own or logged for own, logged in zip(self.margins.field(demand, "category"), demand.category, strict=True)
        ]
        machine, sizes, described = self._machine(demand, found, category)
        weighting = "" if self.half_life is None else f", with a {self.half_life:g}-day half-life"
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
        if self.current is not None:
            layout = self.current.of(machine, name)
        elif placed := slots.places_in(machine, found):
            layout = slots.latest_layout(machine, placed, demand.name, sizes)
            notes.append("The current layout is each slot's latest product.")
        elif found:
            notes.append("The machine's labels are not the log's slots, so the current layout is unknown.")
        if self.problem_options.get("substitution"):
            notes.append("Customers who had already switched were taken out of the rates, so they count once.")
        products = self._products(demand, sizes, category)
        problem = Problem(products, machine, self.visit_cost, current=layout, name=name, **self.problem_options)
        notes += demand.notes
        return Draft(name, problem, demand, tuple(notes), case_size=(None,) * len(demand), locked=frozenset())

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
