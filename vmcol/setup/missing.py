"""The options that a plan cannot do without."""

from collections.abc import Sequence

import numpy as np

from vmcol.model.errors import InputError
from vmcol.model.setup_rows import MachineRow, SlotRow
from vmcol.setup.margins import has_costs
from vmcol.setup.pricing import has_profit
from vmcol.setup.resolving import FullSetup

_NO_SLOTS = "a machine (--machine, or --columns with --capacity)"
_NO_CAPACITY = "the units in a column (--capacity) or a machine (--machine, or --columns too)"


def refuse_missing(full: FullSetup, names: Sequence[str]) -> None:
    """Name at once all that is missing."""
    if missing := missing_options(full, names):
        place = "; or fill that in the setup" if any(full.given.setup) else ""
        raise InputError(f"give {'; and '.join(missing)}{place}")


def missing_options(full: FullSetup, names: Sequence[str]) -> list[str]:
    """What no option, file or setup supplies."""
    given = full.given
    machines = [full.machines.row(name) for name in names]
    products = [*given.costs, *given.setup.products]
    missing: list[str] = []
    if machines and all(row.visit_cost is None for row in machines):
        missing.append("the cost of one visit (--visit-cost)")
    if given.machine is None:
        has_layout = given.current is not None or bool(given.counts)
        has_loads = any(count.load for counts in given.counts.values() for count in counts)
        if not (given.setup.slots or full.has_slots or has_layout):
            missing.append(f"{_NO_SLOTS}, since the log has no slots to count")
        elif not (given.capacity or has_loads or any(row.capacity for row in given.setup.slots)):
            missing.append(_NO_CAPACITY)
    knows_profit = has_costs(full.log) or any(map(has_profit, products))
    if machines and not knows_profit and not _any(machines, "margin"):
        missing.append("a share of the price (--margin 55%) or a cost file (--costs), since the log gives no margins")
    knows_money = any(row.price is not None or row.margin is not None for row in products) or has_costs(full.log)
    if machines and not knows_money and not _any(machines, "price") and not np.any(full.log.price > 0):
        missing.append("a price (--price), since the log gives none")
    return missing


def _any(machines: Sequence[MachineRow], header: str) -> bool:
    return any(getattr(row, header) is not None for row in machines)


def refuse_unknown_slots(slots: Sequence[SlotRow]) -> None:
    """What one machine of a fleet may still lack."""
    if not slots:
        raise InputError(f"none of its sales names a slot; give {_NO_SLOTS}")
    for slot in slots:
        if slot.capacity is None:
            raise InputError(f"nothing tells the capacity of slot {slot.slot}; give {_NO_CAPACITY}")
