"""What each of a machine's products earns."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from vmcol.demand.estimate import Demand
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.setup_rows import MachineRow, ProductRow
from vmcol.setup.margins import MONEY, losing_note, margins_for, sources_note, unlisted_note
from vmcol.setup.products import Catalogue


def margins_in(demand: Demand, machine: MachineRow, catalogue: Catalogue) -> Floats:
    """From the products' rows, or else the log's own costs, or else the machine's share. NaN is unknown."""
    rows = [catalogue.row(name) for name in demand.name]
    stated = {name: np.array([getattr(row, name) for row in rows], dtype=np.float64) for name in MONEY}  # None is NaN
    return margins_for(demand, stated, catalogue.log, share=machine.margin, price=machine.price)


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
    notes += losing_note(demand.name, margins)
    if unknown.any():
        margins[unknown] = np.median(margins[~unknown])
    return margins, notes


def has_profit(row: ProductRow) -> bool:
    """Whether a product's own row speaks of its profit."""
    return (row.margin, row.cost, row.margin_share) != (None, None, None)


def _sources(rows: Sequence[ProductRow], machine: MachineRow, catalogue: Catalogue) -> list[str]:
    table = None
    if any(map(has_profit, rows)):
        table = "the cost file" if catalogue.in_costs else "the setup's products"
    unlisted = [row.product for row in rows if catalogue.in_costs and row.product not in catalogue.in_costs]
    return [sources_note(table, catalogue.log, machine.margin), *unlisted_note(unlisted)]
