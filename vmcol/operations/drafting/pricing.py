"""What each of a machine's products earns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from vmcol.demand.estimate import Demand
from vmcol.io.readers.products import margins_from
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.setup_rows import MachineRow, ProductRow
from vmcol.model.text import counted, listed
from vmcol.operations.margins import Margins, has_costs
from vmcol.operations.setups.products import Catalogue


def margins_in(demand: Demand, machine: MachineRow, catalogue: Catalogue) -> Floats:
    """From the products' rows, or else the log's own costs, or else the machine's share. NaN is unknown."""
    rows = [catalogue.row(name) for name in demand.name]
    cells = np.array([(row.margin, row.margin_share, row.cost, row.price) for row in rows], dtype=np.float64)
    stated = dict(zip(("margin", "margin_share", "cost", "price"), cells.reshape(-1, 4).T, strict=True))  # None is NaN
    price = _or_else(stated["price"], _or_else(demand.price, machine.price or math.nan))
    if not has_costs(catalogue.log):
        return margins_from(stated, price, machine.margin)
    logged = Margins(machine.margin, None, log=catalogue.log).of(replace(demand, price=price))
    return _or_else(margins_from(stated, price, None), logged)


def _or_else(first: Floats, second: Floats | float) -> Floats:
    return np.where(np.isnan(first), second, first)


def known_margins(demand: Demand, machine: MachineRow, catalogue: Catalogue) -> tuple[Floats, list[str]]:
    """Every product's margin, and notes. Only a product that the machine has never sold may go without one."""
    margins = margins_in(demand, machine, catalogue)
    unknown = np.isnan(margins)
    lacking = unknown if unknown.all() else unknown & ~demand.untried
    if lacking.any():
        name = demand.name[lacking.argmax()]
        raise InputError(
            f"{name!r} has no margin; list it in the cost file or the setup, or give its price and --margin"
        )
    notes = _sources([catalogue.row(name) for name in demand.name], machine, catalogue)
    for name in compress(demand.name, unknown):
        text = f"Nothing gives {name!r} a margin, so it has the machine's middle one."
        notes.append(warning(text + catalogue.hint_for(name)))
    if losing := [demand.name[i] for i in np.flatnonzero(margins < 0)]:
        notes.append(
            warning(f"The cost is more than the price for {counted(len(losing), 'product')}: {listed(losing)}.")
        )
    if unknown.any():
        margins[unknown] = np.median(margins[~unknown])
    return margins, notes


def has_profit(row: ProductRow) -> bool:
    """Whether a product's own row speaks of its profit."""
    return (row.margin, row.cost, row.margin_share) != (None, None, None)


def _sources(rows: Sequence[ProductRow], machine: MachineRow, catalogue: Catalogue) -> list[str]:
    sources: list[str] = []
    if any(map(has_profit, rows)):
        sources.append("from the cost file" if catalogue.in_costs else "from the setup's products")
    if has_costs(catalogue.log):
        sources.append("from the log's own figures")
    if machine.margin is not None:
        sources.append(f"{machine.margin * 100:g}% of the usual price")
    notes = [f"Margin is {', or else '.join(sources)}."]
    unlisted = [row.product for row in rows if row.product not in catalogue.in_costs]
    if unlisted and catalogue.in_costs:  # a misspelt name would else go unseen
        notes.append(f"The cost file does not list {counted(len(unlisted), 'product')}: {listed(unlisted, most=5)}.")
    return notes
