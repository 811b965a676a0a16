"""Estimates as a products file, for people to edit and solve."""

import math
from collections.abc import Iterable
from typing import Any

from vmcol.demand.estimate import HALF_LIFE, Demand, without_switchers
from vmcol.demand.log import SalesLog
from vmcol.io.formats.sources import Source
from vmcol.io.readers.products import NO_LIMITS
from vmcol.io.writers.tables import stacked
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, as_note
from vmcol.setup.estimating import Estimator
from vmcol.setup.margins import Margins, has_costs
from vmcol.setup.sizes import sizes_in

_ALWAYS = ("name", "rate", "margin")


def estimate_products(
    log: SalesLog,
    only: Iterable[str] | None,
    *,
    margin: float | None = None,
    price: float | None = None,
    costs: Source | None = None,
    until: str | None = None,
    half_life: float | None = HALF_LIFE,
    substitution: float = 0.0,
    fills: Source | None = None,
    stock: Source | None = None,
) -> tuple[dict[str, list[Any]], list[Demand], list[str]]:
    """The table for these machines or all, their estimates, and notes. Columns with nothing in them are left out."""
    names = list(log.machines if only is None else only)
    estimator = Estimator(log, until=until, half_life=half_life, fills=fills, stock=stock, only=names)
    margins = Margins(margin, costs, price=price, log=estimator.log)
    demands, failures = [], []
    for name in names:
        try:
            observed = estimator.demand(name)
        except InputError as error:
            failures.append(error)
        else:
            demands.append(without_switchers(observed, substitution, observed.category))
    if failures and (only is not None or not demands):
        raise failures[0]
    notes = [*estimator.notes, *margins.notes, *(f"Left out a machine: {error}." for error in failures)]
    if has_costs(estimator.log):
        notes.append(str(margins))
    for demand in demands:
        own = map(as_note, [*margins.notes_on(demand), *demand.notes])
        notes += [Note(f"{demand.machine}: {note.text}", note.level) if len(names) > 1 else note for note in own]
    tables = [_table_of(demand, margins, estimator.log, is_named=len(names) > 1) for demand in demands]
    whole = {header: list(map(_rounded, cells)) for header, cells in stacked(tables).items()}
    if None in whole["margin"]:
        fix = "--margin with --price" if None in whole["price"] else "--margin here or to `vmcol solve`"
        notes.append(f"Some margins are empty: fill them in, or give {fix}.")
    kept = {header: cells for header, cells in whole.items() if header in _ALWAYS or set(cells) != {None}}
    return kept, demands, notes


def _table_of(demand: Demand, margins: Margins, log: SalesLog, is_named: bool) -> dict[str, list[Any]]:
    """One machine's rows. What the cost file says of a product comes before what the log shows."""
    estimates = demand.table()
    table: dict[str, list[Any]] = {
        "machine": [demand.machine if is_named else None] * len(demand),
        "name": estimates["name"],
        "rate": estimates["rate"],
        "margin": margins.of(demand).tolist(),
        **estimates,
        "price": margins.prices(demand).tolist(),
        "size": sizes_in(log, demand.machine, demand.name),
    }
    for field in ("category", "size", *NO_LIMITS):
        listed = [None if value == NO_LIMITS.get(field) else value for value in margins.field(demand, field)]
        logged = table.get(field, listed)
        table[field] = [other if own is None else own for own, other in zip(listed, logged, strict=True)]
    return table


def _rounded(cell: object) -> object:
    if not isinstance(cell, float):
        return cell
    if math.isnan(cell):
        return None
    return int(cell) if cell.is_integer() else float(f"{cell:.6g}")
