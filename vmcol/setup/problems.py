"""Problem building: from one machine's data to its `Problem`. Every workflow builds its problems here."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol.demand.estimate import Demand, selected, with_rates, without_switchers
from vmcol.demand.rates import demand_of, products_of, untried_rates
from vmcol.model.allocation import Layout
from vmcol.model.checks import MAX_PRODUCTS, Floats
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import worded
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem
from vmcol.model.products import Products
from vmcol.model.setup_rows import (
    ANY_TYPE,
    DISCONTINUED,
    EMPTY,
    MUST_STOCK,
    Candidates,
    MachineRow,
    ProductRow,
    SlotRow,
    policy_in,
)
from vmcol.model.text import counted, listed
from vmcol.setup.candidates import Assortment, choose, products_in
from vmcol.setup.catalogue import Catalogue
from vmcol.setup.groups import Grouping, group_slots
from vmcol.setup.machine_data import MachineData
from vmcol.setup.margins import known_margins, left_as_they_are, margins_in
from vmcol.setup.missing import refuse_unknown_slots
from vmcol.solver.start import starting_point
from vmcol.solver.workers import each

_MORE_CANDIDATES: dict[Candidates, str] = {
    "all": "those that have not sold lately",
    "fleet": "other machines' products",
}


class MachineProblem(NamedTuple):
    """One machine's problem, the estimate behind it in the order of its products, and what was assumed."""

    name: str
    problem: Problem
    demand: Demand
    notes: tuple[str, ...]
    machine: MachineRow  # its options, with None for those that nobody gave
    slots: Sequence[SlotRow]  # with their locks, which the problem already holds
    observed: Demand  # with the customers who switched still in it
    start: Layout | None


class _Choice(NamedTuple):
    """What a machine's plan may load, with the rates and the margins of those products."""

    candidates: Candidates
    assortment: Assortment
    observed: Demand
    demand: Demand  # without the customers who switched
    margins: Floats
    notes: list[str]


def build_problems(
    batch: Sequence[MachineData], min_gains: Sequence[float] | None = None
) -> list[MachineProblem | Exception]:
    """Each machine's problem, or why it has none."""
    candidates = [data.setup.row.candidates or "recent" for data in batch]
    return each(_with_enough_variety, batch, _build(batch, candidates, min_gains or [0.0] * len(batch)))


def _build(
    batch: Sequence[MachineData], candidates: Sequence[Candidates], min_gains: Sequence[float]
) -> list[MachineProblem | Exception]:
    choices = each(_choice, batch, candidates)
    groupings = each(_grouping, batch, choices)
    products = each(_products, batch, choices, groupings)
    return each(_problem, batch, choices, groupings, products, min_gains)


def _with_enough_variety(data: MachineData, built: MachineProblem) -> MachineProblem:
    """Where nobody chose the candidates, and the limits cannot hold with the usual ones, the problem has more."""
    if data.setup.row.candidates is not None or not _lacks_variety(built.problem):
        return built
    for candidates, words in _MORE_CANDIDATES.items():
        [wider] = _build([data], [candidates], [built.problem.min_gain])
        if isinstance(wider, Exception):
            raise wider
        if not _lacks_variety(wider.problem):
            text = f"The limits cannot hold with recent products alone, so {words} are candidates too."
            note = warning(text, code="candidates_widened", candidates=candidates)
            return wider._replace(notes=(*wider.notes, note))
    return built


def other_machines_products(data: MachineData) -> list[str]:
    """The products that only other machines have sold lately and that fit here, with the best earners first."""
    setup, catalogue = data.setup, data.catalogue
    fitting = catalogue.fitting(slot for slot in setup.slots if not slot.lock)
    names = sorted(
        (fitting & data.rates.pooled.sold_lately).difference(products_of(data.rates), catalogue.discontinued)
    )
    untried = untried_rates(data.rates, names)
    earnings = untried.rate * margins_in(untried, setup.row, setup.logged_money, catalogue)
    best_first = np.argsort(-earnings, kind="stable")[: np.count_nonzero(earnings > 0)]
    return [names[i] for i in best_first.tolist()]


def _choice(data: MachineData, candidates: Candidates) -> _Choice:
    setup, catalogue, pooled = data.setup, data.catalogue, data.rates.pooled
    refuse_unknown_slots(setup.slots)
    in_start = (product for product in setup.start.values() if product != EMPTY)
    placed = dict.fromkeys([*products_in(setup.slots), *in_start])
    forecast = {catalogue.name_of(product): rate for product, rate in (data.forecast or {}).items()}
    hoped = [] if candidates == "offered" else [product for product, rate in forecast.items() if rate]
    untried = [*placed, *catalogue.must_stock, *hoped]
    demand = demand_of(data.rates, untried)
    if candidates == "fleet":
        others = [name for name in other_machines_products(data) if name not in untried]
        demand = demand_of(data.rates, [*untried, *others[: MAX_PRODUCTS - len(demand)]])
    notes = [*data.fleet_notes, *pooled.notes, _rates_note(pooled.half_life, has_slots=data.log_has_slots)]
    if data.forecast is not None:
        notes += _forecast_notes(demand, forecast, catalogue)
        demand = with_rates(demand, {name: forecast[name] for name in demand.name if name in forecast})
    assortment = choose(
        demand,
        setup.slots,
        catalogue,
        candidates=candidates,
        recent=pooled.sold_lately,
        placed=placed,
        required=catalogue.with_min_columns.union(catalogue.must_stock),
    )
    assortment = left_as_they_are(assortment, demand, setup.row, setup.logged_money, catalogue)
    if not assortment.products or not assortment.slots:
        message = "no product on sale is known to fit a slot that is in use; say what fits in a setup"
        raise InputError(message, code="nothing_fits")
    observed = selected(demand, [row.product for row in assortment.products])
    first_choices = without_switchers(observed, setup.row.substitution or 0.0)
    margins, margin_notes = known_margins(first_choices, setup.row, setup.logged_money, catalogue)
    notes += [*setup.notes, *setup.layout_notes, *margin_notes, *_slots_notes(data, assortment), *assortment.notes]
    return _Choice(candidates, assortment, observed, first_choices, margins, notes)


