"""Estimates as a products file, for people to edit and solve."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from vmcol.demand.estimate import Demand, without_switchers
from vmcol.demand.log import SalesLog
from vmcol.demand.rates import demand_of
from vmcol.io.readers.products import NO_LIMITS
from vmcol.io.writers.tables import stacked
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, about_machine
from vmcol.model.option_names import option
from vmcol.model.setup_rows import OPEN_SHELF, UNCLEAR
from vmcol.setup.fitting import fit
from vmcol.setup.inputs import load
from vmcol.setup.machine_data import MachineData
from vmcol.setup.margins import has_costs, margin_doubts, margins_in, prices_in, sources_note
from vmcol.setup.options import FleetOptions
from vmcol.setup.placements import slotted
from vmcol.setup.resolving import FullSetup, resolve
from vmcol.setup.slots import SlotEvidence
from vmcol.setup.tallies import commonest

_ALWAYS = ("name", "rate", "margin")  # the other columns are left out where they are empty


class ProductsFile(NamedTuple):
    """The table, the estimates behind it, and what was assumed."""

    table: dict[str, list[Any]]
    demands: list[Demand]
    notes: list[str]


def estimate_products(log: SalesLog, options: FleetOptions) -> ProductsFile:
    """A row for each product that each machine has sold. Unless it was asked for by name, one may be left out."""
    inputs = load(log, None, options)
    setup = resolve(inputs)
    fleet = fit(inputs, setup).values()
    machines = [data for data in fleet if isinstance(data, MachineData)]
    failures = [error for error in fleet if isinstance(error, InputError)]
    if failures and (options.get("only") is not None or not machines):
        raise failures[0]
    first, is_fleet = machines[0], len(fleet) > 1
    notes: list[str] = [*inputs.notes, *first.rates.pooled.notes]
    notes += [Note(f"Left out a machine: {error}.", code="machine_left_out", reason=error.code) for error in failures]
    if has_costs(inputs.log):
        notes.append(
            sources_note(list(setup.catalogue.rows), first.setup.row, first.setup.logged_money, setup.catalogue)
        )
    demands, tables = [], []
    for data in machines:
        observed = demand_of(data.rates)
        demand = without_switchers(observed, data.setup.row.substitution or 0.0)
        margins = margins_in(demand, data.setup.row, data.setup.logged_money, setup.catalogue)
        own = [*margin_doubts(demand.name, margins, setup.catalogue), *demand.notes]
        notes += [about_machine(note, data.name) if is_fleet else note for note in own]
        demands.append(demand)
        tables.append({"machine": [data.name if is_fleet else None] * len(demand)} | _table(demand, margins, setup))
    whole = {header: list(map(_rounded, cells)) for header, cells in stacked(tables).items()}
    if None in whole["margin"]:
        fix = f"with {option('price')}" if None in whole["price"] else "here or to `vmcol solve`"
        notes.append(
            Note(f"Some margins are empty: fill them in, or give {option('margin')} {fix}.", code="empty_margins")
        )
    kept = {header: cells for header, cells in whole.items() if header in _ALWAYS or set(cells) != {None}}
    return ProductsFile(kept, demands, notes)


def _table(demand: Demand, margins: Floats, setup: FullSetup) -> dict[str, list[Any]]:
    """One machine's rows. What the cost file says of a product comes before what the log shows."""
    rows = [setup.catalogue.row(name) for name in demand.name]
    estimates = demand.table()
    sizes = sizes_in(setup.evidence, demand.machine, demand.name)
    return {
        "name": estimates["name"],
        "rate": estimates["rate"],
        "margin": margins.tolist(),
        **estimates,
        "price": prices_in(demand, setup.machines[demand.machine].row, setup.catalogue).tolist(),
        "size": [row.size or size for row, size in zip(rows, sizes, strict=True)],
        **{limit: [getattr(row, limit) for row in rows] for limit in NO_LIMITS},
    }


def _rounded(cell: object) -> object:
    if not isinstance(cell, float):
        return cell
    if math.isnan(cell):
        return None
    return int(cell) if cell.is_integer() else float(f"{cell:.6g}")


def sizes_in(evidence: SlotEvidence, machine: str, products: Sequence[str]) -> list[str | None]:
    """Each product's size: the categories in the type of slot that it mostly sold from, or else that type's name."""
    sold = {label: evidence.placements.in_slot(slot) for label, slot in slotted(evidence.slots[machine]).items()}
    if not sold:
        return [None] * len(products)
    types = evidence.types.types[machine]
    held: dict[str, set[str]] = defaultdict(set)
    for label, placed in sold.items():
        category = evidence.categories.get(max(placed, key=lambda one: one.sales).product)
        if category and types[label] not in (OPEN_SHELF, UNCLEAR):
            held[types[label]].add(category)
    sales: dict[str, Counter[str]] = defaultdict(Counter)
    for label, placed in sold.items():
        size = " / ".join(sorted(held[types[label]])) or types[label]
        for one in placed:
            sales[one.product][f"slot {label}" if size == UNCLEAR else size] += one.sales
    fitted = {product: [commonest(counts)] for product, counts in sales.items()}
    for size in dict.fromkeys(size for counts in sales.values() for size in counts):
        if not any(size in own for own in fitted.values()):  # every column must be filled, so its best seller fits too
            fitted[max(sales, key=lambda product: sales[product].get(size, -1))].append(size)
    return [" + ".join(fitted.get(product, ["unknown"])) for product in products]
