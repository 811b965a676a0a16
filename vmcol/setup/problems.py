"""One machine's `Problem`, from its rows and its candidates."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from vmcol._core.base.budget import Budget
from vmcol.demand.estimate import Demand, selected, without_switchers
from vmcol.model.allocation import Layout
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.notes import warning
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem
from vmcol.model.products import Products
from vmcol.model.setup_rows import ANY_TYPE, DISCONTINUED, EMPTY, MUST_STOCK, MachineRow, ProductRow, SlotRow, policy_in
from vmcol.setup.candidates import Choice
from vmcol.setup.groups import columns_for
from vmcol.setup.pricing import known_margins
from vmcol.setup.products import Catalogue
from vmcol.setup.slot_types import slot_types_of
from vmcol.solver.start import starting_point


class Draft(NamedTuple):
    """One machine's problem, the estimate behind it in the order of its products, and what was assumed."""

    name: str
    problem: Problem
    demand: Demand
    notes: tuple[str, ...]
    case_size: tuple[int | None, ...]  # each product's units in a case, where known
    machine: MachineRow  # its options, with None for those that nobody gave
    slots: Sequence[SlotRow]  # with their locks, which the problem already holds
    observed: Demand  # with the customers who switched still in it
    start: Layout | None


def problem_for(
    machine: MachineRow, choice: Choice, estimate: Demand, start: Mapping[str, str], catalogue: Catalogue
) -> Draft:
    """`estimate` has all of the chosen products, and `start` is a layout by label, or empty."""
    rows, slots = choice.products, choice.slots
    if not rows or not slots:
        raise InputError("no product on sale is known to fit a slot that is in use; say what fits in a setup")
    assert machine.visit_cost is not None
    names = [row.product for row in rows]
    categories = tuple(row.category for row in rows)
    observed = replace(selected(estimate, names), category=categories)
    substitution = machine.substitution or 0.0
    demand = without_switchers(observed, substitution, categories)
    margins, margin_notes = known_margins(demand, machine, catalogue)
    columns = columns_for(slots, rows, start, machine.row_width, catalogue)
    limits = [_limits(row, machine, locked=columns.least.get(row.product, 0)) for row in rows]
    least, most, shelf_life = map(list, zip(*limits, strict=True))
    products = Products(
        demand.rate,
        margins,
        name=names,
        size=columns.sizes,
        category=categories,
        min_columns=least,
        max_columns=most,
        shelf_life=shelf_life,
    )
    today = {slot.slot: slot.product for slot in slots}
    knows_layout = any(today.values())
    problem = Problem(
        products,
        columns.machine,
        machine.visit_cost,
        policy=policy_in(machine) or OnSellout(),
        substitution=substitution,
        min_products=machine.min_products,
        max_products=machine.max_products,
        current=_in_order(today, columns.machine.labels) if knows_layout else None,
        max_changes=machine.max_changes,
        name=machine.machine,
    )
    notes = [*margin_notes, *_slots_notes(machine.machine, slots, rows, catalogue), *choice.notes, *columns.notes]
    if substitution:
        notes.append("Customers who had already switched were taken out of the rates, so they count once.")
    locked = {slot.slot: slot.product for slot in slots if slot.lock}
    return Draft(
        name=machine.machine,
        problem=problem,
        demand=demand,
        notes=tuple(notes),
        case_size=tuple(row.units_in_case for row in rows),
        machine=machine,
        slots=slots,
        observed=observed,
        start=_in_order({**start, **locked}, columns.machine.labels) if start and columns.takes_start else None,
    )


def lacks_variety(problem: Problem) -> bool:
    """Whether a problem has limits that more products might meet, and cannot meet them."""
    needs_variety = bool(problem.min_products) or problem.products.max_columns.min() < math.inf
    if not needs_variety:
        return False
    try:
        starting_point(problem, None, Budget())
    except InputError as error:
        return isinstance(error, InfeasibleError)  # and not merely undecided
    return False


def _limits(product: ProductRow, machine: MachineRow, locked: int) -> tuple[int, float, float]:
    """A product's fewest columns, its most, and its shelf life. A lock comes before any limit."""
    least = _first(product.min_columns, machine.min_columns, 0)
    most = _first(product.max_columns, machine.max_columns, math.inf)
    if product.status == DISCONTINUED:
        least, most = 0, 0
    if product.status == MUST_STOCK:
        least = max(least, 1)
    return int(max(least, locked)), max(most, locked), _first(product.shelf_life, machine.shelf_life, math.inf)


def _first(own: float | None, machines: float | None, otherwise: float) -> float:
    if own is not None:
        return own
    return otherwise if machines is None else machines


def _in_order(layout: Mapping[str, str | None], labels: Sequence[str]) -> Layout:
    return tuple(None if layout[label] == EMPTY else layout[label] for label in labels)


def _slots_notes(
    name: str, slots: Sequence[SlotRow], products: Sequence[ProductRow], catalogue: Catalogue
) -> list[str]:
    """The types of slot, unless every product goes anywhere."""
    if all(row.fits == (ANY_TYPE,) for row in products):
        tells_apart = len({row.size for row in products}) > 1
        if tells_apart or len(set(slot_types_of(catalogue.log).types[name].values())) < 2:
            return []
        return [warning("The log shows several types of slot, but the given machine takes any product in any column.")]
    types = ", ".join(f"{count} {known}" for known, count in Counter(slot.type for slot in slots).items())
    if catalogue.in_setup:
        rule = "A product goes only in the types of slot that the setup says it fits."
    else:
        rule = "A product goes only in the types of slot that it has sold from. `vmcol setup` lets you correct both."
    return [f"Slots per machine, by type: {types}.", rule]
