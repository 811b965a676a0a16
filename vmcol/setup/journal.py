"""What a fleet's folder adds to its log: the visits and changes of its journal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.changes import SlotChange
from vmcol.demand.log import SalesLog
from vmcol.demand.restocks import Count
from vmcol.model.machine import label_key
from vmcol.model.notes import Note, warning
from vmcol.model.setup import SetupRows
from vmcol.model.setup_rows import ProductRow
from vmcol.model.text import listed, spelling

_PROFIT_COLUMNS = ("cost", "margin", "margin_share")  # of which a cost file's one replaces all of a setup's


class PendingChange(NamedTuple):
    """What a slot is to get at its machine's next visit."""

    row: int  # of the journal, for messages
    slot: str
    product: str | None


@dataclass(frozen=True, kw_only=True)
class JournaledLog:
    """A log with its journal, which every workflow takes in place of a log. Names are spelt as in the log."""

    log: SalesLog
    visits: Mapping[str, NDArray[np.datetime64]]
    changes: Mapping[str, Sequence[SlotChange]]  # in order of time
    pending: Mapping[str, Sequence[PendingChange]]
    notes: tuple[str, ...]


def with_visits(
    fills: dict[str, NDArray[np.datetime64]] | None, visits: Mapping[str, NDArray[np.datetime64]]
) -> dict[str, NDArray[np.datetime64]] | None:
    """The times of a table of fills and those of a journal, together."""
    if not visits:
        return fills
    earlier = fills or {}
    return earlier | {name: np.union1d(earlier.get(name, times), times) for name, times in visits.items()}


def columns_replaced_by(cost: ProductRow) -> list[str]:
    """The cells of a setup's product that its row of a cost file stands in for."""
    given = [header for header, cell in cost._asdict().items() if cell is not None and header != "product"]
    return list(dict.fromkeys([*given, *_PROFIT_COLUMNS])) if set(given) & set(_PROFIT_COLUMNS) else given


def overridden_cells(
    setup: SetupRows, costs: Sequence[ProductRow], counts: Mapping[str, Sequence[Count]]
) -> list[Note]:
    """Warnings about the cells of a setup that another of the folder's files contradicts, and so overrides."""
    stated = {spelling(row.product): row for row in setup.products}
    cells = []
    for cost in costs:
        row = stated.get(spelling(cost.product), cost)
        differing = [
            header for header in columns_replaced_by(cost) if getattr(row, header) not in (None, getattr(cost, header))
        ]
        cells += [f"the {header} of {row.product}" for header in differing]
    loads = {
        (spelling(machine), label_key(count.slot)): count.load
        for machine, own in counts.items()
        for count in own
        if count.slot and count.load
    }
    slots = [
        f"the capacity of {row.slot} in {row.machine}"
        for row in (setup.slots if loads else ())
        if row.capacity and loads.get((spelling(row.machine), label_key(row.slot)), row.capacity) != row.capacity
    ]
    notes = []
    for file, found in (("cost file", cells), ("count of stock", slots)):
        if found:
            text = f"The {file} overrides the setup on {listed(found)}. Keep each figure in only one of them."
            notes.append(warning(text, code="setup_overridden", cells=found))
    return notes