def _grouping(data: MachineData, choice: _Choice) -> Grouping:
    setup, assortment = data.setup, choice.assortment
    return group_slots(assortment.slots, assortment.products, setup.start, setup.row.row_width, data.catalogue)


def _problem(
    data: MachineData, choice: _Choice, grouping: Grouping, products: Products, min_gain: float
) -> MachineProblem:
    machine, start, slots = data.setup.row, data.setup.start, choice.assortment.slots
    assert machine.visit_cost is not None
    labels = grouping.machine.labels
    today = {slot.slot: slot.product for slot in slots}
    problem = Problem(
        products,
        grouping.machine,
        machine.visit_cost,
        policy=policy_in(machine) or OnSellout(),
        substitution=machine.substitution or 0.0,
        min_products=machine.min_products,
        max_products=machine.max_products,
        current=_in_order(today, labels) if any(today.values()) else None,
        max_changes=machine.max_changes,
        min_gain=min_gain,
        name=machine.machine,
    )
    notes = [*choice.notes, *grouping.notes]
    if machine.substitution:
        text = "Customers who had already switched were taken out of the rates, so they count once."
        notes.append(Note(text, code="switchers_taken_out"))
    locked = {slot.slot: slot.product for slot in slots if slot.lock}
    return MachineProblem(
        name=machine.machine,
        problem=problem,
        demand=choice.demand,
        notes=(*notes, *choice.demand.notes),
        machine=machine._replace(candidates=choice.candidates),
        slots=slots,
        observed=choice.observed,
        start=_in_order({**start, **locked}, labels) if start and grouping.takes_start else None,
    )


def _products(data: MachineData, choice: _Choice, grouping: Grouping) -> Products:
    machine, catalogue = data.setup.row, data.catalogue
    rows, demand = choice.assortment.products, choice.demand
    place = {name: i for i, name in enumerate(demand.name)}
    usual = _limits(ProductRow(""), machine, locked=0)
    least, most, shelf_life = (np.full(len(rows), limit, dtype=np.float64) for limit in usual)
    for name in catalogue.with_limits.union(grouping.least).intersection(place):
        i = place[name]
        least[i], most[i], shelf_life[i] = _limits(rows[i], machine, locked=grouping.least.get(name, 0))
    return Products(
        demand.rate,
        choice.margins,
        name=demand.name,
        size=grouping.sizes,
        category=demand.category,
        min_columns=least,
        max_columns=most,
        shelf_life=shelf_life,
    )


def _lacks_variety(problem: Problem) -> bool:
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


def _rates_note(half_life: float | None, *, has_slots: bool) -> Note:
    weighting = "" if half_life is None else f", with a {half_life:g}-day half-life"
    exposure = "its slots' histories" if has_slots else "its sales, less long silences"
    text = f"Rates come from the log's sales{weighting}. A product's time in the machine comes from {exposure}."
    return Note(text, code="rates_from_log", half_life=half_life)


def _forecast_notes(demand: Demand, forecast: Mapping[str, float], catalogue: Catalogue) -> list[Note]:
    known = catalogue.known
    used = len(forecast.keys() & known & set(demand.name))
    say = Note if used else warning
    text = f"The given rates are used for {counted(used, 'product')}, and the log's for any others."
    notes = [say(text, code="rates_given", products=used)]
    if strangers := [name for name in forecast if name not in known]:
        text = f"The given rates name products that are in neither the log nor the setup: {listed(strangers)}."
        notes.append(warning(text + catalogue.hint_for(strangers[0]), code="rates_not_in_log", products=strangers))
    return notes


def _slots_notes(data: MachineData, assortment: Assortment) -> list[Note]:
    """The types of slot, unless every product goes anywhere."""
    if all(row.fits == (ANY_TYPE,) for row in assortment.products):
        tells_apart = len({row.size for row in assortment.products}) > 1
        if tells_apart or data.setup.logged_types < 2:
            return []
        text = "The log shows several types of slot, but the given machine takes any product in any column."
        return [warning(text, code="slot_types_ignored")]
    counts = Counter(slot.type for slot in assortment.slots)
    types = ", ".join(f"{count} {known}" for known, count in counts.items())
    if data.setup.row.open_shelves:
        rule = "On open shelves any product goes anywhere."
    elif data.catalogue.in_setup:
        rule = "A product goes only in the types of slot that the setup says it fits."
    else:
        way = worded(python="infer_setup", command_line="`vmcol setup`")
        rule = f"A product goes only in the types of slot that it has sold from. {way} lets you correct both."
    return [
        Note(f"Slots per machine, by type: {types}.", code="slot_types", counts=dict(counts)),
        Note(rule, code="fit_rule"),
    ]
